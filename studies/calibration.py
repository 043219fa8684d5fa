"""Simulation-based calibration: under a right sampler, the truth's rank among the draws is uniform.

The truth is drawn here from the priors as the documentation states them, apart from the package's
own code. The threshold variable is external and fixed, so that the trim does not depend on y.
"""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

import bayes_wtar as wt

LENGTH, KEPT, THIN = 65, 19, 6
BASIS = wt.Wavelet("D3", 2)
Z = np.random.default_rng(0).standard_normal(LENGTH)
NAMES = ["low.const", "low.lag1", "high.const", "high.lag1"]
MEANS, SDS = np.array([1.0, 0.0, -1.0, 0.2]), np.array([0.5, 0.25, 0.5, 0.25])
PRIORS = wt.Priors(
    coefficients=dict(zip(NAMES, zip(MEANS, SDS, strict=True), strict=True)),
    sigma2=(4.0, 3.0),
    threshold=(0.0, 1.0),
    detail=1.0,
    nu=8.0,
)
CASES = {
    "exact, normal": ({"method": "exact"}, 1000),
    "exact, Student-t, two variances": (
        {"method": "exact", "noise": "student", "variance": "regime"},
        1000,
    ),
    "NUTS, normal": ({"temperature": 0.1}, 300),
    "NUTS, Student-t, two variances": (
        {"temperature": 0.1, "noise": "student", "variance": "regime"},
        300,
    ),
}


def draw_threshold(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """theta and each level's sd, by rejection under the trim."""
    design, least = BASIS.design(LENGTH)[1:], np.ceil(0.15 * (LENGTH - 1))
    while True:
        shares = rng.uniform(0.05, 1, 2)
        if rng.random() > (shares[1] / 0.05) ** -0.75:
            continue
        scales = shares * [1.0, 0.5]
        theta = rng.normal(0, [1.0, *scales[[0, 1, 1]]])
        if least <= (design @ theta >= Z[:-1]).sum() <= LENGTH - 1 - least:
            return theta, scales


def ranks(options: dict, seed: int) -> dict[str, int]:
    rng, temperature = np.random.default_rng(seed), options.get("temperature", 0.0)
    theta, scales = draw_threshold(rng)
    phi, two = rng.normal(MEANS, SDS), options.get("variance") == "regime"
    sigma2, nu = 3.0 / rng.gamma(4.0, size=1 + two), 1 + rng.gamma(2, 3.5)
    truth = {"theta": theta, "detail_scale": scales, "phi": phi, "sigma2": sigma2}
    shocks = rng.standard_normal(LENGTH)
    if options.get("noise") == "student":
        truth["nu"], shocks = [nu], rng.standard_t(nu, LENGTH)
    y, path = np.zeros(LENGTH), BASIS.design(LENGTH) @ theta
    for t in range(1, LENGTH):
        high = int(Z[t - 1] + temperature * rng.logistic() > path[t])
        y[t] = phi[2 * high] + phi[2 * high + 1] * y[t - 1] + sigma2[high * two] ** 0.5 * shocks[t]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wt.WtarWarning)  # One short chain, judged by the ranks.
        draws = wt.sample(
            wt.TAR(y, BASIS, threshold_variable=Z), priors=PRIORS, chains=1, draws=KEPT * THIN,
            tune=60, seed=rng, progress=False, **options,
        ).draws.isel(chain=0, draw=slice(None, None, THIN))  # fmt: skip
    return {
        f"{name}[{k}]": int((draws[name].values.reshape(KEPT, -1)[:, k] < value).sum())
        for name, values in truth.items()
        for k, value in enumerate(values)
    }


def pvalues(table: pd.DataFrame, bins: int) -> pd.Series:
    """Each parameter's chi-squared test of uniform ranks."""
    return table.apply(
        lambda column: stats.chisquare(np.bincount(column * bins // (KEPT + 1), minlength=bins))[1]
    )


if __name__ == "__main__":
    from common import pool, write

    rows = {}
    with pool() as executor:
        for name, (options, count) in CASES.items():
            table = pd.DataFrame(executor.map(partial(ranks, options), range(count), chunksize=10))
            p = pvalues(table, 10)
            rows[name] = {
                "data sets": count,
                "parameters": len(p),
                "least p": p.min(),
                "least p, Bonferroni": min(1.0, p.min() * len(p)),
                "90% coverage": table.isin(range(1, KEPT)).to_numpy().mean(),
            }
            print(name, p.round(3).to_dict(), flush=True)
    write("calibration", pd.DataFrame(rows).T.rename_axis("sampler"))
