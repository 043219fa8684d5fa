"""The adaptive threshold and the verdict, against a default NUTS run on the same series."""

import pandas as pd
from growth import resident_mb
from timing import in_fresh_process, timed

import bayes_wtar as wt

SERIES = 2
LONG = 20_480


def band_of(y: pd.Series, threshold: object) -> None:
    wt.sample(wt.TAR(y, threshold), seed=0, progress=False).band()


def seconds(y: pd.Series, basis: object | None) -> dict[str, float]:
    found = {
        "adaptive_s": timed(band_of, y, wt.Adaptive())[0],
        "assess_s": timed(wt.assess, wt.TAR(y, wt.Adaptive()), progress=False)[0],
    }
    return found if basis is None else found | {"nuts_s": timed(band_of, y, basis)[0]}


def long_series() -> dict[str, float]:
    seconds(wt.simulate(wt.paper_study(2), length=300, seed=0), None)  # Loads the compiled code.
    found = seconds(wt.simulate(wt.paper_study(2), length=LONG, seed=0), None)
    return found | {"process_mb": resident_mb()}


def against_nuts() -> pd.DataFrame:
    rows = {}
    for study in (1, 2):
        design = wt.paper_study(study)
        runs = [seconds(wt.simulate(design, seed=seed), design.basis) for seed in range(SERIES + 1)]
        warm = pd.DataFrame(runs[1:])
        warm["adaptive_over_nuts"] = warm["adaptive_s"] / warm["nuts_s"]
        rows[f"Study {study}"] = warm.median().to_dict()
    rows[f"T = {LONG:,}"] = in_fresh_process(long_series)
    return pd.DataFrame(rows).T.rename_axis("design")
