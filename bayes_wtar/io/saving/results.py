"""Each kind of result as groups of arrays and a description, and back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from bayes_wtar.errors import WtarWarning
from bayes_wtar.formats.saved_fields import (
    CONVERGENCE,
    LAGS,
    PRIORS,
    THRESHOLDS,
    WARNINGS,
    named,
    nearest,
    threshold_class,
    warning_name,
)
from bayes_wtar.frequentist.least_squares import LeastSquares
from bayes_wtar.frequentist.replicates import Failures
from bayes_wtar.frequentist.resampling import Resampled
from bayes_wtar.frequentist.search import SearchOptions
from bayes_wtar.interface.bootstrap import Bootstrap
from bayes_wtar.interface.fit import Fit
from bayes_wtar.interface.posterior import Posterior
from bayes_wtar.interface.results import Result, estimates_of
from bayes_wtar.interface.tar import TAR, data_of, model_of
from bayes_wtar.io.saving.description import RunDescription
from bayes_wtar.io.saving.models import decode_model, encode_model
from bayes_wtar.io.saving.netcdf import Contents, Groups
from bayes_wtar.io.saving.paths_by_date import read_sample, write_paths
from bayes_wtar.ppl.idata import groups_of
from bayes_wtar.results.estimates import Estimates
from bayes_wtar.results.parameters import Parameters
from bayes_wtar.sampling.estimates import PosteriorEstimates
from bayes_wtar.sampling.options import SampleOptions

_GROUPS_SINCE = {"threshold_paths": 2, "volatility_paths": 2, "intercept_paths": 2}


@dataclass(frozen=True)
class Kind:
    """How one class of result is stored.

    Attributes
    ----------
    name, cls
        What files call the class, and the class.
    write, read
        From a result's estimates to its own groups and description, and back to the result.
    later_settings
        Settings added since, each with the value that a file without it means. One is written
        only where it has another value.
    since
        The first format that holds the class.
    """

    name: str
    cls: type
    write: Callable[[Any], tuple[Groups, RunDescription]]
    read: Callable[[TAR, Groups, RunDescription], Result]
    later_settings: Mapping[str, Any] = field(default_factory=dict)
    since: int = 1


def newest_format() -> int:
    return max([kind.since for kind in KINDS] + [layout.since for layout in THRESHOLDS])


def take_apart(result: Result) -> Contents:
    """The result in the lowest format that holds it."""
    kind: Kind = nearest(result, {kind.cls: kind for kind in KINDS})
    threshold = result.model.threshold
    data, model = encode_model(result.model)
    groups, about = kind.write(estimates_of(result))
    return Contents(
        groups={"constant_data": data, **groups},
        description={"kind": kind.name, **model, **about},
        format=max(
            kind.since,
            threshold_class(threshold).format_for(threshold),
            LAGS.since if "lags" in model else 1,
            2 if "structure" in model or "delays" in about["settings"] else 1,
            *(_GROUPS_SINCE.get(name, 1) for name in groups),
        ),
    )


def put_together(contents: Contents) -> Result:
    about = contents.description
    kind = named(about["kind"], KINDS)
    model = model_of(decode_model(contents.groups["constant_data"], about))
    return kind.read(model, contents.groups, about)


def _write_run(result: Estimates, kind: Kind) -> RunDescription:
    """The settings, under the names of the public arguments, and the warnings."""
    settings = dict(result.settings)
    for name, usual in kind.later_settings.items():
        if name in settings and settings[name] == usual:
            del settings[name]
    if "priors" in settings:
        settings["priors"] = PRIORS.write(settings["priors"])
    notes = [(warning_name(note), str(note)) for note in result.warnings]
    return {"settings": settings, "warnings": notes}


def _read_settings(about: RunDescription, kind: Kind) -> dict[str, Any]:
    settings = {**kind.later_settings, **about["settings"]}
    if "priors" in settings:
        settings["priors"] = PRIORS.read(settings["priors"])
    for name in ("bounds", "delays"):
        if settings.get(name):
            settings[name] = tuple(settings[name])
    return settings


def _read_warnings(about: RunDescription) -> tuple[WtarWarning, ...]:
    """A warning that only a later release knows keeps its text."""
    return tuple(WARNINGS.get(name, WtarWarning)(text) for name, text in about["warnings"])


def _write_fit(fit: LeastSquares) -> tuple[Groups, RunDescription]:
    point = fit.point.to_dataset(fit.model, chains=1).isel(chain=0, draw=0)
    return {"estimate": point.drop_vars(list(point.coords))}, _write_run(fit, FIT)


def _read_fit(model: TAR, groups: Groups, about: RunDescription) -> Fit:
    data = data_of(model)
    point = Parameters.from_dataset(data, groups["estimate"].expand_dims(["chain", "draw"]))
    estimates = LeastSquares(
        model=data,
        point=point,
        sample=point,
        warnings=_read_warnings(about),
        options=SearchOptions(**_read_settings(about, FIT)),
    )
    return Fit(model, estimates)


def _write_bootstrap(bootstrap: Resampled) -> tuple[Groups, RunDescription]:
    groups, fit = _write_fit(bootstrap.fit)
    about = _write_run(bootstrap, BOOTSTRAP)
    about["fit"] = fit
    about["failures"] = list(bootstrap.failures)
    return groups | {"bootstrap": bootstrap.sample.to_dataset(bootstrap.model, chains=1)}, about


def _read_bootstrap(model: TAR, groups: Groups, about: RunDescription) -> Bootstrap:
    fit = _read_fit(model, groups, about["fit"])
    settings = _read_settings(about, BOOTSTRAP)
    estimates = Resampled(
        model=data_of(model),
        point=estimates_of(fit).point,
        sample=Parameters.from_dataset(data_of(model), groups["bootstrap"]),
        warnings=_read_warnings(about),
        fit=estimates_of(fit),
        scheme=settings["scheme"],
        seed=settings["seed"],
        failures=Failures(*about["failures"]),
    )
    return Bootstrap(fit, estimates)


def _write_posterior(posterior: PosteriorEstimates) -> tuple[Groups, RunDescription]:
    about = _write_run(posterior, POSTERIOR)
    about["convergence"] = CONVERGENCE.write(posterior.convergence)
    groups = groups_of(posterior) | write_paths(posterior.sample)
    return groups, about


def _read_posterior(model: TAR, groups: Groups, about: RunDescription) -> Posterior:
    data = data_of(model)
    options = SampleOptions(**_read_settings(about, POSTERIOR))
    estimates = PosteriorEstimates.of(
        model=data,
        sample=read_sample(data, groups, options.fixed_temperature),
        options=options,
        convergence=CONVERGENCE.read(about["convergence"]),
        stats={str(name): a.values for name, a in groups.get("sample_stats", {}).items()},
    )
    return Posterior(model, estimates.warned(*_read_warnings(about)))


FIT = Kind("Fit", Fit, _write_fit, _read_fit)
BOOTSTRAP = Kind("Bootstrap", Bootstrap, _write_bootstrap, _read_bootstrap)
POSTERIOR = Kind(
    "Posterior",
    Posterior,
    _write_posterior,
    _read_posterior,
    later_settings={"intercept": "constant", "delays": None},
)
KINDS = (FIT, BOOTSTRAP, POSTERIOR)
