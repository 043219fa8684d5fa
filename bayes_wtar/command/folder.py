"""The command's output folder, which holds the files of one run and never a mix of two."""

import contextlib
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from bayes_wtar.errors import InputError
from bayes_wtar.io.saving.disk import copy_access


def prepare_folder(out: Path, names: Sequence[str], *, overwrite: bool) -> None:
    """Make the folder, and refuse before any slow work what could not be written in it."""
    try:
        for file in (out / name for name in names):
            if file.is_dir():
                raise InputError(f"{file} is a folder: move it, or choose another --out.")
            if os.path.lexists(file) and not overwrite:
                raise InputError(
                    f"{file} exists already: choose another --out, or add --overwrite."
                )
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
    except OSError as error:
        raise InputError(f"Cannot write to the folder {out}: {error.strerror}.") from None


def write_folder(out: Path, names: Sequence[str], write: Callable[[Path], None]) -> None:
    """Have ``write`` make some of the named files in a new folder, then move them to ``out``.

    An old file with one of the names goes, even if this run has none like it.
    After a failure ``out`` has its old files, and what is complete of the new run is kept.
    """
    new = Path(tempfile.mkdtemp(prefix="new-results-", dir=out))
    written = False
    try:
        write(new)
        written = True
        _swap(new, out, names)
    except BaseException as error:
        if not written:
            _drop_incomplete(new)
        kept = "" if _remove_if_empty(new) else f" The new results are kept in {new}."
        if isinstance(error, OSError):
            cause = error.strerror or error
            raise InputError(f"Cannot write to the folder {out}: {cause}.{kept}") from None
        if isinstance(error, InputError):
            raise InputError(f"{error}{kept}") from None
        if kept:
            print(kept.strip(), file=sys.stderr)
        raise
    _remove_if_empty(new)


def _swap(new: Path, out: Path, names: Sequence[str]) -> None:
    """All old files leave before a new one enters, so that even a kill leaves no mix."""
    old = Path(tempfile.mkdtemp(prefix="old-results-", dir=out))
    made = [name for name in names if (new / name).exists()]
    try:
        for name in names:
            if name in made and (out / name).is_file():
                copy_access(out / name, new / name)
            if os.path.lexists(out / name) and not (out / name).is_dir():
                (out / name).replace(old / name)
        for name in reversed(made):  # The page comes last, once all that it describes is there.
            (new / name).replace(out / name)
    except BaseException:
        _undo(new, old, out, made)
        raise
    shutil.rmtree(old, ignore_errors=True)


def _undo(new: Path, old: Path, out: Path, names: Sequence[str]) -> None:
    try:
        for name in names:
            if not (new / name).exists():
                (out / name).replace(new / name)
        for file in list(old.iterdir()):
            file.replace(out / file.name)
    except OSError as error:
        raise InputError(
            f"Cannot write to the folder {out}: {error.strerror}. Some of its files are this "
            f"run's, or are missing: the earlier ones are kept in {old}."
        ) from None
    _remove_if_empty(old)


def _drop_incomplete(folder: Path) -> None:
    """Keep only the saved results, which are written whole or not at all."""
    with contextlib.suppress(OSError):
        for file in list(folder.iterdir()):
            if file.suffix != ".nc":
                file.unlink()


def _remove_if_empty(folder: Path) -> bool:
    with contextlib.suppress(OSError):
        folder.rmdir()
    return not folder.exists()
