"""Three regimes: a band of inaction that narrows, and the size of the tests against three."""

from functools import partial

import numpy as np
import pandas as pd

import bayes_wtar as wt


def lower(u: np.ndarray) -> np.ndarray:
    return -1.05 + 0.75 * u


def upper(u: np.ndarray) -> np.ndarray:
    return 0.95 - 0.65 * u


def stepped(path, u: np.ndarray) -> np.ndarray:
    return path(np.where(u < 0.6, 0.1, 0.9))


# Inside the band the series wanders. Outside, it is pulled back towards the centre.
NARROWING = wt.Design(
    low=(0.1, 0.2),
    middle=(0.0, 0.95),
    high=(-0.1, 0.2),
    threshold=(lower, upper),
    sigma2=0.5,
    length=1024,
    basis=wt.Wavelet("D2", 1, "extend"),
)
STEPPED = NARROWING.replace(threshold=(partial(stepped, lower), partial(stepped, upper)))
FINER = wt.Wavelet("D4", 2, "extend")
CELLS = [
    ("narrowing", "wavelet, 2 terms", NARROWING, "bootstrap", 100),
    ("narrowing", "wavelet, 2 terms", NARROWING, "exact", 200),
    ("narrowing", "wavelet, 2 terms", NARROWING, "nuts", 60),
    ("narrowing", "wavelet, 4 terms", NARROWING.replace(basis=FINER), "exact", 100),
    ("narrowing", "adaptive", NARROWING.replace(basis=wt.Adaptive()), "exact", 100),
    ("one step", "wavelet, 4 terms", STEPPED.replace(basis=FINER), "exact", 60),
    ("one step", "adaptive", STEPPED.replace(basis=wt.Adaptive()), "exact", 60),
]
NULLS = {
    1: wt.Design(low=(0.0, 0.5), high=(0.0, 0.5), length=300),
    2: wt.paper_study(2).replace(threshold=-0.3, length=300),
}
TEST_SERIES = 200


def recovery(study, method: str) -> dict[str, float]:
    table, runs = study.table.loc[method], study.runs[study.runs["parameter"] == "threshold"]
    return {
        "series": len(runs),
        "coverage": table["coverage"]["threshold"],
        "width": table["width"]["threshold"],
        "rmse": table["rmse"]["threshold"],
        "least_ar_coverage": table["coverage"].filter(regex="const|lag").min(),
        "band_warnings": runs["warnings"].str.contains("Band").mean(),
        "convergence_warnings": runs["warnings"].str.contains("Convergence").mean(),
    }


def rejects(null: int, noise: str, seed: int) -> bool:
    model = wt.TAR(wt.simulate(NULLS[null], noise=noise, seed=seed), wt.Constant(), regimes=3)
    how = {"scheme": "wild" if noise == "garch" else "residual", "seed": seed, "workers": 1}
    return wt.linearity_test(model, 59, null_regimes=null, progress=False, **how).pvalue <= 0.05


if __name__ == "__main__":
    from common import pool, run, write

    rows, sizes = {}, {}
    with pool() as executor:
        for shape, fitted, design, method, series in CELLS:
            study = run(f"three regimes {shape} {fitted}", design, series, method, executor)
            rows[shape, fitted, method] = recovery(study, method)
            print(shape, fitted, method, rows[shape, fitted, method], study.seconds[method])
        for null in NULLS:
            sizes[null] = {
                noise: np.mean(
                    list(executor.map(partial(rejects, null, noise), range(TEST_SERIES)))
                )
                for noise in ("normal", "garch")
            }
    write("narrowing_band", pd.DataFrame(rows).T.rename_axis(["shape", "fitted", "method"]))
    write("three_regime_tests", pd.DataFrame(sizes).T.rename_axis("null_regimes"))
