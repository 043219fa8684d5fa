"""Where PyMC 5, with ArviZ 0.23 and PyTensor 2, differs from PyMC 6."""

import itertools
import uuid
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from bayes_wtar.support.notices import without_library_notices

if TYPE_CHECKING:
    import xarray as xr


@without_library_notices()
def to_idata(groups: Mapping[str, "xr.Dataset"]) -> Any:
    """Datasets by name, as an ``InferenceData`` or as the ``DataTree`` that replaces it."""
    import arviz as az
    import xarray as xr

    if az.__version__.startswith("0."):
        return az.InferenceData(**groups)
    return xr.DataTree.from_dict(groups)


def group(idata: Any, name: str) -> Any:
    """One group as a Dataset, or None."""
    found: Any = getattr(idata, name, None)
    return found.to_dataset() if hasattr(found, "to_dataset") else found


def keep_compiled_names_apart() -> bool:
    """Make Numba number its functions from a random start, as PyTensor 3 does on import.

    Counting from 1, two processes can cache different graphs under one symbol. A third that loads
    both then runs the first in place of the second. The counter is private to Numba: if it is not
    found, the result is False, and the caller must not cache compiled graphs on disk.
    """
    try:
        from numba.core.bytecode import FunctionIdentity

        counter = FunctionIdentity._unique_ids  # noqa: SLF001
    except (ImportError, AttributeError):
        return False
    if isinstance(counter, itertools.count):
        FunctionIdentity._unique_ids = itertools.count(uuid.uuid4().int)  # noqa: SLF001
    return isinstance(counter, Iterator)
