"""The names and fields under which results and checkpoints store the package's objects.

Files hold these strings, and never a name read from a class, so the code can be renamed or
extended without changing a format. An entry is added here, and never changed.
"""

import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from bayes_wtar import errors
from bayes_wtar.errors import InputError, WtarWarning
from bayes_wtar.model.lags import Lags
from bayes_wtar.priors import Priors
from bayes_wtar.sampling.convergence import Convergence
from bayes_wtar.thresholds.adaptive.kind import Adaptive
from bayes_wtar.thresholds.basis.constant import Constant
from bayes_wtar.thresholds.basis.covariates import Covariates
from bayes_wtar.thresholds.basis.fourier import Fourier
from bayes_wtar.thresholds.basis.wavelet import Wavelet
from bayes_wtar.thresholds.fixed.kind import Fixed
from bayes_wtar.thresholds.variable import ThresholdVariable


@dataclass(frozen=True)
class StoredClass:
    """How one class is stored.

    Attributes
    ----------
    name
        What files call the class.
    cls
        The class, a dataclass whose arguments are its attributes.
    fields
        The attributes that are always written.
    later
        Attributes added since, each with the value that a file without it means. One is written
        only where it has another value.
    since
        The first format of results that holds the class.
    """

    name: str
    cls: type
    fields: tuple[str, ...]
    later: Mapping[str, Any] = field(default_factory=dict)
    since: int = 1

    def write(self, value: Any) -> dict[str, Any]:
        self._refuse_unlisted(value)
        changed = [name for name, usual in self.later.items() if getattr(value, name) != usual]
        return {name: getattr(value, name) for name in (*self.fields, *changed)}

    def format_for(self, value: Any) -> int:
        """The first format that holds this value. Format 1 has no later attributes."""
        return max(self.since, 2 if len(self.write(value)) > len(self.fields) else 1)

    def read(self, stored: Mapping[str, Any]) -> Any:
        unknown = sorted(set(stored) - {*self.fields, *self.later})
        if unknown:
            raise InputError(
                f"The file's {self.name} has the option {unknown[0]!r}, which this bayes_wtar "
                "does not know: upgrade it."
            )
        return self.cls(**{**self.later, **stored})

    def _refuse_unlisted(self, value: Any) -> None:
        """An option that is set but not listed would be lost in silence."""
        for option in dataclasses.fields(value):
            if option.name in self.fields or option.name in self.later:
                continue
            factory = option.default_factory
            default = option.default if factory is dataclasses.MISSING else factory()
            if getattr(value, option.name) != default:
                raise InputError(f"The option {option.name!r} of {self.name} cannot be saved.")


THRESHOLDS = (
    StoredClass("Constant", Constant, ()),
    StoredClass("Fourier", Fourier, ("frequency",), later={"period": None}),
    StoredClass("Wavelet", Wavelet, ("name", "resolution", "boundary")),
    StoredClass("Adaptive", Adaptive, ("drift", "breaks", "spacing"), since=2),
    StoredClass("Fixed", Fixed, ("value", "upper"), since=2),
    StoredClass("Covariates", Covariates, ("table",), since=3),
)
LAGS = StoredClass("Lags", Lags, ("weights", "absolute"), since=2)
PRIORS = StoredClass(
    "Priors",
    Priors,
    ("coefficients", "sigma2", "threshold", "detail", "shrink", "nu", "temperature", "ergodic"),
)
THRESHOLD_VARIABLE = StoredClass(
    "ThresholdVariable",
    ThresholdVariable,
    ("values", "dates", "length", "observations", "centre", "scale", "least", "bounds"),
)
CONVERGENCE = StoredClass(
    "Convergence", Convergence, ("r_hat", "ess", "divergences", "draws", "chains")
)
WARNINGS: dict[str, type[WtarWarning]] = {
    "WtarWarning": errors.WtarWarning,
    "BandWarning": errors.BandWarning,
    "BootstrapWarning": errors.BootstrapWarning,
    "CollinearityWarning": errors.CollinearityWarning,
    "ConvergenceWarning": errors.ConvergenceWarning,
    "DataWarning": errors.DataWarning,
    "ErgodicityWarning": errors.ErgodicityWarning,
    "NoThresholdWarning": errors.NoThresholdWarning,
    "PriorWarning": errors.PriorWarning,
    "TemperatureWarning": errors.TemperatureWarning,
    "TrimWarning": errors.TrimWarning,
    "UnitRootWarning": errors.UnitRootWarning,
}


def nearest(value: Any, by_class: Mapping[type, Any]) -> Any:
    """The entry for the value's class, or else for its nearest base class."""
    for cls in type(value).__mro__:
        if cls in by_class:
            return by_class[cls]
    raise InputError(f"{value!r} cannot be saved.")


def named(name: str, entries: Iterable[Any]) -> Any:
    """The entry that files call ``name``."""
    for entry in entries:
        if entry.name == name:
            return entry
    raise InputError(f"The file holds a {name!r}, which this bayes_wtar does not know: upgrade it.")


def threshold_class(threshold: Any) -> StoredClass:
    return nearest(threshold, {layout.cls: layout for layout in THRESHOLDS})


def warning_name(note: WtarWarning) -> str:
    return nearest(note, {cls: name for name, cls in WARNINGS.items()})
