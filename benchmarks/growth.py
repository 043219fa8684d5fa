"""Time and memory as the series, the order and the resolution grow. Each row is a fresh process."""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
from timing import timed

import bayes_wtar as wt
from bayes_wtar.bayesian.ladder import Ladders
from bayes_wtar.bayesian.target import Target
from bayes_wtar.core.bands import band
from bayes_wtar.kernels.mixture import value_and_gradient

CASES = [
    (2048, 1, 2),
    (20_480, 1, 2),
    (204_800, 1, 2),
    (2048, 12, 2),
    (2048, 1, 6),
    (204_800, 1, 6),
]


def peak_mb() -> float:
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit


def kernels(length: int, order: int, resolution: int) -> dict[str, float]:
    y = wt.simulate(wt.paper_study(1), length=length, seed=0)
    model, repeats = wt.TAR(y, wt.Wavelet("haar", resolution), order=order), max(3, 10**5 // length)
    fits = [timed(wt.fit_cls, model, seed=seed)[0] for seed in range(min(repeats, 9))]
    target = Target.of(model, None, None, "normal", "common")
    ladders, density = Ladders(target, 1, 0), target.density
    state = ladders.run(0, 20, 1, False)[-1]
    sweeps = [timed(ladders.run, 0, 1, 1, False)[0] for _ in range(repeats)]
    point = np.append(np.delete(state, target.layout["shares"])[:-1], 0.0)
    arrays = density.columns, density.z, density.design, np.array([0.01, *density.least])
    gradients = [timed(value_and_gradient, point, *arrays)[0] for _ in range(repeats)]
    times = {"fit_ms": fits, "sweep_ms": sweeps, "gradient_ms": gradients}
    return {name: 1e3 * np.median(seconds) for name, seconds in times.items()}


def measure(length: int, order: int, resolution: int) -> dict[str, float]:
    kernels(256, 1, 1)
    base = peak_mb()
    return kernels(length, order, resolution) | {"extra_mb": peak_mb() - base}


def measure_band() -> dict[str, float]:
    design = wt.Wavelet("LA4", 3).design(204_800)
    theta = np.random.default_rng(0).standard_normal((4000, 8))
    seconds, _ = timed(band, design, theta, theta.mean(axis=0), 0.95, "sup-t")
    return {"band_s": seconds, "process_mb": peak_mb()}


def by_size() -> pd.DataFrame:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        rows = {
            "T = {}, order {}, resolution {}".format(*c): pool.submit(measure, *c).result()
            for c in CASES
        }
        rows["band of 4,000 draws, T = 204800"] = pool.submit(measure_band).result()
    return pd.DataFrame(rows).T.rename_axis("work")
