"""Ctrl-C gives KeyboardInterrupt, stops the work and keeps what was finished.

The interrupted work would take hours, so a test that returns shows that it was stopped.
"""

import _thread
import json
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest
from numba.core import event

import bayes_wtar as wt
from bayes_wtar._interrupts import Cancelled
from bayes_wtar.analysis.studies import monte_carlo as studies
from bayes_wtar.cli import main
from bayes_wtar.interface.tar import data_of
from bayes_wtar.kernels.compiling.jit import in_place, kernel
from bayes_wtar.ppl.nuts.packing import Coordinates
from bayes_wtar.ppl.nuts.transitions import Nutpie
from bayes_wtar.sampling.options import SampleOptions
from bayes_wtar.sampling.target import Target
from bayes_wtar.support.parallel import as_they_finish

FOR_HOURS = 10**13
PATIENCE = 60  # Seconds after which something that should be immediate has failed.


@in_place
def _advance(values):
    for i in range(len(values)):
        values[i] = np.cos(values[i])


@in_place
def _repeat(values, turns):
    for _ in range(turns):
        _advance(values)


@kernel
def through_callees(turns, rng):
    values = np.full(8, rng.random())
    _repeat(values, turns)
    return values, values.copy()


@kernel
def in_nested_loops(turns, rng):
    values = np.full(8, rng.random())
    for _ in range(turns):
        for i in range(len(values)):
            values[i] = np.cos(values[i])
    return values, values.copy()


@pytest.fixture(autouse=True)
def usual_handler():
    """A shell starts background jobs with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


@pytest.fixture
def spin():
    through_callees(1, np.random.default_rng(0))
    return lambda turns: through_callees(turns, np.random.default_rng(0))


@contextmanager
def ctrl_c_after(seconds):
    timer = threading.Timer(seconds, _thread.interrupt_main)
    try:
        timer.start()
        yield
    finally:
        timer.cancel()


@pytest.mark.parametrize("function", [through_callees, in_nested_loops])
def test_a_kernel_stops_and_can_be_called_again(function):
    before = function(3, np.random.default_rng(0))
    with pytest.raises(KeyboardInterrupt), ctrl_c_after(0.05):
        function(FOR_HOURS, np.random.default_rng(0))
    np.testing.assert_array_equal(function(3, np.random.default_rng(0)), before)


def test_short_calls_are_interrupted_cleanly_at_any_point(spin):
    for turn in range(20):
        with pytest.raises(KeyboardInterrupt), ctrl_c_after(0.0003 * turn):
            while True:
                spin(1000)


def test_a_programs_own_handler_is_called_and_may_let_the_kernel_finish(spin):
    expected, heard = spin(3_000_000), threading.Event()
    signal.signal(signal.SIGINT, lambda number, frame: heard.set())
    with ctrl_c_after(0.01):
        result = spin(3_000_000)
        assert heard.wait(PATIENCE)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    np.testing.assert_array_equal(result, expected)


def test_compiling_stops_and_can_start_again():
    class Interrupter(event.Listener):
        def on_start(self, started):
            _thread.interrupt_main()

        def on_end(self, ended):
            """Only the start matters."""

    namespace = {}
    exec("def tripled(x): return 3 * x", namespace)  # It has no file, and so no cache.
    tripled = kernel(namespace["tripled"])
    with pytest.raises(KeyboardInterrupt), event.install_listener("numba:compile", Interrupter()):
        tripled(2)
    assert not tripled.signatures
    assert tripled(2) == 6


@pytest.mark.parametrize("cause", [KeyboardInterrupt, ZeroDivisionError])
def test_kernels_in_threads_stop_and_waiting_pieces_never_start(spin, cause):
    started, both_run, cancelled = [], threading.Barrier(2), threading.Event()

    def work(piece):
        started.append(piece)
        if piece < 2:
            both_run.wait(PATIENCE)
        if piece == 1 and cause is ZeroDivisionError:
            raise cause
        if piece == 1:
            _thread.interrupt_main()
        try:
            spin(FOR_HOURS)
        except Cancelled:
            cancelled.set()
            raise

    with pytest.raises(cause):
        list(as_they_finish(work, range(50), 2, None))
    assert cancelled.wait(PATIENCE)
    assert len(started) <= 3


def test_an_interrupt_during_submission_cancels_what_was_submitted(spin):
    futures = []

    class Interrupted(ThreadPoolExecutor):
        def submit(self, *arguments):
            futures.append(super().submit(*arguments))
            if len(futures) == 5:
                _thread.interrupt_main()
            return futures[-1]

    with Interrupted(1) as pool:
        with pytest.raises(KeyboardInterrupt):
            list(as_they_finish(lambda piece: spin(FOR_HOURS), range(50), None, pool))
        assert pool.submit(spin, 1).result(PATIENCE)  # The user's pool is free and still works.
    assert len(futures) == 6
    assert all(future.cancelled() for future in futures[1:5])


def test_every_finished_series_reaches_the_checkpoint(tmp_path):
    class Interrupted(ThreadPoolExecutor):
        count = 0

        def submit(self, *arguments):
            future = super().submit(*arguments)
            future.result()
            self.count += 1
            if self.count == 3:
                _thread.interrupt_main()
            return future

    design, path = wt.paper_study(1).replace(length=256), tmp_path / "study.jsonl"
    with Interrupted(1) as pool, pytest.raises(KeyboardInterrupt):
        wt.monte_carlo(design, 6, checkpoint=path, executor=pool, progress=False)
    lines = map(json.loads, path.read_text().splitlines())
    assert sorted(line[0] for line in lines if isinstance(line, list)) == [0, 1, 2]
    resumed = wt.monte_carlo(design, 6, checkpoint=path, workers=1, progress=False)
    assert resumed.table.equals(wt.monte_carlo(design, 6, workers=1, progress=False).table)


def test_a_series_that_is_being_stored_is_stored_whole(tmp_path, monkeypatch):
    stored, add = [], studies.Checkpoint.add

    def interrupted_add(self, number, record):
        _thread.interrupt_main()
        add(self, number, record)
        stored.append(number)

    monkeypatch.setattr(studies.Checkpoint, "add", interrupted_add)
    design = wt.paper_study(1).replace(length=256)
    with pytest.raises(KeyboardInterrupt):
        wt.monte_carlo(design, 6, checkpoint=tmp_path / "study", workers=1, progress=False)
    assert stored == [0]


def test_a_long_fit_stops(fit):
    y = wt.simulate(wt.paper_study(1), length=200_000, seed=0)
    model = wt.TAR(y, wt.Wavelet("D4", 4))
    with pytest.raises(KeyboardInterrupt), ctrl_c_after(0.5):
        wt.fit_cls(model, effort=1000)


def test_nutpie_does_not_swallow_the_interrupt(model):
    data = data_of(model)
    target = Target.of(data, SampleOptions.checked(data))
    engine, size = Nutpie(target), Coordinates(target).size
    with pytest.raises(KeyboardInterrupt), ctrl_c_after(0.3):
        engine.run(np.full((1, size), 0.1), np.eye(size), 1e-6, depth=8, count=200_000, seed=1)


COMMAND = """
import signal, sys
from bayes_wtar.cli import main
from bayes_wtar.support import parallel

def announcing(batch, take=parallel._Batch.take):
    print("working", flush=True)
    return take(batch)

signal.signal(signal.SIGINT, signal.default_int_handler)
parallel.cores = lambda: 2
parallel._Batch.take = announcing
sys.exit(main())
"""


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process.")
def test_the_command_exits_with_130_while_threads_are_in_kernels(tmp_path, boot):
    wt.simulate(wt.paper_study(1), length=50_000, seed=0).rename("y").to_csv(tmp_path / "y.csv")
    words = ["compare", str(tmp_path / "y.csv"), "--column", "y", "--wavelet", "D4", "--quiet"]
    command = [sys.executable, "-c", COMMAND, *words, "--method", "exact"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            assert b"working\n" in iter(process.stdout.readline, b"")
            time.sleep(0.2)
            process.send_signal(signal.SIGINT)
            _, errors = process.communicate(timeout=PATIENCE)
        finally:
            process.kill()
    assert process.returncode == 130
    assert errors.endswith(b"bayes-wtar: interrupted\n")


def test_the_command_sees_an_interrupt_that_a_library_has_wrapped(monkeypatch):
    def importing(*_):
        try:
            raise KeyboardInterrupt
        except KeyboardInterrupt as error:
            raise ImportError("initialization failed") from error

    monkeypatch.setattr("bayes_wtar.command.compare.run_comparison", importing)
    assert main(["compare", "y.csv"]) == 130
