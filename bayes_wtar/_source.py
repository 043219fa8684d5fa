"""Fingerprints of the package's source, which name its compiled code on disk.

The source is read with the first kernel, so a process that outlives an upgrade does not cache old
code as new.
"""

import hashlib
import re
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parent
_SOURCES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path.read_bytes()
    for path in PACKAGE.rglob("*.py")
}
_IMPORT = re.compile(rb"from (bayes_wtar[\w.]*) import (\([^)]*|.*)")


@cache
def _imports(module: str) -> set[str]:
    """The package's modules that this one names in a ``from`` import."""
    found = set()
    for parent, names in _IMPORT.findall(_SOURCES.get(module, b"")):
        found.add(parent.decode())
        found.update(f"{parent.decode()}.{name}" for name in re.findall(r"\w+", names.decode()))
    return found & _SOURCES.keys()


@cache
def fingerprint(module: str) -> str:
    """A digest of a module and of all that it imports from the package, directly or not."""
    reached, waiting = set(), {module} & _SOURCES.keys()
    while waiting:
        reached |= waiting
        waiting = set().union(*map(_imports, waiting)) - reached
    digest = hashlib.sha256()
    for name in sorted(reached):
        digest.update(name.encode() + _SOURCES[name])
    return digest.hexdigest()[:12]
