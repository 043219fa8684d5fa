"""Ctrl-C in code that cannot take an exception at just any point, and in other threads.

Numba, nutpie and the locks of ``concurrent.futures`` crash, hang or carry on if Python raises
``KeyboardInterrupt`` inside them. There the signal is :class:`Held`, and :func:`check` raises it at
a safe point. Only the main thread gets signals, so the same check ends work in other threads once
nobody waits for it.
"""

import _signal  # type: ignore[import-not-found]  # ``signal`` without its slow enums.
import os
import threading
from collections.abc import Callable
from functools import wraps
from types import FrameType
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


class Cancelled(BaseException):
    """Ends work in a thread after its caller was interrupted or failed."""


class _ThreadState(threading.local):
    handler: Any = None  # The program's own handler of SIGINT, while the signal is held.
    is_pending = False
    stop: threading.Event | None = None


_thread = _ThreadState()


def _note(number: int, frame: FrameType | None) -> None:
    _thread.is_pending = True


def _deliver(handler: Any) -> None:
    if _thread.is_pending:
        _thread.is_pending = False
        handler(_signal.SIGINT, None)


def check() -> None:
    """Act on a held Ctrl-C, or raise :class:`Cancelled` if this thread's work is not wanted."""
    if _thread.handler is not None:
        _deliver(_thread.handler)
    if _thread.stop is not None and _thread.stop.is_set():
        raise Cancelled


class Held:
    """A block in which Ctrl-C waits for the next :func:`check`, or else for the block's end."""

    __slots__ = ("_handler",)

    def __enter__(self) -> None:
        self._handler = None
        if _thread.handler is None and callable(_signal.getsignal(_signal.SIGINT)):
            try:
                self._handler = _thread.handler = _signal.signal(_signal.SIGINT, _note)
            except ValueError:  # Not the main thread.
                return

    def __exit__(self, *error: object) -> None:
        if self._handler is not None:
            _thread.handler = None
            try:
                _signal.signal(_signal.SIGINT, self._handler)
            finally:
                _deliver(self._handler)


def _release_in_child() -> None:
    """A process pool forks its workers inside a held block, which they never leave."""
    if _thread.handler is not None:
        _signal.signal(_signal.SIGINT, _thread.handler)
        _thread.handler = None


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_release_in_child)


def holding(function: Callable[P, T]) -> Callable[P, T]:
    """The function, with Ctrl-C held during each call."""

    @wraps(function)
    def call(*arguments: P.args, **options: P.kwargs) -> T:
        with Held():
            return function(*arguments, **options)

    return call


def until(stop: threading.Event, work: Callable[[int], T], piece: int) -> T:
    """``work(piece)``, which ends at its next :func:`check` once ``stop`` is set."""
    outer = _thread.stop
    _thread.stop = stop
    try:
        check()
        return work(piece)
    finally:
        _thread.stop = outer
