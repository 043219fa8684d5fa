"""Flattening named parameters and data into the plain arrays that NUTS and its C functions take."""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy.special import expit, logit

from bayes_wtar.observations.noise import free_variances, is_student
from bayes_wtar.ppl.graph.inputs import GraphInputs, RegressionNumbers, RowSeries, ThresholdNumbers
from bayes_wtar.sampling.collapsed.density import basis_of
from bayes_wtar.sampling.target import Target
from bayes_wtar.thresholds.basis.prior import learns_shares, powers_of, quantile_of, share_at

Stack = TypeVar("Stack", bound=Any)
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

    def unpack(self, stack: Stack) -> dict[str, Stack]:
        """From an array or a PyTensor variable."""
        return {name: stack[place] for name, place in self._places.items()}


class Packed(NamedTuple):
    numbers: Any  # a vector
    table: Any  # a row for each series


class PackedInputs:
    """The graph's inputs as two arrays."""

    def __init__(self, target: Target) -> None:
        self._target = target
        regression, threshold, self._series = GraphInputs.of(target)
        numbers = regression._asdict() | threshold._asdict()
        self._of_numbers, self._of_series = Packer(numbers), Packer(self._series._asdict())
        self._numbers = self._of_numbers.pack(numbers)
        self.are_fixed = target.has_fixed_rows

    def given(self, draw: np.ndarray | None) -> Packed:
        """Given what NUTS does not move of one draw: its latent paths and its delay."""
        series, target = self._series, self._target
        if draw is not None:
            z, columns = target.threshold.variable.z, target.observations.columns_given(draw)
            series = series._replace(z=z[draw["lag"]], columns=columns)
        return Packed(self._numbers, self._of_series.pack(series._asdict()))

    def unpack(self, packed: Packed) -> GraphInputs:
        """From PyTensor variables that stand for the two arrays."""
        numbers = self._of_numbers.unpack(packed.numbers)
        return GraphInputs(
            RegressionNumbers(*(numbers[name] for name in RegressionNumbers._fields)),
            ThresholdNumbers(*(numbers[name] for name in ThresholdNumbers._fields)),
            RowSeries(**self._of_series.unpack(packed.table)),
        )


class Coordinates:
    """The points that NUTS moves: the PyMC model's free variables, under PyMC's transforms."""

    def __init__(self, target: Target) -> None:
        self._target = target
        self._nu_floor = target.observations.noise_prior.nu_floor
        self._powers = powers_of(basis_of(target).prior, len(target.model.sides))
        free = self.free(np.zeros((), target.dtype))
        self.sizes = {VARIABLES[name]: len(values) for name, values in free.items()}
        self.packer = Packer(free)
        self.size = self.packer.size

    def free(self, draws: np.ndarray) -> dict[str, np.ndarray]:
        """The numbers that NUTS moves, by field, each along one last axis."""
        process, noise = basis_of(self._target), self._target.observations.noise_prior
        free = {"theta": draws["theta"], "phi": self._target.model.flatten(draws["phi"])}
        if learns_shares(process.prior):
            free["shares"] = draws["shares"]
        free["sigma2"] = free_variances(noise, draws["sigma2"])
        if is_student(noise):
            free["nu"] = draws["nu"]
        if process.blends:
            free["temperature"] = draws["temperature"]
        return free

    def points(self, draws: np.ndarray) -> np.ndarray:
        """One row for each of a vector of draws."""
        free = self.free(draws)
        return self.packer.pack({name: self._unbound(name, free[name]).T for name in free}).T

    def draws(self, points: np.ndarray, fixed: np.ndarray) -> np.ndarray:
        """The inverse. Whatever NUTS does not move comes from ``fixed``, a draw for each point."""
        draws = fixed.copy()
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
