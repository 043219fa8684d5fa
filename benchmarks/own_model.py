"""``Regime`` under ``pm.sample``: its effective draws per second, and its growth with a panel."""

import logging
import resource
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from timing import in_fresh_process

import bayes_wtar as wt

SEEDS = (1, 2, 3)
ROUTES = {"D4": (wt.Wavelet("D4", 3), "plain"), "adaptive": (wt.Adaptive(), "sample")}
YEARS = 20
PANEL_ROWS = (1_000, 10_000, 100_000)
QUIET = {"cores": 1, "progressbar": False, "compute_convergence_checks": False}


def cpu_seconds(work: Callable[[], Any]) -> tuple[float, Any]:
    started = time.process_time()
    result = work()
    return time.process_time() - started, result


def quietly() -> None:
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", wt.WtarWarning)  # R-hat is reported beside each time.


def on_sunspots(threshold: str) -> pd.DataFrame:
    """The same model and priors by each route in turn. A short run first compiles."""
    import pymc as pm

    quietly()
    kind, rival = ROUTES[threshold]
    model = wt.TAR(np.sqrt(wt.datasets.load("sunspots")), kind, order=3, delay=3)

    def run(route: str, seed: int, **short: int) -> dict[str, Any]:
        if route == "sample":
            seconds, found = cpu_seconds(
                lambda: wt.sample(model, seed=seed, workers=1, progress=False, **short)
            )
        else:
            graph = wt.build_model(model, jumps=route == "Regime")
            how = {"chains": 4, "random_seed": seed, "nuts_sampler": "pymc", **QUIET, **short}
            seconds, idata = cpu_seconds(lambda: pm.sample(model=graph, **how))
            found = wt.posterior_from_draws(model, idata)
        ess, r_hat = found.convergence.ess, found.convergence.r_hat
        return {"route": route, "seconds": seconds, "ess": ess, "r_hat": r_hat}

    routes = rival, "Regime"
    for route in routes:
        run(route, 0, draws=10, tune=10)
    runs = pd.DataFrame([run(route, seed) for seed in SEEDS for route in routes])
    groups = runs.assign(rate=runs["ess"] / runs["seconds"]).groupby("route", sort=False)
    table = groups.median().assign(r_hat=groups["r_hat"].max())
    return table.assign(times_first=table["rate"] / table["rate"].iloc[0])


def against_other_routes() -> pd.DataFrame:
    tables = {name: in_fresh_process(on_sunspots, name) for name in ROUTES}
    return pd.concat(tables, names=["threshold"])


def panel(rows: int, kind: str) -> Any:
    """Firms with an effect each, whose slope changes with the regime. The threshold breaks once."""
    import pymc as pm

    rng = np.random.default_rng(0)
    firm, year = np.divmod(np.arange(rows), YEARS)
    z, x, noise = rng.standard_normal((3, rows))
    is_high = z > (0.0 if kind == "constant" else np.where(year < YEARS / 2, -0.4, 0.4))
    y = rng.standard_normal(rows // YEARS)[firm] + np.where(is_high, 1.0, 0.2) * x + noise
    threshold = wt.Constant() if kind == "constant" else wt.Adaptive()
    with pm.Model() as model:
        regime = wt.Regime("threshold", z, threshold, dates=year)
        effect, slope = pm.Normal("effect", shape=rows // YEARS), pm.Normal("slope", shape=2)
        pm.Normal("y", effect[firm] + slope[regime] * x, pm.HalfNormal("sigma"), observed=y)
    return model


def on_panel(rows: int, kind: str) -> dict[str, float]:
    """One chain of 300 draws after 300 tuning steps, with its summary."""
    import pymc as pm

    quietly()
    how = {"chains": 1, "random_seed": 0, **QUIET}
    pm.sample(5, tune=5, model=panel(rows, kind), **how)

    def run() -> None:
        idata = pm.sample(300, tune=300, model=panel(rows, kind), **how)
        wt.threshold_posterior(idata, "threshold").band()

    seconds = cpu_seconds(run)[0]
    return {"seconds": seconds, "mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024}


def by_panel_size() -> pd.DataFrame:
    found = {
        (kind, rows): in_fresh_process(on_panel, rows, kind)
        for kind in ("constant", "adaptive")
        for rows in PANEL_ROWS
    }
    table = pd.DataFrame(found).T.rename_axis(["threshold", "rows"])
    return table.join((table / table.groupby("threshold").shift()).add_suffix("_growth"))
