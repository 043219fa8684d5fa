"""The constant threshold and its test against tsecon, and the bootstrap on two cores."""

import numpy as np
import pandas as pd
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
    rows = {}
    for name, (ours, theirs, count) in pairs.items():
        ms = 1e3 * np.median([(timed(ours)[0], timed(theirs)[0]) for _ in range(count)], axis=0)
        rows[name] = {"our_ms": ms[0], "peer_ms": ms[1], "times_faster": ms[1] / ms[0]}
        rows[name] |= {"our_value": ours(), "peer_value": theirs()}
    return pd.DataFrame(rows).T.rename_axis("work")


def on_two_cores() -> pd.DataFrame:
    design = wt.paper_study(1)
    fit = wt.fit_cls(wt.TAR(wt.simulate(design, seed=0), design.basis))
    runs = [
        [timed(wt.bootstrap, fit, seed=0, workers=n, progress=False)[0] for n in (1, 2)]
        for _ in range(15)
    ]
    one, two = np.median(runs, axis=0)
    row = {"one_core_s": one, "two_cores_s": two, "times_faster": one / two}
    return pd.DataFrame({"bootstrap, Study 1": row}).T.rename_axis("work")
