"""Numba's cache on disk, in which whatever cannot be read or written is only a miss."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile, NullCache
from numba.core.serialize import dumps

from bayes_wtar._source import PACKAGE, fingerprint


class _CheckedFiles(IndexDataCacheFile):
    """Stores machine code with its checksum and with what it was compiled for.

    Damaged code would crash the process. And Numba writes the index first, so after a failed write
    the index can point at the code for other arguments.
    """

    def save(self, key: Any, data: Any) -> None:
        content = dumps((self._label(key), data))
        super().save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        try:
            checksum, content = super().load(key)
            if hashlib.sha256(content).digest() != checksum:
                return None
            label, data = pickle.loads(content)
        except Exception:  # No entry, or a damaged pickle, which can raise anything.
            return None
        return data if label == self._label(key) else None

    def _label(self, key: Any) -> tuple[Any, ...]:
        return self._version, self._source_stamp, key

    def _load_index(self) -> dict[Any, str]:
        try:
            index = dict(super()._load_index())
        except Exception:  # The next save replaces it.
            return {}
        names = {self._data_name(number + 1) for number in range(len(index))}
        return index if set(index.values()) == names else {}


class _ForgivingCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFiles(
            cache_path=self.cache_path,
            filename_base=self._impl.filename_base,
            source_stamp=self._impl.locator.get_source_stamp(),
        )

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # Such as a full disk.
            super().save_overload(signature, compiled)
        _tidy(Path(self.cache_path), Path(self._py_func.__code__.co_filename).parent)

    @property
    def is_empty(self) -> bool:
        return not self._cache_file._load_index()  # noqa: SLF001


@cache
def _tidy(folder: Path, source: Path) -> None:
    """Once a process has to compile, it deletes what earlier source left beside its code.

    A cache folder belongs to one folder of source, so no other installation can use those files.
    """
    if not source.is_relative_to(PACKAGE):
        return
    inside = {each: each.parent for each in PACKAGE.rglob("__pycache__")}
    for place, origin in (inside if folder in inside else {folder: source}).items():
        package = ".".join(origin.relative_to(PACKAGE.parent).parts)
        for file in place.glob("*.nb[ic]"):
            current = fingerprint(f"{package}.{file.name.partition('.')[0]}")
            if f"_{current}-" not in file.name:
                with suppress(OSError):
                    file.unlink()


def cache_for(function: Callable[..., Any]) -> Any:
    """The function's cache, which keeps nothing if no folder for it is writable."""
    try:
        return _ForgivingCache(function)
    except (RuntimeError, OSError):
        return NullCache()


def holds_code(code_cache: Any) -> bool:
    """Whether the cache has an entry for this source and this version of Numba."""
    return isinstance(code_cache, _ForgivingCache) and not code_cache.is_empty


def would_keep_new_code(code_cache: Any) -> bool:
    """Whether the cache can be written, and holds nothing yet."""
    return isinstance(code_cache, _ForgivingCache) and code_cache.is_empty
