"""Where Numba's internals differ, kernels compile through its public interface instead."""

import os
import subprocess
import sys

import pytest

from bayes_wtar.kernels.compiling import extended, jit

KERNELS = """
import numpy as np
from numba import types
from bayes_wtar.kernels.compiling.jit import c_function, in_place, is_uncached, kernel

@in_place
def cube(x):
    return x**3

@kernel
def sum_of_cubes(count):
    total = 0
    for x in range(count):
        total += cube(x)
    return total

def halved(x):
    return x / 2

halved = c_function(halved, types.float64(types.float64))
print(is_uncached(sum_of_cubes), sum_of_cubes(5), halved.ctypes(3.0), halved.cache_hits)
"""

# Each change leaves Numba itself working, as a new release would.
CHANGES = {
    "cache: a class is gone": """
from numba.core import caching, ccallback
del caching.FunctionCache
""",
    "linking: a method has another argument": """
import inspect, textwrap
from numba.core import codegen
library = codegen.CPUCodeLibrary
for name in ("_optimize_functions", "add_llvm_module"):
    text = textwrap.dedent(inspect.getsource(getattr(library, name)))
    exec(text.replace("ll_module)", "ll_module, level=0)", 1).replace(
        "self._optimize_functions(ll_module)", "self._optimize_functions(ll_module, 0)"
    ), vars(codegen))
    setattr(library, name, getattr(codegen, name))
""",
    "polling: a pass is renamed": """
from numba.core import compiler, untyped_passes
untyped_passes.IRProcessing = type("Unused", (), {})
""",
}


def run(change, folder):
    script = folder / "kernels.py"
    if not script.exists():
        script.write_text(change + KERNELS)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    return subprocess.run(
        [sys.executable, script], env=environment, capture_output=True, text=True, check=True
    )


def test_the_installed_numba_takes_the_extensions():
    assert jit._COMPILER is extended


@pytest.mark.parametrize("change", CHANGES)
def test_changed_internals_give_a_notice_and_the_same_results(change, tmp_path):
    done = run(CHANGES[change], tmp_path)
    assert "cannot use its extensions of Numba" in done.stderr
    assert done.stdout.split() == ["False", "100", "1.5", "0"]  # Nothing is compiled ahead.


def test_the_fallback_has_a_cache_too(tmp_path):
    change = CHANGES["cache: a class is gone"]
    assert [run(change, tmp_path).stdout.split()[-1] for _ in range(2)] == ["0", "1"]
