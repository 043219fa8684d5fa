"""What a trace records of the threshold autoregression that it was drawn from."""

from typing import NamedTuple

import numpy as np

from bayes_wtar.errors import InputError
from bayes_wtar.formats.descriptions import pack_description, unpack_description
from bayes_wtar.formats.saved_fields import PRIORS, threshold_class
from bayes_wtar.model.data import ModelData
from bayes_wtar.priors import Priors
from bayes_wtar.sampling.options import SampleOptions, Temperature
from bayes_wtar.thresholds.process import series_of

SPECIFICATION_NAME = "specification"  # in the trace's constant data
_FORMAT = 1


class Recorded(NamedTuple):
    """The options under which a trace was drawn."""

    method: str
    temperature: Temperature
    priors: Priors
    noise: str
    variance: str
    intercept: str
    delays: tuple[int, ...] | None


def describe_model(model: ModelData, options: SampleOptions) -> np.ndarray:
    settings = {name: getattr(options, name) for name in Recorded._fields}
    return pack_description(
        {
            "format": _FORMAT,
            "options": settings | {"priors": PRIORS.write(options.priors)},
            "structure": _structure(model),
            "data": _fingerprint(model),
        }
    )


def recorded_options(packed: np.ndarray, model: ModelData) -> Recorded:
    """Those in a trace's description, if it is of this model."""
    about = unpack_description(packed, _FORMAT)
    options = Recorded(**about["options"] | {"priors": PRIORS.read(about["options"]["priors"])})
    if (
        options.delays
    ):  # Its model has the likeliest delay and fewer rows, so it cannot be compared.
        return options
    for name, ours in _structure(model).items():
        if (theirs := about["structure"][name]) != ours:
            raise InputError(f"The draws are of another model: its {name} is {theirs}, not {ours}.")
    data, seen = _fingerprint(model), about["data"]
    if data.shape != seen.shape or not np.allclose(data, seen, rtol=1e-6, atol=1e-6):
        raise InputError(
            "The draws are of another model: its observed y, regressors or threshold variable are "
            "not this model's."
        )
    return options


def _structure(model: ModelData) -> dict[str, str]:
    threshold, terms = model.threshold, model.terms
    stored = threshold_class(threshold)
    fields = [
        f"{v!r}" for v in stored.write(threshold).values() if np.ndim(v) == 0 and v is not None
    ]
    return {
        "threshold": f"{stored.name}({', '.join(fields)})",
        "list of coefficients": ", ".join(terms.coefficients),
        "delay": str(model.delay),
        "trim": f"{model.trim:g}",
        "number of rows": str(model.nobs),
    }


def _fingerprint(model: ModelData) -> np.ndarray:
    """A few numbers for each column of the data, which tolerate rounding."""
    own = [series.to_numpy()[model.rows] for series in series_of(model.threshold)]
    columns = np.column_stack([model.regression.raw[:, 1:], model.regression.raw_z, *own])
    means, sds = columns.mean(axis=0), columns.std(axis=0) + 1e-300
    weights = np.cos(np.arange(model.nobs) ** 1.5)
    return np.array([means / sds, np.log(sds), weights @ ((columns - means) / sds)])
