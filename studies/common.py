"""What the study scripts share: where results go, and the designs."""

import json
import os
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_wtar as wt

HERE = Path(__file__).parent
STUDY_1, STUDY_2 = wt.paper_study(1), wt.paper_study(2)
FLAT = STUDY_1.replace(threshold=1.25)


def off_grid(u: np.ndarray) -> np.ndarray:
    return np.where((u >= 0.3) & (u < 0.7), 1.5, 1.0)


DESIGNS = {
    "Study 1": STUDY_1,
    "Study 2": STUDY_2,
    "T = 256": STUDY_1.replace(length=256),
    "step off the grid": STUDY_1.replace(threshold=off_grid),
    "small jump": STUDY_1.replace(high=(0.5, 0.0)),
    "t(3) noise": STUDY_1.replace(noise="student"),
    "GARCH noise": STUDY_1.replace(noise="garch"),
}
# Shorter than the defaults, so that thousands of fits run on two cores.
POSTERIOR = {"chains": 2, "draws": 400, "tune": 40}
OPTIONS = {"bootstrap": {"replicates": 200}, "nuts": POSTERIOR, "exact": POSTERIOR}


def pool() -> ProcessPoolExecutor:
    """One single-threaded process for each core, or as many as WORKERS says."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    workers = int(os.environ.get("WORKERS", os.cpu_count() or 1))
    return ProcessPoolExecutor(workers, get_context("spawn"))


def _stem(name: str) -> str:
    return "".join(c if c.isalnum() else "_" for c in name)


def kept(name: str, work: Callable[[], dict]) -> dict:
    """What ``work`` returns, from studies/checkpoints if it has run before."""
    file = HERE / "checkpoints" / f"{_stem(name)}.json"
    if not file.exists():
        file.parent.mkdir(exist_ok=True)
        file.write_text(json.dumps(work()))
    return json.loads(file.read_text())


def run(name: str, design: wt.Design, series: int, method: str, executor, **options):
    """One method on one design. Delete studies/checkpoints to compute it afresh."""
    stem = _stem(f"{name} {method}")
    return wt.monte_carlo(
        design,
        series,
        methods={method: OPTIONS.get(method, {}) | options},
        checkpoint=HERE / "checkpoints" / f"{stem}.jsonl",
        executor=executor,
    )


def write(name: str, table: pd.DataFrame) -> None:
    table.to_csv(HERE / "results" / f"{name}.csv", float_format="%.5g")
    print(table.round(3).to_string(), flush=True)
