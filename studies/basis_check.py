"""How often a posterior and a bootstrap warn that their basis does not fit.

The warning rests on the estimate and not on the band's tails, so the runs are very short. The
check's constants were chosen on seeds below 1,000.
"""

import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from common import STUDY_1, STUDY_2, pool, write
from shapes import SHAPES

import bayes_wtar as wt

SEEDS = range(1000, 1100)
POSTERIORS = 30  # of those series
CANDIDATES = [
    wt.Constant(),
    *(wt.Wavelet("haar", resolution) for resolution in range(1, 6)),
    *(wt.Wavelet("LA4", resolution, boundary="extend") for resolution in range(2, 5)),
]
HAAR = STUDY_1.basis
ON_GRID = STUDY_2.replace(threshold=lambda u: -0.6 + 0.8 * ((u >= 0.25) & (u < 0.75)))
CYCLE = STUDY_2.replace(threshold=lambda u: -0.3 + 0.5 * np.sin(2 * np.pi * u))


class Case(NamedTuple):
    simulate: Callable[..., pd.Series]
    basis: object  # None to choose one by BIC
    options: tuple[tuple[str, str], ...] = ()


def drawn(design: wt.Design, **changes: object) -> Callable[..., pd.Series]:
    return partial(wt.simulate, design.replace(**changes))


def by_hand(seed: int, sds: tuple[float, float] = (1, 1), rise: float = 0.0) -> pd.Series:
    """ON_GRID with an sd for each regime, or an intercept that rises from t/T = 0.45."""
    y, path = np.random.default_rng(seed).standard_normal(2048), ON_GRID.path()
    for t in range(1, 2048):
        is_high = int(y[t - 1] > path[t])
        const, slope = ON_GRID.high if is_high else ON_GRID.low
        y[t] = const + rise * (t >= 0.45 * 2048) + slope * y[t - 1] + sds[is_high] * y[t]
    return pd.Series(y)


def rounded(seed: int) -> pd.Series:
    return (2 * wt.simulate(ON_GRID, seed=seed)).round() / 2


VOLATILE, MOVING = (("variance", "stochastic"),), (("intercept", "moving"),)
CASES = {
    "strong step, by BIC": Case(drawn(SHAPES["strong step"]), None),
    "trend and break, by BIC": Case(drawn(SHAPES["trend and break"]), None),
    "episode, by BIC": Case(drawn(SHAPES["episode"]), None),
    "strong step, Haar 2": Case(drawn(SHAPES["strong step"]), HAAR),
    "trend and break, Fourier": Case(drawn(SHAPES["trend and break"]), wt.Fourier()),
    "episode, constant": Case(drawn(SHAPES["episode"]), wt.Constant()),
    "weak step, Haar 2": Case(drawn(SHAPES["weak step"]), HAAR),
    "right: flat": Case(drawn(SHAPES["flat"]), wt.Constant()),
    "right: Study 1": Case(drawn(STUDY_1), HAAR),
    "right: Fourier": Case(drawn(CYCLE), wt.Fourier()),
    "right: Study 2, LA4 extended": Case(drawn(STUDY_2), wt.Wavelet("LA4", 3, "extend")),
    "right: t(3) noise": Case(drawn(ON_GRID, noise="student"), HAAR),
    "right: GARCH noise": Case(drawn(ON_GRID, noise="garch"), HAAR),
    "right: sds 0.5 and 1.5": Case(partial(by_hand, sds=(0.5, 1.5)), HAAR),
    "right: rounded to halves": Case(rounded, HAAR),
    "right: T = 128": Case(drawn(ON_GRID, length=128), HAAR),
    "right: linear": Case(drawn(STUDY_2, high=STUDY_2.low), wt.Constant()),
    "right: GARCH, stochastic variance": Case(drawn(ON_GRID, noise="garch"), HAAR, VOLATILE),
    "episode, moving intercept": Case(drawn(SHAPES["episode"]), HAAR, MOVING),
    "right: mean shift, moving intercept": Case(partial(by_hand, rise=0.8), HAAR, MOVING),
}


def results(name: str, seed: int) -> dict[str, wt.Posterior | wt.Bootstrap]:
    case = CASES[name]
    quiet = {"seed": seed, "workers": 1, "progress": False}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wt.WtarWarning)  # They are read from the results.
        model = wt.TAR(case.simulate(seed=seed), case.basis or wt.Constant())
        if case.basis is None:
            fit = wt.select(model, thresholds=CANDIDATES, progress=False).best
        else:
            fit = wt.fit_cls(model)
        run = {"method": "exact", "chains": 1, "draws": 40, "tune": 20}
        found = {} if case.options else {"bootstrap": wt.bootstrap(fit, 2, **quiet)}
        if seed < SEEDS[POSTERIORS]:
            found["posterior"] = wt.sample(fit.model, **run, **quiet, **dict(case.options))
        return found


def warned(name: str, seed: int) -> dict[str, bool]:
    return {
        method: any("does not fit" in str(note) for note in result.warnings)
        for method, result in results(name, seed).items()
    }


if __name__ == "__main__":
    rows = {}
    with pool() as executor:
        for name in CASES:
            shares = pd.DataFrame(executor.map(partial(warned, name), SEEDS, chunksize=10)).mean()
            rows[name] = shares.astype(float).to_dict()
            print(name, rows[name], flush=True)
    write("basis_check", pd.DataFrame(rows).T.rename_axis("design"))
