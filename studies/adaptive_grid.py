"""How much the adaptive band depends on the grid of levels and on the number of draws."""

from unittest import mock

import pandas as pd
from adaptive_band import FIRST_SEED, SHORT, measure
from common import pool, write

from bayes_wtar.thresholds.adaptive import prior

SHAPES = ("Study 1", "strong step", "kink")
SERIES = 4
RUNS = {
    "320 levels, 400 draws": (320, SHORT),
    "160 levels": (160, SHORT),
    "640 levels": (640, SHORT),
    "4,000 draws, the default": (320, {}),
}


def row(job: tuple[str, str, int]) -> dict:
    run, shape, seed = job
    cells, options = RUNS[run]
    with mock.patch.object(prior, "CELLS", cells):
        return {"run": run, "shape": shape} | measure(shape, 2048, seed, options)


if __name__ == "__main__":
    jobs = [(run, shape, FIRST_SEED + k) for run in RUNS for shape in SHAPES for k in range(SERIES)]
    with pool() as executor:
        runs = pd.DataFrame(executor.map(row, jobs))
    write(
        "adaptive_grid",
        runs.groupby(["run", "shape"], sort=False)["width"].mean().unstack(sort=False),
    )
