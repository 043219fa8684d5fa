"""A model as arrays and a description, and back."""

import pandas as pd
import xarray as xr

from bayes_wtar.formats.labels import decode_index, encode_index, restored_name, stored_name
from bayes_wtar.formats.saved_fields import LAGS, THRESHOLDS, named, threshold_class
from bayes_wtar.interface.tar import TAR, data_of
from bayes_wtar.io.saving.description import ModelDescription, Structure
from bayes_wtar.model.data import ModelData


def encode_model(model: TAR) -> tuple[xr.Dataset, ModelDescription]:
    y = model.y
    exog = model.exog
    external, rule = data_of(model).external, data_of(model).rule
    labels, index = encode_index(y.index)
    data = xr.Dataset({"y": ("row", y.to_numpy()), "label": ("row", labels)})
    if exog is not None:
        data["exog"] = (("row", "regressor"), exog.to_numpy())
    if external is not None:
        data["threshold_variable"] = ("row", external.to_numpy())
    layout = threshold_class(model.threshold)
    fields = layout.write(model.threshold)
    for name, value in fields.items():
        if isinstance(value, pd.Series):
            data[f"fixed_{name}"], fields[name] = ("row", value.to_numpy()), None
        elif isinstance(value, pd.DataFrame):
            data[f"columns_{name}"], fields[name] = (("row", name), value.to_numpy()), list(value)
    about: ModelDescription = {
        "index": index,
        "name": stored_name(y.name),
        "regressors": [] if exog is None else list(exog.columns),
        "threshold_variable": None if external is None else stored_name(external.name),
        "basis": (layout.name, fields),
        "model": {
            "order": model.order,
            "delay": model.delay,
            "trim": model.trim,
            "missing": model.missing,
        },
    }
    if rule:
        about["lags"] = LAGS.write(rule)
    if structure := _structure(data_of(model)):
        about["structure"] = structure
    return data, about


def _structure(model: ModelData) -> Structure:
    structure = Structure()
    if len(model.regimes) == 3:
        structure["regimes"] = 3
    if model.skips_lags:
        structure["lags"] = model.terms.lags
    if model.terms.common:
        structure["common"] = model.terms.common
    if len(model.delays) > 1:
        structure["delays"] = model.delays
    return structure


def decode_model(data: xr.Dataset, about: ModelDescription) -> ModelData:
    index = decode_index(data["label"].values, about["index"])
    exog = external = None
    if "exog" in data:
        exog = pd.DataFrame(data["exog"].values, index, about["regressors"])
    if "threshold_variable" in data:
        name = restored_name(about["threshold_variable"])
        external = pd.Series(data["threshold_variable"].values, index, name=name)
    basis, stored = about["basis"]
    fields = dict(stored)
    for name in fields:
        if f"fixed_{name}" in data:
            fields[name] = pd.Series(data[f"fixed_{name}"].values, index)
        elif f"columns_{name}" in data:
            fields[name] = pd.DataFrame(data[f"columns_{name}"].values, index, fields[name])
    options, later = about["model"], about.get("structure", {})
    return ModelData.checked(
        pd.Series(data["y"].values, index, name=restored_name(about["name"])),
        named(basis, THRESHOLDS).read(fields),
        order=1 if "lags" in later else options["order"],
        lags=later.get("lags"),
        regimes=later.get("regimes", 2),
        common=later.get("common", ()),
        delays=tuple(later.get("delays", ())),
        delay=options["delay"],
        trim=options["trim"],
        missing=options["missing"],
        exog=exog,
        external=LAGS.read(about["lags"]) if "lags" in about else external,
    )
