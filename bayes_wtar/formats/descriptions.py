"""A description as an array of bytes, which is how a PyMC trace can carry it.

It is compressed JSON, in which arrays, indexes and tables are tagged. Reading it runs no code.
"""

import base64
import json
import zlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayes_wtar.errors import InputError
from bayes_wtar.formats.labels import decode_index, encode_index


def pack_description(description: Mapping[str, Any]) -> np.ndarray:
    """The description must have a ``format`` number."""
    text = json.dumps(description, default=_tagged)
    return np.frombuffer(zlib.compress(text.encode()), np.uint8).astype(np.int32)


def unpack_description(packed: np.ndarray, newest_format: int) -> Mapping[str, Any]:
    try:
        text = zlib.decompress(np.asarray(packed).astype(np.uint8).tobytes())
    except zlib.error:
        raise InputError("The trace's specification is damaged.") from None
    description = json.loads(text, object_hook=_untagged)
    if description["format"] > newest_format:
        raise InputError("The trace was made by a later bayes_wtar: upgrade it.")
    return description


def _tagged(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        return {"@table": [value.to_numpy(), value.index, list(value.columns)]}
    if isinstance(value, pd.Series):
        return {"@series": [value.to_numpy(), value.index]}
    if isinstance(value, pd.MultiIndex):
        return {"@levels": [value.get_level_values(k) for k in range(value.nlevels)]}
    if isinstance(value, pd.Index):
        try:
            return {"@index": encode_index(value)}
        except InputError:  # Labels of another kind are kept as text.
            return {"@index": encode_index(pd.Index(list(map(str, value)), name=value.name))}
    if isinstance(value, np.ndarray) and value.dtype == object:
        return {"@text": value.tolist()}
    if isinstance(value, np.ndarray):
        kind = value.dtype.newbyteorder("<")
        return {
            "@array": [
                base64.b64encode(value.astype(kind).tobytes()).decode(),
                kind.str,
                value.shape,
            ]
        }
    return value.item()


def _array(text: str, kind: str, shape: list[int]) -> np.ndarray:
    return np.frombuffer(base64.b64decode(text), kind).reshape(shape).copy()


_READERS: dict[str, Callable[[Any], Any]] = {
    "@table": lambda parts: pd.DataFrame(*parts),
    "@series": lambda parts: pd.Series(*parts),
    "@levels": pd.MultiIndex.from_arrays,
    "@index": lambda parts: decode_index(*parts),
    "@text": lambda labels: np.array(labels, object),
    "@array": lambda parts: _array(*parts),
}


def _untagged(entries: Mapping[str, Any]) -> Any:
    tag = next(iter(entries), "")
    return _READERS[tag](entries[tag]) if len(entries) == 1 and tag in _READERS else entries
