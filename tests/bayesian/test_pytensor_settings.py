"""NUTS works whatever the user's PyTensor flags, and whatever the state of PyTensor's caches."""

import os
import subprocess
import sys

import pytensor
import pytest

import bayes_wtar as wt
from bayes_wtar.ppl.nuts import callbacks

SQUARE = """
import pytensor, pytensor.tensor as pt
from bayes_wtar.ppl.nuts.density import build
x = pt.dvector()
print(build(lambda: pytensor.function([x], (x * x).sum(), mode="NUMBA")([3.0, 4.0])))
"""


@pytest.mark.slow
@pytest.mark.parametrize("library", ["nutpie", "pymc"])
def test_single_precision_changes_no_draw(model, library, short_runs, monkeypatch):
    options = {"draws": 20, "tune": 20, "chains": 2, "seed": 0, "progress": False}
    usual = wt.sample(model, nuts_sampler=library, **options)
    monkeypatch.setattr(callbacks, "_STACK", (*callbacks._STACK, "float32"))  # Compile it again.
    with pytensor.config.change_flags(floatX="float32"):
        single = wt.sample(model, nuts_sampler=library, **options)
        assert pytensor.config.floatX == "float32"
    # PyMC's sampler uses fast math, which rounds differently once loaded from PyTensor's cache.
    assert single.params.to_numpy() == pytest.approx(usual.params.to_numpy(), rel=1e-9)


@pytest.mark.slow
def test_a_damaged_cache_of_pytensor_is_not_used(tmp_path):
    flags = os.environ | {"PYTENSOR_FLAGS": f"base_compiledir={tmp_path},cxx="}

    def run():
        return float(subprocess.check_output([sys.executable, "-c", SQUARE], env=flags))

    assert run() == 25
    files = list(tmp_path.rglob("*.nb[ic]"))
    assert files
    for path in files:
        path.write_bytes(path.read_bytes()[:40])
    assert run() == 25
