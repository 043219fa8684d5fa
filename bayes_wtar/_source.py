"""Fingerprints of the package's source, which name its compiled code on disk.

They are read with the first kernel, so a process that outlives an upgrade does not cache old code
as new.
"""

import hashlib
from pathlib import Path


def _fingerprint(*folders: str) -> str:
    package = Path(__file__).parent
    files = sorted(path for folder in folders for path in (package / folder).glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:12]


KERNEL_SOURCE = _fingerprint("kernels")
MODEL_SOURCE = KERNEL_SOURCE + _fingerprint("core", "bayesian")
