"""Today's code against the last release, from git: first runs, and the speed page's work."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
from timing import timed
from workloads import catalogue

HERE = Path(__file__).resolve().parent
LAST_RELEASE = "79d9ea6"
FIT = "import bayes_wtar as wt; wt.fit_cls(wt.TAR(wt.datasets.load('usd_try').diff(), wt.{}))"
COMPARE = "-m bayes_wtar compare data/usd_try.csv --diff --wavelet D5 --resolution 3 --overwrite"
WORKER = f"import runpy; runpy.run_path({str(HERE / 'workloads.py')!r}, run_name='__main__')"


def options_for(tree: Path, caches: Path) -> dict:
    own = {
        "PYTHONPATH": os.pathsep.join([str(tree), str(tree / "benchmarks")]),
        "NUMBA_CACHE_DIR": str(caches / "numba"),
        "PYTENSOR_FLAGS": f"base_compiledir={caches}",
    }
    return {"cwd": tree, "env": os.environ | own, "text": True}


@contextmanager
def both_trees() -> Iterator[tuple[Path, dict[str, Path]]]:
    with tempfile.TemporaryDirectory() as name:
        old = Path(name, "release")
        old.mkdir()
        archive = subprocess.check_output(["git", "archive", LAST_RELEASE], cwd=HERE.parent)
        subprocess.run(["tar", "-x"], input=archive, cwd=old, check=True)
        yield Path(name), {"release_s": old, "today_s": HERE.parent}


def waits(tree: Path, folder: Path) -> dict[str, float]:
    """Whole processes. Each first run starts with empty caches."""
    compare = [*COMPARE.split(), "--out", str(folder / "results")]
    commands = {
        "first fit, constant": (["-c", FIT.format("Constant()")], "of_constant"),
        "first fit, wavelet": (["-c", FIT.format("Wavelet('D5', 3)")], "of_wavelet"),
        "first compare": (compare, "caches"),
        "second compare": (compare, "caches"),
    }
    found = {}
    for name, (words, caches) in commands.items():
        options = options_for(tree, folder / caches) | {"check": True, "capture_output": True}
        found[name] = timed(subprocess.run, [sys.executable, *words], **options)[0]
    return found


def in_turn(options: dict[str, dict], names: list[str]) -> pd.DataFrame:
    """Each release stays in a process of its own, and the two take turns on every seed."""
    rows, pipes = {}, {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with ExitStack() as stack:
        workers = [
            stack.enter_context(subprocess.Popen([sys.executable, "-c", WORKER], **own, **pipes))
            for own in options.values()
        ]

        def ask(worker: subprocess.Popen, name: str, seed: int) -> float:
            print(name, seed, file=worker.stdin, flush=True)
            return float(worker.stdout.readline())

        for name in names:
            seeds = [0, *range(catalogue()[name][0])]  # The first call loads or compiles.
            times = np.array([[ask(worker, name, s) for worker in workers] for s in seeds])[1:]
            rows[name] = [*np.median(times, axis=0), np.median(times[:, 1] / times[:, 0])]
    return pd.DataFrame(rows, [*options, "ratio"]).T


def first_runs() -> pd.DataFrame:
    with both_trees() as (folder, trees):
        table = pd.DataFrame({name: waits(tree, folder / name) for name, tree in trees.items()})
    return table.assign(ratio=table["today_s"] / table["release_s"]).rename_axis("work")


def warm_runs() -> pd.DataFrame:
    with both_trees() as (folder, trees):
        options = {name: options_for(tree, folder / name) for name, tree in trees.items()}
        return in_turn(options, list(catalogue())).rename_axis("work")
