"""Forecasts from a rolling origin, scored against simpler models."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayes_wtar.analysis.forecasting import MAX_STEPS, forecast
from bayes_wtar.analysis.trials import check_method, estimate
from bayes_wtar.bases.basis import Constant
from bayes_wtar.core.model import TAR
from bayes_wtar.core.parallel import Seed, as_they_finish, progress_bar, resolve_seed, stream
from bayes_wtar.core.results import MAX_DRAWS
from bayes_wtar.core.series import label
from bayes_wtar.core.summary import Summarised, Summary
from bayes_wtar.errors import InputError, instance, one_of, probability, whole
from bayes_wtar.frequentist.least_squares import fit_linear


@dataclass(frozen=True, repr=False, eq=False)
class Backtest(Summarised):
    """The outcome of :func:`backtest`.

    Attributes
    ----------
    table
        By model: ``rmse``, ``crps``, ``coverage`` and ``width``, and ``warned``, the share of
        refits that gave a warning. ``crps_gap`` is the CRPS less the linear model's, with a
        standard error that takes the origins as independent.
    forecasts
        Every forecast, with the value that came and the names of its refit's warnings.
    """

    table: pd.DataFrame
    forecasts: pd.DataFrame

    def summary(self) -> Summary:
        """The scores."""
        line = f"{self.forecasts['origin'].nunique():,} origins; lower RMSE and CRPS are better."
        return Summary("Backtest", [line], self.table)


def backtest(
    model: TAR,
    origins: int = 50,
    *,
    steps: int = 1,
    every: int = 1,
    method: str = "cls",
    level: float = 0.95,
    seed: Seed = None,
    workers: int | None = None,
    progress: bool = True,
    **options: Any,
) -> Backtest:
    """Refit on the data up to each origin, forecast, and score against what came.

    Nothing after an origin enters its fit, its scaling or its priors. Regressors and an external
    threshold variable are taken as known over the forecast, by all three models alike. The rivals
    are a constant threshold, fitted by the same method, and a linear autoregression, fitted by
    least squares.

    Parameters
    ----------
    model
        The data and the specification.
    origins, every
        How many origins, and how many rows apart. The last forecast is of the last value.
    steps
        The horizon that is scored.
    method, **options
        ``"cls"``, ``"bootstrap"``, ``"exact"`` or ``"nuts"``, and its keyword arguments.
    level, seed, workers, progress
        As elsewhere. Origins are the unit of work.
    """
    instance("model", model, TAR, "a TAR")
    check_method(one_of("method", method, ("cls", "bootstrap", "exact", "nuts")), options)
    origins, every = whole("origins", origins, 1, MAX_DRAWS), whole("every", every, 1, MAX_DRAWS)
    steps, level = whole("steps", steps, 1, MAX_STEPS), probability("level", level)
    rows, starts = model._regression.rows, model._starting_rows
    unbroken = np.searchsorted(rows, starts + steps) - np.searchsorted(rows, starts) == steps
    ends = starts[unbroken][::-every][:origins][::-1].tolist()
    if len(ends) < origins or ends[0] < len(model._y) // 5:
        raise InputError(
            f"{origins:,} origins, {every:,} apart, leave less than a fifth of the "
            f"{len(model._y):,} values for the first fit: use fewer."
        )
    work = partial(_from_origin, model, steps, method, options, level, resolve_seed(seed))
    done = {}
    with progress_bar(origins, "Backtest", progress) as bar:
        for end, records in as_they_finish(work, ends, workers, None):
            done[end] = records
            bar.update()
    frame = pd.DataFrame([record for end in ends for record in done[end]])
    linear = frame[frame["model"] == "linear AR"].set_index("origin")["crps"]
    scores = pd.DataFrame(
        {
            "rmse": (frame["mean"] - frame["actual"]) ** 2,
            "crps": frame["crps"],
            "crps_gap": frame["crps"] - frame["origin"].map(linear),
            "coverage": frame["actual"].between(frame["lower"], frame["upper"]),
            "width": frame["upper"] - frame["lower"],
            "warned": frame["warnings"] != "",
        }
    ).groupby(frame["model"], sort=False)
    table = scores.mean().assign(rmse=lambda means: np.sqrt(means["rmse"]))
    table.insert(3, "crps_gap_se", scores["crps_gap"].sem())
    return Backtest(table, frame)


def crps(paths: np.ndarray, actual: float) -> float:
    """The continuous ranked probability score, ``E|X - actual| - E|X - X'| / 2``."""
    weights = 2 * np.arange(len(paths)) - len(paths) + 1
    spread = weights @ np.sort(paths - actual) / len(paths) ** 2
    return float(np.abs(paths - actual).mean() - spread)


def _from_origin(
    model: TAR, steps: int, method: str, options: dict[str, Any], level: float, seed: int, end: int
) -> list[dict[str, Any]]:
    past, future = {"y": model._y.iloc[:end]}, {}
    for name, series in (("exog", model._exog), ("threshold_variable", model._z)):
        if series is not None:
            past[name], future[name] = series.iloc[:end], series.iloc[end : end + steps]
    origin, actual = model._y.index[end - 1], model._y.iloc[end + steps - 1]
    try:
        known = model._replace(**past)
        constant = known._replace(threshold=Constant())
        models = {} if isinstance(model.threshold, Constant) else {"moving threshold": known}
        models["constant threshold"] = constant
        fits = {n: estimate(m, method, options, stream(seed, end)) for n, m in models.items()}
        fits["linear AR"] = fit_linear(constant._replace(order=max(model.order)))
    except InputError as error:
        raise InputError(f"At the origin {label(origin)}: {error}") from None
    records = []
    for name, fit in fits.items():
        ahead = forecast(fit, steps, level=level, seed=stream(seed, end, 1), **future)
        records.append(
            {"model": name, "origin": origin, "date": model._y.index[end + steps - 1]}
            | ahead.table[["mean", "lower", "upper"]].iloc[-1].to_dict()
            | {"actual": actual, "crps": crps(ahead.paths.iloc[-1].to_numpy(), actual)}
            | {"warnings": ", ".join(sorted({type(note).__name__ for note in fit.warnings}))}
        )
    return records
