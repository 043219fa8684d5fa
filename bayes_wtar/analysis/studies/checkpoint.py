"""A study's finished series on disk: one line of JSON for the settings, then one for each."""

import hashlib
import json
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NotRequired, TypedDict

import numpy as np

from bayes_wtar._version import __version__
from bayes_wtar.analysis.studies.trials import Trial
from bayes_wtar.errors import DataWarning, InputError, WtarWarning
from bayes_wtar.formats.saved_fields import LAGS, PRIORS, threshold_class
from bayes_wtar.model.design import Design, external_of, regressors_of, rule_of

FORMAT = 1
_VERSION = "bayes_wtar_version"  # In each record, beside the methods.
_UNRECORDED_VERSION = "1.0.0"  # The only release that wrote none.


class StudySettings(TypedDict):
    """What a resumed study must share with its checkpoint. Long arrays are held as digests."""

    low: Sequence[float]
    high: Sequence[float]
    length: int
    sigma2: float
    delay: int
    noise: object
    basis: Mapping[str, object]
    threshold: str
    exog: str
    threshold_variable: str | Mapping[str, object] | None
    methods: Mapping[str, Mapping[str, object]]
    level: float
    seed: int
    middle: NotRequired[Sequence[float]]


def describe(
    design: Design, methods: Mapping[str, Mapping[str, Any]], level: float, seed: int
) -> StudySettings:
    basis = threshold_class(design.basis)
    external, rule = external_of(design), rule_of(design)
    settings: StudySettings = {
        "low": design.low,
        "high": design.high,
        "length": design.length,
        "sigma2": design.sigma2,
        "delay": design.delay,
        "noise": design.noise,
        "basis": {"type": basis.name} | basis.write(design.basis),
        "threshold": _digest(design.path()),
        "exog": _digest(regressors_of(design)),
        "threshold_variable": None if external is None else _digest(external),
        "methods": methods,
        "level": level,
        "seed": seed,
    }
    if design.middle is not None:
        settings["middle"] = design.middle
    if rule is not None:
        settings["threshold_variable"] = {"type": LAGS.name} | LAGS.write(rule)
    return _plain(settings)


def _plain(value: Any) -> Any:
    """Settings as JSON holds them."""
    if isinstance(value, PRIORS.cls):
        value = {"type": PRIORS.name} | PRIORS.write(value)
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    return np.asarray(value).tolist()


def _digest(values: Any) -> str:
    """In single precision, so that another machine can resume."""
    return hashlib.sha256(np.ascontiguousarray(values, "<f4").tobytes()).hexdigest()


class Checkpoint:
    """Appends records as they finish. Without a path it only keeps them in memory."""

    def __init__(self, path: str | os.PathLike[str] | None, settings: StudySettings | None) -> None:
        self.records: dict[int, Trial] = {}
        self._versions: dict[int, str] = {}  # that computed the records found on disk
        self._path = None if path is None else Path(path).expanduser()
        if self._path is None:
            return
        header = json.dumps({"bayes_wtar_checkpoint": FORMAT, "settings": settings}) + "\n"
        try:
            content = self._path.read_bytes() if self._path.exists() else b""
            if b"\n" not in content and header.encode().startswith(content):
                self._path.parent.mkdir(parents=True, exist_ok=True)
                self._path.write_bytes(header.encode())
                return
            self._read(content, json.loads(header)["settings"])
            os.truncate(self._path, content.rindex(b"\n") + 1)  # A kill can leave half a line.
        except OSError as error:
            raise InputError(f"Cannot use the checkpoint {self._path}: {error.strerror}.") from None

    def _read(self, content: bytes, settings: StudySettings) -> None:
        try:
            header, *records = map(json.loads, content.split(b"\n")[:-1])
            version, saved = header["bayes_wtar_checkpoint"], dict(header["settings"])
            if version <= FORMAT:
                for number, record in records:
                    trial = dict(record)
                    self._versions[number] = trial.pop(_VERSION, _UNRECORDED_VERSION)
                    self.records[number] = trial
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{self._path} is damaged or is not a checkpoint.") from None
        if version > FORMAT:
            raise InputError(f"{self._path} has the newer format {version}: upgrade bayes_wtar.")
        differing = [
            name for name in {**settings, **saved} if saved.get(name) != settings.get(name)
        ]
        if differing:
            raise InputError(
                f"The checkpoint {self._path} comes from other settings ({', '.join(differing)}): "
                "use another path, or delete it."
            )

    def add(self, key: int, record: Trial) -> None:
        line = json.dumps([key, {**record, _VERSION: __version__}]) + "\n"
        self.records[key] = json.loads(json.dumps(record))  # as a resumed study would read it
        if self._path is None:
            return
        try:
            with self._path.open("ab") as file:
                file.write(line.encode())
        except OSError as error:
            raise InputError(
                f"Cannot write to the checkpoint {self._path}: {error.strerror}. It keeps the "
                "earlier series, and the same call resumes from them."
            ) from None

    def version_warnings(self, series: int) -> list[WtarWarning]:
        """A warning if another version computed any of the first ``series`` records."""
        others = Counter(version for number, version in self._versions.items() if number < series)
        del others[__version__]
        if not others:
            return []
        return [
            DataWarning(
                f"{others.total():,} of the {series:,} series in this study were computed by "
                f"bayes_wtar {' and '.join(sorted(others))}, and kept in the checkpoint "
                f"{self._path}. This is version {__version__}, whose methods may give other "
                "numbers. For figures from this version alone, use a new checkpoint."
            )
        ]
