"""Checks of arguments. Each returns the value, or raises an error that names the cause."""

from collections.abc import Iterable
from itertools import islice
from numbers import Integral, Real
from typing import Any

from bayes_wtar.errors import InputError
from bayes_wtar.limits import MAX_LISTED


def whole(name: str, value: Any, least: int, most: int) -> int:
    """Return ``value`` if it is a whole number from ``least`` to ``most``."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    if int(value) < least:
        raise InputError(f"{name} must be at least {least}, not {value}.")
    if int(value) > most:
        raise InputError(f"{name} is {int(value):,}, above the limit of {most:,}.")
    return int(value)


def number(name: str, value: Any, *, positive: bool = False) -> float:
    """Return ``value`` if it is a finite number."""
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(float(value)) < 1e300:
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    if positive and float(value) <= 0:
        raise InputError(f"{name} must be above 0, not {value}.")
    return float(value)


def one_of(name: str, value: Any, options: Iterable[str]) -> str:
    """Return ``value`` if it is among ``options``."""
    allowed = list(options)
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f"{name} must be one of {', '.join(map(repr, allowed))}, not {value!r}.")
    return value


def listed(name: str, values: Any, most: int = MAX_LISTED) -> list[Any]:
    """Return ``values`` as a list. A huge range or an endless iterator is not read to its end."""
    try:
        items = iter(values)
    except TypeError:
        raise InputError(f"{name} must be a list, not {values!r}.") from None
    found = list(islice(items, most + 1))
    if len(found) > most:
        raise InputError(f"{name} has more than {most:,} values, which is the limit.")
    return found


def probability(name: str, value: Any) -> float:
    """Return ``value`` if it lies strictly between 0 and 1."""
    level = number(name, value)
    if not 0 < level < 1:
        hint = f": for {level:g}% write {level / 100:g}" if 1 < level < 100 else ""
        raise InputError(f"{name} must lie between 0 and 1, not {level:g}{hint}.")
    return level


def instance(name: str, value: Any, kind: type | tuple[type, ...], wanted: str) -> None:
    """Refuse an argument of the wrong type."""
    if not isinstance(value, kind):
        raise InputError(f"{name} must be {wanted}, not {type(value).__name__}.")
