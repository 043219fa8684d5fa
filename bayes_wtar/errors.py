"""The package's error and its named warnings."""

import inspect
import os
import warnings
from collections.abc import Iterable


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
    """The band may miss the threshold, or is bounded on one side only."""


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
