"""Constant thresholds: one against tsecon on real series, and two against a search in NumPy."""

import os
from functools import partial

import numpy as np
import pandas as pd
from timing import timed

import bayes_wtar as wt
from bayes_wtar.frequentist.least_squares import least_squares
from bayes_wtar.frequentist.search import Constants, rows_of
from bayes_wtar.interface.tar import data_of


def real_series() -> dict[str, tuple[pd.Series, int, int]]:
    """With an order and a delay. USD_ARS may name a file of that rate, which is not bundled."""
    found = {
        "USD/TRY": (wt.datasets.load("usd_try").diff(), 1, 1),
        "sunspots": (np.sqrt(wt.datasets.load("sunspots")), 3, 3),
        "lynx": (np.log10(wt.datasets.load("lynx")), 2, 2),
        "unemployment": (wt.datasets.load("unemployment").diff(), 2, 1),
    }
    if "USD_ARS" in os.environ:
        found["USD/ARS"] = (wt.read_series(os.environ["USD_ARS"]).diff(), 1, 1)
    return found


def paired(ours, theirs, count: int) -> dict[str, float]:
    ms = 1e3 * np.median([(timed(ours)[0], timed(theirs)[0]) for _ in range(count)], axis=0)
    values = {"our_value": ours(), "peer_value": theirs()}
    return {"our_ms": ms[0], "peer_ms": ms[1], "times_faster": ms[1] / ms[0]} | values


def one_against_tsecon() -> pd.DataFrame:
    import tsecon

    def compared(y: np.ndarray, order: int, delay: int) -> dict[str, float]:
        def peer() -> float:
            return tsecon.setar(y, order, delay=delay)["ssr"]

        model = partial(wt.TAR, y, wt.Constant(), order=order, delay=delay)
        rows = rows_of(data_of(model()).regression, None)
        search = paired(lambda: Constants(rows).best(rows.least).ssr, peer, 1000)
        whole = paired(lambda: wt.fit_cls(model()).ssr, peer, 1000)
        return {"length": len(y), **whole, "search_times_faster": search["times_faster"]}

    rows = {
        name: compared(y.dropna().to_numpy(), *lags) for name, (y, *lags) in real_series().items()
    }
    return pd.DataFrame(rows).T.rename_axis("series")


def exhaustive_ssr(y: np.ndarray) -> float:
    """Every pair of cuts at once, from running sums, with a line in each regime."""
    order = np.argsort(y[:-1])
    lag, response, least = y[:-1][order], y[1:][order], int(np.ceil(0.15 * (len(y) - 1)))
    sums = np.cumsum([np.ones_like(lag), lag, lag**2, response, lag * response], axis=1)

    def explained(n, x, xx, y, xy):
        return (y * y * xx - 2 * x * y * xy + n * xy * xy) / (n * xx - x * x)

    lower, upper = sums[:, least - 1 : -2 * least], sums[:, 2 * least - 1 : -least]
    low, high = explained(*lower), explained(*(sums[:, -1:] - upper))
    best = -np.inf
    for first in range(0, len(low), 32):  # Blocks stay in the cache, and skip most barred pairs.
        block = slice(first, first + 32)
        middle = upper[:, None, first:] - lower[:, block, None]
        with np.errstate(all="ignore"):
            fit = low[block, None] + explained(*middle) + high[first:]
        best = max(best, fit[middle[0] >= least].max())
    return response @ response - best


def two_against_numpy() -> pd.DataFrame:
    three = wt.Design(low=(0.1, 0.2), middle=(0, 0.95), high=(-0.1, 0.2), threshold=(-0.7, 0.6))
    designs = {
        "three regimes": three,
        "two regimes": wt.paper_study(1),
        "linear": wt.Design(low=(0, 0.5), high=(0, 0.5)),
    }

    def compared(y: np.ndarray) -> dict[str, float]:
        model = wt.TAR(y, wt.Constant(), regimes=3)
        data, peer = data_of(model), partial(exhaustive_ssr, y)
        alone = paired(lambda: least_squares(data).ssr, peer, 9)
        whole = paired(lambda: wt.fit_cls(model).ssr, peer, 9)
        return whole | {"unchecked_times_faster": alone["times_faster"]}

    rows = {}
    for name, design in designs.items():
        runs = pd.DataFrame([compared(wt.simulate(design, seed=s).to_numpy()) for s in range(9)])
        gap = (runs.pop("our_value") / runs.pop("peer_value") - 1).abs().max()
        rows[name] = runs.median().to_dict() | {"largest_ssr_gap": gap}
    return pd.DataFrame(rows).T.rename_axis("series")
