"""Coverage of 95% bootstrap intervals under uneven noise, and where the regimes are far apart."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from common import FLAT, STUDY_1, pool, write
from uneven_noise import simulate

import bayes_wtar as wt

SERIES = 200
REPLICATES = 200


class Case(NamedTuple):
    design: wt.Design
    scheme: str
    sd_ratio: float = 1


CONSTANT = FLAT.replace(length=512, basis=wt.Constant())
APART = wt.Design(low=(2.5, 0.5), high=(-2.5, 0.5), length=300)
CASES = {
    "constant": Case(CONSTANT, "wild"),
    "constant, GARCH": Case(CONSTANT.replace(noise="garch"), "wild"),
    "constant, sd ratio 3": Case(CONSTANT, "wild", sd_ratio=3),
    "constant, sd ratio 3, residual": Case(CONSTANT, "residual", sd_ratio=3),
    "Study 1, sd ratio 2": Case(STUDY_1.replace(length=512), "wild", sd_ratio=2),
    "intercepts 1.5": Case(APART.replace(low=(1.5, 0.5), high=(-1.5, 0.5)), "residual"),
    "intercepts 2.5": Case(APART, "residual"),
    "intercepts 2.5, Haar": Case(APART.replace(basis=wt.Wavelet("haar", 2)), "residual"),
}


def true_sigma2(case: Case) -> float:
    """The noise variance averaged over the dates, from one long series."""
    design = case.design.replace(length=200_000)
    y = simulate(design, case.sd_ratio, np.random.default_rng(0))
    high = np.mean(y[:-1] > design.path()[1:])
    return design.sigma2 * (1 - high + high * case.sd_ratio**2)


def covers(case: Case, sigma2: float, number: int) -> dict[str, bool]:
    design = case.design
    rng = np.random.default_rng([11, number])
    fit = wt.fit_cls(wt.TAR(simulate(design, case.sd_ratio, rng), design.basis))
    boot = wt.bootstrap(fit, REPLICATES, scheme=case.scheme, seed=rng, workers=1, progress=False)
    table = boot.intervals()
    truth = pd.Series([*design.low, *design.high, sigma2], table.index)
    covered = truth.between(table["lower"], table["upper"]).to_dict()
    for kind in ("sup-t", "quantile"):
        band = boot.band(kind=kind)
        covered[kind] = pd.Series(design.path()).between(band["lower"], band["upper"]).all()
    return covered


if __name__ == "__main__":
    rows = {}
    with pool() as executor:
        for name, case in CASES.items():
            work = partial(covers, case, true_sigma2(case))
            rows[name] = pd.DataFrame(executor.map(work, range(SERIES), chunksize=20)).mean()
    write("hard_bootstraps", pd.DataFrame(rows).T.rename_axis("design").assign(series=SERIES))
