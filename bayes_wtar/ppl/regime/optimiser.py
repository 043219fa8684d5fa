"""The mode of a user's model given every row's regime. Importing this module loads PyMC.

Only the continuous variables that the rows' likelihood reads take part. The others, such as the sd
of unit effects, stay where they are: in those, a hierarchical model has no finite mode.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import NullTypeGradError
from pytensor.graph.traversal import ancestors
from scipy.optimize import minimize

from bayes_wtar.ppl.regime.gains import Point, RowLikelihood, compiled

DENSE = 80  # the most numbers for which a Hessian is worth its cost


class Mode(NamedTuple):
    vector: np.ndarray
    log_density: float
    log_likelihood: float  # of the terms that depend on the regimes


class Optimiser:
    """Its *vector* holds those variables, under PyMC's transforms."""

    def __init__(
        self, graph: Any, likelihood: RowLikelihood, point: Point, compile_kwargs: Mapping
    ) -> None:
        self._likelihood = likelihood
        power = pt.scalar("power", dtype="float64")
        density = likelihood.others + power * sum(term.sum() for term in likelihood.terms)
        read = set(ancestors(likelihood.terms)) - likelihood.states
        variables = [v for v in graph.continuous_value_vars if v in read and _is_smooth(density, v)]
        self._shapes = {v.name: (np.shape(point[v.name]), v.dtype) for v in variables}
        self._ends = np.cumsum([np.size(point[name]) for name in self._shapes], dtype=int)
        self.size = int(self._ends[-1]) if variables else 0
        if variables:
            slopes = pt.grad(density, variables, disconnected_inputs="ignore")
            outputs = [density, pt.concatenate([slope.ravel() for slope in slopes])]
            self._function = compiled(graph, outputs, [power, *graph.value_vars], compile_kwargs)
            self._evaluate(self.vector_of(point), point)

    def vector_of(self, point: Point) -> np.ndarray:
        return np.concatenate([np.zeros(0), *(np.ravel(point[name]) for name in self._shapes)])

    def moved(self, point: Point, vector: np.ndarray) -> Point:
        moved, start = dict(point), 0
        for (name, (shape, dtype)), end in zip(self._shapes.items(), self._ends, strict=True):
            moved[name], start = vector[start:end].astype(dtype).reshape(shape), end
        return moved

    def _evaluate(
        self, vector: np.ndarray, point: Point, power: float = 1.0
    ) -> tuple[float, np.ndarray]:
        """The log density, with the rows' likelihood to a power, and its gradient."""
        arguments = self._likelihood.arguments(self.moved(point, vector))
        value, gradient = self._function(np.array(power), *arguments)
        return float(value), np.array(gradient, float)

    def mode(
        self, point: Point, is_high: np.ndarray, start: np.ndarray, scales: np.ndarray
    ) -> Mode:
        """``scales`` are rough posterior sds, which speed the search up."""
        point = self._likelihood.with_regimes(point, is_high)

        def loss(step: np.ndarray) -> tuple[float, np.ndarray]:
            value, gradient = self._evaluate(start + scales * step, point)
            if not np.isfinite(value + gradient.sum()):
                return 1e30, np.zeros(len(step))
            return -value, -scales * gradient

        options = {"maxfun": 600, "maxcor": 20, "ftol": 1e-9, "gtol": 1e-2}
        with np.errstate(all="ignore"):  # A line search may try absurd values.
            found = minimize(
                loss, np.zeros(self.size), jac=True, method="L-BFGS-B", options=options
            )
        vector = start + scales * found.x
        return Mode(vector, -found.fun, -found.fun - self._evaluate(vector, point, power=0.0)[0])

    def scales(self, point: Point, vector: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Rough sds at the point's regimes, from the curvature along a few random directions."""
        scales, slope = np.ones(self.size), self._evaluate(vector, point)[1]
        for _ in range(4):
            steps = 1e-4 * scales * rng.choice([-1.0, 1.0], (4, self.size))
            changes = [self._evaluate(vector + step, point)[1] - slope for step in steps]
            curvature = np.sqrt(np.mean(np.square(changes), axis=0)) / (1e-4 * scales)
            is_known = np.isfinite(curvature) & (curvature > 0)
            scales[is_known] = curvature[is_known] ** -0.5
        return scales

    def covariance(
        self, point: Point, is_high: np.ndarray, vector: np.ndarray, scales: np.ndarray
    ) -> np.ndarray | None:
        """Laplace's approximation at a mode, or None if the density is not curved like one."""
        point = self._likelihood.with_regimes(point, is_high)
        slope, steps = self._evaluate(vector, point)[1], 0.01 * np.diag(scales)
        changes = np.array([slope - self._evaluate(vector + step, point)[1] for step in steps])
        hessian = changes * scales / 0.01
        if not np.isfinite(hessian).all():
            return None
        values, axes = np.linalg.eigh((hessian + hessian.T) / 2)
        if values[0] <= 1e-9 * values[-1]:
            return None
        return (axes / values) @ axes.T * np.outer(scales, scales)

    def regime_parameters(self, point: Point, rows: int) -> int:
        """How many numbers only one regime reads: the restrictions that would make both alike."""
        vector, used = self.vector_of(point), []
        for k in (0, 1):
            own = self._likelihood.with_regimes(point, np.full(rows, k))
            with_rows, without = (self._evaluate(vector, own, power)[1] for power in (1.0, 0.0))
            used.append(~np.isclose(with_rows, without, rtol=1e-9, atol=1e-12))
        return max(int((used[0] & ~used[1]).sum()), int((used[1] & ~used[0]).sum()), 1)


def _is_smooth(density: Any, variable: Any) -> bool:
    try:
        pt.grad(density, variable, disconnected_inputs="ignore")
    except (NotImplementedError, NullTypeGradError):
        return False
    return True
