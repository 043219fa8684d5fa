"""Fingerprints of the package's source, which name its compiled code on disk.

They are read with the first kernel, so a process that outlives an upgrade does not cache old code
as new.
"""

import hashlib
from pathlib import Path


def _fingerprint(*folders: str) -> str:
    package = Path(__file__).parent
    digest = hashlib.sha256()
    for path in sorted(path for folder in folders for path in (package / folder).rglob("*.py")):
        digest.update(path.relative_to(package).as_posix().encode())
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


KERNEL_SOURCE = _fingerprint("kernels")
MODEL_SOURCE = KERNEL_SOURCE + _fingerprint("core", "bayesian")
