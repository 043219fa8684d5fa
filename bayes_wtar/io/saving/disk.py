"""Replacing a file so that a failure leaves the old one, and a private file stays private."""

import contextlib
import errno
import os
import shutil
import stat
import uuid
from pathlib import Path


def replace_file(file: Path, content: bytes | memoryview) -> None:
    """Write beside ``file``, and rename once all is on the disk."""
    exists = file.exists()
    if exists and not file.is_file():
        raise OSError(errno.EINVAL, "it is a folder or a device, not a file")
    mode = 0o600 if exists else 0o666  # The umask narrows it.
    partial = file.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as new:
            new.write(content)
            new.flush()
            os.fsync(new.fileno())
        if exists:
            copy_access(file, partial)
        partial.replace(file)
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def copy_access(old: Path, new: Path) -> None:
    """Let nobody use ``new`` who could not use ``old``: copy its owner, group, mode and ACL."""
    before = old.stat()
    fresh = new.stat()
    if hasattr(os, "chown"):
        for owner, group in ((-1, before.st_gid), (before.st_uid, -1)):
            with contextlib.suppress(OSError):  # Only some users may give a file away.
                os.chown(new, owner, group)
    with contextlib.suppress(OSError):  # Some file systems have no permissions.
        shutil.copystat(old, new)
        if new.stat().st_gid != before.st_gid:
            new.chmod(stat.S_IMODE(before.st_mode) & ~stat.S_IRWXG)
        os.utime(new, ns=(fresh.st_atime_ns, fresh.st_mtime_ns))
