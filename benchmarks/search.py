"""Least squares against the paper's method in R, SciPy and tsecon, and on two cores."""

import shutil
import subprocess
import tempfile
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


def by_r(y: np.ndarray, design: np.ndarray, seed: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        file, limits = Path(folder, "problem.csv"), np.concatenate(box(y, design.shape[1]))
        np.savetxt(file, np.column_stack([y[1:], y[:-1], design[1:]]), delimiter=",")
        script, text = Path(__file__).with_name("deoptim.R"), ",".join(map(str, limits))
        seconds, ssr = subprocess.check_output(["Rscript", script, file, str(seed), text]).split()
    return float(seconds), float(ssr)


def by_scipy(y: np.ndarray, design: np.ndarray, seed: int) -> tuple[float, float]:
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
        differential_evolution, ssr, np.column_stack(box(y, design.shape[1])), popsize=10,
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
    for number, count in ((1, 50), (2, 20)):
        design = wt.paper_study(number)
        cases[f"Study {number}"] = design.basis, [wt.simulate(design, seed=s) for s in range(count)]
    lira = wt.datasets.load("usd_try").diff().dropna()
    for level, count in ((3, 10), (4, 5), (5, 3)):
        cases[f"USD/TRY, D5, resolution {level}"] = wt.Wavelet("D5", level), [lira] * count
    peers, rows = {"R": by_r, "SciPy": by_scipy} if has_r() else {"SciPy": by_scipy}, {}
    for name, (basis, series) in cases.items():
        runs = {peer: [] for peer in ("ours", *peers)}
        for seed, y in enumerate(series):
            model = wt.TAR(y, basis)
            repeats = [timed(wt.fit_cls, model, seed=seed) for _ in range(5)]
            runs["ours"].append((np.median([seconds for seconds, _ in repeats]), repeats[0][1].ssr))
            for peer, fit in peers.items():
                runs[peer].append(fit(y.to_numpy(), basis.design(len(y)), seed))
        ours = np.array(runs["ours"])
        for peer in peers:
            theirs = np.array(runs[peer])
            rows[name, peer] = {
                "runs": len(series),
                "our_ms": 1e3 * np.median(ours[:, 0]),
                "peer_ms": 1e3 * np.median(theirs[:, 0]),
                "times_faster": np.median(theirs[:, 0] / ours[:, 0]),
                "ssr_no_higher": np.mean(ours[:, 1] <= theirs[:, 1] * (1 + 1e-9)),
                "ssr_ratio": np.median(ours[:, 1] / theirs[:, 1]),
            }
    return pd.DataFrame(rows).T.rename_axis(["work", "peer"])


def against_tsecon() -> pd.DataFrame:
    import tsecon

    y = wt.simulate(wt.paper_study(1), seed=0).to_numpy()

    def our_test():
        return wt.linearity_test(wt.TAR(y, wt.Constant()), scheme="wild", progress=False).statistic

    pairs = {
        "constant-threshold fit": (
            lambda: wt.fit_cls(wt.TAR(y, wt.Constant())).ssr,
            lambda: tsecon.setar(y, 1)["ssr"],
            500,
        ),
        "wild linearity test": (our_test, lambda: tsecon.setar_test(y, 1, n_boot=1000)["stat"], 20),
    }
    rows = {}
    for name, (ours, theirs, count) in pairs.items():
        ms = 1e3 * np.median([(timed(ours)[0], timed(theirs)[0]) for _ in range(count)], axis=0)
        rows[name] = {"our_ms": ms[0], "peer_ms": ms[1], "times_faster": ms[1] / ms[0]}
        rows[name] |= {"our_value": ours(), "peer_value": theirs()}
    return pd.DataFrame(rows).T.rename_axis("work")


def on_two_cores() -> pd.DataFrame:
    design = wt.paper_study(1)
    fit = wt.fit_cls(wt.TAR(wt.simulate(design, seed=0), design.basis))
    runs = [
        [timed(wt.bootstrap, fit, seed=0, workers=n, progress=False)[0] for n in (1, 2)]
        for _ in range(7)
    ]
    one, two = np.median(runs, axis=0)
    row = {"one_core_s": one, "two_cores_s": two, "times_faster": one / two}
    return pd.DataFrame({"bootstrap, Study 1": row}).T.rename_axis("work")
