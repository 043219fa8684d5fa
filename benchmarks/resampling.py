"""The bootstrap test of linearity, against tsecon."""

import pandas as pd
from constants import paired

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
        "wild linearity test": (our_test, their_test, 30),
        "wild linearity test, ours on one core": (lambda: our_test(1), their_test, 30),
    }
    rows = {name: paired(*pair) for name, pair in pairs.items()}
    return pd.DataFrame(rows).T.rename_axis("work")
