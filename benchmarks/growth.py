"""Time and memory as the series, the order and the resolution grow."""

import re
import resource
import sys
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from timing import in_fresh_process, timed

import bayes_wtar as wt
from bayes_wtar.interface.tar import data_of
from bayes_wtar.kernels.gibbs.sweep import allocate_sweeper
from bayes_wtar.kernels.nuts.design import pieces_of
from bayes_wtar.kernels.nuts.likelihood import Observed, Point, value_and_gradient
from bayes_wtar.sampling.collapsed.density import density_of
from bayes_wtar.sampling.collapsed.tempering import Ladders
from bayes_wtar.sampling.options import SampleOptions
from bayes_wtar.sampling.target import Target
from bayes_wtar.thresholds.bands import joint_bands
from bayes_wtar.thresholds.basis.draws import BasisDraws

LONG, SERIES = 204_800, 21
CASES = [(2048, 1, 2), (20_480, 1, 2), (LONG, 1, 2), (2048, 12, 2), (2048, 1, 6), (LONG, 1, 6)]


def steps(length: int, order: int, resolution: int, seed: int) -> tuple[dict, Callable]:
    """A fit; one sweep of the exact sampler, near the posterior; one gradient for NUTS.

    Also the allocation of the work space that all of a thread's sweeps share.
    """
    y = wt.simulate(wt.paper_study(1), length=length, seed=seed)
    model = wt.TAR(y, wt.Wavelet("haar", resolution), order=order)
    data = data_of(model)
    target = Target.of(data, SampleOptions.checked(data, method="exact"))
    ladders = Ladders(target, 1, seed)
    draw = ladders.run(0, 15, 1, False)[-1]
    point = Point(draw["theta"][None].copy(), *(draw[name].copy() for name in Point._fields[1:]))
    density = density_of(target)
    (z,), design, _, least, _ = density.threshold
    given = Observed(density.columns, z, design, pieces_of(design), least, temperature=0.01)
    return {
        "fit": lambda: wt.fit_cls(model, seed=seed),  # The seed sets how often it restarts.
        "sweep": lambda: ladders.run(0, 1, 1, False),
        "gradient": lambda: value_and_gradient(point, given),
    }, lambda: allocate_sweeper(density, target.threshold.directions)


def peak_mb(work) -> float:
    """What a call allocates at its peak, in NumPy and in the kernels."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def by_size() -> pd.DataFrame:
    rows = []
    for seed in range(SERIES):  # The cases take turns, so that they share any drift in speed.
        for case in CASES:
            row = dict(zip(("length", "order", "resolution"), case, strict=True))
            timed_steps, allocate = steps(*case, seed)
            for name, work in timed_steps.items():
                repeats = 3 if case[0] == LONG else 15
                row[f"{name}_ms"] = 1e3 * np.median([timed(work)[0] for _ in range(repeats)])
                row[f"{name}_mb"] = peak_mb(work)
            row["sweep_mb"] += peak_mb(allocate)
            rows.append(row)
    cases = pd.DataFrame(rows).groupby(["length", "order", "resolution"], sort=False)
    return cases.median().assign(quickest_fit_ms=cases["fit_ms"].min())


def band_of(kind: str) -> dict[str, float]:
    model = wt.TAR(wt.simulate(wt.paper_study(2), length=LONG, seed=0), wt.Wavelet("LA4", 3))
    theta = np.random.default_rng(0).standard_normal((4000, 8))
    draws = BasisDraws(data_of(model).expansion, theta, np.zeros(len(theta)))
    joint_bands([draws.in_blocks(LONG, distinct=True)], draws.mean().path(), 0.95, kind)
    return {"process_mb": resident_mb()}


def resident_mb() -> float:
    """This process's peak. On Linux, ``getrusage`` would count its parent's too."""
    if sys.platform == "linux":
        return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def long_band() -> pd.DataFrame:
    """The whole process's peak memory for a band of 4,000 made-up draws of a smooth threshold."""
    rows = {kind: in_fresh_process(band_of, kind) for kind in ("sup-t", "quantile")}
    return pd.DataFrame(rows).T.rename_axis("kind")
