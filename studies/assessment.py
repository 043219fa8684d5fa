"""The verdicts of ``assess`` on series whose truth is known.

``python studies/assessment.py [SERIES]`` goes on from studies/checkpoints/assessment.jsonl.
"""

import json
import sys
import warnings

import numpy as np
import pandas as pd
from assessment_designs import FURTHER, MAIN, SHAPES
from common import HERE, write

import bayes_wtar as wt

CASES = MAIN | SHAPES | FURTHER
VERDICTS = ["linear", "constant", "moving", "unclear"]
CHECKPOINT = HERE / "checkpoints" / "assessment.jsonl"
FURTHER_SERIES = 40
FIRST_SEED = 10_000  # The method was tuned on lower ones.


def cells(series: int) -> list[tuple[str, int]]:
    """The designs and lengths that have a series of this number."""
    wanted = [(name, length) for name in MAIN for length in (300, 600, 2048)]
    wanted += [(name, 2048) for name in SHAPES]
    return wanted + [(name, 600) for name in FURTHER if series < FURTHER_SERIES]


def verdict(name: str, length: int, series: int) -> str:
    rng = np.random.default_rng([FIRST_SEED + series, length, *name.encode()])
    with warnings.catch_warnings():  # Only verdicts are counted.
        warnings.simplefilter("ignore", wt.WtarWarning)
        return wt.assess(CASES[name].model(length, rng), progress=False).verdict


def rounds(count: int) -> list[list[list]]:
    """One round has a series of every cell, and is one line of the checkpoint."""
    CHECKPOINT.parent.mkdir(exist_ok=True)
    CHECKPOINT.touch()
    done = [json.loads(line) for line in CHECKPOINT.read_text().splitlines()]
    for series in range(len(done), count):
        done.append([[*cell, verdict(*cell, series)] for cell in cells(series)])
        with CHECKPOINT.open("a") as file:
            file.write(json.dumps(done[-1]) + "\n")
    return done[:count]


if __name__ == "__main__":
    records = [record for one in rounds(int(*sys.argv[1:] or [200])) for record in one]
    groups = pd.DataFrame(records, columns=["design", "T", "verdict"]).groupby(
        ["design", "T"], sort=False
    )["verdict"]
    table = pd.DataFrame({name: groups.agg(lambda v, n=name: (v == n).mean()) for name in VERDICTS})
    table.insert(0, "truth", [CASES[name].truth for name, _ in table.index])
    write("assessment", table.assign(series=groups.size()))
