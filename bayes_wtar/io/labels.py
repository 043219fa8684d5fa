"""A pandas index as a plain array and a JSON description, and back."""

import contextlib
from typing import Any

import numpy as np
import pandas as pd

from bayes_wtar.errors import InputError


def stored_name(name: Any) -> Any:
    """A Series' or an index's name as JSON holds it."""
    if isinstance(name, tuple):
        return [stored_name(part) for part in name]
    name = name.item() if isinstance(name, np.generic) else name
    return name if name is None or isinstance(name, str | int | float) else str(name)


def restored_name(name: Any) -> Any:
    return tuple(map(restored_name, name)) if isinstance(name, list) else name


def encode_index(index: pd.Index) -> tuple[np.ndarray, dict[str, Any]]:
    about: dict[str, Any] = {"name": stored_name(index.name), "dtype": str(index.dtype)}
    if isinstance(index, pd.RangeIndex):
        return index.to_numpy(), about | {"kind": "range"}
    if isinstance(index, pd.PeriodIndex):
        return index.asi8, about | {"kind": "period"}
    if isinstance(index, pd.DatetimeIndex):
        zone = index.tz and str(index.tz).removeprefix("tzfile('").removesuffix("')")
        zone = zone and zone.split("zoneinfo/")[-1]
        return index.asi8, about | {
            "kind": "time",
            "unit": index.unit,
            "zone": zone,
            "freq": index.freqstr,
        }
    if isinstance(index, pd.TimedeltaIndex):
        return index.asi8, about | {"kind": "plain"}
    if index.dtype.kind in "iuf":
        return np.asarray(index.tolist()), about | {"kind": "plain"}
    if index.inferred_type in ("string", "date"):
        return np.array(list(map(str, index)), object), about | {"kind": index.inferred_type}
    raise InputError(
        f"An index of {index.inferred_type} values cannot be saved: use dates, numbers or text."
    )


def decode_index(values: np.ndarray, about: dict[str, Any]) -> pd.Index:
    kind, index = about["kind"], pd.Index(values.tolist())
    if kind == "range":
        step = int(values[1] - values[0])
        index = pd.RangeIndex(int(values[0]), int(values[-1]) + step, step)
    elif kind == "period":
        index = pd.PeriodIndex.from_ordinals(values, freq=pd.PeriodDtype(about["dtype"]).freq)
    elif kind == "time":
        index = pd.DatetimeIndex(values.astype(f"datetime64[{about['unit']}]"))
        if about["zone"]:
            index = index.tz_localize("UTC").tz_convert(about["zone"])
        with contextlib.suppress(ValueError):  # A custom calendar is not kept; its dates are.
            index = pd.DatetimeIndex(index, freq=about["freq"])
    elif kind == "date":
        index = pd.Index(pd.to_datetime(index).date)
    elif kind == "plain":
        index = pd.Index(values).astype(about["dtype"])
    return index.rename(restored_name(about["name"]))
