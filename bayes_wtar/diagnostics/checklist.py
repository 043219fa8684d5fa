"""The one list of checks, and the function that runs it on any result."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from bayes_wtar.diagnostics import advice
from bayes_wtar.diagnostics.bands import check_periods
from bayes_wtar.diagnostics.basis_fit import check_basis
from bayes_wtar.diagnostics.data import data_warnings
from bayes_wtar.diagnostics.modes import separate_modes
from bayes_wtar.diagnostics.noise import check_outliers, check_ties
from bayes_wtar.diagnostics.own_model import check_own_basis, check_own_regimes, check_own_trim
from bayes_wtar.diagnostics.prior_conflict import check_priors
from bayes_wtar.diagnostics.regimes import check_collinearity, check_regimes_differ
from bayes_wtar.diagnostics.replicates import check_failures
from bayes_wtar.diagnostics.stability import check_ergodicity
from bayes_wtar.diagnostics.trim import check_trim_of_bootstrap, check_trim_of_fit, loosest_trim
from bayes_wtar.errors import ConvergenceWarning, WtarWarning
from bayes_wtar.frequentist.least_squares import LeastSquares, least_squares
from bayes_wtar.frequentist.resampling import Resampled
from bayes_wtar.frequentist.search import SearchOptions
from bayes_wtar.model.data import ModelData
from bayes_wtar.ppl.regime.estimates import RegimeEstimates
from bayes_wtar.results.estimates import Estimates
from bayes_wtar.results.threshold_estimates import ThresholdEstimates
from bayes_wtar.sampling.convergence import problems_of
from bayes_wtar.sampling.estimates import PosteriorEstimates

R = TypeVar("R", bound=ThresholdEstimates)


def _check_data(result: Estimates) -> Iterable[WtarWarning]:
    return data_warnings(result.model)


def _check_convergence(posterior: PosteriorEstimates | RegimeEstimates) -> Iterator[WtarWarning]:
    if problems := problems_of(posterior.convergence):
        sentences = [
            f"Do not rely on this posterior: {'; '.join(problems)}.",
            separate_modes(posterior),
            f"To mend that, {advice.better_mixing(posterior)}.",
        ]
        yield ConvergenceWarning(" ".join(filter(None, sentences)))


# Each check with the results that it is for. A check sees the warnings of those before it.
# A bootstrap starts with the warnings of its fit.
_CHECKS: list[tuple[Callable[[Any], Iterable[WtarWarning]], tuple[type, ...]]] = [
    (_check_data, (LeastSquares, PosteriorEstimates)),
    (check_collinearity, (LeastSquares,)),
    (_check_convergence, (PosteriorEstimates, RegimeEstimates)),
    (check_failures, (Resampled,)),
    (check_regimes_differ, (PosteriorEstimates,)),
    (check_own_regimes, (RegimeEstimates,)),
    (check_ergodicity, (LeastSquares, PosteriorEstimates)),
    (check_trim_of_fit, (LeastSquares,)),
    (check_trim_of_bootstrap, (Resampled,)),
    (check_own_trim, (RegimeEstimates,)),
    (check_periods, (LeastSquares, PosteriorEstimates, RegimeEstimates)),
    (check_outliers, (PosteriorEstimates,)),
    (check_ties, (PosteriorEstimates,)),
    (check_priors, (PosteriorEstimates,)),
    (check_basis, (Resampled, PosteriorEstimates)),
    (check_own_basis, (RegimeEstimates,)),
]


def checked(result: R) -> R:
    """The result with its warnings recorded, but not issued."""
    subject = start = result.given_its_delay()
    for check, kinds in _CHECKS:
        if isinstance(result, kinds):
            subject = subject.warned(*check(subject))
    return result.warned(*subject.warnings[len(start.warnings) :])


def checked_fit(model: ModelData, options: SearchOptions) -> LeastSquares:
    """Least squares, whose search prepares for the check of the trim, and then every check."""
    return checked(least_squares(model, options, looser=loosest_trim(model)))
