"""The constant threshold and its test against tsecon, and the bootstrap on two cores."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pandas as pd
from constants import paired
from timing import timed

import bayes_wtar as wt


def against_tsecon() -> pd.DataFrame:
    import tsecon

    y = wt.simulate(wt.paper_study(1), seed=0).to_numpy()

    def our_test(workers=None):
        model = wt.TAR(y, wt.Constant())
        return wt.linearity_test(model, scheme="wild", workers=workers, progress=False).statistic

    def their_test():
        return tsecon.setar_test(y, 1, n_boot=1000)["stat"]

    pairs = {
        "constant-threshold fit": (
            lambda: wt.fit_cls(wt.TAR(y, wt.Constant())).ssr,
            lambda: tsecon.setar(y, 1)["ssr"],
            2000,
        ),
        "wild linearity test": (our_test, their_test, 30),
        "wild linearity test, ours on one core": (lambda: our_test(1), their_test, 30),
    }
    rows = {name: paired(*pair) for name, pair in pairs.items()}
    return pd.DataFrame(rows).T.rename_axis("work")


def resample(fit: wt.Fit, replicates: int, workers: int) -> None:
    wt.bootstrap(fit, replicates, seed=0, workers=workers, progress=False)


def on_two_cores() -> pd.DataFrame:
    """Two processes that share nothing, each with half the work, show what the machine allows."""
    rows = {}
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for number, repeats in ((1, 25), (2, 3)):
            design = wt.paper_study(number)
            fit = wt.fit_cls(wt.TAR(wt.simulate(design, seed=0), design.basis))

            def apart(fit=fit):
                list(pool.map(resample, [fit] * 2, [500] * 2, [1] * 2))

            ways = [partial(resample, fit, 1000, 1), partial(resample, fit, 1000, 2), apart]
            apart()
            one, two, halves = np.transpose([[timed(w)[0] for w in ways] for _ in range(repeats)])
            rows[f"Study {number}"] = {
                "one_core_s": np.median(one),
                "two_cores_s": np.median(two),
                "times_faster": np.median(one / two),
                "in_two_processes": np.median(one / halves),
            }
    return pd.DataFrame(rows).T.rename_axis("work")
