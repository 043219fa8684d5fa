"""How far the sigmoid moves the posterior means from the exact ones, by temperature."""

import pandas as pd
from common import DESIGNS, pool, run, write
from scipy.stats import median_abs_deviation

import bayes_wtar as wt

SERIES = {0.01: 200, 0.03: 30, 0.1: 30}  # by temperature, in robust sds; 0.01 is the default

if __name__ == "__main__":
    rows = {}
    with pool() as executor:
        for name in ("Study 1", "Study 2"):
            design = DESIGNS[name]
            scale = median_abs_deviation(
                wt.simulate(design, length=100_000, seed=0), scale="normal"
            )
            for share, series in SERIES.items():
                options = {} if share == 0.01 else {"temperature": round(share * scale, 4)}
                label = f"{name} at {share}" if options else name
                nuts = run(label, design, series, "nuts", executor, **options)
                exact = run(name, design, series, "exact", executor)
                ours, theirs = (s.runs.set_index(["parameter", "series"]) for s in (nuts, exact))
                shift = ((ours["estimate"] - theirs["estimate"]) / theirs["sd"]).abs().dropna()
                coverage, width = (
                    nuts.table["coverage"]["nuts"].iloc[:5],
                    nuts.table["width"]["nuts"],
                )
                rows[name, share] = {
                    "series": series,
                    "worst_median_shift": shift.groupby("parameter").median().max(),
                    "least_coverage": coverage.min(),
                    "greatest_coverage": coverage.max(),
                    "band_ratio": width["threshold"] / exact.table["width"]["exact"]["threshold"],
                }
    write("temperature", pd.DataFrame(rows).T.rename_axis(["design", "temperature"]))
