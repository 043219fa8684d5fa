"""Silencing two library warnings that do not concern our users and would break a progress bar.

ArviZ 0.23 announces its next version, which this package supports already. PyTensor warns if it
finds no BLAS, which the compiled kernels do not use. Both stay in force for users' own models.
"""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

_NOTICES = r"\s*(ArviZ is undergoing a major refactor|PyTensor could not link to a BLAS)"
_LOCK = threading.Lock()
_open: list[None] = []  # an entry for each context, in any thread


@contextmanager
def without_library_notices() -> Iterator[None]:
    """``warnings.catch_warnings`` would not do: it also undoes other threads' filters."""
    with _LOCK:
        _open.append(None)
        warnings.filterwarnings("ignore", _NOTICES)
    try:
        yield
    finally:
        with _LOCK:
            _open.pop()
            if not _open:
                others = [f for f in warnings.filters if getattr(f[1], "pattern", "") != _NOTICES]
                warnings.filters[:] = others  # type: ignore[index]
