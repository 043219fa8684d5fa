"""One simulated series under each method of a Monte Carlo study."""

import time
from collections.abc import Iterable
from typing import Any

import numpy as np

from bayes_wtar.analysis.saved_fields import warning_name
from bayes_wtar.bayesian.sampling import sample_quietly
from bayes_wtar.core.model import TAR
from bayes_wtar.core.parallel import stream
from bayes_wtar.core.results import Draws, Result
from bayes_wtar.core.simulation import Design, simulate
from bayes_wtar.errors import InputError, one_of
from bayes_wtar.frequentist.least_squares import fit_given, fit_quietly
from bayes_wtar.frequentist.resampling import bootstrap_quietly

_POSTERIOR = ("draws", "tune", "chains", "temperature", "priors", "noise", "variance")
# The options of each method. The order fixes the methods' random streams.
OPTIONS = {
    "known": (),
    "cls": ("bounds", "effort"),
    "bootstrap": ("bounds", "effort", "replicates", "scheme"),
    "nuts": _POSTERIOR,
    "exact": _POSTERIOR,
}
BAND_ROWS = {"threshold": "sup-t", "threshold (quantile)": "quantile"}


def run_trial(
    design: Design, methods: dict[str, dict[str, Any]], level: float, seed: int, number: int
) -> dict[str, Any]:
    """Each method's record, or its error message, in a form that JSON can hold."""
    y, path = simulate(design, seed=stream(seed, number)), design.path()
    records: dict[str, Any] = {}
    for method, options in methods.items():
        started = time.perf_counter()
        try:
            rng = stream(seed, number, list(OPTIONS).index(method))
            model = design._model(y)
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
            "theta": result.theta.tolist(),
            "warnings": sorted({warning_name(note) for note in result.warnings}),
            "rows": rows if method == "known" else rows | _threshold_rows(path, result, level),
        }
    return records


def check_method(method: str, options: Iterable[str]) -> None:
    one_of("A method", method, OPTIONS)
    for option in options:
        one_of(f"An option of {method}", option, OPTIONS[method])


def estimate(model: TAR, method: str, options: dict[str, Any], rng: np.random.Generator) -> Result:
    """Fit by a method's name, in one thread, with warnings recorded but not issued."""
    if method in ("nuts", "exact"):
        return sample_quietly(model, method=method, seed=rng, workers=1, **options)
    rest = dict(options)
    fit = fit_quietly(model, 0, rest.pop("bounds", None), rest.pop("effort", 1))
    return fit if method == "cls" else bootstrap_quietly(fit, seed=rng, **rest)


def _given_the_truth(model: TAR, path: np.ndarray) -> Result:
    low = path[model._regression.rows] >= model._regression.raw_z
    return fit_given(model, np.full(len(model.threshold.names), np.nan), low, {})


def _parameter_rows(design: Design, result: Result, level: float) -> dict[str, dict[str, float]]:
    truth = dict(zip(result.model._coefficients, [*design.low, *design.high], strict=True))
    if "nu" not in result.params:  # Under Student-t noise sigma2 is a scale, not the variance.
        truth |= {name: design.sigma2 for name in result.params.index if name not in truth}
        truth.pop("temperature", None)
    params = result.params
    rows = {
        name: {
            "truth": value,
            "estimate": params[name],
            "squared_error": (params[name] - value) ** 2,
        }
        for name, value in truth.items()
    }
    if isinstance(result, Draws):
        intervals, draws = result.intervals(level), result._scalars(result._sample)
        for name, row in rows.items():
            lower, upper = intervals["lower"][name], intervals["upper"][name]
            covered = float(lower <= truth[name] <= upper)
            row |= {"covered": covered, "width": upper - lower, "sd": draws[name].std()}
    return rows


def _threshold_rows(path: np.ndarray, result: Result, level: float) -> dict[str, dict[str, float]]:
    fitted = result.threshold.to_numpy()
    row = {
        "truth": path.mean(),
        "estimate": fitted.mean(),
        "squared_error": ((fitted - path) ** 2).mean(),
    }
    if not isinstance(result, Draws):
        return {"threshold": row}
    design = result.model._design
    projection = design @ np.linalg.lstsq(design, path)[0]
    rows = {}
    for name, kind in BAND_ROWS.items():
        lower, upper = result._band(level, kind)[0][["lower", "upper"]].to_numpy().T
        rows[name] = row | {
            "covered": float(((lower <= path) & (path <= upper)).all()),
            "width": (upper - lower).mean(),
            "covers_projection": float(((lower <= projection) & (projection <= upper)).all()),
            "holds_flat_line": float(lower.max() <= upper.min()),
        }
    return rows
