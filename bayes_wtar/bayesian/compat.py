"""Where ArviZ 0.23 (with PyMC 5) and ArviZ 1 (with PyMC 6) differ."""

from typing import Any


def to_idata(groups: dict[str, Any]) -> Any:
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
