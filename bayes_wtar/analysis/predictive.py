"""Prior and posterior predictive checks, with whole series simulated recursively."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_wtar.checks import whole
from bayes_wtar.errors import InputError
from bayes_wtar.interface.results import Result, estimates_of
from bayes_wtar.interface.tar import TAR, data_of
from bayes_wtar.limits import MAX_DRAWS
from bayes_wtar.model.data import ModelData
from bayes_wtar.priors import Priors
from bayes_wtar.results import simulation as paths
from bayes_wtar.results.parameters import Parameters
from bayes_wtar.sampling.options import SampleOptions
from bayes_wtar.sampling.target import Target
from bayes_wtar.support.parallel import Seed, resolve_seed, stream
from bayes_wtar.support.summary import Summarised, Summary
from bayes_wtar.thresholds.bands import equal_tails


@dataclass(frozen=True, repr=False, eq=False)
class PredictiveCheck(Summarised):
    """Simulated series beside the observed one.

    Attributes
    ----------
    kind
        ``"prior"`` or ``"posterior"``.
    observed
        The series at the usable rows.
    simulated
        One column for each simulated series that did not explode.
    exploded
        How many did: they strayed 1,000 times further from the median than the data.
    """

    kind: str
    observed: pd.Series
    simulated: pd.DataFrame
    exploded: int

    @property
    def table(self) -> pd.DataFrame:
        """Statistics of the data, their central 95% in the simulations, and the share above."""
        observed = _statistics(self.observed.to_frame()).iloc[0]
        simulated = _statistics(self.simulated)
        lower, upper = equal_tails(simulated.to_numpy(), 0.95)
        above = (simulated >= observed).mean()
        return observed.to_frame("observed").assign(lower=lower, upper=upper, share_above=above)

    def summary(self) -> Summary:
        """The table, naming the statistics that the model does not reproduce."""
        table, kept = self.table, self.simulated.shape[1]
        missed = table.index[~table["observed"].between(table["lower"], table["upper"])]
        lines = [
            f"{kept + self.exploded:,} series; {self.exploded:,} exploded and are left out.",
            f"Outside the simulated 95%: {', '.join(missed) or 'nothing'}.",
        ]
        return Summary(f"{self.kind.capitalize()} predictive check", lines, table)


def _statistics(series: pd.DataFrame) -> pd.DataFrame:
    def autocorrelation(frame: pd.DataFrame) -> pd.Series:
        centred = frame - frame.mean()
        return (centred * centred.shift()).sum() / (centred**2).sum()

    return pd.DataFrame(
        {
            "median": series.median(),
            "sd": series.std(),
            "interquartile range": series.quantile(0.75) - series.quantile(0.25),
            "skewness": series.skew(),
            "excess kurtosis": series.kurt(),
            "autocorrelation": autocorrelation(series),
            "autocorrelation of size": autocorrelation((series - series.median()).abs()),
        }
    )


def prior_predictive(
    model: TAR,
    draws: int = 200,
    *,
    priors: Priors | None = None,
    noise: str = "normal",
    variance: str = "common",
    intercept: str = "constant",
    seed: Seed = None,
) -> PredictiveCheck:
    """Simulate series from the prior of the hard-threshold model, trim included.

    Parameters
    ----------
    model, priors, noise, variance, intercept, seed
        As in :func:`sample`.
    draws
        The number of series. Each starts from the observed first values.

    Returns
    -------
    PredictiveCheck
        With the ``simulated`` series, and the number that ``exploded``.

    References
    ----------
    Gelman and others (2013), *Bayesian Data Analysis*, chapter 6.

    Examples
    --------
    >>> model = wt.TAR(np.log10(wt.datasets.load("lynx")), wt.Constant(), order=2, delay=2)
    >>> wt.prior_predictive(model, seed=1).kind
    'prior'
    """
    data = data_of(model)
    options = SampleOptions.checked(
        data, method="exact", priors=priors, noise=noise, variance=variance, intercept=intercept
    )
    target = Target.of(data, options)
    paths.check_size(whole("draws", draws, 2, MAX_DRAWS), len(data.y))
    rng = stream(resolve_seed(seed))
    values = target.parameters(target.prior_draws(draws, rng, strict=True))
    return _simulate("prior", data, values, rng)


def posterior_predictive(result: Result, draws: int = 200, *, seed: Seed = None) -> PredictiveCheck:
    """Simulate series from a posterior, or from a fit or bootstrap with its residuals.

    Parameters
    ----------
    result
        Any result.
    draws
        The number of series. Each starts from the observed first values.
    seed
        An integer or a NumPy Generator.

    Returns
    -------
    PredictiveCheck
        With the ``simulated`` series, and a ``table`` of their statistics beside the data's.

    References
    ----------
    Gelman and others (2013), *Bayesian Data Analysis*, chapter 6.

    Examples
    --------
    >>> model = wt.TAR(np.log10(wt.datasets.load("lynx")), wt.Constant(), order=2, delay=2)
    >>> post = wt.sample(model, method="exact", seed=1)
    >>> wt.posterior_predictive(post, 100, seed=1).simulated.shape[0]
    112
    """
    estimates = estimates_of(result)
    rng = stream(resolve_seed(seed))
    paths.check_size(whole("draws", draws, 2, MAX_DRAWS), len(estimates.model.y))
    values = estimates.with_future_noise(estimates.sample.pick(draws, rng), by_regime=False)
    return _simulate("posterior", estimates.model, values, rng)


def _simulate(
    kind: str, model: ModelData, values: Parameters, rng: np.random.Generator
) -> PredictiveCheck:
    y, rows = np.tile(model.y.to_numpy(), (len(values), 1)), model.rows
    randomness = paths.Randomness.draw(values, rows, rng)
    companions = paths.Companions.of(model)
    paths.run_forward(model, values, y, rows, companions, values.at(rows), randomness)
    y = y[:, rows]
    tame = ~model.has_exploded(y)
    if not tame.any():
        raise InputError(f"All {len(y):,} series from the {kind} exploded: it is not ergodic.")
    simulated = pd.DataFrame(y[tame].T, model.row_index)
    return PredictiveCheck(kind, model.response, simulated, int((~tame).sum()))
