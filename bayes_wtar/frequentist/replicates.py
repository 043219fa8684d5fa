"""Drawing series from a fit and estimating again on each, for the bootstrap and the tests."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from bayes_wtar.checks import one_of, whole
from bayes_wtar.frequentist.least_squares import LeastSquares
from bayes_wtar.frequentist.refitting import Refitter
from bayes_wtar.frequentist.search import DEFAULT_SEARCH, SearchOptions
from bayes_wtar.kernels.common.recursion import Process
from bayes_wtar.kernels.search.drawing import Generating, Noise
from bayes_wtar.kernels.search.resampling import Replicates
from bayes_wtar.limits import MAX_DRAWS
from bayes_wtar.model.data import ModelData
from bayes_wtar.support.parallel import Seed, as_they_finish, progress_bar, resolve_seed, stream

SCHEMES = ("residual", "wild")
_BLOCK = 20  # Replicates that share a random stream. Fixed, so that workers cannot change draws.
T = TypeVar("T")


class Plan(NamedTuple):
    """How many replicates to draw, how, and on what."""

    replicates: int
    scheme: str
    seed: int
    workers: int | None = 1
    executor: Executor | None = None
    progress: bool = False

    @classmethod
    def checked(
        cls, replicates: int = 1000, scheme: str = "residual", seed: Seed = None, **how: Any
    ) -> "Plan":
        count = whole("replicates", replicates, 2, MAX_DRAWS)
        return cls(count, one_of("scheme", scheme, SCHEMES), resolve_seed(seed), **how)

    def run(self, kernel: Callable[[int, np.random.Generator], T], block: int) -> list[T]:
        """Call ``kernel(count, rng)`` for each block of replicates; the results come in order."""
        work = partial(_run_block, kernel, self.seed, self.replicates, block)
        starts, done = range(0, self.replicates, block), {}
        with progress_bar(self.replicates, "Bootstrap", self.progress) as bar:
            for start, result in as_they_finish(work, starts, self.workers, self.executor):
                done[start] = result
                bar.update(min(block, self.replicates - start))
        return [done[start] for start in starts]


def _run_block(kernel: Callable[..., T], seed: int, total: int, block: int, start: int) -> T:
    return kernel(min(block, total - start), stream(seed, start))


class Failures(NamedTuple):
    """Counts of series that were drawn again, and of replicates that kept the observed lags."""

    exploded: int
    unsplit: int
    fixed: int


class Refits(NamedTuple):
    fits: Replicates
    failures: Failures


def refit(
    model: ModelData,
    truth: LeastSquares,
    noise: Noise,
    plan: Plan,
    options: SearchOptions = DEFAULT_SEARCH,
    **how: Any,
) -> Refits:
    """Fit ``model`` to series drawn from ``truth``, a fit to the same rows. All standardised.

    ``how`` has further fields of :class:`Refitter`.
    """
    refitter = Refitter(
        model=model, source=_generating(model, truth, noise), options=options, **how
    )
    blocks = plan.run(refitter.block, _BLOCK)
    fits = Replicates(*(np.concatenate(field) for field in zip(*blocks, strict=True)))
    exploded, unsplit, fixed = (int(count) for count in fits.failures.sum(axis=0))
    return Refits(fits, Failures(exploded, unsplit, fixed))


def _generating(model: ModelData, truth: LeastSquares, noise: Noise) -> Generating:
    regression = model.regression
    exog = np.zeros((len(model.y), len(model.terms.regressors)))
    exog[regression.rows] = regression.data[:, 1 : 1 + exog.shape[1]]
    external = np.zeros(0) if model.external is None else model.external.to_numpy()
    centre, scale = regression.centres[-1], regression.scales[-1]
    # The kernel's threshold variable is measured from this origin, in robust sds.
    origin = regression.z_centre if len(external) else 0.0 if model.rule else centre
    weights = model.switch.weights / regression.z_scale
    thresholds = truth.paths.take(regression.rows, axis=1) + model.tie
    process = Process(
        phi=regression.phi_standardised(truth.point.phi[0]),
        sigma=noise.sigma,
        lags=model.terms.all_lags,
        switch=model.switch._replace(weights=weights * scale, offset=weights.sum() * centre),
        smoothness=0.0,
    )
    return Generating(
        process=process,
        exog=exog,
        external=regression.z_standardised(external),
        rows=regression.rows,
        shift=(origin - regression.z_centre) / regression.z_scale,
        thresholds=(thresholds - origin) / regression.z_scale,
        noise=noise,
        data=regression.data,
        z=regression.z,
        regime=truth.regime,
        fitted=regression.data[:, -1] - truth.resid / scale,
        limit=model.explosion_limit,
    )
