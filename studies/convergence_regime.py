"""Does ``Regime`` converge on real series, at the defaults of ``pm.sample`` with four chains?"""

import time
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pymc as pm
from common import kept, write
from statsmodels.datasets import grunfeld, macrodata

import bayes_wtar as wt

SUNSPOTS = np.sqrt(wt.datasets.load("sunspots"))
D4 = wt.Wavelet("D4", 3)


def with_lags(y: pd.Series, order: int) -> tuple[pd.DataFrame, np.ndarray]:
    """The lags in the units of y, and a constant with the standardised lags."""
    lags = pd.DataFrame({lag: y.shift(lag) for lag in range(1, order + 1)}).dropna()
    return lags, np.column_stack([np.ones(len(lags)), (lags - y.mean()) / y.std()])


def sunspots(threshold: object) -> pm.Model:
    lags, x = with_lags(SUNSPOTS, 3)
    y = (SUNSPOTS[lags.index] - SUNSPOTS.mean()) / SUNSPOTS.std()
    with pm.Model() as model:
        regime = wt.Regime("threshold", lags[3], threshold)
        beta = pm.Normal("beta", 0, [5, 1, 1, 1], shape=(2, 4))
        pm.Normal("y", (beta[regime] * x).sum(axis=1), pm.HalfNormal("sigma", 1), observed=y)
    return model


def built() -> pm.Model:
    return wt.build_model(wt.TAR(SUNSPOTS, D4, order=3, delay=3), jumps=True)


def lynx() -> pm.Model:
    counts = wt.datasets.load("lynx")
    lags, x = with_lags(np.log(counts), 2)
    with pm.Model() as model:
        regime = wt.Regime("threshold", lags[2], wt.Adaptive())
        beta = pm.Normal("beta", [7, 0, 0], 2, shape=(2, 3))
        mean, alpha = pm.math.exp((beta[regime] * x).sum(axis=1)), pm.Gamma("alpha", 2, 0.2)
        pm.NegativeBinomial("y", mu=mean, alpha=alpha, observed=counts[lags.index])
    return model


def consumption() -> pm.Model:
    levels = 100 * np.log(macrodata.load_pandas().data[["realdpi", "realcons"]])
    gap = (levels["realdpi"] - levels["realcons"]).shift()[2:]
    x = np.column_stack([np.ones(len(gap)), gap - gap.mean(), levels.diff().shift()[2:]])
    with pm.Model() as model:
        regime = wt.Regime("threshold", gap, wt.Constant())
        beta = pm.Normal("beta", 0, [1, 0.3, 0.3, 0.3], shape=(2, 2, 4))
        sds = pm.HalfNormal.dist(1)
        chol, *_ = pm.LKJCholeskyCov("chol", n=2, eta=2, sd_dist=sds, store_in_trace=False)
        mean = (beta[regime] * x[:, None]).sum(axis=-1)
        pm.MvNormal("y", mean, chol=chol, observed=levels.diff()[2:])
    return model


def investment() -> pm.Model:
    panel = grunfeld.load_pandas().data
    firm, logs = panel["firm"].factorize()[0], np.log(panel[["invest", "value", "capital"]])
    x = (logs - logs.groupby(firm).transform("mean"))[["value", "capital"]].to_numpy()
    with pm.Model() as model:
        z = logs["value"] - logs["capital"]
        regime = wt.Regime("threshold", z, wt.Adaptive(), dates=panel["year"])
        effect, beta = pm.Normal("effect", 4, 3, shape=11), pm.Normal("beta", 0, 1, shape=(2, 2))
        mean = effect[firm] + (beta[regime] * x).sum(axis=1)
        pm.Normal("y", mean, pm.HalfNormal("sigma", 1), observed=logs["invest"])
    return model


CASES = {
    "Sunspots, D4 at resolution 3": partial(sunspots, D4),
    "Sunspots, adaptive": partial(sunspots, wt.Adaptive()),
    "Sunspots, `build_model(jumps=True)` with D4": built,
    "Lynx as negative binomial counts, adaptive": lynx,
    "US income and consumption, constant": consumption,
    "Grunfeld's panel of firms, adaptive": investment,
}


def trial(name: str) -> dict:
    model, started = CASES[name](), time.process_time()
    idata = pm.sample(model=model, chains=4, cores=1, random_seed=3, progressbar=False)
    seconds = time.process_time() - started
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wt.WtarWarning)  # They are listed below.
        found = wt.threshold_posterior(idata, "threshold")
    kinds = sorted({type(note).__name__ for note in found.warnings})
    return {
        "r_hat": found.convergence.r_hat,
        "ess": found.convergence.ess,
        "seconds": seconds,
        "warnings": ", ".join(f"`{kind}`" for kind in kinds) or "none",
    }


if __name__ == "__main__":
    rows = {name: kept(f"regime on {name}", partial(trial, name)) for name in CASES}
    write("convergence_regime", pd.DataFrame.from_dict(rows, "index").rename_axis("case"))
