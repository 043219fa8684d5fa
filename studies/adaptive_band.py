"""The adaptive posterior's band, breaks and probability of a constant, on many shapes.

Usage: python studies/adaptive_band.py. Each series is kept in studies/checkpoints as it finishes.
"""

import warnings
from unittest import mock

import numpy as np
import pandas as pd
from common import kept, pool, write
from shapes import FAILURES, FRESH, S_CURVES, SHAPES

import bayes_wtar as wt
from bayes_wtar.sampling.conditional.sampler import ConditionalSampler

SHORT = {"chains": 2, "draws": 200, "tune": 36}
GROUPS = {"shapes": SHAPES, "S-curves": S_CURVES, "others": FRESH | FAILURES}
DESIGNS = {name: design for group in GROUPS.values() for name, design in group.items()}
SERIES = {  # of each shape, by group and length
    ("shapes", 2048): 11,
    ("shapes", 250): 48,
    ("S-curves", 2048): 29,
    ("others", 2048): 9,
}
FIRST_SEED = 20_000  # The prior and the band were chosen on lower ones.


def holds(band: pd.DataFrame, path: np.ndarray) -> bool:
    return bool(((band["lower"] <= path) & (path <= band["upper"])).all())


def measure(name: str, length: int, seed: int, options: dict = SHORT) -> dict:
    design = DESIGNS[name].replace(length=length)
    truth, rng = design.path(), np.random.default_rng(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wt.WtarWarning)  # They are counted below.
        model = wt.TAR(wt.simulate(design, seed=rng), design.basis)
        post = wt.sample(model, seed=rng, workers=1, progress=False, **options)
        band, pointwise = post.band(), post.band(kind="pointwise")
    found, widths = post.breaks(), band["upper"] - band["lower"]
    jumps = np.diff(truth, prepend=truth[0])
    true_dates = np.flatnonzero(np.abs(jumps) > 0.3)
    dated = [  # A reported break is matched with the nearest true one.
        row.lower <= true_dates[np.abs(true_dates - row.date).argmin()] <= row.upper
        for row in found.itertuples()
        if len(true_dates)
    ]
    holds_flat_line = bool(band["lower"].max() <= band["upper"].min())
    has_moved = post.constant_probability() < 0.01
    return {
        "covered": holds(band, truth),
        "pointwise covered": holds(pointwise, truth),
        "moved": has_moved,
        "flat line if moved": holds_flat_line and has_moved,
        "width": widths[np.isfinite(widths)].mean(),
        "rmse": np.sqrt(((post.threshold - truth) ** 2).mean()),
        "true breaks": len(true_dates),
        "breaks found": len(found),
        "dates covered": int(sum(dated)),
        "any break": len(found) > 0,
        "constant": post.constant_probability(),
        "band warning": any(isinstance(note, wt.BandWarning) for note in post.warnings),
    }


def row(job: tuple[str, str, int, int]) -> dict:
    group, name, length, seed = job
    with mock.patch.object(ConditionalSampler, "most_thinning", 1):  # No run is lengthened.
        found = kept(f"adaptive {name} {length} {seed}", lambda: measure(name, length, seed))
    return {"group": group, "shape": name, "length": length} | found


def jobs() -> list[tuple[str, str, int, int]]:
    """Each shape has seeds of its own, so that the shapes' errors are independent."""
    return [
        (group, name, length, FIRST_SEED + 1000 * list(DESIGNS).index(name) + k)
        for (group, length), count in SERIES.items()
        for name in GROUPS[group]
        for k in range(count)
    ]


def tabulate(runs: pd.DataFrame) -> pd.DataFrame:
    groups = runs.groupby(["group", "length", "shape"], sort=False)
    table = groups.mean().assign(series=groups.size())
    table["error"] = np.sqrt(table["covered"] * (1 - table["covered"]) / table["series"])
    table["flat line if moved"] /= table["moved"].where(table["moved"] > 0)
    table["pooled rmse"] = groups["rmse"].agg(lambda values: np.sqrt((values**2).mean()))
    table["dates covered"] /= table["breaks found"].where(table["true breaks"] > 0)
    return table


if __name__ == "__main__":
    with pool() as executor:
        write("adaptive_band", tabulate(pd.DataFrame(executor.map(row, jobs(), chunksize=5))))
