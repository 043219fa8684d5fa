"""Seeds, progress bars and the parallel map."""

import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

import numpy as np

from bayes_wtar._interrupts import Held, check, holding, until
from bayes_wtar.checks import instance, whole
from bayes_wtar.errors import InputError

Seed = int | np.random.Generator | None
T = TypeVar("T")
_GRACE = 0.5  # Seconds to wait for threads that were told to stop.


def resolve_seed(seed: Seed) -> int:
    """One integer that can be recorded, and that repeats the run."""
    if seed is None or isinstance(seed, np.random.Generator):
        return int(np.random.default_rng(seed).integers(2**62))
    return whole("seed", seed, 0, 2**128)


def stream(seed: int, *key: int) -> np.random.Generator:
    """The independent generator for one piece of work, whoever runs it."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def progress_bar(total: int, title: str, show: bool) -> Any:
    """A bar that appears after half a second: a widget in a notebook that can draw one."""
    from importlib.util import find_spec

    if show and "ipykernel" in sys.modules and find_spec("ipywidgets"):
        from tqdm.auto import tqdm
    else:
        from tqdm import tqdm
    interactive = "ipykernel" in sys.modules or getattr(sys.stderr, "isatty", bool)()
    return tqdm(
        total=total,
        desc=title,
        disable=not show,
        delay=0.5,
        leave=False,
        mininterval=0.1 if interactive else 10.0,
    )


def as_they_finish(
    work: Callable[[int], T],
    pieces: Sequence[int],
    workers: int | None,
    executor: Executor | None,
    keep: Callable[[int, T], None] = lambda piece, result: None,
) -> Iterator[tuple[int, T]]:
    """Run ``work`` on each piece, in threads unless there is an executor.

    Threads suffice because the kernels release the GIL, and they work the same in a notebook and
    under every start method. An error or interrupt cancels the waiting pieces, and stops those
    that run in threads. Even then, ``keep`` is called once for every piece that has finished.
    """
    if executor is not None:
        instance("executor", executor, Executor, "an Executor (for Dask: client.get_executor())")
        if workers is not None:
            raise InputError("Give workers or executor, not both.")
    count = cores() if workers is None else whole("workers", workers, 1, 1024)
    if executor is None and min(count, len(pieces)) <= 1:
        for piece in pieces:
            check()
            result = work(piece)
            with Held():
                keep(piece, result)
            yield piece, result
        return
    batch = _Batch(executor or ThreadPoolExecutor(count), keep, owns_pool=executor is None)
    try:
        batch.submit(work, pieces)
        for _ in pieces:
            yield batch.take()
    finally:
        batch.close()


class _Batch:
    """Pieces in an executor. Ctrl-C is held throughout, so that none is lost track of."""

    def __init__(self, pool: Executor, keep: Callable[[int, Any], None], owns_pool: bool) -> None:
        self._pool = pool
        self._keep = keep
        self._owns_pool = owns_pool
        self._stop = threading.Event()
        self._untaken: dict[Future[Any], int] = {}
        self._finished: SimpleQueue[Future[Any]] = SimpleQueue()

    @holding
    def submit(self, work: Callable[[int], Any], pieces: Sequence[int]) -> None:
        if isinstance(self._pool, ThreadPoolExecutor):  # An event cannot go to another process.
            work = partial(until, self._stop, work)
        for piece in pieces:
            check()
            future = self._pool.submit(work, piece)
            self._untaken[future] = piece
            future.add_done_callback(self._finished.put)

    @holding
    def take(self) -> tuple[int, Any]:
        """The next piece to finish, and its result."""
        future = None
        while future is None:
            check()
            with suppress(Empty):  # Windows cannot interrupt a wait that has no timeout.
                future = self._finished.get(timeout=0.05)
        piece = self._untaken.pop(future)
        result = future.result()
        self._keep(piece, result)
        return piece, result

    @holding
    def close(self) -> None:
        """Stop what is left, and keep what has finished."""
        self._stop.set()
        try:
            started = [future for future in self._untaken if not future.cancel()]
        finally:
            if self._owns_pool:
                self._pool.shutdown(wait=False, cancel_futures=True)
        for future in wait(started, timeout=_GRACE).done:
            if not future.cancelled() and future.exception() is None:
                self._keep(self._untaken[future], future.result())
