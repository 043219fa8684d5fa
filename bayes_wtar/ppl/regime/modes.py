"""The search for a posterior's modes, and the proposals that jump between them.

Given the other variables a threshold crosses its own modes in one draw. But those variables have
fitted themselves to its regimes, so together they can be stuck, as with the two regimes swapped.
Short runs from constant thresholds across z find such modes: each alternates an optimisation of
the other variables with a draw of the threshold (stochastic EM).
"""

from typing import Any, NamedTuple

import numpy as np

from bayes_wtar.ppl.regime.gains import Point, RowLikelihood
from bayes_wtar.ppl.regime.optimiser import DENSE, Optimiser
from bayes_wtar.ppl.regime.state import StateLayout
from bayes_wtar.sampling.mixture import Component, Mixture, category_shares

_STARTS = 14
_ROUNDS = 4  # of each
_UPDATES = 4  # of the threshold, in each round
_RIVAL = 12.0  # in log density: modes further below the best are seldom proposed, and no start
_NEAR_SHARE = 0.4  # of the proposals, which stay near the current point
_NEAR_CORRELATION = 0.75
_WIDER = 1.3  # the variance of a proposal over that of Laplace's, which takes the regimes as known


class Visit(NamedTuple):
    """One round of a run."""

    vector: np.ndarray
    covariance: np.ndarray | None
    log_density: float
    record: np.ndarray  # the threshold, drawn given the vector
    settings: np.ndarray  # of its prior, in those draws
    is_last: bool


def search_modes(
    point: Point,
    layout: StateLayout,
    likelihood: RowLikelihood,
    optimiser: Optimiser,
    work: Any,
    rng: np.random.Generator,
) -> list[Visit]:
    process, is_dense = layout.process, optimiser.size <= DENSE
    levels, starts = process.variable.allowed_constants(), _STARTS if is_dense else _STARTS // 2
    middle = process.variable.z[0] > levels[len(levels) // 2]
    origin, scales = optimiser.vector_of(point), np.ones(optimiser.size)
    for _ in range(2):  # The scales at a model's initial point can be far from those at its mode.
        origin = optimiser.mode(point, middle, origin, scales).vector
        scales = optimiser.scales(likelihood.with_regimes(point, middle), origin, rng)
    visits = []
    for share in np.linspace(0, 1, starts):
        record = layout.constant_record(levels[round(share * (len(levels) - 1))], rng)
        chain, vector = process.chain(record[0]), origin
        for turn in range(_ROUNDS):
            is_high = chain.margins[0] < 0
            vector, log_density, _ = optimiser.mode(point, is_high, vector, scales)
            gains, settings = likelihood.gains(optimiser.moved(point, vector)), []
            if gains.log_density == -np.inf:
                break
            for _ in range(_UPDATES):
                chain.update(gains.by_row, work, rng, adapt=True)
                settings.append(chain.setting)
            record = layout.new_record()
            chain.record(record[0], rng)
            covariance = optimiser.covariance(point, is_high, vector, scales) if is_dense else None
            is_last = turn == _ROUNDS - 1
            visits.append(
                Visit(vector, covariance, log_density, record, np.array(settings), is_last)
            )
    return visits


def rivals(visits: list[Visit]) -> list[Visit]:
    """The ends of the runs that came near the best one."""
    ends = [visit for visit in visits if visit.is_last]
    best = max((visit.log_density for visit in ends), default=0.0)
    return [visit for visit in ends if visit.log_density > best - _RIVAL]


class Offer(NamedTuple):
    vector: np.ndarray
    setting: int
    log_ratio: float  # the proposal's part in the acceptance


class MixtureJumps:
    """An independence proposal: a normal for each visit, and more for the chain's own warm-up."""

    def __init__(self, visits: list[Visit], settings: int) -> None:
        best = max(visit.log_density for visit in visits)
        self._settings = settings
        self._components = [
            Component(v.vector, _WIDER * v.covariance, category_shares(v.settings, settings))
            for v in visits
            if v.covariance is not None
        ]
        self._weights = np.array(
            [
                1.0 if v.log_density > best - _RIVAL else 0.2
                for v in visits
                if v.covariance is not None
            ]
        )
        self._mixture = Mixture(self._components, self._weights)

    def learn(self, vectors: np.ndarray, settings: np.ndarray) -> None:
        """Give half of the weight to normals that are fitted to these successive draws."""
        size, own = vectors.shape[1], []
        if len(vectors) < 4 * size or not np.ptp(vectors, axis=0).all():
            return
        count = int(np.clip(len(vectors) // (25 * size), 1, 4))
        whole = np.atleast_2d(np.cov(vectors.T))
        for part in [np.arange(len(vectors)), *_clusters(vectors, count)]:
            covariance = np.atleast_2d(np.cov(vectors[part].T, ddof=0)) + 0.02 * whole
            covariance += 1e-6 * np.diag(whole.diagonal())
            shares = category_shares(settings[part], self._settings)
            own.append((Component(vectors[part].mean(axis=0), 1.2 * covariance, shares), len(part)))
        components, sizes = zip(*own, strict=True)
        weights = np.append(self._weights / self._weights.sum(), np.array(sizes) / sum(sizes))
        self._mixture = Mixture([*self._components, *components], weights)

    def propose(self, vector: np.ndarray, setting: int, rng: np.random.Generator) -> Offer:
        if rng.random() < _NEAR_SHARE:
            far = self._mixture.draw_near(vector, setting, _NEAR_CORRELATION, rng), setting
        else:
            far = self._mixture.draw(rng)
        back = self._mixture.log_density(vector, setting)
        return Offer(*far, back - self._mixture.log_density(*far))


def _clusters(vectors: np.ndarray, count: int) -> list[np.ndarray]:
    """The draws in equal groups along their principal axis, which tends to join their modes."""
    standard = (vectors - vectors.mean(axis=0)) / vectors.std(axis=0)
    axis = np.linalg.svd(standard, full_matrices=False)[2][0]
    return np.array_split(np.argsort(standard @ axis), count)


class ShiftJumps:
    """For many variables: add the difference of two modes, which is a symmetric proposal.

    An independent draw of hundreds of numbers would almost never be accepted. A shift keeps the
    point's own distance from its mode.
    """

    def __init__(self, visits: list[Visit]) -> None:
        self._modes = np.array([visit.vector for visit in rivals(visits)])

    def propose(self, vector: np.ndarray, setting: int, rng: np.random.Generator) -> Offer:
        source, target = self._modes[rng.choice(len(self._modes), 2, replace=False)]
        return Offer(vector + target - source, setting, 0.0)


def jumps_between(visits: list[Visit], settings: int) -> MixtureJumps | ShiftJumps | None:
    if any(visit.covariance is not None for visit in visits):
        return MixtureJumps(visits, settings)
    return ShiftJumps(visits) if len(rivals(visits)) > 1 else None
