"""How far the sigmoid moves a posterior from that of the hard threshold."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayes_wtar.checks import instance, listed, number
from bayes_wtar.errors import ConvergenceWarning, InputError, TemperatureWarning, WtarWarning, emit
from bayes_wtar.interface.posterior import Posterior
from bayes_wtar.interface.results import estimates_of
from bayes_wtar.interface.sample import draw_posterior
from bayes_wtar.interface.tar import model_of
from bayes_wtar.sampling.estimates import PosteriorEstimates
from bayes_wtar.sampling.options import SampleOptions
from bayes_wtar.support.parallel import Seed, resolve_seed
from bayes_wtar.support.summary import Summarised, Summary, figure

LARGE_SHIFT = 0.5  # exact posterior sds


@dataclass(frozen=True, repr=False, eq=False)
class TemperatureCheck(Summarised):
    """The outcome of :func:`temperature_check`.

    Attributes
    ----------
    table
        By temperature: each posterior mean less the exact one, in exact posterior sds (for the
        threshold, the root mean square over dates); the sup-t band's mean width over the exact
        one's; and R-hat.
    exact
        The posterior of the hard threshold.
    warnings
        As issued.
    """

    table: pd.DataFrame
    exact: Posterior
    warnings: tuple[WtarWarning, ...]

    def summary(self) -> Summary:
        """The table."""
        line = "Posterior mean less the hard threshold's, in the latter's posterior sds."
        return Summary("The price of the sigmoid", [line], self.table, self.warnings)


def temperature_check(
    posterior: Posterior,
    temperatures: Iterable[float] | None = None,
    *,
    seed: Seed = None,
    progress: bool = True,
) -> TemperatureCheck:
    """Sample again without the sigmoid and at other temperatures, and show how the means shift.

    Parameters
    ----------
    posterior
        From ``sample(model)`` with a fixed temperature. Its settings are reused.
    temperatures
        Others to try, in the units of the threshold variable. By default 3 and 10 times its own.
    seed, progress
        As in :func:`sample`.

    Returns
    -------
    TemperatureCheck
        With the shifts in ``table``, and the ``exact`` posterior.

    Warns
    -----
    TemperatureWarning
        If, at the posterior's own temperature, a mean is more than half an sd from the exact one.
    ConvergenceWarning
        If a run that the table rests on did not converge.

    Examples
    --------
    >>> y = np.sqrt(wt.datasets.load("sunspots"))
    >>> model = wt.TAR(y, wt.Wavelet("D4", 3), order=3, delay=3)
    >>> post = wt.sample(model, seed=1)
    >>> len(wt.temperature_check(post, [], seed=1).table)
    1
    """
    instance("posterior", posterior, Posterior, "the result of sample(model)")
    estimates = estimates_of(posterior)
    own = estimates.options.fixed_temperature
    if not own:
        raise InputError('The check needs a posterior from method="nuts" at a fixed temperature.')
    given = (3 * own, 10 * own) if temperatures is None else listed("temperatures", temperatures)
    others = sorted({number("A temperature", value, positive=True) for value in given} - {own})
    settings = estimates.settings | {"seed": resolve_seed(seed)}

    def again(**changes: Any) -> PosteriorEstimates:
        options = SampleOptions.checked(estimates.model, **settings | changes)
        return draw_posterior(estimates.model, options, workers=None, progress=progress)

    exact = again(method="exact", temperature=None)
    runs = {own: estimates} | {value: again(temperature=value) for value in others}

    sd = pd.DataFrame(exact.sample.scalars(exact.model)).std()
    dates = np.arange(len(exact.model.y))
    blocks = exact.sample.threshold.blocks(len(dates))
    variance = np.hstack([exact.sample.at(dates[block]).var(axis=1, ddof=1) for block in blocks])
    table = pd.DataFrame({value: (run.params - exact.params) / sd for value, run in runs.items()}).T
    gaps = [(run.paths - exact.paths) ** 2 / variance for run in runs.values()]
    table["threshold"] = [np.sqrt(gap.mean()) for gap in gaps]
    shifts = table.loc[own].abs()
    table["band_ratio"] = [_width(run) / _width(exact) for run in runs.values()]
    table["r_hat"] = [run.convergence.r_hat for run in runs.values()]

    notes: list[WtarWarning] = []
    if shifts.max() > LARGE_SHIFT:
        notes.append(
            TemperatureWarning(
                f"At temperature {figure(own)} the sigmoid moves {shifts.idxmax()} by "
                f'{shifts.max():.1f} posterior sds: lower it, or use method="exact".'
            )
        )
    failed = [figure(t) for t, run in ({0.0: exact} | runs).items() if not run.convergence.ok]
    if failed:
        message = f"The runs at temperature {', '.join(failed)} did not converge, so their shifts "
        notes.append(ConvergenceWarning(message + "may be noise: sample with more draws."))
    emit(notes)
    table = table.sort_index().rename_axis(index="temperature", columns=None)
    return TemperatureCheck(table, Posterior(model_of(exact.model), exact), tuple(notes))


def _width(posterior: PosteriorEstimates) -> float:
    band = pd.concat(posterior.bands(0.95, "sup-t").frames)
    return float((band["upper"] - band["lower"]).mean())
