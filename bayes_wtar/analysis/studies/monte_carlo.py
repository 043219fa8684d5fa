"""Monte Carlo studies."""

import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayes_wtar.analysis.studies.checkpoint import Checkpoint, describe
from bayes_wtar.analysis.studies.trials import (
    Trial,
    check_method,
    default_method,
    mean_paths,
    run_trial,
)
from bayes_wtar.checks import instance, listed, probability, whole
from bayes_wtar.errors import DataWarning, InputError, WtarWarning, emit
from bayes_wtar.limits import MAX_DRAWS
from bayes_wtar.model.design import Design
from bayes_wtar.results.threshold_estimates import by_side
from bayes_wtar.support.parallel import Seed, as_they_finish, progress_bar, resolve_seed
from bayes_wtar.support.summary import Summarised, Summary
from bayes_wtar.thresholds.process import Threshold


@dataclass(frozen=True, repr=False, eq=False)
class Study(Summarised):
    """The outcome of :func:`monte_carlo`.

    Attributes
    ----------
    table
        By method and parameter: ``bias``, ``rmse``, ``coverage`` and ``width``, each with its
        Monte Carlo standard error. The row ``threshold`` averages over dates, and its coverage is
        that of the whole path by the default band; ``threshold (quantile)`` uses that band instead.
        With three regimes these rows are about both thresholds together. The ``width`` is infinite
        if any band has an infinite edge: ``runs`` shows which.
    runs
        The same for each series, with the names of its warnings. ``covers_projection`` says
        whether the band holds the basis's best approximation to the true path, and
        ``holds_flat_line`` whether it holds a constant; ``sd`` is that of a parameter's draws.
    thresholds
        The true threshold and each method's mean estimate, by date.
    seconds
        Each method's median time for one series. The only part that varies between runs.
    warnings
        One for each method that failed on some series, and one if the checkpoint held series
        from another version of the package.
    """

    table: pd.DataFrame
    runs: pd.DataFrame
    thresholds: pd.DataFrame
    seconds: pd.Series
    warnings: tuple[WtarWarning, ...]

    def summary(self) -> Summary:
        """The table, and how often each method warned."""
        fits = self.runs.drop_duplicates(["method", "series"])
        warned = fits[fits["warnings"] != ""].groupby(["method", "warnings"]).size()
        lines = [f"{method}: {names} on {n:,} series." for (method, names), n in warned.items()]
        title = f"Monte Carlo study of {fits['series'].nunique():,} series"
        return Summary(title, lines, self.table, self.warnings)


def monte_carlo(
    design: Design,
    series: int = 500,
    *,
    methods: str | Iterable[str] | Mapping[str, Mapping[str, Any]] | None = None,
    level: float = 0.95,
    seed: Seed = 0,
    checkpoint: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> Study:
    """Simulate series from a design, and measure how well each method recovers it.

    Parameters
    ----------
    design
        The truth, and the basis to fit.
    series
        The number of series. With one seed, every method and every call sees the same series.
    methods
        Among ``"cls"``, ``"bootstrap"``, ``"nuts"``, ``"exact"`` and ``"known"`` (least squares
        given the true threshold). A dict adds keyword arguments, as in
        ``{"bootstrap": {"replicates": 200}, "exact": {"noise": "student"}}``. The default is
        ``"cls"``, or ``"exact"`` for an adaptive threshold.
    level
        Of the intervals and bands.
    checkpoint
        A file that keeps each finished series. The same call resumes from it, also with more
        series, and gives the result of an unbroken run. Other settings are refused. Series from
        another version of the package are used, with a warning.
    seed, workers, executor, progress
        As in :func:`bootstrap`. Series are the unit of work.

    Returns
    -------
    Study
        With bias, RMSE and coverage in ``table``, and each series in ``runs``.

    Examples
    --------
    >>> study = wt.monte_carlo(wt.paper_study(1), 20)
    >>> study.table["series"].max().item()
    20
    """
    instance("design", design, Design, "a Design, such as paper_study(1)")
    series, level = whole("series", series, 2, MAX_DRAWS), probability("level", level)
    if checkpoint is not None and seed is None:
        raise InputError("A checkpoint needs a fixed seed, or the run could not be resumed.")
    seed, chosen = resolve_seed(seed), _checked(methods, design.basis)
    design = design.replace(threshold=design.path())  # An array travels to any worker.
    settings = None if checkpoint is None else describe(design, chosen, level, seed)
    store = Checkpoint(checkpoint, settings)
    mixed = store.version_warnings(series)
    emit(mixed)
    waiting = [number for number in range(series) if number not in store.records]
    work = partial(run_trial, design, chosen, level, seed)
    with progress_bar(series, "Monte Carlo", progress) as bar:
        bar.update(series - len(waiting))
        for _ in as_they_finish(work, waiting, workers, executor, keep=store.add):
            bar.update()
    trials = [store.records[number] for number in range(series)]
    return _collect(design, list(chosen), trials, earlier=mixed)


def _checked(methods: Any, threshold: Threshold) -> dict[str, dict[str, Any]]:
    methods = default_method(threshold) if methods is None else methods
    if not isinstance(methods, Mapping):
        methods = {name: {} for name in ([methods] if isinstance(methods, str) else methods)}
    if not methods:
        raise InputError("methods is empty.")
    for name, options in methods.items():
        check_method(name, options, threshold)
        if isinstance(options.get("delays"), range):  # A checkpoint would list all of it.
            listed("delays", options["delays"])
    return {name: dict(options) for name, options in methods.items()}


def _collect(
    design: Design, methods: list[str], trials: list[Trial], earlier: list[WtarWarning]
) -> Study:
    rows, paths, seconds, notes = [], {"truth": np.atleast_2d(design.path())}, {}, []
    for method in methods:
        done = {n: trial[method] for n, trial in enumerate(trials) if "error" not in trial[method]}
        if len(done) < len(trials):
            cause = next(trial[method]["error"] for trial in trials if "error" in trial[method])
            message = f"{method} failed on {len(trials) - len(done):,} of {len(trials):,} series"
            if len(done) < 2:
                raise InputError(f"{message}: {cause}")
            notes.append(DataWarning(f"{message}, which its figures leave out: {cause}"))
        for number, record in done.items():
            common = {"method": method, "series": number, "warnings": ", ".join(record["warnings"])}
            rows += [common | {"parameter": name} | row for name, row in record["rows"].items()]
        seconds[method] = np.median([record["seconds"] for record in done.values()])
        if method != "known":
            theta = np.mean([record["theta"] for record in done.values()], axis=0)
            paths[method] = mean_paths(design, theta)
    emit(notes)
    runs, times = pd.DataFrame(rows), pd.Series(seconds, name="seconds")
    each = [
        pd.DataFrame({name: own[k] for name, own in paths.items()})
        for k in range(len(paths["truth"]))
    ]
    return Study(_tabulate(runs), runs, by_side(each), times, (*earlier, *notes))


def _tabulate(runs: pd.DataFrame) -> pd.DataFrame:
    names = ["truth", "estimate", "squared_error", "covered", "width"]
    groups = runs.reindex(columns=names).groupby([runs["method"], runs["parameter"]], sort=False)
    mean, error = groups.mean(), groups.sem()
    rmse = np.sqrt(mean["squared_error"])
    columns = {
        "series": groups.size(),
        "truth": mean["truth"],
        "estimate": mean["estimate"],
        "bias": mean["estimate"] - mean["truth"],
        "bias_se": error["estimate"],
        "rmse": rmse,
        "rmse_se": error["squared_error"] / (2 * rmse),
        "coverage": mean["covered"],
        "coverage_se": error["covered"],
        "width": mean["width"],
        "width_se": error["width"],
    }
    return pd.DataFrame(columns)
