"""A Gaussian mixture as an independence Metropolis-Hastings proposal, for jumps between modes.

Each component is fitted to a pilot run, and also proposes a discrete value such as the delay.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Component(NamedTuple):
    mean: np.ndarray
    covariance: np.ndarray
    categories: np.ndarray  # the probabilities of a discrete value that is proposed with the vector


def category_shares(seen: np.ndarray, count: int) -> np.ndarray:
    """The frequencies of ``count`` categories, smoothed so that none is zero."""
    shares = np.bincount(seen, minlength=count) + 0.1 * len(seen) / count
    return shares / shares.sum()


class Mixture:
    """A mixture of normals. Its components are equally likely, unless they have ``weights``."""

    def __init__(self, components: Sequence[Component], weights: np.ndarray | None = None) -> None:
        self._means, covariances, self._categories = map(np.array, zip(*components, strict=True))
        self._roots = np.linalg.cholesky(covariances)
        self._inverses = np.linalg.inv(self._roots)
        weights = np.ones(len(components)) if weights is None else weights
        self._running = weights.cumsum() / weights.sum()
        log_determinants = np.log(np.diagonal(self._roots, axis1=1, axis2=2)).sum(axis=1)
        self._log_heights = np.log(weights[:, None] * self._categories) - log_determinants[:, None]

    def draw(self, rng: np.random.Generator) -> tuple[np.ndarray, int]:
        k = min(self._running.searchsorted(rng.random()), len(self._running) - 1)
        vector = self._means[k] + self._roots[k] @ rng.standard_normal(self._means.shape[1])
        shares = self._categories[k]
        return vector, int(min(shares.cumsum().searchsorted(rng.random()), len(shares) - 1))

    def draw_near(
        self, vector: np.ndarray, category: int, correlation: float, rng: np.random.Generator
    ) -> np.ndarray:
        """A shorter move that is reversible under the mixture, so it is judged as a draw would be.

        It is a preconditioned Crank-Nicolson step (Cotter and others, 2013) in a component that is
        picked by its posterior probability.
        """
        k = np.argmax(self._log_terms(vector, category) + rng.gumbel(size=len(self._means)))
        noise = np.sqrt(1 - correlation**2) * self._roots[k] @ rng.standard_normal(len(vector))
        return self._means[k] + correlation * (vector - self._means[k]) + noise

    def log_density(self, vector: np.ndarray, category: int) -> float:
        """The joint log density of a vector and a category, up to a constant."""
        return float(np.logaddexp.reduce(self._log_terms(vector, category)))

    def _log_terms(self, vector: np.ndarray, category: int) -> np.ndarray:
        standard = np.einsum("kij,kj->ki", self._inverses, vector - self._means)
        return self._log_heights[:, category] - 0.5 * (standard**2).sum(axis=1)
