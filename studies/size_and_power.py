"""Rejection rates at 5% of the linearity and the constancy test.

Name one test, as in ``python studies/size_and_power.py constancy``, to rerun only its rows.
"""

import sys
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from common import DESIGNS, FLAT, HERE, STUDY_1, pool, write
from uneven_noise import simulate

import bayes_wtar as wt


class Case(NamedTuple):
    measure: str
    label: str
    design: wt.Design
    series: int
    replicates: int = 199  # A size needs few: with 19, the 5% level is still exact.
    sd_ratio: float = 1


LINEAR = wt.Design(low=(0.5, 0.3), high=(0.5, 0.3), length=512)
SHORT = FLAT.replace(length=512)
GARCH = SHORT.replace(noise="garch")
CASES = {
    "linearity": [
        Case("size", "linear, T = 512", LINEAR, 1000),
        Case("size", "linear, GARCH, T = 512", LINEAR.replace(noise="garch"), 1000),
        Case("power", "Study 1, T = 256", DESIGNS["T = 256"], 200),
        Case("power", "small jump", DESIGNS["small jump"], 200),
    ],
    "constancy": [
        Case("size", "constant, T = 512", SHORT, 1000, replicates=19),
        Case("size", "sd ratio 2, T = 512", SHORT, 1000, replicates=19, sd_ratio=2),
        Case("size", "sd ratio 3, T = 512", SHORT, 1000, replicates=19, sd_ratio=3),
        Case("size", "GARCH, T = 512", GARCH, 1000, replicates=19),
        Case("size", "GARCH, sd ratio 3, T = 512", GARCH, 1000, replicates=19, sd_ratio=3),
        Case("size", "constant, T = 2048", FLAT, 1500, replicates=19),
        Case("power", "Study 1, T = 512", STUDY_1.replace(length=512), 200, replicates=99),
        Case("power", "Study 1", STUDY_1, 100, replicates=39),
    ],
}


def rejects(name: str, case: Case, scheme: str, seed: int) -> bool:
    test = wt.linearity_test if name == "linearity" else wt.constancy_test
    rng = np.random.default_rng(seed)
    model = wt.TAR(simulate(case.design, case.sd_ratio, rng), case.design.basis)
    outcome = test(model, case.replicates, scheme=scheme, seed=rng, workers=1, progress=False)
    return outcome.pvalue <= 0.05


def rates(name: str, case: Case, executor) -> dict[str, object]:
    row = {"test": name, "measure": case.measure, "design": case.label}
    row |= {"series": case.series, "replicates": case.replicates}
    for scheme in ("residual", "wild"):
        work = partial(rejects, name, case, scheme)
        row[scheme] = np.mean(list(executor.map(work, range(case.series), chunksize=20)))
    print(row, flush=True)
    return row


if __name__ == "__main__":
    names = sys.argv[1:] or list(CASES)
    with pool() as executor:
        rows = [rates(name, case, executor) for name in names for case in CASES[name]]
    if set(names) != set(CASES):
        stored = pd.read_csv(HERE / "results" / "size_and_power.csv")
        rows = stored[~stored["test"].isin(names)].to_dict("records") + rows
    write("size_and_power", pd.DataFrame(rows).set_index(["test", "measure", "design"]))
