"""Sampling the posterior."""

from collections.abc import Sequence

from bayes_wtar.diagnostics.checklist import checked
from bayes_wtar.diagnostics.data import emit_new
from bayes_wtar.interface.posterior import Posterior
from bayes_wtar.interface.precompiling import compiling, jobs_for
from bayes_wtar.interface.tar import TAR, data_of, model_of
from bayes_wtar.model.data import ModelData
from bayes_wtar.ppl.nuts.sampler import NutsSampler, SmoothTransitionSampler
from bayes_wtar.priors import Priors
from bayes_wtar.sampling.collapsed.sampler import CollapsedSampler
from bayes_wtar.sampling.conditional.sampler import ConditionalSampler
from bayes_wtar.sampling.driver import Driver, Sampler
from bayes_wtar.sampling.estimates import PosteriorEstimates
from bayes_wtar.sampling.options import SampleOptions, Temperature
from bayes_wtar.sampling.target import Target
from bayes_wtar.support.notices import without_library_notices
from bayes_wtar.support.parallel import Seed
from bayes_wtar.thresholds.basis.process import BasisProcess


def sample(
    model: TAR,
    *,
    method: str | None = None,
    draws: int = 1000,
    tune: int = 300,
    chains: int = 4,
    temperature: Temperature = None,
    priors: Priors | None = None,
    noise: str = "normal",
    variance: str = "common",
    intercept: str = "constant",
    delays: Sequence[int] | None = None,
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
        hard threshold under the same priors, and is faster. The default is ``"nuts"``, but an
        :class:`Adaptive` or a :class:`Fixed` threshold has only ``"exact"``.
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
        ``"common"``; ``"regime"`` for one variance in each regime; or ``"stochastic"`` for a log
        variance that follows an AR(1), which suits most financial series.
    intercept
        ``"constant"``, or ``"moving"`` to add an intercept that the regimes share and that may
        drift and break. The threshold then shows only what a change of level cannot explain.
    delays
        Candidates for the delay, equally likely beforehand, in place of the model's own. Estimates,
        bands and forecasts then average over it, on the rows that every candidate can use.
    nuts_sampler
        ``"nutpie"`` or ``"pymc"``.
    seed, workers, progress
        As in :func:`bootstrap`. Chains are the unit of work.

    Returns
    -------
    Posterior
        With ``intervals()`` for the parameters, ``band()`` for the threshold, and ``convergence``.

    Warns
    -----
    ConvergenceWarning, NoThresholdWarning, DataWarning, TrimWarning, PriorWarning

    References
    ----------
    Hoffman and Gelman (2014), The No-U-Turn sampler, *Journal of Machine Learning Research* 15.

    Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), Rank-normalization, folding, and
    localization, *Bayesian Analysis* 16, on R-hat and the effective sample.

    Kastner and Frühwirth-Schnatter (2014), Ancillarity-sufficiency interweaving strategy (ASIS) for
    boosting MCMC estimation of stochastic volatility models, *Computational Statistics and Data
    Analysis* 76.

    Examples
    --------
    >>> y = np.sqrt(wt.datasets.load("sunspots"))
    >>> model = wt.TAR(y, wt.Wavelet("D4", 3), order=3, delay=3)
    >>> wt.sample(model, seed=1).convergence.ok
    True
    """
    data = data_of(model)
    options = SampleOptions.checked(
        data,
        method=method,
        temperature=temperature,
        priors=priors,
        noise=noise,
        variance=variance,
        intercept=intercept,
        delays=delays,
        draws=draws,
        tune=tune,
        chains=chains,
        nuts_sampler=nuts_sampler,
        seed=seed,
    )
    posterior = draw_posterior(data, options, workers=workers, progress=progress)
    emit_new(posterior.warnings, data)
    return Posterior(model if delays is None else model_of(posterior.model), posterior)


@without_library_notices()
def draw_posterior(
    model: ModelData, options: SampleOptions, *, workers: int | None, progress: bool
) -> PosteriorEstimates:
    """The posterior, with its warnings recorded but not issued."""
    assert options.tune is not None
    target = Target.of(model, options)
    target.check_size(options.draws * options.chains)
    if workers != 1 and len(jobs := jobs_for(target, options)) > 1:
        (work, _), *others = jobs
        with compiling(others):
            work(target)
    driver = Driver(
        target=target,
        chains=options.chains,
        draws=options.draws,
        tune=options.tune,
        workers=workers,
        progress=progress,
    )
    run = driver.run(_sampler_for(target, options))
    sample = target.parameters(run.states.ravel())
    posterior = PosteriorEstimates.of(target.model, sample, options, run.convergence, run.stats)
    return checked(posterior)


def _sampler_for(target: Target, options: SampleOptions) -> Sampler:
    """A basis has the fast route, with the coefficients integrated out. Any other has the gains."""
    assert options.seed is not None and options.nuts_sampler is not None
    if not isinstance(target.threshold, BasisProcess):
        return ConditionalSampler(target, options.chains, options.seed)
    if options.method == "exact":
        return CollapsedSampler(target, options.chains, options.seed)
    nuts = SmoothTransitionSampler if options.is_smooth else NutsSampler
    return nuts(target, options.chains, options.seed, options.nuts_sampler)
