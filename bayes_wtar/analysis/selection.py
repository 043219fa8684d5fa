"""Choosing the basis, the order, the delay and the number of regimes."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_wtar.analysis.linear_rivals import linear_rivals
from bayes_wtar.checks import listed, one_of, whole
from bayes_wtar.diagnostics.checklist import checked_fit
from bayes_wtar.diagnostics.data import emit_new
from bayes_wtar.errors import InputError, NoThresholdWarning, WtarWarning
from bayes_wtar.frequentist.least_squares import LeastSquares, least_squares
from bayes_wtar.frequentist.search import Bounds, SearchOptions
from bayes_wtar.frequentist.standard_errors import information_criterion, normal_deviance
from bayes_wtar.frequentist.variance import row_variances, weighted_ssr
from bayes_wtar.interface.fit import Fit
from bayes_wtar.interface.tar import TAR, data_of, model_of
from bayes_wtar.interface.wording import threshold_in_words
from bayes_wtar.limits import MAX_LISTED
from bayes_wtar.model.data import MAX_DELAY, ModelData
from bayes_wtar.model.terms import checked_lags
from bayes_wtar.support.parallel import Seed, progress_bar
from bayes_wtar.support.summary import Paper, Summarised, Summary
from bayes_wtar.thresholds.basis.constant import Constant
from bayes_wtar.thresholds.process import Threshold

_FOLDS = 5


@dataclass(frozen=True, repr=False, eq=False)
class Selection(Summarised):
    """The outcome of :func:`select`.

    Attributes
    ----------
    best
        The winning specification, fitted to all the rows that it can use.
    table
        Every candidate on the common sample, best first.
    criterion
        The column that ranks them.
    rivals
        Linear autoregressions on the same rows, best first by BIC. ``extra`` says what each adds:
        a trend, shifts of the mean, or the threshold variable as a regressor.
    warnings
        The winner's, and one if a linear rival has a lower BIC than every candidate.
    """

    best: Fit
    table: pd.DataFrame
    criterion: str
    rivals: pd.DataFrame
    warnings: tuple[WtarWarning, ...]

    def summary(self) -> Summary:
        """The ranking."""
        rival = self.rivals.iloc[0]
        lines = [
            f"Best: {self.best.model!r}",
            f"The best linear rival, {_in_words(rival)}, has a BIC of {rival['bic']:,.1f}.",
        ]
        if (shared := self.table["nobs"].iloc[0]) < self.best.model.nobs:
            lines.append(
                f"The table uses the {shared:,} rows that all candidates share. On all its "
                f"{self.best.model.nobs:,} rows, the best fit has a BIC of {self.best.bic:,.1f}."
            )
        table = self.table.assign(threshold=self.table["threshold"].map(threshold_in_words))
        unranked = {"rmse", "mae"} - {self.criterion}
        key = f"Candidates on the same {shared:,} rows, best first by {self.criterion.upper()}."
        paper = Paper([key, *lines[1:]], table.drop(columns=["nobs", *unranked]))
        title = f"Selection by {self.criterion.upper()}"
        return Summary(title, lines, self.table, self.warnings, _paper=paper, _readable=table)


def select(
    model: TAR,
    *,
    thresholds: Iterable[Threshold] | None = None,
    orders: Iterable[int | tuple[int, ...]] | None = None,
    delays: Iterable[int] | None = None,
    regimes: Iterable[int] | None = None,
    criterion: str = "bic",
    bounds: Bounds = None,
    seed: Seed = 0,
    progress: bool = True,
) -> Selection:
    """Fit every combination on the rows that all of them can use, and rank them.

    Linear models are fitted beside them, because a shifting mean or a missing regressor can pass
    for a threshold. A winner that moves may still be a constant threshold with a shifting mean:
    :func:`assess` weighs that too.

    Parameters
    ----------
    model
        Gives the data, and whatever is not varied.
    thresholds, orders, delays, regimes
        The candidates. ``regimes=[2, 3]`` needs the same lags in every regime.
    criterion
        ``"bic"`` or ``"aic"``: minus twice the normal log likelihood, plus ``log n`` or 2 for each
        AR and threshold coefficient, as in :class:`Fit`. If the noise variance changes with the
        threshold variable or over time, the likelihood weighs each row by its precision, with the
        same weights for every candidate, scaled so that the winner's scores stay as they are.
        ``"cv"``: the RMSE of 5-fold cross-validation over interleaved rows.
        ``"ssr"`` and ``"rmse"`` are the paper's rules for the frequency and the resolution; they
        favour the largest model.
    bounds
        On every candidate's threshold, as in :func:`fit_cls`.
    seed, progress
        Seeds each fit; whether to show a progress bar.

    Returns
    -------
    Selection
        With ``best``, a :class:`Fit`; the ranking in ``table``; and the linear ``rivals``.

    Warns
    -----
    NoThresholdWarning
        If a linear rival has a lower BIC than every candidate.

    References
    ----------
    Schwarz (1978), Estimating the dimension of a model, *Annals of Statistics* 6.

    Examples
    --------
    >>> y = wt.simulate(wt.paper_study(1), seed=1)
    >>> bases = [wt.Constant(), wt.Wavelet("haar", 2), wt.Wavelet("haar", 4)]
    >>> wt.select(wt.TAR(y, wt.Constant()), thresholds=bases).best.model.threshold.resolution
    2
    """
    data = data_of(model)
    one_of("criterion", criterion, ("bic", "aic", "cv", "ssr", "rmse"))
    options = SearchOptions.checked(seed=seed, bounds=bounds)
    grid = _grid(model, thresholds, orders, delays, regimes)
    models = [data.replace(threshold=basis, delay=d, regimes=r, **p) for basis, p, d, r in grid]
    common = reduce(np.intersect1d, (candidate.rows for candidate in models))
    fits, errors = [], []
    with progress_bar(len(models), "Selection", progress) as bar:
        for candidate in models:
            fits.append(least_squares(candidate.replace(only=common), options))
            if criterion == "cv":
                errors.append(_cross_validate(fits[-1].model, options))
            bar.update()
    variances = _common_variances(fits, common)
    table = _table(fits, variances)
    if regimes is None:
        del table["regimes"]
    if criterion == "cv":
        table["cv"] = errors
    table = table.sort_values(criterion, kind="stable")
    best = checked_fit(models[table.index[0]], options)
    rivals = _rivals(fits, variances)
    # The weights' common scale is free. It is set so that the winner keeps its unweighted scores.
    offset = information_criterion(fits[table.index[0]], 2.0) - table["aic"].iloc[0]
    for scores in (table, rivals):
        scores[["aic", "bic"]] += offset
    notes = (*best.warnings, *_outdone(table, rivals))
    emit_new(notes, data)
    winner = Fit(model_of(best.model), best)
    return Selection(winner, table.reset_index(drop=True), criterion, rivals, notes)


def _rivals(fits: list[LeastSquares], variances: np.ndarray) -> pd.DataFrame:
    models = {(max(fit.model.order), fit.model.delay): fit.model for fit in fits}
    records = [
        {"order": rival.order, "extra": rival.extra}
        | _scores(model, rival.resid, rival.resid**2 @ (1 / variances), rival.size)
        for model in models.values()
        for rival in linear_rivals(model, variances)
    ]
    table = pd.DataFrame(records).drop_duplicates(["order", "extra"])
    return table.sort_values("bic", kind="stable", ignore_index=True)


def _in_words(rival: pd.Series) -> str:
    return f"order {rival['order']}" + f" with {rival['extra']}" * (rival["extra"] != "nothing")


def _outdone(table: pd.DataFrame, rivals: pd.DataFrame) -> list[WtarWarning]:
    lead = table["bic"].min() - rivals["bic"].iloc[0]
    message = (
        f"A linear autoregression of {_in_words(rivals.iloc[0])} has a lower BIC, by {lead:.1f}, "
        "than every threshold model here. The winner's threshold may only imitate it: see "
        "assess(model)."
    )
    return [NoThresholdWarning(message)] if lead > 0 else []


def _common_variances(fits: list[LeastSquares], rows: np.ndarray) -> np.ndarray:
    """Each row's variance, under the order and the delay that the unweighted BIC prefers.

    The residuals are those of a constant threshold. A moving one has small residuals where it has
    fitted noise, and weights from them would favour it.
    """
    leader = min(fits, key=lambda fit: _scores(fit.model, fit.resid, fit.ssr, _size(fit))["bic"])
    if leader.model.known is not None:
        return row_variances(leader)
    constant = leader.model.replace(threshold=Constant(), only=rows)
    return row_variances(least_squares(constant, leader.options))


def _size(fit: LeastSquares) -> int:
    return len(fit.model.coefficients) + len(fit.theta)


def _scores(
    model: ModelData, resid: np.ndarray, weighted_ssr: float, size: int
) -> dict[str, float]:
    n, ssr = len(resid), resid @ resid
    deviance = normal_deviance(model, weighted_ssr)
    return {
        "nobs": n,
        "ssr": ssr,
        "rmse": np.sqrt(ssr / n),
        "mae": np.abs(resid).mean(),
        "aic": deviance + 2 * size,
        "bic": deviance + np.log(n) * size,
    }


class _Candidate(NamedTuple):
    """The columns of the table that say which model a row is about."""

    threshold: Threshold
    order: int | tuple[int, ...]
    delay: int
    regimes: int


def _table(fits: list[LeastSquares], variances: np.ndarray) -> pd.DataFrame:
    rows = []
    for fit in fits:
        model = fit.model
        order = model.order[0] if len(set(model.order)) == 1 else model.order
        candidate = _Candidate(model.threshold, order, model.delay, len(model.regimes))
        weighted = weighted_ssr(fit, variances) if np.ptp(variances) else fit.ssr
        rows.append(candidate._asdict() | _scores(model, fit.resid, weighted, _size(fit)))
    return pd.DataFrame(rows)


def _grid(model: TAR, thresholds: Any, orders: Any, delays: Any, regimes: Any) -> Iterable[Any]:
    """Every combination. Limits are checked here, since building the models takes long."""
    thresholds = _candidates("thresholds", thresholds, model.threshold)
    lags = [{}] if orders is None else [{"order": p} for p in _candidates("orders", orders, None)]
    delays = [whole("delay", d, 0, MAX_DELAY) for d in _candidates("delays", delays, model.delay)]
    regimes = [whole("regimes", r, 2, 3) for r in _candidates("regimes", regimes, model.regimes)]
    count = len(thresholds) * len(lags) * len(delays) * len(regimes)
    whole("The number of combinations", count, 1, MAX_LISTED)
    for own, number in product(lags, regimes):
        checked_lags(own.get("order", 1), None, number)
    return product(thresholds, lags, delays, regimes)


def _candidates(name: str, given: Any, default: Any) -> list[Any]:
    if given is None:
        return [default]
    values = listed(name, given) if isinstance(given, Iterable) else [given]
    if not values:
        raise InputError(f"{name} is empty: give at least one candidate.")
    return values


def _cross_validate(model: ModelData, options: SearchOptions) -> float:
    regression, squares = model.regression, 0.0
    for fold in range(_FOLDS):
        held = np.arange(model.nobs) % _FOLDS == fold
        fit = least_squares(model.replace(only=regression.rows[~held]), options)
        raw, phi = regression.raw[held], fit.point.phi[0, model.regime_under(fit.paths)[held]]
        squares += ((raw[:, -1] - (raw[:, :-1] * phi).sum(axis=1)) ** 2).sum()
    return float(np.sqrt(squares / model.nobs))
