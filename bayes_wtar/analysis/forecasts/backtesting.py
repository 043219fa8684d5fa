"""``backtest``: out-of-sample forecasts from a rolling origin, scored against simpler models.

The scores are the RMSE and the CRPS (Gneiting and Raftery, 2007). Standard errors of their
differences allow for overlapping horizons, as in Diebold and Mariano (1995).
"""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_wtar.analysis.forecasts.forecasting import MAX_STEPS, simulate_future
from bayes_wtar.analysis.forecasts.projection import Projection
from bayes_wtar.analysis.studies.trials import check_method, default_method, estimate
from bayes_wtar.checks import instance, one_of, probability, whole
from bayes_wtar.errors import InputError
from bayes_wtar.frequentist.least_squares import fit_linear, with_every_lag
from bayes_wtar.interface.tar import TAR, data_of
from bayes_wtar.limits import MAX_DRAWS
from bayes_wtar.model.data import ModelData
from bayes_wtar.sampling.options import SampleOptions
from bayes_wtar.support.parallel import Seed, as_they_finish, progress_bar, resolve_seed, stream
from bayes_wtar.support.series import label_at
from bayes_wtar.support.summary import Summarised, Summary, figure
from bayes_wtar.thresholds.basis.constant import Constant
from bayes_wtar.thresholds.basis.covariates import Covariates
from bayes_wtar.thresholds.basis.expansion import Basis
from bayes_wtar.thresholds.basis.fourier import Fourier

_MOVING = "moving threshold"
_FIXED = "fixed threshold"
_CONSTANT = "constant threshold"
_LINEAR = "linear AR"


@dataclass(frozen=True, repr=False, eq=False)
class Backtest(Summarised):
    """The outcome of :func:`backtest`.

    Attributes
    ----------
    table
        By model: ``rmse``, ``crps``, ``coverage`` and ``width``, and ``warned``, the share of
        origins that gave a warning. ``crps_gap`` is the CRPS less the linear model's, and
        ``crps_gap_constant`` the CRPS less the constant threshold's. Their standard errors, ending
        in ``_se``, allow for overlapping horizons.
    forecasts
        Every forecast, with the value that came and the names of its warnings.
    """

    table: pd.DataFrame
    forecasts: pd.DataFrame
    _notes: tuple[str, ...]

    def summary(self) -> Summary:
        """The scores, and any values from after the origins that they depend on."""
        line = f"{self.forecasts['origin'].nunique():,} origins; lower RMSE and CRPS are better."
        return Summary("Backtest", [line, *self._notes], self.table)


class _ScoredForecast(NamedTuple):
    """One model's forecast from one origin: a row of ``Backtest.forecasts``."""

    model: str
    origin: Hashable
    date: Hashable
    mean: float
    lower: float
    upper: float
    actual: float
    crps: float
    warnings: str


@dataclass(frozen=True, kw_only=True)
class _Plan:
    """What is the same at every origin."""

    model: ModelData
    steps: int
    method: str
    options: dict[str, Any]
    level: float
    look_ahead: bool
    seed: int

    @property
    def needs_future_z(self) -> bool:
        return self.model.external is not None and self.steps > min(
            self.options.get("delays") or [self.model.delay]
        )


def backtest(
    model: TAR,
    origins: int = 50,
    *,
    steps: int = 1,
    every: int = 1,
    method: str | None = None,
    level: float = 0.95,
    look_ahead: bool = False,
    seed: Seed = None,
    workers: int | None = None,
    progress: bool = True,
    **options: Any,
) -> Backtest:
    """Refit on the data up to each origin, forecast, and score against what came.

    Nothing after an origin enters its fit, its scaling or its priors. Regressors are taken as
    known over the forecast, by all three models alike, and the summary says so. The rivals are a
    constant threshold, fitted by the same method, and a linear autoregression, fitted by least
    squares. A Fourier threshold keeps the period in rows that it has in the whole sample.

    Parameters
    ----------
    model
        The data and the specification.
    origins, every
        How many origins, and how many rows apart. The last forecast is of the last value.
    steps
        The horizon that is scored.
    method, **options
        ``"cls"``, ``"bootstrap"``, ``"exact"`` or ``"nuts"``, and its keyword arguments. The
        default is ``"cls"``, or ``"exact"`` for an adaptive threshold. A :class:`Fixed` series
        keeps its value at the origin.
    look_ahead
        Whether an external threshold variable is taken as known after the origin, as a calendar
        is. By default it is simulated from a linear regression on its own past and the series.
    level, seed, workers, progress
        As elsewhere. Origins are the unit of work.

    Returns
    -------
    Backtest
        With the scores in ``table``, and every forecast.

    References
    ----------
    Gneiting and Raftery (2007), Strictly proper scoring rules, prediction, and estimation, *Journal
    of the American Statistical Association* 102.

    Diebold and Mariano (1995), Comparing predictive accuracy, *Journal of Business and Economic
    Statistics* 13.

    Examples
    --------
    >>> model = wt.TAR(np.log10(wt.datasets.load("lynx")), wt.Constant(), order=2, delay=2)
    >>> wt.backtest(model, 10, seed=1).table.index.tolist()
    ['constant threshold', 'linear AR']
    """
    data = data_of(model)
    method = default_method(data.threshold) if method is None else method
    one_of("method", method, ("cls", "bootstrap", "exact", "nuts"))
    check_method(method, options, data.threshold)
    origins, every = whole("origins", origins, 1, MAX_DRAWS), whole("every", every, 1, MAX_DRAWS)
    steps, level = whole("steps", steps, 1, MAX_STEPS), probability("level", level)
    instance("look_ahead", look_ahead, (bool, np.bool_), "True or False")
    if options.get("delays") is not None:
        options["delays"] = SampleOptions.checked(data, delays=options["delays"]).delays
        data = data.replace(delays=options["delays"])
    rows, starts = data.rows, data.starting_rows
    unbroken = np.searchsorted(rows, starts + steps) - np.searchsorted(rows, starts) == steps
    ends = starts[unbroken][::-every][:origins][::-1].tolist()
    if len(ends) < origins or ends[0] < len(data.y) // 5:
        raise InputError(
            f"{origins:,} origins, {every:,} apart, leave less than a fifth of the "
            f"{len(data.y):,} values for the first fit: use fewer."
        )
    plan = _Plan(
        model=data,
        steps=steps,
        method=method,
        options=options,
        level=level,
        look_ahead=look_ahead,
        seed=resolve_seed(seed),
    )
    done = {}
    with progress_bar(origins, "Backtest", progress) as bar:
        for end, records in as_they_finish(partial(_from_origin, plan), ends, workers, None):
            done[end] = records
            bar.update()
    frame = pd.DataFrame([record for end in ends for record in done[end]])
    table = _scores(frame, np.array(ends), steps)
    return Backtest(table, frame, _notes(plan, table))


def overlap_se(gaps: np.ndarray, origins: np.ndarray, steps: int) -> float:
    """The standard error of the mean of ``gaps``, from forecasts made at the rows ``origins``.

    Forecasts fewer than ``steps`` rows apart share shocks, so their covariances count, as in the
    Diebold-Mariano test. The divisor undoes the bias from subtracting the mean. The result is
    never below that for independent origins, and is NaN if over half of all pairs overlap.
    """
    count, centred = len(gaps), gaps - gaps.mean()
    first = np.searchsorted(origins, origins - steps, side="right")
    last = np.searchsorted(origins, origins + steps, side="left")
    pairs = (last - first).sum()
    if pairs > count**2 / 2:
        return np.nan
    totals = np.append(0.0, centred.cumsum())
    overlapping = centred @ (totals[last] - totals[first]) / (count**2 - pairs)
    independent = centred @ centred / (count**2 - count)
    return float(np.sqrt(max(overlapping, independent)))


def crps(paths: np.ndarray, actual: float) -> float:
    """The continuous ranked probability score, ``E|X - actual| - E|X - X'| / 2``."""
    weights = 2 * np.arange(len(paths)) - len(paths) + 1
    spread = weights @ np.sort(paths - actual) / len(paths) ** 2
    return float(np.abs(paths - actual).mean() - spread)


def _scores(frame: pd.DataFrame, origins: np.ndarray, steps: int) -> pd.DataFrame:
    by_model = dict(list(frame.groupby("model", sort=False)))
    rows = {}
    for name, own in by_model.items():
        to_linear, to_constant = (
            own["crps"].to_numpy() - by_model[rival]["crps"].to_numpy()
            for rival in (_LINEAR, _CONSTANT)
        )
        rows[name] = {
            "rmse": np.sqrt(((own["mean"] - own["actual"]) ** 2).mean()),
            "crps": own["crps"].mean(),
            "crps_gap": to_linear.mean(),
            "crps_gap_se": overlap_se(to_linear, origins, steps),
            "coverage": own["actual"].between(own["lower"], own["upper"]).mean(),
            "width": (own["upper"] - own["lower"]).mean(),
            "warned": (own["warnings"] != "").mean(),
            "crps_gap_constant": to_constant.mean(),
            "crps_gap_constant_se": overlap_se(to_constant, origins, steps),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")


def _notes(plan: _Plan, table: pd.DataFrame) -> tuple[str, ...]:
    model, notes = plan.model, []
    if model.exog is not None:
        notes.append(
            f"Future values were used: every model was given {', '.join(model.exog.columns)} "
            "after each origin. The scores hold only where these are known in advance."
        )
    if isinstance(model.threshold, Covariates):
        notes.append(
            "Future values were used: the moving threshold was given its covariates after each "
            "origin, which the rivals do not use. Lag them, unless they are known in advance."
        )
    if plan.needs_future_z and plan.look_ahead:
        notes.append(
            "Future values were used: the threshold models were given the threshold variable "
            "after each origin. The linear model gains nothing from it, so the comparison is fair "
            "only if it is known in advance."
        )
    elif plan.needs_future_z:
        notes.append(
            "After each origin the threshold variable was simulated from a linear regression. If "
            "it is known in advance, pass look_ahead=True."
        )
    if isinstance(model.threshold, Fourier):
        period = model.threshold.period or len(model.y) / model.threshold.frequency
        notes.append(f"The threshold's cycle lasts {figure(period)} rows at every origin.")
    if table["crps_gap_se"].hasnans:
        notes.append("The origins are too few, for this horizon, to give standard errors.")
    return tuple(notes)


def _from_origin(plan: _Plan, end: int) -> list[_ScoredForecast]:
    try:
        return _forecasts_from(plan, end)
    except InputError as error:
        raise InputError(
            f"At the origin {label_at(plan.model.y.index, end - 1)}: {error}"
        ) from None


def _forecasts_from(plan: _Plan, end: int) -> list[_ScoredForecast]:
    """One record for each model, fitted to the rows before ``end``."""
    model, steps = plan.model, plan.steps
    past = {"y": model.y.iloc[:end]}
    future = {}
    for name, series in (("exog", model.exog), ("external", model.external)):
        if series is not None:
            past[name] = series.iloc[:end]
            future[name] = series.to_numpy()[end : end + steps]
    basis = isinstance(model.threshold, Basis)
    known = model.replace(
        threshold=model.expansion.for_beginning if basis else model.threshold, **past
    )
    constant = known.replace(threshold=Constant())
    own = _MOVING if model.known is None else _FIXED
    models = {} if isinstance(model.threshold, Constant) else {own: known}
    models[_CONSTANT] = constant
    fits = {
        name: estimate(each, plan.method, plan.options, stream(plan.seed, end))
        for name, each in models.items()
    }
    fits[_LINEAR] = fit_linear(with_every_lag(constant))
    actual = model.y.iloc[end + steps - 1]
    records = []
    for name, fit in fits.items():
        rng = stream(resolve_seed(stream(plan.seed, end, 1)))
        is_projected = plan.needs_future_z and not plan.look_ahead
        covariates = None
        if isinstance(fit.model.threshold, Covariates) and isinstance(model.threshold, Covariates):
            covariates = Covariates(model.threshold.table.to_numpy()[end : end + steps])
        ahead = simulate_future(
            fit,
            steps,
            level=plan.level,
            rng=rng,
            threshold=covariates,
            exog=future.get("exog"),
            external=Projection(fit.model) if is_projected else future.get("external"),
        )
        last = ahead.table[["mean", "lower", "upper"]].iloc[-1]
        warned = {type(note).__name__ for note in (*fit.warnings, *ahead.warnings)}
        records.append(
            _ScoredForecast(
                model=name,
                origin=model.y.index[end - 1],
                date=model.y.index[end + steps - 1],
                mean=last["mean"],
                lower=last["lower"],
                upper=last["upper"],
                actual=actual,
                crps=crps(ahead.paths.iloc[-1].to_numpy(), actual),
                warnings=", ".join(sorted(warned)),
            )
        )
    return records
