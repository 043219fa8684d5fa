"""A model as arrays and a description, and back."""

from typing import Any

import pandas as pd
import xarray as xr

from bayes_wtar.analysis.saved_fields import LAGS, THRESHOLDS, named, threshold_layout
from bayes_wtar.core.data import ModelData
from bayes_wtar.core.model import TAR, data_of
from bayes_wtar.io.saving.labels import decode_index, encode_index, restored_name, stored_name


def encode_model(model: TAR) -> tuple[xr.Dataset, dict[str, Any]]:
    y = model.y
    exog = model.exog
    external, rule = data_of(model).external, data_of(model).rule
    labels, index = encode_index(y.index)
    data = xr.Dataset({"y": ("row", y.to_numpy()), "label": ("row", labels)})
    if exog is not None:
        data["exog"] = (("row", "regressor"), exog.to_numpy())
    if external is not None:
        data["threshold_variable"] = ("row", external.to_numpy())
    layout = threshold_layout(model.threshold)
    return data, {
        "index": index,
        "name": stored_name(y.name),
        "regressors": [] if exog is None else list(exog.columns),
        "threshold_variable": None if external is None else stored_name(external.name),
        "basis": [layout.name, layout.write(model.threshold)],
        "model": {
            "order": model.order,
            "delay": model.delay,
            "trim": model.trim,
            "missing": model.missing,
        },
        **({"lags": LAGS.write(rule)} if rule else {}),
    }


def decode_model(data: xr.Dataset, about: dict[str, Any]) -> ModelData:
    index = decode_index(data["label"].values, about["index"])
    exog = external = None
    if "exog" in data:
        exog = pd.DataFrame(data["exog"].values, index, about["regressors"])
    if "threshold_variable" in data:
        name = restored_name(about["threshold_variable"])
        external = pd.Series(data["threshold_variable"].values, index, name=name)
    basis, fields = about["basis"]
    options = about["model"]
    return ModelData.checked(
        pd.Series(data["y"].values, index, name=restored_name(about["name"])),
        named(basis, THRESHOLDS).read(fields),
        order=options["order"],
        delay=options["delay"],
        trim=options["trim"],
        missing=options["missing"],
        exog=exog,
        external=LAGS.read(about["lags"]) if "lags" in about else external,
    )
