"""Sampling the posterior, and taking in draws that users made themselves."""

from typing import Any

import numpy as np

from bayes_wtar.bases.basis import MAX_CELLS
from bayes_wtar.bayesian.compat import group
from bayes_wtar.bayesian.convergence import Convergence, diagnose
from bayes_wtar.bayesian.exact.schedule import Schedule
from bayes_wtar.bayesian.misfit import misfit_warnings
from bayes_wtar.bayesian.posterior import Posterior
from bayes_wtar.bayesian.priors import Priors
from bayes_wtar.bayesian.target import Target, Temperature
from bayes_wtar.core.model import TAR
from bayes_wtar.core.parallel import Seed, resolve_seed
from bayes_wtar.core.results import MAX_DRAWS, Parameters
from bayes_wtar.errors import InputError, emit, one_of, whole

MAX_CHAINS = 64


def sample(
    model: TAR,
    *,
    method: str = "nuts",
    draws: int = 1000,
    tune: int = 300,
    chains: int = 4,
    temperature: Temperature = None,
    priors: Priors | None = None,
    noise: str = "normal",
    variance: str = "common",
    nuts_sampler: str = "nutpie",
    seed: Seed = None,
    workers: int | None = None,
    progress: bool = True,
) -> Posterior:
    """Draw from the posterior of the threshold, the AR coefficients and the noise.

    Chains start from independent draws of the prior. If they do not reach an R-hat of 1.01
    (``1 + 10 / draws`` for fewer than 1,000 draws) and an effective sample of an eighth of the
    draws, the run is lengthened and thinned, up to a limit. ``docs/bayesian.md`` states the model,
    the priors and the samplers.

    Parameters
    ----------
    model
        The data and the specification.
    method
        ``"nuts"`` samples the PyMC model, in which a row is in the low regime with probability
        ``sigmoid((gamma - z) / temperature)``, with jumps between modes. ``"exact"`` samples the
        hard threshold under the same priors, and is faster.
    draws, tune, chains
        The kept draws and the warm-up sweeps of each chain, and the number of chains.
    temperature
        The sigmoid's width in the units of the threshold variable; by default 0.01 of its robust
        sd, and less if most of its values are tied. ``"estimate"`` fits a smooth-transition model
        instead, in which the sigmoid blends the regimes' means and its width is a parameter.
    priors
        Replacements for the default :class:`Priors`.
    noise
        ``"normal"`` or ``"student"``.
    variance
        ``"common"``, or ``"regime"`` for one variance in each regime.
    nuts_sampler
        ``"nutpie"`` or ``"pymc"``.
    seed, workers, progress
        As in :func:`bootstrap`. Chains are the unit of work.

    Warns
    -----
    ConvergenceWarning, NoThresholdWarning, DataWarning, TrimWarning, PriorWarning
    """
    posterior = sample_quietly(
        model, method=method, draws=draws, tune=tune, chains=chains, temperature=temperature,
        priors=priors, noise=noise, variance=variance, nuts_sampler=nuts_sampler, seed=seed,
        workers=workers, progress=progress,
    )  # fmt: skip
    emit(posterior.warnings[len(model._notes) :])
    return posterior


def sample_quietly(model: TAR, **options: Any) -> Posterior:
    """:func:`sample` with its warnings recorded but not issued, and no progress bar by default."""
    given = (sample.__kwdefaults__ or {}) | {"progress": False} | options
    target, settings = checked(model, given)
    schedule = Schedule(
        target, settings["chains"], settings["seed"], given["workers"], given["progress"]
    )
    library = settings["nuts_sampler"] if settings["method"] == "nuts" else None
    run = schedule.run(settings["draws"], settings["tune"], library)
    scales = target.detail_scale(run.states)
    values = target.parameters(run.states.ravel())
    return _finish(target, values, settings, run.convergence, scales, run.stats)


def checked(model: TAR, options: dict[str, Any]) -> tuple[Target, dict[str, Any]]:
    """The target and the settings for arguments of :func:`sample`, before any slow work."""
    given = (sample.__kwdefaults__ or {}) | options
    hard = one_of("method", given["method"], ("nuts", "exact")) == "exact"
    likelihood = (given[name] for name in ("temperature", "priors", "noise", "variance"))
    target = Target.of(model, *likelihood, hard=hard)  # type: ignore[call-arg]
    settings: dict[str, Any] = target.settings | {
        "method": given["method"],
        "draws": whole("draws", given["draws"], 1, MAX_DRAWS),
        "tune": whole("tune", given["tune"], 0, MAX_DRAWS),
        "chains": whole("chains", given["chains"], 1, MAX_CHAINS),
        "nuts_sampler": one_of("nuts_sampler", given["nuts_sampler"], ("nutpie", "pymc")),
        "seed": resolve_seed(given["seed"]),
    }
    total = settings["draws"] * settings["chains"]
    whole("draws times chains", total, 2, min(MAX_DRAWS, 4 * MAX_CELLS // target.width))
    width = len(target.density.columns)
    if model.nobs * (products := width * (width + 1) // 2) > MAX_CELLS:
        raise InputError(
            f"The sampler keeps {products:,} products for each of {model.nobs:,} rows, above the "
            f"limit of {MAX_CELLS:,} values: use a lower order or fewer regressors."
        )
    return target, settings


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
    found = group(idata, "posterior")
    if found is None or not {"phi", "theta", "sigma2"} <= set(found.data_vars):
        raise InputError("idata needs a posterior group with the variables phi, theta and sigma2.")
    names = [
        n for n in ("phi", "theta", "sigma2", "nu", "temperature", "detail_scale") if n in found
    ]
    chains, draws = found.sizes["chain"], found.sizes["draw"]
    arrays = {
        name: found[name].transpose("chain", "draw", ...).values.reshape(chains, draws, -1)
        for name in names
    }
    target, settings = checked(
        model,
        {
            "temperature": "estimate" if "temperature" in arrays else temperature,
            "priors": priors,
            "noise": "student" if "nu" in arrays else "normal",
            "variance": "regime" if arrays["sigma2"].shape[2] == 2 else "common",
            "draws": draws,
            "chains": chains,
        },
    )
    _check_match(model, idata, arrays)
    values = Parameters.of(model, found, 0.0 if target.smooth else settings["temperature"])
    recorded = group(idata, "sample_stats")
    stats = {n: recorded[n].values for n in ("diverging", "energy") if recorded and n in recorded}
    everything = np.dstack(list(arrays.values()))
    convergence = diagnose(everything, int(np.sum(stats.get("diverging", 0))))
    for name in ("tune", "nuts_sampler", "seed"):  # Not known.
        del settings[name]
    posterior = _finish(target, values, settings, convergence, arrays.get("detail_scale"), stats)
    emit(posterior.warnings[len(model._notes) :])
    return posterior


def _check_match(model: TAR, idata: Any, arrays: dict[str, np.ndarray]) -> None:
    for name, size in {
        "phi": len(model._coefficients),
        "theta": len(model.threshold.names),
    }.items():
        if arrays[name].shape[2] != size:
            raise InputError(
                f"The draws are of another model: {name} has {arrays[name].shape[2]} entries, "
                f"not {size}."
            )
    observed, y = group(idata, "observed_data"), model._regression.raw[:, -1]
    if observed is not None and "y" in observed:
        seen, tolerance = observed["y"].values, 1e-6 * model._regression.scales[-1]
        if seen.shape != y.shape or not np.allclose(seen, y, rtol=1e-12, atol=tolerance):
            raise InputError("The draws are of another model: its observed y is not this model's.")


def _finish(
    target: Target,
    values: Parameters,
    settings: dict[str, Any],
    convergence: Convergence,
    detail_scale: np.ndarray | None,
    stats: dict[str, np.ndarray],
) -> Posterior:
    model = target.model
    notes = (*model._notes, *convergence._warnings())
    posterior = Posterior(model, values, settings, notes, convergence, detail_scale, stats)
    posterior.warnings += misfit_warnings(posterior, target)
    return posterior
