"""The package's error and its named warnings."""

import inspect
import os
import warnings
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any


class InputError(ValueError):
    """Data, a setting or a file cannot be used. The message names the cause."""


class WtarWarning(UserWarning):
    """Base class of every warning of the package."""


class DataWarning(WtarWarning):
    """The data break an assumption, or a file was read on one that is worth checking."""


class UnitRootWarning(WtarWarning):
    """The series looks as if it should be differenced."""


class ErgodicityWarning(WtarWarning):
    """The fitted coefficients describe a process that may explode."""


class CollinearityWarning(WtarWarning):
    """A regime's regressors are collinear, so its coefficients are not unique."""


class BootstrapWarning(WtarWarning):
    """Bootstrap replicates exploded or could not be fitted, and were drawn again."""


class BandWarning(WtarWarning):
    """The draws do not vary at some dates, or mirroring may have biased the band's ends."""


class ConvergenceWarning(WtarWarning):
    """The chains cannot be trusted to represent the posterior."""


class NoThresholdWarning(WtarWarning):
    """The data give no clear sign of two regimes."""


class TemperatureWarning(WtarWarning):
    """The sigmoid moves the posterior away from that of the hard threshold."""


class TrimWarning(WtarWarning):
    """The trim, and not the data, decides where the threshold lies."""


class PriorWarning(WtarWarning):
    """A prior and the data conflict, and the prior has moved the answer."""


def emit(notes: Iterable[WtarWarning]) -> None:
    """Issue warnings, attributed to the nearest caller outside the package."""
    package = os.path.dirname(__file__) + os.sep
    for note in notes:
        frame, level = inspect.currentframe(), 1
        while frame is not None and frame.f_code.co_filename.startswith(package):
            frame, level = frame.f_back, level + 1
        warnings.warn(note, stacklevel=level)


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
