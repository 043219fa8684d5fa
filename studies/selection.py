"""How often each criterion picks the true resolution among a constant and Haar 1 to 5."""

from functools import partial

import numpy as np
import pandas as pd
from common import FLAT, STUDY_1, pool, write
from uneven_noise import simulate

import bayes_wtar as wt

CANDIDATES = [wt.Constant(), *(wt.Wavelet("haar", level) for level in range(1, 6))]
CRITERIA = ["bic", "aic", "cv", "rmse"]
SERIES = 200
SHORT = FLAT.replace(length=512)
GARCH = SHORT.replace(noise="garch")
# The design, the high regime's sd over the low one's, and the true basis.
CASES = {
    "Study 1": (STUDY_1, 1, STUDY_1.basis),
    "constant": (FLAT, 1, wt.Constant()),
    "constant, T = 512": (SHORT, 1, wt.Constant()),
    "constant, sd ratio 3, T = 512": (SHORT, 3, wt.Constant()),
    "constant, GARCH, T = 512": (GARCH, 1, wt.Constant()),
    "constant, GARCH, sd ratio 3, T = 512": (GARCH, 3, wt.Constant()),
}


def finds(design: wt.Design, sd_ratio: float, truth: object, seed: int) -> dict[str, bool]:
    model = wt.TAR(simulate(design, sd_ratio, np.random.default_rng(seed)), wt.Constant())
    criterion = "cv" if design.length > 512 else "bic"  # Cross-validation costs five more fits.
    table = wt.select(model, thresholds=CANDIDATES, criterion=criterion, progress=False).table
    return {
        name: table["threshold"][table[name].idxmin()] == truth
        for name in CRITERIA
        if name in table
    }


if __name__ == "__main__":
    with pool() as executor:
        rates = {
            name: pd.DataFrame(executor.map(partial(finds, *case), range(SERIES))).mean()
            for name, case in CASES.items()
        }
    write("selection", pd.DataFrame(rates).T.rename_axis("truth").assign(series=SERIES))
