"""Taking in draws that users made themselves."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayes_wtar.diagnostics.checklist import checked
from bayes_wtar.diagnostics.data import emit_new
from bayes_wtar.diagnostics.noise import check_draws_fit
from bayes_wtar.errors import InputError
from bayes_wtar.formats.model_description import SPECIFICATION_NAME, Recorded, recorded_options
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
        As they were given to :func:`build_model`. A trace records them, so they are needed only
        for one that lacks its ``constant_data``, or that release 2 or earlier made.

    Returns
    -------
    Posterior
        With the same bands, checks and forecasts as one from :func:`sample`.

    Raises
    ------
    InputError
        If the draws are of another model, or lack a part of theirs, such as a moving intercept.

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
    constants, recorded = group(idata, "constant_data"), None
    if constants is not None and SPECIFICATION_NAME in constants:
        recorded = recorded_options(constants[SPECIFICATION_NAME].values, data)
    _refuse_missing_parts(found, recorded)
    arrays = from_dataset(_in_order(found[[n for n in _READ if n in found]].astype(float), data))
    _check_match(data, idata, arrays)
    options = SampleOptions.checked(
        data,
        method=recorded.method if recorded else None,
        temperature="estimate"
        if "temperature" in arrays
        else _agreed("temperature", temperature, recorded),
        priors=_agreed("priors", priors, recorded),
        noise="student" if "nu" in arrays else "normal",
        variance=_variance(arrays),
        draws=found.sizes["draw"],
        chains=found.sizes["chain"],
    )
    options = replace(options, tune=None, nuts_sampler=None, seed=None)
    posterior = checked(_estimates_from(data, options, arrays, group(idata, "sample_stats")))
    if recorded is None:
        posterior = posterior.warned(*check_draws_fit(posterior))
    emit_new(posterior.warnings, data)
    return Posterior(model, posterior)


def _estimates_from(
    model: ModelData, options: SampleOptions, arrays: dict[str, np.ndarray], sample_stats: Any
) -> PosteriorEstimates:
    target = Target.of(model, options)
    target.check_size(options.draws * options.chains)
    stats = {
        n: sample_stats[n].values for n in ("diverging", "energy") if n in (sample_stats or ())
    }
    watched = [values for name, values in arrays.items() if name != "log_variance"]
    table = np.dstack([values.reshape(options.chains, options.draws, -1) for values in watched])
    paths = None
    if isinstance(target.threshold, AdaptiveProcess):
        paths = paths_given(target, model.unflatten(arrays["phi"]), noise_from(model, arrays))
    return PosteriorEstimates.of(
        model=model,
        sample=Parameters.from_arrays(model, arrays, options.fixed_temperature, paths),
        options=options,
        convergence=diagnose(table, int(np.sum(stats.get("diverging", 0)))),
        stats=stats,
    )


def _agreed(name: str, given: Any, recorded: Recorded | None) -> Any:
    if recorded is None:
        return given
    own = getattr(recorded, name)
    if given is not None and given != own:
        raise InputError(f"The draws were made with {name}={own!r}: leave {name} out.")
    return own


def _refuse_missing_parts(draws: Any, recorded: Recorded | None) -> None:
    lacking = {
        "a sampled delay": "delay" in draws or (recorded and recorded.delays),
        "a moving intercept": recorded and recorded.intercept != "constant",
        "stochastic volatility": "volatility.sd" in draws and "log_variance" not in draws,
    }
    for part, is_lacking in lacking.items():
        if is_lacking:
            raise InputError(
                f"The draws are of a model with {part}, which cannot be rebuilt from them. Keep "
                "such a posterior with save(posterior, path), and read it with load(path)."
            )


def _in_order(draws: Any, model: ModelData) -> Any:
    """Entries that have names are put in the model's order. Others are taken as they come."""
    wanted = {"phi": list(model.coefficients), "sigma2": list(model.regimes)}
    if isinstance(model.threshold, Basis):
        wanted["theta"] = model.for_each_side(model.threshold.names)
    for name, labels in wanted.items():
        for dimension in set(draws[name].dims) - {"chain", "draw"}:
            given = draws[dimension].values.tolist()
            if len(given) != len(labels) or not all(isinstance(each, str) for each in given):
                continue
            if set(given) != set(labels):
                raise InputError(
                    f"The draws are of another model: {name} has the entries {', '.join(given)}, "
                    f"not {', '.join(labels)}."
                )
            draws = draws.sel({dimension: labels})
    return draws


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
