"""Numba's switches for debugging. Each is read on import, so each test starts a process."""

import json
import os
import runpy
import subprocess
import sys

import numpy as np
import pytest

ANALYSIS = """
import json
import bayes_wtar as wt

y = wt.simulate(wt.Design(low=(1.5, 0.5), high=(-1.5, 0.3), length=30), seed=1)
two, three = (wt.TAR(y, wt.Constant(), regimes=count) for count in (2, 3))
short = {"draws": 2, "tune": 0, "chains": 1, "seed": 1, "progress": False}

def figures():
    fit = wt.fit_cls(wt.TAR(y, wt.Wavelet("D2", 1), order=2))
    return {
        "moving threshold": fit.params.tolist(),
        "three regimes": wt.fit_cls(three).params.tolist(),
        "bootstrap": wt.bootstrap(wt.fit_cls(two), 20, seed=1).intervals()["upper"].tolist(),
        "forecast": wt.forecast(fit, 3, paths=200, seed=1).mean.tolist(),
        "exact": wt.sample(three, method="exact", noise="student", **short).params.tolist(),
    }

if __name__ == "__main__":
    nuts = wt.sample(two, variance="stochastic", intercept="moving", **short)
    print(json.dumps([figures(), nuts.params.tolist()]))
"""
NORMAL_DRAW = """
import numpy as np
from bayes_wtar.kernels.compiling.jit import kernel

@kernel
def draw(rng):
    return rng.standard_normal()

@kernel
def twice(rng):
    return 2 * draw(rng)

print(twice(np.random.default_rng(1)))
"""


def printed(script, **variables):
    return json.loads(subprocess.check_output([sys.executable, script], env=os.environ | variables))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bayes_wtar.errors.WtarWarning")  # of 30 values and 2 draws
def test_plain_python_gives_the_figures_of_the_compiled_code(tmp_path):
    script = tmp_path / "analysis.py"
    script.write_text(ANALYSIS)
    in_python, from_nuts = printed(script, NUMBA_DISABLE_JIT="1")
    for name, compiled in runpy.run_path(str(script))["figures"]().items():
        assert in_python[name] == pytest.approx(compiled, rel=1e-4), name
    # These draws differ: PyMC's NUTS stands in for nutpie, and the volatility amplifies rounding.
    assert np.isfinite(from_nuts).all()


def test_kernels_compile_with_debugging_information(tmp_path):
    script = tmp_path / "draw.py"
    script.write_text(NORMAL_DRAW)
    drawn = printed(script, NUMBA_DEBUGINFO="1", NUMBA_CACHE_DIR=str(tmp_path))
    assert drawn == 2 * np.random.default_rng(1).standard_normal()
