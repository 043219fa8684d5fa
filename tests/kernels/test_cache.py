"""A cache that is damaged, or cannot be written, is a miss."""

import errno
import importlib.util
from pathlib import Path

import pytest
from numba.core.caching import IndexDataCacheFile

SOURCE = """
from numba import types
from bayes_wtar.kernels.compiling.jit import c_function, kernel

@kernel
def doubled(x):
    return 2 * x

def halved(x):
    return x / 2

halved = c_function(halved, types.float64(types.float64))
"""

DAMAGE = {
    "empty": lambda content: b"",
    "truncated": lambda content: content[: len(content) // 2],
    "text": lambda content: b"not a cache",
    # The pickle around it stays valid, so only a checksum can tell.
    "machine code": lambda content: content.replace(b"\x00" * 8, b"\xff" * 8),
}


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Imports the module afresh, as a new process would."""
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "small.py").write_text(SOURCE)

    def load():
        spec = importlib.util.spec_from_file_location("small", tmp_path / "small.py")
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        assert module.doubled(21) == 42
        assert module.halved.ctypes(3.0) == 1.5
        return module

    monkeypatch.syspath_prepend(tmp_path)
    return load


def hits(module):
    return sum(module.doubled.stats.cache_hits.values()) + module.halved.cache_hits


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [("nbc", name) for name in DAMAGE] + [("nbi", "empty"), ("nbi", "truncated"), ("nbi", "text")],
)
def test_a_damaged_file_is_compiled_again_and_replaced(load, tmp_path, suffix, damage):
    load()
    for path in tmp_path.rglob(f"*.{suffix}"):
        path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert hits(load()) == 0
    assert hits(load()) == 2


def fill_disk(monkeypatch, suffix):
    original = IndexDataCacheFile._open_for_write

    def open_for_write(self, path):
        if Path(path).suffix == suffix:
            raise OSError(errno.ENOSPC, "No space left on device")
        return original(self, path)

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", open_for_write)


@pytest.mark.parametrize("suffix", [".nbi", ".nbc"])
def test_a_full_disk_only_stops_the_caching(load, monkeypatch, suffix):
    with monkeypatch.context() as patch:
        fill_disk(patch, suffix)
        load()
        assert hits(load()) == 0
    load()
    assert hits(load()) == 2


def test_code_for_other_arguments_is_never_loaded(load, tmp_path, monkeypatch):
    module = load()
    for path in tmp_path.rglob("*doubled*.nbi"):
        path.unlink()
    with monkeypatch.context() as patch:
        fill_disk(patch, ".nbc")
        module.doubled(0.25)  # The new index now points at the code for integers.
    fresh = type(module.doubled)(module.doubled.py_func, {}, module.doubled.targetoptions)
    assert fresh(0.25) == 0.5
