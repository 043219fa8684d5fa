import os
import subprocess
import sys
import time

import psutil
import pytest

from bayes_wtar.interface.precompiling import compiling

SCRIPT = """
import numpy as np
from bayes_wtar.interface.precompiling import compiling
from bayes_wtar.kernels.common.gram import gram_of
from bayes_wtar.kernels.compiling.jit import is_uncached

print(is_uncached(gram_of))
work = "from bayes_wtar.kernels.common.gram import *; gram_of(np.ones((2, 2)))"
with compiling([(exec, work), (exec, "raise SystemExit(3)")]):
    pass
print(is_uncached(gram_of), gram_of(np.ones((2, 2)))[0, 0], len(gram_of.stats.cache_hits))
"""


def test_a_helper_fills_the_cache_and_one_that_fails_does_no_harm(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment, text=True)
    assert printed.split() == ["True", "False", "2.0", "1"]


def test_an_interrupt_ends_the_helpers():
    before = psutil.Process().children()
    with pytest.raises(KeyboardInterrupt), compiling([(time.sleep, 600)]):
        assert len(psutil.Process().children()) == len(before) + 1
        raise KeyboardInterrupt
    assert psutil.Process().children() == before
