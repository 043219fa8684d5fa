"""Section 6 of the paper on the daily low of USD/ARS, 2016-01-04 to 2023-11-09.

Usage: python studies/exchange_rate.py FILE, an investing.com download with a column Low.
Writes figures computed from the series, never the series.
"""

import sys

import numpy as np
import pandas as pd
from common import HERE, write
from matplotlib.figure import Figure

import bayes_wtar as wt

D5 = wt.Wavelet("D5", 3)
BOUNDS = (-1.0, 1.0)  # Keeps the threshold off the day before the devaluation, which was 2.09.
WAVELETS = [f"D{n}" for n in range(1, 11)] + [f"LA{n}" for n in range(4, 11)]


def describe(fit: wt.Fit) -> dict:
    check = wt.check_residuals(fit.resid, [20, 30])
    return {
        "basis": repr(fit.model.threshold),
        **fit.params,
        "high_rows": (fit.regime == "high").sum(),
        "mae": check.mae,
        "ljung_box_20": check.ljung_box["pvalue"][20],
        "ljung_box_30": check.ljung_box["pvalue"][30],
        "largest_row_share": (fit.resid**2).max() / fit.ssr,
    }


def fits(y: pd.Series) -> pd.DataFrame:
    rows = {}
    for trim in (0.0, 0.15):  # The paper trims nothing.
        model = wt.TAR(y, wt.Constant(), trim=trim)
        rows[trim, "constant"] = describe(wt.fit_cls(model))
        candidates = {
            "Fourier, best of 1 to 5": [wt.Fourier(k) for k in range(1, 6)],
            "D5, resolution 3": [D5],
            "D5, resolution 3, as printed": [wt.Wavelet("D5", 3, "none")],
            "D5, best of 2 to 5": [wt.Wavelet("D5", level) for level in range(2, 6)],
        }
        for name, bases in candidates.items():
            rows[trim, name] = describe(wt.select(model, thresholds=bases, criterion="ssr").best)
    rows[0.15, "D5, resolution 3, within 1 peso"] = describe(
        wt.fit_cls(wt.TAR(y, D5), bounds=BOUNDS)
    )
    return pd.DataFrame(rows).T.infer_objects().rename_axis(["trim", "model"])


def what_survives(levels: pd.Series) -> pd.DataFrame:
    """The verdict, and a posterior that allows for all that can pass for a threshold."""
    options = {"noise": "student", "variance": "stochastic", "intercept": "moving", "seed": 1}
    options |= {"chains": 2, "draws": 400, "tune": 100}
    rows = {}
    for name, y in {"differences": levels.diff(), "log returns": np.log(levels).diff()}.items():
        model = wt.TAR(y, D5)
        found, post = wt.assess(model), wt.sample(model, method="exact", **options)
        print(found, post, sep="\n")
        band = post.band()
        rows[name] = {
            "verdict": found.verdict,
            **found.table["probability"],
            "band width": (band["upper"] - band["lower"]).median(),
            "holds a flat line": "yes" if band["lower"].max() <= band["upper"].min() else "no",
            "r_hat": post.convergence.r_hat,
        }
    return pd.DataFrame(rows).T.infer_objects().rename_axis("series")


if __name__ == "__main__":
    levels = wt.read_series(sys.argv[1], "Low")["2016-01-04":"2023-11-09"]
    write("exchange_rate_verdicts", what_survives(levels))
    y = levels.diff().rename("change in USD/ARS")
    model = wt.TAR(y, D5)
    print(wt.check_residuals(y, [20, 30]))
    for scheme in ("residual", "wild"):
        print(wt.linearity_test(model, scheme=scheme, seed=1))
    print(wt.constancy_test(model, 1000, scheme="wild", seed=1))
    write("exchange_rate_fits", fits(y))
    sweep = wt.select(
        model, thresholds=[wt.Wavelet(name, 3) for name in WAVELETS], criterion="rmse"
    )
    table = sweep.table.set_index(sweep.table["threshold"].map(lambda basis: basis.name))
    write("exchange_rate_wavelets", table[["rmse", "mae"]].rename_axis("wavelet"))
    spread = [wt.fit_cls(model, seed=seed).params["sigma2"] for seed in range(20)]
    print("sigma2 over 20 seeds:", np.quantile(spread, [0, 0.5, 1]))

    boot = wt.bootstrap(wt.fit_cls(model, bounds=BOUNDS), 1000, seed=1)
    normal = wt.sample(model, seed=1)
    student = wt.sample(model, method="exact", noise="student", seed=1)
    comparison = wt.compare(normal, boot, student)
    print(comparison)
    write("exchange_rate_intervals", comparison.table.filter(regex="estimate|lower|upper"))
    page = Figure((9, 9), dpi=100, layout="constrained")
    bands, correlations = page.subfigures(2, height_ratios=[3, 1])
    wt.plot_comparison(comparison, bands.subplots(3, sharex=True, sharey=True), series=False)
    for result, ax in zip((y, boot), correlations.subplots(1, 2, sharey=True), strict=True):
        wt.plot_acf(result, ax)
    page.savefig(HERE.parent / "docs" / "exchange_rate.png")
