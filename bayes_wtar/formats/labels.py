"""A pandas index as a plain array and a JSON description, and back."""

import datetime
from typing import Any, NotRequired

import numpy as np
import pandas as pd

from bayes_wtar.errors import InputError
from bayes_wtar.formats.frequencies import FrequencyDescription, encode_frequency, with_frequency
from bayes_wtar.formats.zones import ZoneDescription, encode_zone, in_zone

_WIDEST = {"i": np.int64, "u": np.uint64, "f": np.float64}


class IndexDescription(ZoneDescription, FrequencyDescription):
    """What restores an index from its labels as numbers or text."""

    kind: str  # "range", "period", "time", "date", "string" or "plain"
    name: NotRequired[object]
    dtype: NotRequired[str]
    unit: NotRequired[str]  # of times


def stored_name(name: Any) -> Any:
    """A Series' or an index's name as JSON holds it."""
    if isinstance(name, tuple):
        return [stored_name(part) for part in name]
    name = name.item() if isinstance(name, np.generic) else name
    return name if name is None or isinstance(name, str | int | float) else str(name)


def restored_name(name: Any) -> Any:
    return tuple(map(restored_name, name)) if isinstance(name, list) else name


def encode_index(index: pd.Index) -> tuple[np.ndarray, IndexDescription]:
    """The labels as numbers or text, and what else is needed to restore them."""
    values, about = _encode(_typed(index))
    return values, {"name": stored_name(index.name), "dtype": str(index.dtype), **about}


def decode_index(values: np.ndarray, about: IndexDescription) -> pd.Index:
    return _decode(values, about).rename(restored_name(about["name"]))


def _typed(index: pd.Index) -> pd.Index:
    """Numbers that are held as Python objects, in pandas' own types."""
    if index.dtype == object and index.inferred_type != "string":
        return index.infer_objects()
    return index


def _encode(index: pd.Index) -> tuple[np.ndarray, IndexDescription]:
    if isinstance(index, pd.RangeIndex):
        return index.to_numpy(), {"kind": "range"}
    if isinstance(index, pd.PeriodIndex):
        return index.asi8, {"kind": "period", "dtype": str(index.dtype)}
    if isinstance(index, pd.DatetimeIndex):
        zone, frequency = encode_zone(index), encode_frequency(index.freq)
        return index.asi8, {"kind": "time", "unit": index.unit, **zone, **frequency}
    if isinstance(index, pd.TimedeltaIndex):
        frequency = encode_frequency(index.freq)
        return index.asi8, {"kind": "plain", "dtype": str(index.dtype), **frequency}
    if index.dtype.kind in _WIDEST:
        return np.array(index.tolist(), _WIDEST[index.dtype.kind]), {"kind": "plain"}
    if index.inferred_type in ("string", "date"):
        return np.array(list(map(str, index)), object), {"kind": index.inferred_type}
    raise InputError(
        f"An index of {index.inferred_type} values cannot be saved: use dates, numbers or text."
    )


def _decode(values: np.ndarray, about: IndexDescription) -> pd.Index:
    kind = about["kind"]
    if kind == "range":
        step = int(values[1]) - int(values[0])
        return pd.RangeIndex(int(values[0]), int(values[-1]) + step, step)
    if kind == "period":
        return pd.PeriodIndex.from_ordinals(values, freq=pd.PeriodDtype(about["dtype"]).freq)
    if kind == "time":
        instants = pd.DatetimeIndex(values.astype(f"datetime64[{about['unit']}]"))
        return with_frequency(in_zone(instants, about), about)
    if kind == "date":
        return pd.Index([datetime.datetime.fromisoformat(text).date() for text in values])
    if kind == "plain":
        index = pd.Index(values).astype(about["dtype"])
        return with_frequency(index, about) if isinstance(index, pd.TimedeltaIndex) else index
    return pd.Index(values.tolist())
