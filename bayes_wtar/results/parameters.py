"""Values of all of a model's parameters: the coefficients, the threshold and the noise."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bayes_wtar.model.data import ModelData
from bayes_wtar.observations.intercept_draws import InterceptDraws
from bayes_wtar.observations.noise_draws import NoiseDraws
from bayes_wtar.observations.volatility_draws import VolatileNoise
from bayes_wtar.support.variables import Variables, from_dataset, to_dataset
from bayes_wtar.thresholds.basis.draws import basis_draws
from bayes_wtar.thresholds.draws import (
    ThresholdDraws,
    in_order,
    log_sigmoid_weights,
    margins_of,
    regime_weights,
)
from bayes_wtar.thresholds.fixed.kind import known_draws

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class Parameters:
    """One or many values of all parameters, in the user's units; draws run along axis 0."""

    phi: np.ndarray  # (draws, regime, column)
    thresholds: tuple[ThresholdDraws, ...]  # the lower one first
    noise: NoiseDraws
    intercept: InterceptDraws | None = None
    delay: np.ndarray | None = None  # (draws,), if it was sampled

    def __post_init__(self) -> None:
        # One memory layout gives one order of summation, so a loaded result agrees to the bit.
        object.__setattr__(self, "phi", np.ascontiguousarray(self.phi))

    @classmethod
    def of_least_squares(
        cls, model: ModelData, phi: np.ndarray, sigma2: np.ndarray, theta: np.ndarray
    ) -> "Parameters":
        """A hard threshold with one variance."""
        noise = NoiseDraws.common(sigma2, len(model.regimes))
        return cls(phi, thresholds_from(model, {"theta": theta}, 0.0), noise)

    @classmethod
    def from_dataset(
        cls, model: ModelData, draws: "xr.Dataset", temperature: float = 0.0
    ) -> "Parameters":
        """The inverse of :meth:`to_dataset`, given the temperature if that was fixed."""
        return cls.from_arrays(model, from_dataset(draws), temperature)

    @classmethod
    def from_arrays(
        cls,
        model: ModelData,
        arrays: dict[str, np.ndarray],
        temperature: float,
        thresholds: tuple[ThresholdDraws, ...] | None = None,
    ) -> "Parameters":
        """From named draws, and the thresholds' if they are adaptive."""
        return cls(
            phi=model.unflatten(arrays["phi"]),
            thresholds=thresholds or thresholds_from(model, arrays, temperature),
            noise=noise_from(model, arrays),
            delay=arrays.get("delay"),
        )

    def to_dataset(self, model: ModelData, chains: int) -> "xr.Dataset":
        coefficients = Variables(
            arrays={"phi": (["coefficient"], model.flatten(self.phi))},
            coords={"coefficient": list(model.coefficients)},
        )
        parts = [coefficients, self.noise.variables(model.regimes), self._of_thresholds(model)]
        if self.delay is not None:
            parts.append(Variables({"delay": ([], self.delay)}, {}))
        return to_dataset(parts, chains)

    def _of_thresholds(self, model: ModelData) -> Variables:
        """Two thresholds' vectors are joined, and their numbers become vectors by ``side``."""
        first, *others = (threshold.variables() for threshold in self.thresholds)
        if not others:
            return first
        arrays = {
            name: (dims or ["side"], np.column_stack([values, others[0].arrays[name][1]]))
            for name, (dims, values) in first.arrays.items()
        }
        coords: dict[str, ArrayLike] = {
            name: model.for_each_side(labels) for name, labels in first.coords.items()
        }
        if "breaks" in arrays:
            coords["side"] = list(model.sides)
        shared: dict = {name: ([], values) for name, values in self.threshold.scalars.items()}
        return Variables(arrays | shared, coords)

    @property
    def threshold(self) -> ThresholdDraws:
        """The lowest, for what thresholds have in common: their kind and their temperature."""
        return self.thresholds[0]

    def __len__(self) -> int:
        return len(self.phi)

    def take(self, which: np.ndarray | slice) -> "Parameters":
        return Parameters(
            phi=self.phi[which],
            thresholds=tuple(threshold.take(which) for threshold in self.thresholds),
            noise=self.noise.take(which),
            intercept=self.intercept and self.intercept.take(which),
            delay=None if self.delay is None else self.delay[which],
        )

    def for_future(self, dates: np.ndarray) -> "Parameters":
        """Good only for simulating these dates past the sample, and small whatever its length."""
        return replace(
            self,
            thresholds=tuple(threshold.only_for(dates) for threshold in self.thresholds),
            noise=self.noise.at_end(),
            intercept=self.intercept and self.intercept.at_end(),
        )

    def pick(self, count: int, rng: np.random.Generator) -> "Parameters":
        """``count`` draws, using every draw equally often as far as possible."""
        return self.take(np.resize(rng.permutation(len(self)), count))

    def mean(self) -> "Parameters":
        """As one draw, which has the model's delay."""
        return Parameters(
            phi=self.phi.mean(axis=0, keepdims=True),
            thresholds=tuple(threshold.mean() for threshold in self.thresholds),
            noise=self.noise.mean(),
            intercept=self.intercept and self.intercept.mean(),
        )

    def scalars(self, model: ModelData) -> dict[str, np.ndarray]:
        """The named parameters: all but the thresholds' paths and the delay."""
        named = dict(zip(model.coefficients, model.flatten(self.phi).T, strict=True))
        return named | self.noise.scalars(model.regimes) | self.threshold.scalars

    def paths(self) -> np.ndarray:
        """The first draw's thresholds, as thresholds x dates."""
        return in_order([threshold.path() for threshold in self.thresholds])

    def at(self, dates: np.ndarray) -> np.ndarray:
        """The thresholds at dates of the sample, as thresholds x draws x dates."""
        return in_order([threshold.at(dates) for threshold in self.thresholds])

    def simulate_at(self, dates: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The same at increasing dates, which may go on past the sample."""
        return in_order([threshold.simulate_at(dates, rng) for threshold in self.thresholds])

    def delays(self, model: ModelData) -> np.ndarray:
        return np.full(len(self), model.delay) if self.delay is None else self.delay

    def z(self, model: ModelData, rows: slice = slice(None)) -> np.ndarray:
        """The threshold variable of usable rows. It broadcasts to draws x rows."""
        if self.delay is None:
            return model.regression.raw_z[rows]
        return model.z[model.rows[rows] - self.delay[:, None]]

    def margins(self, model: ModelData, rows: slice = slice(None)) -> np.ndarray:
        """``gamma - z`` in usable rows, as thresholds x draws x rows."""
        return margins_of(self.at(model.rows[rows]), self.z(model, rows), model.tie)

    def weights(self, model: ModelData, rows: slice = slice(None)) -> np.ndarray:
        """Each regime's weight in usable rows, as regimes x draws x rows."""
        z, dates = self.z(model, rows), model.rows[rows]
        return regime_weights(
            np.array([each.below(z, dates, model.tie) for each in self.thresholds])
        )

    def log_weights(self, model: ModelData, rows: slice) -> np.ndarray:
        temperatures = self.threshold.temperatures[:, None]
        if temperatures.any():
            return log_sigmoid_weights(self.margins(model, rows) / temperatures)
        with np.errstate(divide="ignore"):
            return np.log(self.weights(model, rows))

    def errors(self, model: ModelData, rows: slice = slice(None)) -> np.ndarray:
        """The usable rows less each regime's mean, as regimes x draws x rows."""
        regression = model.regression
        data = regression.data[rows]
        phi = regression.phi_standardised(self.phi).transpose(1, 0, 2)
        errors = (data[:, -1] - phi @ data[:, :-1].T) * regression.scales[-1]
        return errors - self.shifts(model.rows[rows])

    def shifts(self, dates: np.ndarray) -> np.ndarray:
        """The moving intercept at dates of the sample, as draws x dates; 0 if there is none."""
        return self.intercept.shift[:, dates] if self.intercept else np.zeros((len(self), 1))


def noise_from(model: ModelData, arrays: dict[str, np.ndarray]) -> NoiseDraws:
    noise = NoiseDraws.from_arrays(arrays, len(model.regimes))
    return VolatileNoise.around(noise, arrays) if "log_variance" in arrays else noise


def thresholds_from(
    model: ModelData, arrays: dict[str, np.ndarray], temperature: float
) -> tuple[ThresholdDraws, ...]:
    """Known thresholds, or those on a basis from named draws and any fixed temperature."""
    if model.known is not None:
        return known_draws(model.threshold, model.known, len(next(iter(arrays.values()))))
    return basis_draws(model.expansion, arrays, len(model.sides), temperature)
