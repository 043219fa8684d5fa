"""``impulse_response``: generalised impulse responses (Koop, Pesaran and Potter, 1996).

They are given by starting regime and by the sign of the shock. ``shock_experiment.py`` simulates
them.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_wtar.analysis.forecasts.shock_experiment import SIGNS, ShockExperiment
from bayes_wtar.checks import number, one_of, probability, whole
from bayes_wtar.errors import InputError, WtarWarning, emit
from bayes_wtar.interface.results import Result, estimates_of
from bayes_wtar.support.parallel import Seed, resolve_seed, stream
from bayes_wtar.support.summary import Summarised, Summary, figure
from bayes_wtar.thresholds.bands import equal_tails

_DRAWS = 1000
_TOLERANCE = 0.02  # of the simulation's standard error, as a share of the largest response
_KINDS = {
    "add": "The shock is added to that date's noise.",
    "set": "The shock takes the place of that date's noise.",
}


@dataclass(frozen=True, repr=False, eq=False)
class ImpulseResponse(Summarised):
    """The outcome of :func:`impulse_response`.

    Attributes
    ----------
    table
        ``estimate``, ``lower`` and ``upper`` by starting ``regime``, ``sign`` and ``step``. A fit
        has no draws, so its ``lower`` and ``upper`` are NaN.
    shock, level, kind
        As used.
    method
        The kind of result that the responses came from, in words.
    warnings
        Those that the simulation gave.
    """

    table: pd.DataFrame
    shock: float
    level: float
    kind: str
    warnings: tuple[WtarWarning, ...]
    method: str
    _error: float

    def summary(self) -> Summary:
        """The estimates, one column for each regime and sign."""
        table = self.table["estimate"].unstack(["regime", "sign"])
        title = f"Response to a shock of {figure(self.shock)} ({self.method})"
        line = f"{_KINDS[self.kind]} The estimates' simulation error is about {self._error:.1g}."
        return Summary(title, [line], table, self.warnings)


def impulse_response(
    result: Result,
    steps: int = 20,
    *,
    shock: float | None = None,
    kind: str = "add",
    level: float = 0.95,
    seed: Seed = None,
) -> ImpulseResponse:
    """The mean difference that a shock makes, by starting regime and by its sign.

    The shock strikes at observed dates that lie in the starting regime, and the series is run on
    with and without it under the same noise. The threshold follows its fitted path, and goes on
    past the sample as in :func:`forecast`. Regressors and an external threshold variable follow
    their observed paths, then stay at their last values: they do not respond.

    Parameters
    ----------
    result
        A fit, a bootstrap or a posterior. Intervals come from up to 1,000 draws.
    steps
        The last step. Step 0 is the shock itself.
    shock
        Its size, in the units of the series. By default the residuals' sd.
    kind
        ``"add"`` adds the shock to that date's random noise ``e``:
        ``E[y | e + shock, past] - E[y | past]``. ``"set"`` is the generalised impulse response of
        Koop, Pesaran and Potter (1996): ``E[y | e = shock, past] - E[y | past]``. In a linear
        model they are the same.
    level, seed
        The level of the pointwise intervals, and the seed of the simulation.

    Returns
    -------
    ImpulseResponse
        With the responses in ``table``.

    Warns
    -----
    WtarWarning
        If a few extreme paths leave a simulation error above 2% of the largest response.

    References
    ----------
    Koop, Pesaran and Potter (1996), Impulse response analysis in nonlinear multivariate models,
    *Journal of Econometrics* 74.

    Examples
    --------
    >>> model = wt.TAR(np.log10(wt.datasets.load("lynx")), wt.Constant(), order=2, delay=2)
    >>> fit = wt.fit_cls(model)
    >>> response = wt.impulse_response(fit, 5, shock=0.1, seed=1)
    >>> response.table["estimate"]["low", "positive", 0].item()
    0.1
    """
    estimates = estimates_of(result)
    steps, level = whole("steps", steps, 1, 1000), probability("level", level)
    size = estimates.resid.std() if shock is None else number("shock", shock, positive=True)
    rng = stream(resolve_seed(seed))
    kind = one_of("kind", kind, _KINDS)
    experiment = ShockExperiment(estimates, steps=steps, size=float(size), kind=kind, rng=rng)
    values = estimates.sample.pick(min(len(estimates.sample), _DRAWS), rng)
    frames, error = {}, 0.0
    model = estimates.model
    for r, regime in enumerate(model.regimes):
        starts = np.intersect1d(model.rows[estimates.regime == r], model.starting_rows)
        if len(starts) == 0:
            raise InputError(f"No row with a complete past lies in the {regime} regime.")
        drawn, errors = experiment.by_draw(values, starts)
        centre = drawn
        if estimates.has_draws and not estimates.has_likelihood:  # The estimate is the fit's.
            centre, errors = experiment.by_draw(estimates.point, starts)
        error = max(error, float(errors.max()))
        for s, sign in enumerate(SIGNS):
            lower, upper = equal_tails(drawn[:, s], level) if estimates.has_draws else [np.nan] * 2
            columns = {"estimate": centre[:, s].mean(axis=0), "lower": lower, "upper": upper}
            frames[regime, sign] = pd.DataFrame(columns)
    table = pd.concat(frames, names=["regime", "sign", "step"]).sort_index()
    message = (
        f"A few extreme paths leave a simulation error of up to {error:.2g} in the responses. The "
        "noise has very heavy tails, or some draws explode: ask for fewer steps, and compare seeds."
    )
    notes = (WtarWarning(message),) if error > _TOLERANCE * table["estimate"].abs().max() else ()
    emit(notes)
    return ImpulseResponse(
        table=table,
        shock=float(size),
        level=level,
        kind=kind,
        warnings=notes,
        method=estimates.method,
        _error=error,
    )
