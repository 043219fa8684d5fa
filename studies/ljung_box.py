"""How often the Ljung-Box test of `check_residuals` rejects a true model at 5%.

Usage: python studies/ljung_box.py.
"""

import warnings

import numpy as np
import pandas as pd
from common import write

import bayes_wtar as wt

LENGTH = 500
BURN_IN = 100
LAG = 10
LOW = np.array([0.3, -0.2, 0.1, 0.2])
HIGH = np.array([-0.3, 0.2, -0.1, 0.1])
POSTERIOR = {"variance": "regime", "draws": 100, "tune": 20, "chains": 2}
CASES = {  # the order, the high regime's sd over the low one's, the method, the number of series
    "order 1, one variance": (1, 1, "cls", 500),
    "order 4, one variance": (4, 1, "cls", 500),
    "order 1, two variances": (1, 3, "exact", 200),
    "order 4, two variances": (4, 3, "exact", 200),
}


def series(order: int | tuple[int, int], ratio: float, rng: np.random.Generator) -> np.ndarray:
    low_order, high_order = np.broadcast_to(order, 2)
    y = rng.standard_normal(BURN_IN + LENGTH)
    for t in range(4, len(y)):
        past = y[t - 4 : t][::-1]
        if past[0] <= 0:
            y[t] += 0.5 + LOW[:low_order] @ past[:low_order]
        else:
            y[t] = ratio * y[t] - 0.5 + HIGH[:high_order] @ past[:high_order]
    return y[BURN_IN:]


def rejections(order: int | tuple[int, int], ratio: float, method: str, count: int) -> pd.Series:
    rng, rows = np.random.default_rng(0), []
    for _ in range(count):
        model = wt.TAR(series(order, ratio, rng), wt.Constant(), order=order)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", wt.WtarWarning)  # Every series counts.
            if method == "exact":
                result = wt.sample(model, method=method, seed=rng, progress=False, **POSTERIOR)
            else:
                result = wt.fit_cls(model)
        adjusted = wt.check_residuals(result, [LAG]).ljung_box.loc[LAG]
        raw = wt.check_residuals(result.resid, [LAG]).ljung_box.loc[LAG]
        rows.append(
            {
                "pvalue": adjusted["pvalue"],
                "pvalue, unadjusted": raw["pvalue"],
                "squared": adjusted["squared_pvalue"],
                "squared, unadjusted": raw["squared_pvalue"],
            }
        )
    return (pd.DataFrame(rows) < 0.05).mean()


if __name__ == "__main__":
    rows = {name: {"series": case[-1], **rejections(*case)} for name, case in CASES.items()}
    write("ljung_box", pd.DataFrame(rows).T.rename_axis("model"))
