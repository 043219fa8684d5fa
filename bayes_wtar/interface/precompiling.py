"""Compiling the samplers in other processes, which hand their code over through the disk cache.

One process can compile only one thing at a time. A helper that fails costs nothing but time: its
work is then compiled as usual, and any error shows there.
"""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from bayes_wtar.kernels.adaptive.filtering import run_filter
from bayes_wtar.kernels.compiling.jit import is_uncached
from bayes_wtar.kernels.gibbs.tempering import temper
from bayes_wtar.ppl.nuts import callbacks
from bayes_wtar.sampling.collapsed.tempering import Ladders
from bayes_wtar.sampling.conditional.sampler import ConditionalSampler
from bayes_wtar.sampling.driver import Driver
from bayes_wtar.sampling.options import SampleOptions
from bayes_wtar.sampling.target import Target
from bayes_wtar.support.parallel import cores
from bayes_wtar.thresholds.basis.process import BasisProcess

Job = tuple[Callable[[Any], object], Target]
# A helper gets its job as standard input. In place of standard output it gets a pipe to which
# nothing is written: reading it returns once the parent has ended, even by SIGKILL.
_HELPER = """
import os, pickle, sys, threading

def end_with_parent(pipe):
    os.read(pipe, 1)
    os._exit(1)

threading.Thread(target=end_with_parent, args=[os.dup(1)], daemon=True).start()
os.dup2(2, 1)
work, target = pickle.load(sys.stdin.buffer)
work(target)
"""


def _sweep(target: Target) -> None:
    Ladders(target, chains=1, seed=0).run(0, draws=1, thin=1, tempered=True)


def _adaptive_sweep(target: Target) -> None:
    ConditionalSampler(target, chains=1, seed=0).warm_up(
        Driver(target=target, chains=1, draws=1, tune=0)
    )


def jobs_for(target: Target, options: SampleOptions) -> list[Job]:
    """The slow compiling that sampling would have to wait for. With one core, none is listed."""
    needs: list[tuple[Callable[[Any], object], bool]]
    if not isinstance(target.threshold, BasisProcess):
        needs = [(_adaptive_sweep, is_uncached(run_filter))]
    else:
        uses_nutpie = options.method == "nuts" and options.nuts_sampler == "nutpie"
        needs = [(_sweep, is_uncached(temper))]
        needs += [(callbacks.log_density, uses_nutpie and callbacks.is_uncompiled(target))]
    return [(work, target) for work, is_needed in needs if is_needed and cores() > 1]


@contextmanager
def compiling(jobs: list[Job]) -> Iterator[None]:
    """Run each job in a process during the block. Its end waits for them; an error ends them."""
    with ExitStack() as stack:
        helpers = []
        for job in jobs:
            with suppress(OSError, pickle.PicklingError, AttributeError, TypeError):
                pipe, parents_end = os.pipe()
                stack.callback(os.close, pipe)
                stack.callback(os.close, parents_end)
                helpers.append(stack.enter_context(_start(job, pipe)))
                stack.callback(helpers[-1].kill)
        yield
        for helper in helpers:
            while helper.poll() is None:
                with suppress(subprocess.TimeoutExpired):  # Windows cannot interrupt a plain wait.
                    helper.wait(0.1)


def _start(job: Job, pipe: int) -> subprocess.Popen:
    with tempfile.TemporaryFile() as given:
        pickle.dump(job, given)
        given.seek(0)
        return subprocess.Popen(
            [sys.executable, "-P", "-c", _HELPER],
            stdin=given,
            stdout=pipe,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        )
