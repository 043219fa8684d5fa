"""Taking in draws that users made themselves."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayes_wtar.bayesian.compat import group
from bayes_wtar.bayesian.convergence import diagnose
from bayes_wtar.bayesian.misfit import with_warnings
from bayes_wtar.bayesian.options import SampleOptions, Temperature
from bayes_wtar.bayesian.posterior import Posterior
from bayes_wtar.bayesian.priors import Priors
from bayes_wtar.bayesian.sampled import Sampled
from bayes_wtar.bayesian.sampling import checked_target
from bayes_wtar.core.data import ModelData
from bayes_wtar.core.model import TAR, data_of
from bayes_wtar.core.parameters import Parameters
from bayes_wtar.errors import InputError, emit
from bayes_wtar.variables import from_dataset

_READ = ("phi", "theta", "sigma2", "nu", "temperature", "detail_scale")


def posterior_from_draws(
    model: TAR, idata: Any, *, temperature: Temperature = None, priors: Priors | None = None
) -> Posterior:
    """Turn draws from the model of :func:`build_model` into a :class:`Posterior`.

    Parameters
    ----------
    model
        The model that was given to :func:`build_model`.
    idata
        What ``pm.sample`` or nutpie returned. It needs ``phi``, ``theta`` and ``sigma2``; the
        kind of noise and variance, and an estimated temperature, are read from it.
    temperature, priors
        As they were given to :func:`build_model`.

    Warns
    -----
    ConvergenceWarning, NoThresholdWarning, DataWarning, TrimWarning, PriorWarning
    """
    data, found = data_of(model), group(idata, "posterior")
    if found is None or not {"phi", "theta", "sigma2"} <= set(found.data_vars):
        raise InputError("idata needs a posterior group with the variables phi, theta and sigma2.")
    found = found[[name for name in _READ if name in found]].astype(float)
    arrays = from_dataset(found)
    options = SampleOptions.checked(
        data,
        temperature="estimate" if "temperature" in arrays else temperature,
        priors=priors,
        noise="student" if "nu" in arrays else "normal",
        variance="regime" if arrays["sigma2"].ndim == 2 else "common",
        draws=found.sizes["draw"],
        chains=found.sizes["chain"],
    )
    options = replace(options, tune=None, nuts_sampler=None, seed=None)
    target = checked_target(data, options)
    _check_match(data, idata, arrays)
    recorded = group(idata, "sample_stats")
    stats = {n: recorded[n].values for n in ("diverging", "energy") if recorded and n in recorded}
    table = np.dstack([a.reshape(options.chains, options.draws, -1) for a in arrays.values()])
    posterior = Sampled.of(
        model=data,
        sample=Parameters.from_dataset(data, found, options.fixed_temperature),
        options=options,
        convergence=diagnose(table, int(np.sum(stats.get("diverging", 0)))),
        stats=stats,
    )
    posterior = with_warnings(posterior, target)
    emit(posterior.warnings[len(data.warnings) :])
    return Posterior(model, posterior)


def _check_match(model: ModelData, idata: Any, arrays: dict[str, np.ndarray]) -> None:
    for name, size in {
        "phi": len(model.coefficients),
        "theta": len(model.expansion.names),
    }.items():
        if arrays[name].shape[1] != size:
            raise InputError(
                f"The draws are of another model: {name} has {arrays[name].shape[1]} entries, "
                f"not {size}."
            )
    observed, y = group(idata, "observed_data"), model.regression.raw[:, -1]
    if observed is not None and "y" in observed:
        seen, tolerance = observed["y"].values, 1e-6 * model.regression.scales[-1]
        rounding = max(1e-12, 2 * np.finfo(seen.dtype).eps)  # PyTensor may be set to float32.
        if seen.shape != y.shape or not np.allclose(seen, y, rtol=rounding, atol=tolerance):
            raise InputError("The draws are of another model: its observed y is not this model's.")
