"""The fields of the JSON that a saved result holds beside its arrays."""

from collections.abc import Mapping, Sequence
from typing import Any, NotRequired, TypedDict

from bayes_wtar.formats.labels import IndexDescription

Arguments = Mapping[str, Any]  # A public class's or function's keyword arguments, by name.


class ModelArguments(TypedDict):
    """The arguments of ``TAR`` that every format holds."""

    order: Sequence[int]
    delay: int
    trim: float
    missing: str


class Structure(TypedDict, total=False):
    """The arguments of ``TAR`` that format 1 lacks. Each is written only where it is set."""

    regimes: int
    lags: Sequence[Sequence[int]]
    common: Sequence[str]
    delays: Sequence[int]


class ModelDescription(TypedDict):
    index: IndexDescription
    name: object  # of the series
    regressors: list[str]
    threshold_variable: object  # its name
    basis: tuple[str, Arguments]  # the threshold's class, with its arguments
    model: ModelArguments
    lags: NotRequired[Arguments]  # of ``Lags``
    structure: NotRequired[Structure]


class RunDescription(TypedDict):
    """How a result was computed."""

    settings: Arguments
    warnings: list[tuple[str, str]]  # each one's class and text
    fit: NotRequired["RunDescription"]  # behind a bootstrap
    failures: NotRequired[list[int]]  # of a bootstrap
    convergence: NotRequired[Mapping[str, float]]  # of a posterior


class Description(ModelDescription, RunDescription):
    kind: str  # the result's class
