"""Named values in one flat array, which is how NUTS and its C callbacks take them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import expit, logit

from bayes_wtar.sampling.target import Target
from bayes_wtar.thresholds.basis.prior import powers_of, quantile_of, share_at

VARIABLES = {  # For each field of a draw, the PyMC model's free variable.
    "theta": "theta_std",
    "phi": "phi_std",
    "shares": "detail_quantile",
    "sigma2": "sigma2_std",
    "nu": "nu_excess",
    "temperature": "temperature_std",
}


class Packer:
    """Stacks named values along their first axis, and takes such a stack apart.

    Each takes as many entries as its example is long, or one if that is a plain number.
    """

    def __init__(self, examples: Mapping[str, Any]) -> None:
        self._places: dict[str, int | slice] = {}
        self.size = 0
        for name, example in examples.items():
            is_number = np.ndim(example) == 0
            end = self.size + (1 if is_number else len(example))
            self._places[name] = self.size if is_number else slice(self.size, end)
            self.size = end

    def pack(self, values: Mapping[str, Any]) -> np.ndarray:
        return np.concatenate([np.atleast_1d(values[name]) for name in self._places], dtype=float)

    def unpack(self, stack: Any) -> dict[str, Any]:
        """From an array or a PyTensor variable."""
        return {name: stack[place] for name, place in self._places.items()}


class Coordinates:
    """The points that NUTS moves: the PyMC model's free variables, under PyMC's transforms."""

    def __init__(self, target: Target) -> None:
        self._target = target
        self._nu_floor = target.noise_prior.nu_floor
        self._powers = powers_of(target.density.threshold_prior, len(target.model.sides))
        free = target.free(np.zeros((), target.dtype))
        self.sizes = {VARIABLES[name]: len(values) for name, values in free.items()}
        self.packer = Packer(free)
        self.size = self.packer.size

    def points(self, draws: np.ndarray) -> np.ndarray:
        """One row for each of a vector of draws."""
        free = self._target.free(draws)
        return self.packer.pack({name: self._unbound(name, free[name]).T for name in free}).T

    def draws(self, points: np.ndarray, fixed: np.ndarray) -> np.ndarray:
        """The inverse. Whatever NUTS does not move comes from ``fixed``, a vector of one draw."""
        draws = np.repeat(fixed, len(points))
        for name, stack in self.packer.unpack(points.T).items():
            values = self._bound(name, stack.T)
            # A common variance fills all of its places.
            draws[name] = self._target.model.unflatten(values) if name == "phi" else values
        return draws

    def _unbound(self, name: str, values: np.ndarray) -> np.ndarray:
        if name == "shares":
            return logit(quantile_of(values, self._powers))
        if name == "nu":
            return np.log(values - self._nu_floor)
        return np.log(values) if name in ("sigma2", "temperature") else values

    def _bound(self, name: str, values: np.ndarray) -> np.ndarray:
        if name == "shares":
            return share_at(expit(values), self._powers)
        if name == "nu":
            return np.exp(values) + self._nu_floor
        return np.exp(values) if name in ("sigma2", "temperature") else values
