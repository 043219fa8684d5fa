import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import bayes_wtar as wt

SCRIPT = """
import numpy as np
from bayes_wtar.kernels.search.problem import make_problem
print(make_problem(np.ones((5, 2)), np.ones(5), np.ones(2, int), np.ones(2, int)).total[0, 0])
"""


def test_a_cached_kernel_notices_a_change_in_a_kernel_that_it_calls(tmp_path):
    copy = tmp_path / "bayes_wtar"
    shutil.copytree(Path(wt.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))

    def run():
        return float(subprocess.check_output([sys.executable, "-B", "-c", SCRIPT], cwd=tmp_path))

    assert run() == 5
    callee = copy / "kernels" / "common" / "gram.py"
    callee.write_text(callee.read_text().replace("    return gram\n", "    return 2 * gram\n"))
    assert run() == 10


def test_the_fingerprint_covers_subfolders(tmp_path):
    source = Path(shutil.copy(Path(wt.__file__).with_name("_source.py"), tmp_path))
    nested = tmp_path / "kernels" / "search" / "lines.py"
    nested.parent.mkdir(parents=True)
    fingerprints = set()
    for text in ("STEP = 1", "STEP = 2"):
        nested.write_text(text)
        fingerprints.add(runpy.run_path(str(source))["KERNEL_SOURCE"])
    assert len(fingerprints) == 2
