"""Each kind of result as groups of arrays and a description, and back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import xarray as xr

from bayes_wtar.analysis.saved_fields import (
    CONVERGENCE,
    PRIORS,
    THRESHOLDS,
    WARNINGS,
    named,
    nearest,
    threshold_layout,
    warning_name,
)
from bayes_wtar.bayesian.posterior import Posterior
from bayes_wtar.core.model import TAR
from bayes_wtar.core.results import Parameters, Result
from bayes_wtar.errors import WtarWarning
from bayes_wtar.frequentist.least_squares import Fit
from bayes_wtar.frequentist.resampling import Bootstrap
from bayes_wtar.io.saving.models import decode_model, encode_model
from bayes_wtar.io.saving.netcdf import Contents, Groups

Description = dict[str, Any]


@dataclass(frozen=True)
class Kind:
    """How one class of result is stored.

    Attributes
    ----------
    name, cls
        What files call the class, and the class.
    write, read
        From a result to its own groups and description, and back given the model.
    later_settings
        Settings added since, each with the value that a file without it means. One is written
        only where it has another value.
    since
        The first format that holds the class.
    """

    name: str
    cls: type
    write: Callable[[Any], tuple[Groups, Description]]
    read: Callable[[TAR, Groups, Description], Result]
    later_settings: Mapping[str, Any] = field(default_factory=dict)
    since: int = 1


def newest_format() -> int:
    return max([kind.since for kind in KINDS] + [layout.since for layout in THRESHOLDS])


def take_apart(result: Result) -> Contents:
    """The result in the lowest format that holds it."""
    kind = nearest(result, {kind.cls: kind for kind in KINDS})
    data, model = encode_model(result.model)
    groups, about = kind.write(result)
    return Contents(
        groups={"constant_data": data, **groups},
        description={"kind": kind.name, **model, **about},
        format=max(kind.since, threshold_layout(result.model.threshold).since),
    )


def put_together(contents: Contents) -> Result:
    about = contents.description
    kind = named(about["kind"], KINDS)
    model = decode_model(contents.groups["constant_data"], about)
    return kind.read(model, contents.groups, about)


def _write_run(result: Result, kind: Kind) -> Description:
    """The settings, under the names of the public arguments, and the warnings."""
    settings = dict(result.settings)
    for name, usual in kind.later_settings.items():
        if name in settings and settings[name] == usual:
            del settings[name]
    if "priors" in settings:
        settings["priors"] = PRIORS.write(settings["priors"])
    notes = [[warning_name(note), str(note)] for note in result.warnings]
    return {"settings": settings, "warnings": notes}


def _read_settings(about: Description, kind: Kind) -> dict[str, Any]:
    settings = {**kind.later_settings, **about["settings"]}
    if "priors" in settings:
        settings["priors"] = PRIORS.read(settings["priors"])
    if settings.get("bounds"):
        settings["bounds"] = tuple(settings["bounds"])
    return settings


def _read_warnings(about: Description) -> tuple[WtarWarning, ...]:
    """A warning that only a later release knows keeps its text."""
    return tuple(WARNINGS.get(name, WtarWarning)(text) for name, text in about["warnings"])


def _write_fit(fit: Fit) -> tuple[Groups, Description]:
    point = fit._point
    estimate = {
        "phi": ("coefficient", fit.model._flatten(point.phi[0])),
        "sigma2": point.sigma2[0, 0],
        "theta": ("basis", point.theta[0]),
    }
    return {"estimate": xr.Dataset(estimate)}, _write_run(fit, FIT)


def _read_fit(model: TAR, groups: Groups, about: Description) -> Fit:
    point = Parameters.of(model, groups["estimate"].expand_dims(["chain", "draw"]))
    return Fit(model, point, _read_settings(about, FIT), _read_warnings(about))


def _write_bootstrap(bootstrap: Bootstrap) -> tuple[Groups, Description]:
    groups, fit = _write_fit(bootstrap.fit)
    failures = [bootstrap.exploded, bootstrap.unsplit, bootstrap.fixed]
    about = _write_run(bootstrap, BOOTSTRAP) | {"fit": fit, "failures": failures}
    return groups | {"bootstrap": bootstrap.draws}, about


def _read_bootstrap(model: TAR, groups: Groups, about: Description) -> Bootstrap:
    return Bootstrap(
        fit=_read_fit(model, groups, about["fit"]),
        sample=Parameters.of(model, groups["bootstrap"]),
        settings=_read_settings(about, BOOTSTRAP),
        warnings=_read_warnings(about),
        failures=about["failures"],
    )


def _write_posterior(posterior: Posterior) -> tuple[Groups, Description]:
    convergence = CONVERGENCE.write(posterior.convergence)
    return posterior._groups(), _write_run(posterior, POSTERIOR) | {"convergence": convergence}


def _read_posterior(model: TAR, groups: Groups, about: Description) -> Posterior:
    draws = groups["posterior"]
    settings = _read_settings(about, POSTERIOR)
    fixed = settings["temperature"] if isinstance(settings["temperature"], float) else 0.0
    return Posterior(
        model=model,
        sample=Parameters.of(model, draws, fixed),
        settings=settings,
        warnings=_read_warnings(about),
        convergence=CONVERGENCE.read(about["convergence"]),
        detail_scale=draws["detail_scale"].values if "detail_scale" in draws else None,
        stats={str(name): a.values for name, a in groups.get("sample_stats", {}).items()},
    )


FIT = Kind("Fit", Fit, _write_fit, _read_fit)
BOOTSTRAP = Kind("Bootstrap", Bootstrap, _write_bootstrap, _read_bootstrap)
POSTERIOR = Kind("Posterior", Posterior, _write_posterior, _read_posterior)
KINDS = (FIT, BOOTSTRAP, POSTERIOR)
