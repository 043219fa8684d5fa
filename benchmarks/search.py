"""The search for a moving threshold against differential evolution, in R and in SciPy."""

import shutil
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import differential_evolution
from timing import timed

import bayes_wtar as wt


def box(y: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The level within the trim; each wavelet may move the threshold by a quarter of that range."""
    low, high = np.quantile(y, [0.15, 0.85])
    half = (high - low) / 4 * 2.0 ** (-np.floor(np.log2(np.arange(1, size))) / 2)
    return np.append(low, -half), np.append(high, half)


def wide_box(y: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Ten times as wide, so that the threshold can swing out to the outliers."""
    lower, upper = box(y, size)
    return lower - 4.5 * (upper - lower), upper + 4.5 * (upper - lower)


def by_r(how: str, y: np.ndarray, design: np.ndarray, seed: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        file, limits = Path(folder, "problem.csv"), np.concatenate(box(y, design.shape[1]))
        np.savetxt(file, np.column_stack([y[1:], y[:-1], design[1:]]), delimiter=",")
        script, text = Path(__file__).with_name("deoptim.R"), ",".join(map(str, limits))
        command = ["Rscript", script, file, str(seed), text, how]
        seconds, ssr = subprocess.check_output(command).split()
    return float(seconds), float(ssr)


def by_scipy(limits, y: np.ndarray, design: np.ndarray, seed: int) -> tuple[float, float]:
    """With the population and the generations of DEoptim, and the whole population at once."""
    lag, response, least = y[:-1], y[1:], np.ceil(0.15 * (len(y) - 1))
    sums = np.array([np.ones_like(lag), lag, lag**2, response, lag * response])

    def explained(n, x, xx, y, xy):
        return (y * y * xx - 2 * x * y * xy + n * xy * xy) / np.maximum(n * xx - x * x, 1e-300)

    def ssr(theta):
        low = sums @ (design[1:] @ theta >= lag[:, None])
        short = np.maximum(least - low[0], low[0] - len(lag) + least)
        low = np.where(short > 0, sums.sum(axis=1, keepdims=True) / 2, low)
        fit = explained(*low) + explained(*(sums.sum(axis=1, keepdims=True) - low))
        return response @ response + np.where(short > 0, short, -fit)

    seconds, found = timed(
        differential_evolution, ssr, np.column_stack(limits(y, design.shape[1])), popsize=10,
        maxiter=200, tol=0, polish=False, vectorized=True, updating="deferred", seed=seed,
    )  # fmt: skip
    return seconds, found.fun


def has_r() -> bool:
    command = ["Rscript", "-e", "library(DEoptim)"]
    return (
        bool(shutil.which("Rscript"))
        and not subprocess.run(command, capture_output=True).returncode
    )


def against_differential_evolution() -> pd.DataFrame:
    cases = {}
    for number, count in ((1, 20), (2, 10)):
        design = wt.paper_study(number)
        cases[f"Study {number}"] = design.basis, [wt.simulate(design, seed=s) for s in range(count)]
    lira = wt.datasets.load("usd_try").diff().dropna()
    cases["USD/TRY"] = wt.Wavelet("D5", 3), [lira] * 10
    peers = {"R": partial(by_r, "lm"), "R, closed form": partial(by_r, "sums")} if has_r() else {}
    peers["SciPy"] = partial(by_scipy, box)
    rows = {}
    for name, (basis, series) in cases.items():
        rivals = peers | ({"SciPy, wide box": partial(by_scipy, wide_box)} if "TRY" in name else {})
        runs = {peer: [] for peer in ("ours", *rivals)}
        for seed, y in enumerate(series):
            model = wt.TAR(y, basis)
            repeats = [timed(wt.fit_cls, model, seed=seed) for _ in range(5)]
            runs["ours"].append((np.median([seconds for seconds, _ in repeats]), repeats[0][1].ssr))
            for peer, fit in rivals.items():
                runs[peer].append(fit(y.to_numpy(), basis.design(len(y)), seed))
        our_seconds, our_ssr = np.transpose(runs["ours"])
        for peer in rivals:
            seconds, ssr = np.transpose(runs[peer])
            rows[name, peer] = {
                "runs": len(series),
                "our_ms": 1e3 * np.median(our_seconds),
                "peer_ms": 1e3 * np.median(seconds),
                "times_faster": np.median(seconds / our_seconds),
                "ssr_no_higher": np.mean(our_ssr <= ssr * (1 + 1e-9)),
                "ssr_ratio": np.median(our_ssr / ssr),
            }
    return pd.DataFrame(rows).T.rename_axis(["work", "peer"])
