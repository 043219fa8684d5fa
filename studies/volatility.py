"""Stochastic volatility: against stochvol, under GARCH noise, and in a backtest against GARCH-t.

Usage: python studies/volatility.py [PART ...]. The part "backtest" needs the package arch.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from common import DESIGNS, pool, run, write

import bayes_wtar as wt
from bayes_wtar.analysis.forecasts.backtesting import crps

RETURNS = np.log(wt.datasets.load("usd_try")).diff().dropna()
# The posterior means and sds that R's stochvol 3.2.7 gives on the demeaned returns.
STOCHVOL = {
    ("normal", "volatility.mean"): (-10.497, 0.308),
    ("normal", "volatility.persistence"): (0.9625, 0.0080),
    ("normal", "volatility.sd"): (0.492, 0.035),
    ("student", "volatility.mean"): (-10.38, 0.44),
    ("student", "volatility.persistence"): (0.9801, 0.0058),
    ("student", "volatility.sd"): (0.346, 0.032),
    ("student", "nu"): (6.6, 1.1),
}
NOISES = [("common", "normal"), ("stochastic", "normal"), ("stochastic", "student")]
ORIGINS, EVERY = 120, 8
SHORT = {"chains": 1, "draws": 200, "tune": 100}


def stochvol() -> pd.DataFrame:
    """stochvol's model has no mean, so both regimes' constants are held at 0."""
    model = wt.TAR(RETURNS - RETURNS.mean(), wt.Constant(), order=0)
    no_mean = dict.fromkeys(["low.const", "high.const"], (0, 1e-9))
    options = {"method": "exact", "variance": "stochastic", "seed": 1, "workers": 1}
    ours = {
        noise: wt.sample(model, noise=noise, priors=wt.Priors(coefficients=no_mean), **options)
        for noise in ("normal", "student")
    }
    table = pd.DataFrame(STOCHVOL, ["stochvol", "its sd"]).T.rename_axis(["noise", "parameter"])
    table["ours"] = [ours[noise].params[name] for noise, name in table.index]
    return table.assign(**{"gap in sds": (table["ours"] - table["stochvol"]) / table["its sd"]})


def garch() -> pd.DataFrame:
    design, rows = DESIGNS["GARCH noise"], {}
    with pool() as executor:
        for variance in ("common", "stochastic"):
            study = run(f"GARCH {variance}", design, 200, "exact", executor, variance=variance)
            rows[variance] = study.table.loc["exact", "coverage"].drop(
                ["sigma2", "threshold (quantile)"], errors="ignore"
            )
    return pd.DataFrame(rows).T.rename_axis(index="variance", columns=None)


def garch_t_forecasts(percent: pd.Series, dates: pd.Series) -> pd.DataFrame:
    """An AR(1) with GARCH(1, 1) and Student-t noise, refitted for each date."""
    from arch import arch_model

    rng, rows = np.random.default_rng(1), []
    for date in dates:
        fit = arch_model(percent[:date].iloc[:-1], mean="AR", lags=1, dist="t").fit(disp="off")
        ahead, nu = fit.forecast(), fit.params["nu"]
        scale = np.sqrt(ahead.variance.iloc[-1, 0] * (nu - 2) / nu)
        paths = ahead.mean.iloc[-1, 0] + scale * rng.standard_t(nu, 4000)
        lower, upper = np.quantile(paths, [0.025, 0.975])
        actual = percent[date]
        rows.append({"crps": crps(paths, actual), "lower": lower, "upper": upper, "actual": actual})
    return pd.DataFrame(rows)


def backtest() -> pd.DataFrame:
    percent, found = 100 * RETURNS, {}
    model = wt.TAR(percent, wt.Constant())
    for variance, noise in NOISES:
        options = SHORT | {"method": "exact", "noise": noise, "variance": variance}
        table = wt.backtest(model, ORIGINS, every=EVERY, seed=1, workers=1, **options).forecasts
        own = table[table["model"] == "constant threshold"]
        found[f"{variance} variance, {noise}"] = own.reset_index()
    found["arch's GARCH-t"] = peer = garch_t_forecasts(percent, own["date"])
    rows = {
        name: {
            "crps": each["crps"].mean(),
            "less GARCH-t's": (each["crps"] - peer["crps"]).mean(),
            "its error": (each["crps"] - peer["crps"]).sem(),
            "coverage": each["actual"].between(each["lower"], each["upper"]).mean(),
            "median width": (each["upper"] - each["lower"]).median(),
        }
        for name, each in found.items()
    }
    return pd.DataFrame(rows).T.rename_axis("model")


if __name__ == "__main__":
    warnings.simplefilter("ignore", wt.WtarWarning)  # The returns show no clear regimes.
    parts = {"stochvol": stochvol, "garch": garch, "backtest": backtest}
    for name in sys.argv[1:] or parts:
        write(f"volatility_{name}", parts[name]())
