"""Taking in draws that users made themselves."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayes_wtar.diagnostics.checklist import checked
from bayes_wtar.diagnostics.data import emit_new
from bayes_wtar.errors import InputError
from bayes_wtar.interface.posterior import Posterior
from bayes_wtar.interface.tar import TAR, data_of
from bayes_wtar.model.data import ModelData
from bayes_wtar.ppl.compat import group
from bayes_wtar.ppl.graph.adaptive import paths_given
from bayes_wtar.priors import Priors
from bayes_wtar.results.parameters import Parameters, noise_from
from bayes_wtar.sampling.convergence import diagnose
from bayes_wtar.sampling.estimates import PosteriorEstimates
from bayes_wtar.sampling.options import SampleOptions, Temperature
from bayes_wtar.sampling.target import Target
from bayes_wtar.support.variables import from_dataset
from bayes_wtar.thresholds.adaptive.process import AdaptiveProcess
from bayes_wtar.thresholds.basis.expansion import Basis

_READ = (
    "phi",
    "theta",
    "sigma2",
    "nu",
    "temperature",
    "detail_scale",
    "log_variance",
    "volatility.persistence",
    "volatility.sd",
)


def posterior_from_draws(
    model: TAR, idata: Any, *, temperature: Temperature = None, priors: Priors | None = None
) -> Posterior:
    """Turn draws from the model of :func:`build_model` into a :class:`Posterior`.

    Parameters
    ----------
    model
        The model that was given to :func:`build_model`.
    idata
        What ``pm.sample`` or nutpie returned. It needs ``phi``, ``sigma2`` and any ``theta``; the
        kind of noise and variance, and an estimated temperature, are read from it. For an adaptive
        threshold, each draw gets a path from its conditional distribution.
    temperature, priors
        As they were given to :func:`build_model`.

    Returns
    -------
    Posterior
        With the same bands, checks and forecasts as one from :func:`sample`.

    Warns
    -----
    ConvergenceWarning, NoThresholdWarning, DataWarning, TrimWarning, PriorWarning

    Examples
    --------
    >>> model = wt.TAR(np.log10(wt.datasets.load("lynx")), wt.Constant(), order=2, delay=2)
    >>> post = wt.sample(model, method="exact", seed=1)
    >>> again = wt.posterior_from_draws(model, post.idata)  # Or what pm.sample returned.
    >>> np.allclose(again.params, post.params)
    True
    """
    data, found = data_of(model), group(idata, "posterior")
    needed = ["phi", "sigma2"] + ["theta"] * isinstance(data.threshold, Basis)
    if found is None or not set(needed) <= set(found.data_vars):
        raise InputError(f"idata needs a posterior group with the variables {', '.join(needed)}.")
    found = found[[name for name in _READ if name in found]].astype(float)
    arrays = from_dataset(found)
    options = SampleOptions.checked(
        data,
        temperature="estimate" if "temperature" in arrays else temperature,
        priors=priors,
        noise="student" if "nu" in arrays else "normal",
        variance=_variance(arrays),
        draws=found.sizes["draw"],
        chains=found.sizes["chain"],
    )
    options = replace(options, tune=None, nuts_sampler=None, seed=None)
    target = Target.of(data, options)
    target.check_size(options.draws * options.chains)
    _check_match(data, idata, arrays)
    recorded = group(idata, "sample_stats")
    stats = {n: recorded[n].values for n in ("diverging", "energy") if recorded and n in recorded}
    table = np.dstack(
        [
            a.reshape(options.chains, options.draws, -1)
            for name, a in arrays.items()
            if name != "log_variance"
        ]
    )
    paths = None
    if isinstance(target.threshold, AdaptiveProcess):
        paths = paths_given(target, data.unflatten(arrays["phi"]), noise_from(data, arrays))
    posterior = PosteriorEstimates.of(
        model=data,
        sample=Parameters.from_arrays(data, arrays, options.fixed_temperature, paths),
        options=options,
        convergence=diagnose(table, int(np.sum(stats.get("diverging", 0)))),
        stats=stats,
    )
    posterior = checked(posterior)
    emit_new(posterior.warnings, data)
    return Posterior(model, posterior)


def _variance(arrays: dict[str, np.ndarray]) -> str:
    if "log_variance" in arrays:
        return "stochastic"
    return "regime" if arrays["sigma2"].ndim == 2 else "common"


def _check_match(model: ModelData, idata: Any, arrays: dict[str, np.ndarray]) -> None:
    sizes = {"phi": len(model.coefficients)}
    if isinstance(model.threshold, Basis):
        sizes["theta"] = len(model.sides) * len(model.threshold.names)
    elif "theta" in arrays:
        raise InputError("The draws are of another model: this threshold has no theta.")
    for name, size in sizes.items():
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
