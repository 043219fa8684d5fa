"""Seeds, progress bars and the parallel map."""

import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from contextlib import ExitStack
from typing import Any, TypeVar

import numpy as np

from bayes_wtar.errors import InputError, instance, whole

Seed = int | np.random.Generator | None
T = TypeVar("T")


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
        total=total, desc=title, disable=not show, delay=0.5, leave=False,
        mininterval=0.1 if interactive else 10.0,
    )  # fmt: skip


def as_they_finish(
    work: Callable[[int], T],
    pieces: Sequence[int],
    workers: int | None,
    executor: Executor | None,
    on_exit: Callable[[], None] = lambda: None,
) -> Iterator[tuple[int, T]]:
    """Run ``work`` on each piece, in threads unless there is an executor.

    Threads suffice because the kernels release the GIL, and they work the same in a notebook and
    under every start method. ``on_exit`` can tell running work to stop after an error or interrupt.
    """
    if executor is not None:
        instance("executor", executor, Executor, "an Executor (for Dask: client.get_executor())")
        if workers is not None:
            raise InputError("Give workers or executor, not both.")
    count = cores() if workers is None else whole("workers", workers, 1, 1024)
    if executor is None and min(count, len(pieces)) <= 1:
        yield from ((piece, work(piece)) for piece in pieces)
        return
    with ExitStack() as stack:
        pool = executor or stack.enter_context(ThreadPoolExecutor(count))
        futures = {pool.submit(work, piece): piece for piece in pieces}
        try:
            for future in as_completed(futures):
                yield futures[future], future.result()
        finally:
            on_exit()
            for future in futures:
                future.cancel()


def each_chain(
    work: Callable[[int, int], T],
    title: str,
    draws: int,
    piece: int,
    workers: int | None,
    *,
    chains: int,
    progress: bool,
) -> list[list[T]]:
    """Call ``work(chain, count)`` in pieces, so that the bar moves and an interrupt is heard."""
    stopped = threading.Event()
    with progress_bar(chains * draws, title, progress) as bar:

        def whole_chain(chain: int) -> list[T]:
            pieces = []
            for start in range(0, draws, piece):
                if not stopped.is_set():
                    pieces.append(work(chain, min(piece, draws - start)))
                    bar.update(min(piece, draws - start))
            return pieces

        done = dict(as_they_finish(whole_chain, range(chains), workers, None, stopped.set))
    return [done[chain] for chain in range(chains)]
