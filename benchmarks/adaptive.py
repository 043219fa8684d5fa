"""The adaptive threshold's effective draws per second, against NUTS on a fine wavelet."""

import numpy as np
import pandas as pd
from timing import timed

import bayes_wtar as wt

STRONG = wt.paper_study(2)
SHAPES = {
    "step": (lambda u: np.where((u >= 0.3) & (u < 0.7), 0.2, -0.6), "haar"),
    "trend and break": (lambda u: -0.8 + 0.8 * u - 0.7 * (u >= 0.61), "D4"),
    "parabola": (STRONG.threshold, "LA4"),
}


def rate(y: pd.Series, threshold: object, **lags: int) -> dict[str, float]:
    model = wt.TAR(y, threshold, **lags)
    wt.sample(model, draws=8, tune=6, chains=2, progress=False)  # Compiles or loads.
    seconds, posterior = timed(wt.sample, model, seed=0, progress=False)
    return {"s": seconds, "ess": posterior.convergence.ess, "r_hat": posterior.convergence.r_hat}


def against_nuts() -> pd.DataFrame:
    cases = {
        name: (wt.simulate(STRONG, threshold=shape, seed=0), wavelet, {})
        for name, (shape, wavelet) in SHAPES.items()
    }
    cases["sunspots"] = (np.sqrt(wt.datasets.load("sunspots")), "D4", {"order": 3, "delay": 3})
    rows = {}
    for name, (y, wavelet, lags) in cases.items():
        thresholds = {"nuts": wt.Wavelet(wavelet, 4), "adaptive": wt.Adaptive()}
        found = {method: rate(y, each, **lags) for method, each in thresholds.items()}
        rows[name] = {f"{m}_{key}": value for m, own in found.items() for key, value in own.items()}
        nuts, adaptive = (own["ess"] / own["s"] for own in found.values())
        rows[name] |= {"wavelet": wavelet, "times_nuts": adaptive / nuts}
    return pd.DataFrame(rows).T.infer_objects().rename_axis("series")
