"""The speed page's own work, for any release: reads a name from each line, and prints its seconds.

``against_last_release.py`` runs this with that release first on the path, and with today's code.
"""

import sys
import time
import warnings
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from growth import CASES, steps

import bayes_wtar as wt

Work = Callable[[], object]
QUIET = {"seed": 0, "progress": False}


def study(number: int, seed: int) -> wt.TAR:
    design = wt.paper_study(number)
    return wt.TAR(wt.simulate(design, seed=seed), design.basis)


def lira(resolution: int, seed: int) -> Work:
    model = wt.TAR(wt.datasets.load("usd_try").diff(), wt.Wavelet("D5", resolution))
    return partial(wt.fit_cls, model, seed=seed)


def constant(seed: int) -> Work:
    y = wt.simulate(wt.paper_study(1), seed=seed).to_numpy()
    return lambda: wt.fit_cls(wt.TAR(y, wt.Constant()))


def catalogue() -> dict[str, tuple[int, Callable[[int], Work]]]:
    """By name: how many seeds, and what makes the work for one."""
    found = {}
    for n in (1, 2):
        found[f"fit, Study {n}"] = 15, lambda s, n=n: partial(wt.fit_cls, study(n, s), seed=s)
    for level in (3, 4, 5):
        found[f"fit, USD/TRY at resolution {level}"] = 15, partial(lira, level)
    found["constant-threshold fit"] = 15, constant
    found["wild linearity test"] = (
        9,
        lambda s: partial(wt.linearity_test, study(1, s), scheme="wild", **QUIET),
    )
    for n, replicates, seeds in ((1, 1000, 5), (2, 200, 3)):
        found[f"bootstrap, Study {n}"] = (
            seeds,
            lambda s, n=n, count=replicates: partial(
                wt.bootstrap, wt.fit_cls(study(n, s)), count, **QUIET
            ),
        )
        for method in ("nuts", "exact"):
            found[f"{method} sampler, Study {n}"] = (
                3,
                lambda s, n=n, m=method: partial(wt.sample, study(n, s), method=m, **QUIET),
            )
    for case in CASES:
        for part in ("fit", "sweep", "gradient"):
            name = "{}, T = {:,}, order {}, resolution {}".format(part, *case)
            found[name] = 7, lambda s, case=case, part=part: parts_of(case, s)[part]
    return found


@lru_cache(maxsize=7)
def parts_of(case: tuple[int, int, int], seed: int) -> dict[str, Work]:
    return steps(*case, seed)[0]


def seconds(work: Work) -> float:
    """The median of as many calls as fit in 30 ms. A sampler's is for 1,000 effective draws."""
    times, result = [], None
    while sum(times) < 0.03:
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    effective = least_ess(result) / 1000 if isinstance(result, wt.Posterior) else 1
    return float(np.median(times)) / effective


def least_ess(posterior: wt.Posterior) -> float:
    import arviz as az

    ess = az.ess(posterior.draws[["theta", "phi", "sigma2"]])
    return min(float(values.min()) for values in ess.values())


if __name__ == "__main__":
    warnings.simplefilter("ignore", wt.WtarWarning)
    works = catalogue()
    for line in sys.stdin:
        name, seed = line.rstrip().rsplit(" ", 1)
        print(seconds(works[name][1](int(seed))), flush=True)
