"""The verdicts of ``assess`` on series whose truth is known.

``python studies/assessment.py [SERIES]`` goes on from studies/checkpoints/assessment.jsonl.
"""

import json
import sys
import warnings

import numpy as np
import pandas as pd
from assessment_designs import FURTHER, MAIN, SHAPES
from assessment_rivals import FIXED_RULES, FOLLOWING, THREE_REGIMES
from common import HERE, write

import bayes_wtar as wt

GROUPS = {
    "main": MAIN,
    "shapes": SHAPES,
    "further": FURTHER,
    "rules": FIXED_RULES,
    "following": FOLLOWING,
    "three": THREE_REGIMES,
}
CASES = {name: case for group in GROUPS.values() for name, case in group.items()}
# For each group and length, the rounds from one series to the next.
STEPS = {
    ("main", 300): 1,
    ("main", 600): 2,
    ("main", 2048): 4,
    ("shapes", 2048): 4,
    ("further", 600): 2,
    ("rules", 600): 1,
    ("following", 600): 1,
    ("three", 600): 4,
}
REASSESS_EVERY = 5  # rounds
VERDICTS = ["linear", "constant", "moving", "unclear"]
CHECKPOINT = HERE / "checkpoints" / "assessment.jsonl"
FIRST_SEED = 20_000  # The method was tuned on lower ones.


def assessed(model: wt.TAR):
    with warnings.catch_warnings():  # Only verdicts are counted.
        warnings.simplefilter("ignore", wt.WtarWarning)
        return wt.assess(model, progress=False)


def model_of(name: str, length: int, series: int) -> wt.TAR:
    rng = np.random.default_rng([FIRST_SEED + series, length, *name.encode()])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wt.WtarWarning)
        return CASES[name].model(length, rng)


def record(group: str, name: str, length: int, series: int) -> dict:
    found = assessed(model_of(name, length, series))
    is_reassessed = found.model is not None and series % REASSESS_EVERY == 0
    return {
        "group": group,
        "design": name,
        "T": length,
        "verdict": found.verdict,
        "follows": found.follows,
        "again": assessed(found.model).verdict if is_reassessed else None,
    }


def rounds(count: int) -> list[list[dict]]:
    """A round is one line of the checkpoint."""
    CHECKPOINT.parent.mkdir(exist_ok=True)
    CHECKPOINT.touch()
    done = [json.loads(line) for line in CHECKPOINT.read_text().splitlines()]
    for series in range(len(done), count):
        due = [cell for cell, step in STEPS.items() if series % step == 0]
        done.append([record(g, name, length, series) for g, length in due for name in GROUPS[g]])
        with CHECKPOINT.open("a") as file:
            file.write(json.dumps(done[-1]) + "\n")
    return done[:count]


def shares(records: pd.DataFrame) -> pd.DataFrame:
    """By design and length. ``follows`` is the share that is moving, and names the true cause."""
    cause = records["design"].map(lambda name: getattr(CASES[name], "follows", None) or "")
    found = {name: records["verdict"] == name for name in VERDICTS}
    found["follows"] = found["moving"] & (records["follows"].fillna("") == cause)
    groups = records.assign(**found).groupby(["group", "design", "T"], sort=False)
    table = groups[list(found)].mean().assign(series=groups.size())
    table.insert(0, "truth", [CASES[name].truth for _, name, _ in table.index])
    table["error"] = np.sqrt(table[VERDICTS] * (1 - table[VERDICTS])).max(axis=1)
    table["error"] /= np.sqrt(table["series"])
    return table.iloc[np.argsort([list(CASES).index(key[1]) for key in table.index], kind="stable")]


def agreement(records: pd.DataFrame) -> pd.DataFrame:
    """How often the winning model, assessed in its turn, gets the same verdict."""
    twice = records.dropna(subset="again")
    same = twice["again"] == twice["verdict"]
    table = same.groupby(twice["verdict"]).agg(same="mean", series="size")
    table.loc["any"] = same.mean(), len(same)
    return table.astype({"series": int})


if __name__ == "__main__":
    everything = pd.DataFrame([each for one in rounds(int(*sys.argv[1:] or [200])) for each in one])
    write("assessment", shares(everything))
    write("assessment_again", agreement(everything))
