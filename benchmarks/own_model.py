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


def on_sunspots(threshold: str, route: str) -> pd.DataFrame:
    """The same model and priors by each route. A short run first compiles what can be kept."""
    import pymc as pm

    quietly()
    kind = wt.Wavelet("D4", 3) if threshold == "D4" else wt.Adaptive()
    model = wt.TAR(np.sqrt(wt.datasets.load("sunspots")), kind, order=3, delay=3)

    def run(seed: int, **short: int) -> tuple[float, wt.Posterior]:
        if route == "sample":
            return cpu_seconds(
                lambda: wt.sample(model, seed=seed, workers=1, progress=False, **short)
            )
        graph = wt.build_model(model, jumps=route == "Regime")
        how = {"chains": 4, "random_seed": seed, "nuts_sampler": "pymc", **QUIET, **short}
        seconds, idata = cpu_seconds(lambda: pm.sample(model=graph, **how))
        return seconds, wt.posterior_from_draws(model, idata)

    run(0, draws=10, tune=10)
    runs = [run(seed) for seed in SEEDS]
    rows = [(seconds, each.convergence.ess, each.convergence.r_hat) for seconds, each in runs]
    return pd.DataFrame(rows, columns=["seconds", "ess", "r_hat"])


def against_other_routes() -> pd.DataFrame:
    cases = [("D4", "plain"), ("D4", "Regime"), ("adaptive", "sample"), ("adaptive", "Regime")]
    rows = {}
    for case in cases:
        runs = in_fresh_process(on_sunspots, *case)
        runs["ess_per_second"] = runs["ess"] / runs["seconds"]
        rows[case] = runs.median().to_dict() | {"r_hat": runs["r_hat"].max()}
    table = pd.DataFrame(rows).T.rename_axis(["threshold", "route"])
    rate = table["ess_per_second"]
    return table.assign(times_first=rate / rate.groupby("threshold").transform("first"))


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
