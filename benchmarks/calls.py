"""The usual calls at their defaults: on one core and on two, and on series with many ties."""

import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pandas as pd
from timing import timed

import bayes_wtar as wt

SEEDS = (1, 2, 3)
D4 = wt.Wavelet("D4", 3)
STEPS_PER_SD = 4  # of a rounded series


def sunspots(threshold: object = D4) -> wt.TAR:
    return wt.TAR(np.sqrt(wt.datasets.load("sunspots")), threshold, order=3, delay=3)


def study(number: int, threshold: object = None) -> wt.TAR:
    design = wt.paper_study(number)
    return wt.TAR(wt.simulate(design, seed=0), threshold or design.basis)


def catalogue() -> dict[str, Callable]:
    return {
        "sunspots, bootstrap": partial(wt.bootstrap, wt.fit_cls(sunspots())),
        "sunspots, NUTS": partial(wt.sample, sunspots()),
        "sunspots, exact sampler": partial(wt.sample, sunspots(), method="exact"),
        "sunspots, adaptive": partial(wt.sample, sunspots(wt.Adaptive())),
        "Study 1, bootstrap": partial(wt.bootstrap, wt.fit_cls(study(1))),
        "Study 2, adaptive": partial(wt.sample, study(2, wt.Adaptive())),
    }


def seconds_of(name: str, seed: int, workers: int = 1) -> float:
    warnings.simplefilter("ignore", wt.WtarWarning)
    return timed(catalogue()[name], seed=seed, workers=workers, progress=False)[0]


def in_three_ways(name: str, seed: int, pool: ProcessPoolExecutor) -> list[float]:
    one, two = (seconds_of(name, seed, workers) for workers in (1, 2))
    return [one, two, max(pool.map(seconds_of, [name] * 2, [seed] * 2))]


def on_two_cores() -> pd.DataFrame:
    """Two processes that each make the whole call show what the machine's second core is worth."""
    rows = {}
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for name, call in catalogue().items():
            call(seed=0, progress=False)
            list(pool.map(seconds_of, [name] * 2, [0] * 2))
            one, two, apart = np.transpose([in_three_ways(name, seed, pool) for seed in SEEDS])
            rows[name] = {
                "one_core_s": np.median(one),
                "two_cores_s": np.median(two),
                "times_faster": np.median(one / two),
                "in_two_processes": np.median(2 * one / apart),
            }
    return pd.DataFrame(rows).T.rename_axis("work")


def with_and_without_ties() -> pd.DataFrame:
    """A series that is rounded, against the same series with its ties broken at random."""

    def rounded(model: wt.TAR) -> tuple[wt.TAR, pd.Series, float]:
        step = model.y.std() / STEPS_PER_SD
        return model, (model.y / step).round() * step, step

    changes = wt.datasets.load("unemployment").diff().dropna()
    cases = {
        "unemployment": (wt.TAR(changes, wt.Constant(), order=2), changes, 0.1),
        "sunspots, rounded": rounded(sunspots()),
        "Study 1, rounded": rounded(study(1)),
        "Study 2, rounded": rounded(study(2)),
    }
    rows = {}
    for name, (model, tied, step) in cases.items():
        untied = tied + step * np.random.default_rng(0).uniform(-0.5, 0.5, len(tied))
        lags = {"order": model.order, "delay": model.delay}
        pair = [wt.TAR(y, model.threshold, **lags) for y in (tied, untied)]
        wt.sample(pair[0], draws=8, tune=6, progress=False)  # Compiles or loads.
        runs = [[timed(wt.sample, each, seed=s, progress=False) for each in pair] for s in SEEDS]
        seconds = np.array([[time for time, _ in both] for both in runs])
        ess = np.median([[found.convergence.ess for _, found in both] for both in runs], axis=0)
        rows[name] = {
            "tied_s": np.median(seconds[:, 0]),
            "untied_s": np.median(seconds[:, 1]),
            "ratio": np.median(seconds[:, 0] / seconds[:, 1]),
            "tied_ess": ess[0],
            "untied_ess": ess[1],
        }
    return pd.DataFrame(rows).T.rename_axis("series")
