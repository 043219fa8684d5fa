"""Values of all of a model's parameters: the coefficients, the threshold and the noise."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bayes_wtar.core.data import ModelData
from bayes_wtar.noise.draws import NoiseDraws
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
        arrays = from_dataset(draws)
        return cls(
            phi=model.unflatten(arrays["phi"]),
            threshold=BasisDraws.from_arrays(model.expansion, arrays, temperature),
            noise=NoiseDraws.from_arrays(arrays, len(model.regimes)),
        )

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
        return Parameters(self.phi[which], self.threshold.take(which), self.noise.take(which))

    def pick(self, count: int, rng: np.random.Generator) -> "Parameters":
        """``count`` draws, using every draw equally often as far as possible."""
        return self.take(np.resize(rng.permutation(len(self)), count))

    def mean(self) -> "Parameters":
        phi = self.phi.mean(axis=0, keepdims=True)
        return Parameters(phi, self.threshold.mean(), self.noise.mean())

    def scalars(self, model: ModelData) -> dict[str, np.ndarray]:
        """The named parameters: all but the threshold's course."""
        named = dict(zip(model.coefficients, model.flatten(self.phi).T, strict=True))
        return named | self.noise.scalars(model.regimes) | self.threshold.scalars

    def errors(self, model: ModelData, rows: slice = slice(None)) -> np.ndarray:
        """The usable rows less each regime's mean, as regimes x draws x rows."""
        regression = model.regression
        data = regression.data[rows]
        phi = regression.phi_standardised(self.phi).transpose(1, 0, 2)
        return (data[:, -1] - phi @ data[:, :-1].T) * regression.scales[-1]
