"""How often each criterion picks the true resolution among a constant and Haar 1 to 5."""

from functools import partial

import pandas as pd
from common import FLAT, STUDY_1, pool, write

import bayes_wtar as wt

CANDIDATES = [wt.Constant(), *(wt.Wavelet("haar", level) for level in range(1, 6))]
CRITERIA = ["bic", "aic", "cv", "rmse"]
SERIES = 200


def finds(design: wt.Design, truth: object, seed: int) -> dict[str, bool]:
    model = wt.TAR(wt.simulate(design, seed=seed), wt.Constant())
    table = wt.select(model, thresholds=CANDIDATES, criterion="cv", progress=False).table
    return {name: table["threshold"][table[name].idxmin()] == truth for name in CRITERIA}


if __name__ == "__main__":
    cases = {"Study 1": (STUDY_1, STUDY_1.basis), "constant": (FLAT, wt.Constant())}
    with pool() as executor:
        rates = {
            name: pd.DataFrame(executor.map(partial(finds, *case), range(SERIES))).mean()
            for name, case in cases.items()
        }
    write("selection", pd.DataFrame(rates).T.rename_axis("truth").assign(series=SERIES))
