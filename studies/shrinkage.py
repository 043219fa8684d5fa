"""What too fine a resolution costs the exact posterior, and what it says when nothing is there."""

import pandas as pd
from common import FLAT, STUDY_1, pool, run, write

import bayes_wtar as wt

FINE = wt.Wavelet("haar", 4)
CASES = {
    "Study 1": (STUDY_1, 100),
    "Study 1, resolution 4": (STUDY_1.replace(basis=FINE), 100),
    "constant threshold": (FLAT, 200),
    "linear series": (STUDY_1.replace(high=STUDY_1.low), 100),
}

if __name__ == "__main__":
    rows = {}
    with pool() as executor:
        for name, (design, series) in CASES.items():
            study = run(name, design, series, "exact", executor)
            runs = study.runs[study.runs["parameter"] == "threshold"]
            rows[name] = {
                "series": series,
                "threshold_rmse": study.table["rmse"]["exact", "threshold"],
                "band_width": runs["width"].mean(),
                "band_coverage": runs["covered"].mean(),
                "holds_flat_line": runs["holds_flat_line"].mean(),
                "no_threshold_warning": runs["warnings"].str.contains("NoThreshold").mean(),
            }
    write("shrinkage", pd.DataFrame(rows).T.rename_axis("design"))
