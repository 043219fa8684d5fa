"""The adaptive posterior's band, breaks and probability of a constant, on many shapes.

Usage: python studies/adaptive_band.py. Each series is kept in studies/checkpoints as it finishes.
"""

import warnings

import numpy as np
import pandas as pd
from common import kept, pool, write
from shapes import FAILURES, FRESH, SHAPES

import bayes_wtar as wt

SHORT = {"chains": 2, "draws": 200, "tune": 36}
PLAN = [(name, length, 200) for length in (2048, 400) for name in SHAPES]
PLAN += [(name, 2048, 40) for name in FRESH | FAILURES]
FIRST_SEED = 10_000  # The prior was chosen on lower ones.


def measure(name: str, length: int, seed: int, options: dict = SHORT) -> dict:
    design = (SHAPES | FRESH | FAILURES)[name].replace(length=length)
    truth, rng = design.path(), np.random.default_rng(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wt.WtarWarning)  # They are counted below.
        model = wt.TAR(wt.simulate(design, seed=rng), design.basis)
        post = wt.sample(model, seed=rng, workers=1, progress=False, **options)
        band = post.band()
    found, widths = post.breaks(), band["upper"] - band["lower"]
    jumps = np.diff(truth, prepend=truth[0])
    true_dates = np.flatnonzero(np.abs(jumps) > 0.3)
    dated = [  # A reported break is matched with the nearest true one.
        row.lower <= true_dates[np.abs(true_dates - row.date).argmin()] <= row.upper
        for row in found.itertuples()
        if len(true_dates)
    ]
    return {
        "covered": bool(((band["lower"] <= truth) & (truth <= band["upper"])).all()),
        "width": widths[np.isfinite(widths)].mean(),
        "rmse": np.sqrt(((post.threshold - truth) ** 2).mean()),
        "true breaks": len(true_dates),
        "breaks found": len(found),
        "dates covered": int(sum(dated)),
        "any break": len(found) > 0,
        "constant": post.constant_probability(),
        "band warning": any(isinstance(note, wt.BandWarning) for note in post.warnings),
    }


def row(job: tuple[str, int, int]) -> dict:
    found = kept("adaptive {} {} {}".format(*job), lambda: measure(*job))
    return {"shape": job[0], "length": job[1]} | found


def tabulate(runs: pd.DataFrame) -> pd.DataFrame:
    groups = runs.groupby(["length", "shape"], sort=False)
    table = groups.mean().assign(series=groups.size())
    table["pooled rmse"] = groups["rmse"].agg(lambda values: np.sqrt((values**2).mean()))
    table["dates covered"] /= table["breaks found"].where(table["true breaks"] > 0)
    return table


if __name__ == "__main__":
    jobs = [(name, length, FIRST_SEED + k) for name, length, count in PLAN for k in range(count)]
    with pool() as executor:
        write("adaptive_band", tabulate(pd.DataFrame(executor.map(row, jobs, chunksize=5))))
