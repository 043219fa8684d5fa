"""One simulated series under each method of a Monte Carlo study."""

import time
from collections.abc import Iterable
from typing import Any, TypedDict

import numpy as np

from bayes_wtar.checks import one_of
from bayes_wtar.diagnostics.checklist import checked, checked_fit
from bayes_wtar.diagnostics.data import data_warnings
from bayes_wtar.diagnostics.regimes import check_collinearity
from bayes_wtar.errors import InputError
from bayes_wtar.formats.saved_fields import warning_name
from bayes_wtar.frequentist.least_squares import fit_given
from bayes_wtar.frequentist.replicates import Plan
from bayes_wtar.frequentist.resampling import resample
from bayes_wtar.frequentist.search import SearchOptions
from bayes_wtar.interface.sample import draw_posterior
from bayes_wtar.model.data import ModelData
from bayes_wtar.model.design import Design, coefficients_of, model_for, simulate
from bayes_wtar.results.estimates import Estimates
from bayes_wtar.sampling.options import SampleOptions
from bayes_wtar.support.parallel import stream
from bayes_wtar.thresholds.adaptive.kind import Adaptive
from bayes_wtar.thresholds.basis.constant import Constant
from bayes_wtar.thresholds.basis.expansion import Basis, expand
from bayes_wtar.thresholds.process import Threshold

_POSTERIOR = (
    "draws",
    "tune",
    "chains",
    "temperature",
    "priors",
    "noise",
    "variance",
    "intercept",
    "delays",
)
# The options of each method. The order fixes the methods' random streams.
OPTIONS = {
    "known": (),
    "cls": ("bounds", "effort"),
    "bootstrap": ("bounds", "effort", "replicates", "scheme"),
    "nuts": _POSTERIOR,
    "exact": _POSTERIOR,
}
BAND_ROWS = {"threshold": None, "threshold (quantile)": "quantile"}


class Outcome(TypedDict, total=False):
    """What one method made of one series, as a checkpoint holds it: an error, or all the others."""

    error: str
    seconds: float
    theta: list[float]
    warnings: list[str]
    rows: dict[str, dict[str, float]]  # by parameter, the columns of ``Study.runs``


Trial = dict[str, Outcome]  # by method


def run_trial(
    design: Design, methods: dict[str, dict[str, Any]], level: float, seed: int, number: int
) -> Trial:
    """Simulate the series with this number, and estimate by each method."""
    y, path = simulate(design, seed=stream(seed, number)), np.atleast_2d(design.path())
    records: Trial = {}
    for method, options in methods.items():
        started = time.perf_counter()
        try:
            rng = stream(seed, number, list(OPTIONS).index(method))
            model = model_for(design, y)
            if method == "known":
                result = _given_the_truth(model, path)
            else:
                result = estimate(model, method, options, rng)
        except InputError as error:
            records[method] = {"error": str(error)}
            continue
        seconds = time.perf_counter() - started
        rows = _parameter_rows(design, result, level)
        records[method] = {
            "seconds": seconds,
            "theta": _recorded(result),
            "warnings": sorted({warning_name(note) for note in result.warnings}),
            "rows": rows if method == "known" else rows | _threshold_rows(path, result, level),
        }
    return records


def check_method(method: str, options: Iterable[str], threshold: Threshold) -> None:
    one_of("A method", method, OPTIONS)
    if isinstance(threshold, Adaptive) and method not in ("exact", "known"):
        raise InputError(f'An adaptive threshold has no method {method!r}: use "exact".')
    for option in options:
        one_of(f"An option of {method}", option, OPTIONS[method])


def estimate(
    model: ModelData, method: str, options: dict[str, Any], rng: np.random.Generator
) -> Estimates:
    """Fit by a method's name, in one thread, with warnings recorded but not issued."""
    if method in ("nuts", "exact"):
        sampling = SampleOptions.checked(model, method=method, seed=rng, **options)
        return draw_posterior(model, sampling, workers=1, progress=False)
    search = {name: value for name, value in options.items() if name in OPTIONS["cls"]}
    bootstrap = {name: value for name, value in options.items() if name not in search}
    fit = checked_fit(model, SearchOptions.checked(**search))
    return fit if method == "cls" else checked(resample(fit, Plan.checked(seed=rng, **bootstrap)))


def default_method(threshold: Threshold) -> str:
    """The quickest method that a threshold has."""
    return "exact" if isinstance(threshold, Adaptive) else "cls"


def _recorded(result: Estimates) -> list[float]:
    """Theta, or the whole path of a threshold that has none."""
    return result.theta.tolist() or [float(f"{value:.6g}") for value in result.paths.ravel()]


def mean_paths(design: Design, theta: np.ndarray) -> np.ndarray:
    """The thresholds that a record's ``theta`` stands for, as thresholds x dates."""
    theta = theta.reshape(len(coefficients_of(design)) - 1, -1)
    if not isinstance(design.basis, Basis):
        return theta
    return np.array([expand(design.basis, design.length).design @ own for own in theta])


def _given_the_truth(model: ModelData, path: np.ndarray) -> Estimates:
    if isinstance(model.threshold, Adaptive):
        model = model.replace(threshold=Constant())
    theta = np.full(len(path) * len(model.expansion.names), np.nan)
    fit = fit_given(model, theta, model.regime_under(path))
    return fit.warned(*data_warnings(model), *check_collinearity(fit))


def _parameter_rows(design: Design, result: Estimates, level: float) -> dict[str, dict[str, float]]:
    truth = dict(
        zip(
            result.model.coefficients, np.concatenate(coefficients_of(design)).tolist(), strict=True
        )
    )
    noise = result.point.noise
    if noise.sigma2_meaning == "the variance":
        truth |= dict.fromkeys(noise.scalars(result.model.regimes), design.sigma2)
    params = result.params
    rows = {
        name: {
            "truth": value,
            "estimate": params[name],
            "squared_error": (params[name] - value) ** 2,
        }
        for name, value in truth.items()
    }
    if result.has_draws:
        intervals, draws = result.intervals(level), result.sample.scalars(result.model)
        for name, row in rows.items():
            lower, upper = intervals["lower"][name], intervals["upper"][name]
            covered = float(lower <= truth[name] <= upper)
            row |= {"covered": covered, "width": upper - lower, "sd": draws[name].std()}
    return rows


def _threshold_rows(
    path: np.ndarray, result: Estimates, level: float
) -> dict[str, dict[str, float]]:
    fitted = result.paths
    row = {
        "truth": path.mean(),
        "estimate": fitted.mean(),
        "squared_error": ((fitted - path) ** 2).mean(),
    }
    if not result.has_draws:
        return {"threshold": row}
    projection = path
    if isinstance(result.model.threshold, Basis):
        design = result.model.expansion.design
        projection = (design @ np.linalg.lstsq(design, path.T)[0]).T
    rows = {}
    for name, kind in BAND_ROWS.items():
        bands = result.bands(level, kind).frames
        lower, upper = (np.array([band[edge] for band in bands]) for edge in ("lower", "upper"))
        rows[name] = row | {
            "covered": float(((lower <= path) & (path <= upper)).all()),
            "width": float((upper - lower).mean()),
            "covers_projection": float(((lower <= projection) & (projection <= upper)).all()),
            "holds_flat_line": float((lower.max(axis=1) <= upper.min(axis=1)).all()),
        }
    return rows
