"""Run the examples of the README, of each page here and of the docstrings, in a scratch folder."""

import contextlib
import doctest
import re
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import bayes_wtar as wt

HERE = Path(__file__).resolve().parent


def run_page(page: Path) -> None:
    blocks = re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
    names = {"__name__": "__main__"}
    for block in blocks:
        exec(compile(block, page.name, "exec"), names)
    print(f"{page.name}: {len(blocks)} examples ran", flush=True)


def failures_in_docstrings() -> int:
    runner, parser = doctest.DocTestRunner(verbose=False), doctest.DocTestParser()
    for name in wt.__all__:
        text = getattr(wt, name).__doc__
        runner.run(parser.get_doctest(text, {"wt": wt, "np": np}, name, None, 0))
        plt.close("all")
    print(f"docstrings: {runner.tries} lines ran", flush=True)
    return runner.failures


if __name__ == "__main__":
    plt.switch_backend("Agg")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for page in [HERE.parent / "README.md", *sorted(HERE.glob("*.md"))]:
            run_page(page)
        failures = failures_in_docstrings()
    sys.exit(failures > 0)
