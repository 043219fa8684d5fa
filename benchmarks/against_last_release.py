"""Today's code against earlier releases, from git: whole processes, and single calls."""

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
FIRST_RELEASE, LAST_RELEASE = "fc93303", "79d9ea6"
DEMO = (
    "-m bayes_wtar compare data/sunspots.csv --sqrt --wavelet D4 --resolution 3 --order 3 "
    "--delay 3 --adaptive --overwrite"
)
NUTS = """
import sys, time, numpy as np, bayes_wtar as wt
model = wt.TAR(np.sqrt(wt.datasets.load("sunspots")), wt.Wavelet("D4", 3), order=3, delay=3)
start = 0.0
for seed in (sys.argv[1], sys.argv[1] + "0"):
    ess = wt.sample(model, seed=int(seed), progress=False).convergence.ess
    print(1000 * (time.process_time() - start) / ess)
    start = time.process_time()
"""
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
def both_trees(release: str = LAST_RELEASE) -> Iterator[tuple[Path, dict[str, Path]]]:
    with tempfile.TemporaryDirectory() as name:
        old = Path(name, "release")
        old.mkdir()
        archive = subprocess.check_output(["git", "archive", release], cwd=HERE.parent)
        subprocess.run(["tar", "-x"], input=archive, cwd=old, check=True)
        yield Path(name), {"release_s": old, "today_s": HERE.parent}


def process(words: list[str], options: dict) -> tuple[float, str]:
    """The seconds of a whole Python process, and what it printed."""
    command = [sys.executable, *words]
    seconds, done = timed(subprocess.run, command, check=True, capture_output=True, **options)
    return seconds, done.stdout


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
    """The command with empty caches, against the first release."""
    with both_trees(FIRST_RELEASE) as (folder, trees):
        words = [*COMPARE.split(), "--out", str(folder / "results")]
        row = {
            name: process(words, options_for(tree, folder / name))[0]
            for name, tree in trees.items()
        }
    table = pd.DataFrame(row, ["first compare"]).rename_axis("work")
    return table.assign(ratio=table["today_s"] / table["release_s"])


def second_runs() -> pd.DataFrame:
    """Whole processes with filled caches. NUTS's are CPU seconds for 1,000 effective draws."""
    runs = []
    with both_trees() as (folder, trees):
        demo = [*DEMO.split(), "--out", str(folder / "results")]
        options = {name: options_for(tree, folder / name) for name, tree in trees.items()}
        for own in options.values():
            process(demo, own)
        for seed in (1, 2, 3):
            for name, own in options.items():
                whole, warm = map(float, process(["-c", NUTS, str(seed)], own)[1].split())
                found = {"demo": process(demo, own)[0], "NUTS": whole, "NUTS, once loaded": warm}
                runs += [(work, seed, name, seconds) for work, seconds in found.items()]
    long = pd.DataFrame(runs, columns=["work", "seed", "code", "seconds"])
    table = long.pivot(index=["work", "seed"], columns="code", values="seconds")
    return table.assign(ratio=table["today_s"] / table["release_s"]).groupby("work").median()


def warm_runs() -> pd.DataFrame:
    with both_trees() as (folder, trees):
        options = {name: options_for(tree, folder / name) for name, tree in trees.items()}
        return in_turn(options, list(catalogue())).rename_axis("work")
