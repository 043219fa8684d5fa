"""Rejection rates at 5% of the linearity and the constancy test, with 199 replicates."""

from functools import partial

import numpy as np
import pandas as pd
from common import DESIGNS, FLAT, STUDY_1, pool, write

import bayes_wtar as wt

LINEAR = wt.Design(low=(0.5, 0.3), high=(0.5, 0.3), length=512)
SHORT_FLAT = FLAT.replace(length=512)
CASES = [
    ("linearity", "size", "linear, T = 512", LINEAR, 1000),
    ("linearity", "size", "linear, GARCH, T = 512", LINEAR.replace(noise="garch"), 1000),
    ("linearity", "power", "Study 1, T = 256", DESIGNS["T = 256"], 200),
    ("linearity", "power", "small jump", DESIGNS["small jump"], 200),
    ("constancy", "size", "constant, T = 512", SHORT_FLAT, 1000),
    ("constancy", "size", "constant, GARCH, T = 512", SHORT_FLAT.replace(noise="garch"), 500),
    ("constancy", "size", "constant, T = 2048", FLAT, 500),
    ("constancy", "power", "Study 1, T = 512", STUDY_1.replace(length=512), 200),
    ("constancy", "power", "Study 1", STUDY_1, 100),
]


def rejects(name: str, design: wt.Design, scheme: str, seed: int) -> bool:
    test = wt.linearity_test if name == "linearity" else wt.constancy_test
    rng = np.random.default_rng(seed)
    model = wt.TAR(wt.simulate(design, seed=rng), design.basis)
    return test(model, 199, scheme=scheme, seed=rng, workers=1, progress=False).pvalue <= 0.05


if __name__ == "__main__":
    rows = []
    with pool() as executor:
        for name, measure, label, design, series in CASES:
            row = {"test": name, "measure": measure, "design": label, "series": series}
            for scheme in ("residual", "wild"):
                work = partial(rejects, name, design, scheme)
                row[scheme] = np.mean(list(executor.map(work, range(series), chunksize=20)))
            rows.append(row)
    write("size_and_power", pd.DataFrame(rows).set_index(["test", "measure", "design"]))
