"""Both samplers at their defaults on real series, over three seeds and both kinds of noise.

Usage: python studies/convergence.py [FOLDER]. FOLDER may hold usd_ars_low.csv, usd_ars_official.csv
and fred_UNRATE.csv, which are not ours to distribute; those that it lacks are skipped.
"""

import sys
import time
import warnings
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from common import kept, pool, write

import bayes_wtar as wt

D5, HAAR = wt.Wavelet("D5", 3), wt.Wavelet("haar", 2)


def real_models(folder: Path | None) -> dict[str, wt.TAR]:
    spots = 2 * (np.sqrt(1 + wt.datasets.load("sunspots")[:"1988"]) - 1)
    models = {
        "USD/TRY": wt.TAR(wt.datasets.load("usd_try").diff(), D5),
        "sunspots": wt.TAR(spots, HAAR),
    }
    files = {
        "USD/ARS low": ("usd_ars_low.csv", None, D5),
        "USD/ARS official": ("usd_ars_official.csv", None, D5),
        "unemployment": ("fred_UNRATE.csv", "2019", HAAR),
    }
    for name, (file, end, basis) in files.items():
        for path in list(folder.rglob(file))[:1] if folder else []:
            models[name] = wt.TAR(wt.read_series(path)[:end].diff(), basis)
    return models


def measure(seed: int, method: str, noise: str, model: wt.TAR) -> dict:
    started = time.process_time()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wt.WtarWarning)  # The diagnostics are the result.
        post = wt.sample(model, method=method, noise=noise, seed=seed, workers=1, progress=False)
    seconds = time.process_time() - started
    return vars(post.convergence) | {"cpu_seconds": seconds, "mean": post.params.round(4).tolist()}


def row(job: tuple) -> dict:
    seed, method, noise, (name, model) = job
    found = kept(
        f"convergence {name} {method} {noise} {seed}", lambda: measure(seed, method, noise, model)
    )
    return {"series": name, "noise": noise, "method": method, "seed": seed} | found


if __name__ == "__main__":
    models = real_models(Path(sys.argv[1]) if len(sys.argv) > 1 else None)
    jobs = product((1, 2, 3), ("nuts", "exact"), ("normal", "student"), models.items())
    with pool() as executor:
        runs = pd.DataFrame(executor.map(row, jobs))
    runs["divergent"] = runs["divergences"] / runs["draws"]
    worst = {"r_hat": "max", "ess": "min", "divergent": "max", "cpu_seconds": "median"}
    write("convergence", runs.groupby(["series", "noise", "method"]).agg(worst))
