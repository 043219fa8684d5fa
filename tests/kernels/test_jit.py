import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import bayes_wtar as wt

SCRIPT = """
import numpy as np
from bayes_wtar.kernels.regression.noise import even_errors
out = np.zeros((1, 1))
even_errors(np.zeros((1, 1)), np.full((2, 1), -5.0), np.zeros(0), out)
print(out.item())
"""


@pytest.mark.slow
def test_a_cached_kernel_notices_a_change_in_a_kernel_that_it_calls(tmp_path):
    copy = tmp_path / "bayes_wtar"
    shutil.copytree(Path(wt.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))

    def run():
        return float(subprocess.check_output([sys.executable, "-B", "-c", SCRIPT], cwd=tmp_path))

    assert run() == 5
    callee = copy / "kernels" / "common" / "products.py"
    callee.write_text(callee.read_text().replace("= -response[t]", "= -2 * response[t]"))
    stale = list(copy.rglob("noise.*.nb[ic]"))
    assert run() == 10
    assert len(list(copy.rglob("noise.*.nb[ic]"))) == len(stale) == 2
    assert not any(file.exists() for file in stale)


def test_a_fingerprint_covers_what_a_module_imports_from_any_folder(tmp_path):
    package = tmp_path / "bayes_wtar"
    (package / "kernels" / "search").mkdir(parents=True)
    source = shutil.copy(Path(wt.__file__).with_name("_source.py"), package)
    (package / "caller.py").write_text("from bayes_wtar.kernels.search.lines import STEP")
    (package / "other.py").write_text("")
    found = []
    for text in ("STEP = 1", "STEP = 2"):
        (package / "kernels" / "search" / "lines.py").write_text(text)
        fingerprint = runpy.run_path(source)["fingerprint"]
        found.append([fingerprint(f"bayes_wtar.{name}") for name in ("caller", "other")])
    assert found[0][0] != found[1][0]
    assert found[0][1] == found[1][1]
