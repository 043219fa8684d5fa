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


@pytest.mark.slow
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


WAITING = """
import sys, time
from bayes_wtar.interface.precompiling import compiling

work = f"print('unheard', flush=True); open({sys.argv[1]!r}, 'w').close()\\nwhile True: pass"
with compiling([(exec, work)]):
    time.sleep(600)
"""


def soon(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_a_busy_helper_ends_with_its_parent(ending, tmp_path):
    started, helpers = tmp_path / "started", []
    with psutil.Popen([sys.executable, "-c", WAITING, started]) as parent:
        try:
            assert soon(started.exists)
            helpers = parent.children()
            getattr(parent, ending)()
            assert len(helpers) == 1
            assert soon(lambda: has_ended(helpers[0]))
        finally:
            for process in [parent, *helpers]:
                if not has_ended(process):
                    process.kill()
