"""Results in netCDF files. ``docs/files.md`` describes the format."""

import dataclasses
import hashlib
import json
import os
import uuid
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from bayes_wtar import errors
from bayes_wtar._version import __version__
from bayes_wtar.bases.basis import Constant, Fourier
from bayes_wtar.bases.wavelet import Wavelet
from bayes_wtar.bayesian.convergence import Convergence
from bayes_wtar.bayesian.posterior import Posterior
from bayes_wtar.bayesian.priors import Priors
from bayes_wtar.core.model import TAR
from bayes_wtar.core.results import Parameters, Result
from bayes_wtar.errors import InputError, instance
from bayes_wtar.frequentist.least_squares import Fit
from bayes_wtar.frequentist.resampling import Bootstrap
from bayes_wtar.io.labels import decode_index, encode_index, restored_name, stored_name

FORMAT = 1
_BASES = {"Constant": Constant, "Fourier": Fourier, "Wavelet": Wavelet}
Groups = dict[str, xr.Dataset]


def save(result: Result, path: str | os.PathLike[str]) -> None:
    """Write a fit, a bootstrap or a posterior to one netCDF file, with its data and settings.

    An existing file is replaced only once the new one is complete. ArviZ opens a posterior's file.
    """
    instance("result", result, (Fit, Bootstrap, Posterior), "a fit, a bootstrap or a posterior")
    instance("path", path, (str, os.PathLike), "the path of a file")
    groups, about = _take_apart(result)
    text = json.dumps(about)
    attributes = {
        "bayes_wtar_format": FORMAT,
        "bayes_wtar_version": __version__,
        "description": text,
        "checksum": _checksum(groups, text),
    }
    tree = xr.DataTree.from_dict({"/": xr.Dataset(attrs=attributes), **groups})
    file = Path(os.path.realpath(Path(path).expanduser()))
    partial = file.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        partial.touch()
        tree.to_netcdf(partial, engine="h5netcdf")
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        partial.replace(file)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None
    finally:
        if partial.exists():
            partial.unlink()


def load(path: str | os.PathLike[str]) -> Any:
    """Read what :func:`save` wrote: a fit, a bootstrap or a posterior."""
    instance("path", path, (str, os.PathLike), "the path of a file")
    file = Path(path).expanduser()
    damaged = InputError(f"{file} is damaged, or is not a result saved by bayes_wtar.")
    try:
        handle = file.open("rb")
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}.") from None
    try:
        with handle, xr.open_datatree(handle, engine="h5netcdf") as tree:
            attributes, version = dict(tree.attrs), int(tree.attrs["bayes_wtar_format"])
            groups = {name: node.to_dataset().load() for name, node in tree.children.items()}
    except Exception as error:  # HDF5 reports damage through many kinds of error.
        raise damaged from error
    if version > FORMAT:
        raise InputError(
            f"{file} has format {version}, and this bayes_wtar reads up to {FORMAT}: upgrade it."
        )
    text = str(attributes.get("description"))
    if _checksum(groups, text) != attributes.get("checksum"):
        raise damaged
    return _put_together(groups, json.loads(text))


def _checksum(groups: Groups, text: str) -> str:
    digest = hashlib.sha256(text.encode())
    for group in sorted(groups):
        for name in sorted(map(str, groups[group].data_vars)):
            values = groups[group][name].values
            is_text = values.dtype.kind in "OUT"
            digest.update(f"{group}/{name}".encode())
            digest.update("\n".join(values).encode() if is_text else values.astype("<f8").tobytes())
    return digest.hexdigest()


def _record(result: Result) -> dict[str, Any]:
    settings = dict(result.settings)
    if "priors" in settings:
        settings["priors"] = dataclasses.asdict(settings["priors"])
    return {"settings": settings, "warnings": [[type(w).__name__, str(w)] for w in result.warnings]}


def _from_record(record: dict[str, Any]) -> tuple[dict[str, Any], tuple[errors.WtarWarning, ...]]:
    settings = record["settings"]
    if "priors" in settings:
        settings["priors"] = Priors(**settings["priors"])
    if settings.get("bounds"):
        settings["bounds"] = tuple(settings["bounds"])
    return settings, tuple(getattr(errors, kind)(text) for kind, text in record["warnings"])


def _take_apart(result: Result) -> tuple[Groups, dict[str, Any]]:
    model, point = result.model, result._point
    labels, index = encode_index(model._y.index)
    data = xr.Dataset({"y": ("row", model._y.to_numpy()), "label": ("row", labels)})
    if model._exog is not None:
        data["exog"] = (("row", "regressor"), model._exog.to_numpy())
    if model._z is not None:
        data["threshold_variable"] = ("row", model._z.to_numpy())
    about = _record(result) | {
        "kind": type(result).__name__,
        "index": index,
        "name": stored_name(model._y.name),
        "regressors": [] if model._exog is None else list(model._exog.columns),
        "threshold_variable": None if model._z is None else stored_name(model._z.name),
        "basis": [type(model.threshold).__name__, vars(model.threshold)],
        "model": {name: getattr(model, name) for name in ("order", "delay", "trim", "missing")},
    }
    groups = {"constant_data": data}
    if isinstance(result, Posterior):
        about["convergence"] = dataclasses.asdict(result.convergence)
        return groups | result._groups(), about
    groups["estimate"] = xr.Dataset(
        {
            "phi": ("coefficient", model._flatten(point.phi[0])),
            "sigma2": point.sigma2[0, 0],
            "theta": ("basis", point.theta[0]),
        }
    )
    if isinstance(result, Bootstrap):
        groups["bootstrap"] = result.draws
        about |= {
            "fit": _record(result.fit),
            "failures": [result.exploded, result.unsplit, result.fixed],
        }
    return groups, about


def _put_together(groups: Groups, about: dict[str, Any]) -> Result:
    data = groups["constant_data"]
    index = decode_index(data["label"].values, about["index"])
    others: dict[str, Any] = {}
    if "exog" in data:
        others["exog"] = pd.DataFrame(data["exog"].values, index, about["regressors"])
    if "threshold_variable" in data:
        name = restored_name(about["threshold_variable"])
        others["threshold_variable"] = pd.Series(
            data["threshold_variable"].values, index, name=name
        )
    y = pd.Series(data["y"].values, index, name=restored_name(about["name"]))
    kind, fields = about["basis"]
    model = TAR._quietly(y, _BASES[kind](**fields), **about["model"], **others)
    settings, notes = _from_record(about)
    if about["kind"] == "Posterior":
        draws = groups["posterior"]
        fixed = settings["temperature"] if isinstance(settings["temperature"], float) else 0.0
        scales = draws["detail_scale"].values if "detail_scale" in draws else None
        stats = {str(name): a.values for name, a in groups.get("sample_stats", {}).items()}
        values = Parameters.of(model, draws, fixed)
        convergence = Convergence(**about["convergence"])
        return Posterior(model, values, settings, notes, convergence, scales, stats)
    point = Parameters.of(model, groups["estimate"].expand_dims(["chain", "draw"]))
    if about["kind"] == "Fit":
        return Fit(model, point, settings, notes)
    fit = Fit(model, point, *_from_record(about["fit"]))
    return Bootstrap(
        fit, Parameters.of(model, groups["bootstrap"]), settings, notes, about["failures"]
    )
