"""The bootstrap against NUTS against the exact posterior, on 200 series for each design."""

import numpy as np
import pandas as pd
from common import DESIGNS, pool, run, write

import bayes_wtar as wt

EXTENDED = DESIGNS["Study 2"].replace(basis=wt.Wavelet("LA4", 3, "extend"))
FINER = DESIGNS["step off the grid"].replace(basis=wt.Wavelet("haar", 4))
CELLS = [(n, d, 200, m, {}) for n, d in DESIGNS.items() for m in ("exact", "nuts", "bootstrap")]
REMEDIES = [
    ("Study 2, boundary=extend", EXTENDED, 200, "exact", {}),
    ("Study 2, boundary=extend", EXTENDED, 100, "bootstrap", {}),
    ("step off the grid, resolution 4", FINER, 100, "exact", {}),
    ("t(3) noise, noise=student", DESIGNS["t(3) noise"], 100, "exact", {"noise": "student"}),
    ("GARCH noise, scheme=wild", DESIGNS["GARCH noise"], 200, "bootstrap", {"scheme": "wild"}),
]


def figures(study, method: str) -> dict[str, float]:
    table, runs = study.table.loc[method], study.runs[study.runs["parameter"] == "threshold"]
    return {
        "series": len(runs),
        "band_coverage": table["coverage"]["threshold"],
        "projection_coverage": runs["covers_projection"].mean(),
        "band_width": table["width"]["threshold"],
        "quantile_coverage": table["coverage"]["threshold (quantile)"],
        "quantile_width": table["width"]["threshold (quantile)"],
        "threshold_rmse": table["rmse"]["threshold"],
        "least_ar_coverage": table["coverage"].filter(regex="const|lag").min(),
        "sigma2_coverage": table["coverage"].get("sigma2", np.nan),
        "convergence_warnings": runs["warnings"].str.contains("Convergence").mean(),
        "seconds": study.seconds[method],
    }


if __name__ == "__main__":
    rows = {}
    with pool() as executor:
        for name, design, series, method, options in CELLS + REMEDIES:
            rows[name, method] = figures(
                run(name, design, series, method, executor, **options), method
            )
    write("posterior_or_bootstrap", pd.DataFrame(rows).T.rename_axis(["design", "method"]))
