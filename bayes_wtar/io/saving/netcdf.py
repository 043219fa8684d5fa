"""The container: groups of arrays and a JSON description in one netCDF file, with a checksum."""

import hashlib
import io
import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from bayes_wtar._version import __version__
from bayes_wtar.errors import InputError
from bayes_wtar.io.saving.description import Description

Groups = dict[str, xr.Dataset]
_CHUNK = 1_000_000  # values that are converted at once for the checksum


class Contents(NamedTuple):
    """What a file holds."""

    groups: Groups
    description: Description
    format: int


def to_bytes(contents: Contents) -> memoryview:
    """The whole file. It is built in memory because HDF5 crashes if a disk fills under it."""
    text = json.dumps(contents.description)
    groups = {name: _with_plain_time(group) for name, group in contents.groups.items()}
    for group in groups.values():
        _check_text(group)
    attributes = {
        "bayes_wtar_format": contents.format,
        "bayes_wtar_version": __version__,
        "description": text,
        "checksum": _checksum(groups, text),
    }
    image = io.BytesIO()
    tree = xr.DataTree.from_dict({"/": xr.Dataset(attrs=attributes), **groups})
    tree.to_netcdf(image, engine="h5netcdf")
    return image.getbuffer()


def read(file: Path, newest_format: int) -> Contents:
    """The checked contents. Dates stay undecoded: the labels come from the description."""
    damaged = InputError(f"{file} is damaged, or is not a result saved by bayes_wtar.")
    try:
        handle = file.open("rb")
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}.") from None
    try:
        with handle, xr.open_datatree(handle, engine="h5netcdf", decode_times=False) as tree:
            attributes = dict(tree.attrs)
            number = int(attributes["bayes_wtar_format"])
            groups = {name: node.to_dataset().load() for name, node in tree.children.items()}
    except MemoryError:
        raise
    except Exception as error:  # HDF5 reports damage through many kinds of error.
        raise damaged from error
    if number > newest_format:
        raise InputError(
            f"{file} has format {number}, and this bayes_wtar reads up to {newest_format}: "
            "upgrade it."
        )
    text = str(attributes.get("description"))
    if _checksum(groups, text) != attributes.get("checksum"):
        raise damaged
    return Contents(groups, json.loads(text), number)


def _with_plain_time(group: xr.Dataset) -> xr.Dataset:
    """The coordinate ``time`` in a type that netCDF holds and ArviZ decodes.

    pandas' nullable numbers become NumPy's, and dates before 1678 or after 2261 become text.
    """
    if "time" not in group.coords:
        return group
    if group["time"].dtype.kind in "iuf":
        return group.assign_coords(time=np.asarray(group.indexes["time"]))
    if group["time"].dtype.kind != "M":
        return group
    dates = group["time"].values
    years = dates.astype("datetime64[Y]").astype(int) + 1970
    if years.min() > pd.Timestamp.min.year and years.max() < pd.Timestamp.max.year:
        return group
    return group.assign_coords(time=np.datetime_as_string(dates).astype(object))


def _check_text(group: xr.Dataset) -> None:
    for variable in group.variables.values():
        if not _is_text(variable.values):
            continue
        for text in map(str, variable.values):
            if "\0" in text or text.encode(errors="replace").decode() != text:
                raise InputError(f"{text!r} has a character that cannot be saved: rename it.")


def _is_text(values: np.ndarray) -> bool:
    return values.dtype.kind in "OUT"


def _checksum(groups: Groups, text: str) -> str:
    digest = hashlib.sha256(text.encode())
    for group in sorted(groups):
        for name in sorted(map(str, groups[group].data_vars)):
            values = groups[group][name].values
            digest.update(f"{group}/{name}".encode())
            if _is_text(values):
                digest.update("\n".join(values).encode())
            else:
                flat = values.ravel()
                for start in range(0, len(flat), _CHUNK):
                    digest.update(flat[start : start + _CHUNK].astype("<f8").tobytes())
    return digest.hexdigest()
