"""Time and memory at the usual length and at ten times it, each in a fresh process."""

import warnings

import pandas as pd
from growth import resident_mb
from timing import in_fresh_process, timed

import bayes_wtar as wt

USUAL = 2048
SMOOTH = wt.paper_study(2)
BAND = wt.Design(
    low=(0.1, 0.2),
    middle=(0.0, 0.95),
    high=(-0.1, 0.2),
    threshold=(lambda u: 0.75 * u - 1.05, lambda u: 0.95 - 0.65 * u),
    sigma2=0.5,
)
LINES = wt.Wavelet("D2", 1, "extend")
QUIET = {"seed": 0, "progress": False}
WORK = {
    "adaptive threshold": (SMOOTH, lambda y: wt.sample(wt.TAR(y, wt.Adaptive()), **QUIET).band()),
    "volatility, exact sampler": (
        wt.paper_study(1).replace(noise="garch"),
        lambda y: wt.sample(
            wt.TAR(y, wt.Wavelet()), method="exact", variance="stochastic", **QUIET
        ),
    ),
    "three regimes, fit": (BAND, lambda y: wt.fit_cls(wt.TAR(y, LINES, regimes=3))),
    "three regimes, exact sampler": (
        BAND,
        lambda y: wt.sample(wt.TAR(y, LINES, regimes=3), method="exact", **QUIET).band(),
    ),
    "assess": (SMOOTH, lambda y: wt.assess(wt.TAR(y, wt.Adaptive()), **QUIET)),
}


def measure(name: str, length: int) -> dict[str, float]:
    import arviz  # noqa: F401  Its import is no part of the work.

    warnings.simplefilter("ignore", wt.WtarWarning)
    design, work = WORK[name]
    y = wt.simulate(design, length=length, seed=0)
    seconds = timed(work, y)[0]
    if seconds < 5:  # Loading the compiled code would count for too much.
        seconds = timed(work, y)[0]
    return {"s": seconds, "mb": resident_mb()}


def at_ten_times() -> pd.DataFrame:
    rows = {}
    for name in WORK:
        lengths = {"usual": USUAL, "long": 10 * USUAL}
        in_fresh_process(measure, name, 200)  # Compiles.
        found = {size: in_fresh_process(measure, name, length) for size, length in lengths.items()}
        rows[name] = {f"{size}_{unit}": v for size, own in found.items() for unit, v in own.items()}
        rows[name]["ratio"] = found["long"]["s"] / found["usual"]["s"]
    return pd.DataFrame(rows).T.rename_axis("work")
