"""Values of all of a model's parameters: the coefficients, the threshold and the noise."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bayes_wtar.core.data import ModelData
from bayes_wtar.noise.draws import NoiseDraws
from bayes_wtar.noise.intercept import InterceptDraws
from bayes_wtar.noise.volatility import VolatileNoise
from bayes_wtar.thresholds.draws import BasisDraws, ThresholdDraws
from bayes_wtar.variables import Variables, from_dataset, to_dataset

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class Parameters:
    """One or many values of all parameters, in the user's units; draws run along axis 0."""

    phi: np.ndarray  # (draws, regime, column)
    threshold: ThresholdDraws
    noise: NoiseDraws
    intercept: InterceptDraws | None = None

    def __post_init__(self) -> None:
        # One memory layout gives one order of summation, so a loaded result agrees to the bit.
        object.__setattr__(self, "phi", np.ascontiguousarray(self.phi))

    @classmethod
    def of_least_squares(
        cls, model: ModelData, phi: np.ndarray, sigma2: np.ndarray, theta: np.ndarray
    ) -> "Parameters":
        """A hard threshold with one variance."""
        noise = NoiseDraws.common(sigma2, len(model.regimes))
        return cls(phi, BasisDraws.hard(model.expansion, theta), noise)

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
        threshold: ThresholdDraws | None = None,
    ) -> "Parameters":
        """From named draws, and the threshold's if it has no theta."""
        if threshold is None:
            threshold = BasisDraws.from_arrays(model.expansion, arrays, temperature)
        return cls(model.unflatten(arrays["phi"]), threshold, noise_from(model, arrays))

    def to_dataset(self, model: ModelData, chains: int) -> "xr.Dataset":
        coefficients = Variables(
            arrays={"phi": (["coefficient"], model.flatten(self.phi))},
            coords={"coefficient": list(model.coefficients)},
        )
        parts = [coefficients, self.noise.variables(model.regimes), self.threshold.variables()]
        return to_dataset(parts, chains)

    def __len__(self) -> int:
        return len(self.phi)

    def take(self, which: np.ndarray | slice) -> "Parameters":
        intercept = self.intercept and self.intercept.take(which)
        return Parameters(
            self.phi[which], self.threshold.take(which), self.noise.take(which), intercept
        )

    def pick(self, count: int, rng: np.random.Generator) -> "Parameters":
        """``count`` draws, using every draw equally often as far as possible."""
        return self.take(np.resize(rng.permutation(len(self)), count))

    def mean(self) -> "Parameters":
        phi = self.phi.mean(axis=0, keepdims=True)
        intercept = self.intercept and self.intercept.mean()
        return Parameters(phi, self.threshold.mean(), self.noise.mean(), intercept)

    def scalars(self, model: ModelData) -> dict[str, np.ndarray]:
        """The named parameters: all but the threshold's course."""
        named = dict(zip(model.coefficients, model.flatten(self.phi).T, strict=True))
        return named | self.noise.scalars(model.regimes) | self.threshold.scalars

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
