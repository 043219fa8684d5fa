"""Values of a threshold, as results, bands, forecasts, plots and files see them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bayes_wtar.thresholds import bands
from bayes_wtar.thresholds.basis import Expansion
from bayes_wtar.variables import Variables

REGIMES = ("low", "high")


def regime_of(margin: np.ndarray) -> np.ndarray:
    """The regime for margins ``gamma - z``: low, which is 0, if ``z <= gamma``."""
    return (margin < 0).astype(np.int8)


def regime_weights(margin: np.ndarray, temperature: np.ndarray | float = 0.0) -> np.ndarray:
    """Each regime's weight, along a new first axis: a sigmoid, or at temperature 0 a step."""
    if np.any(temperature):
        low = 0.5 + 0.5 * np.tanh(margin / (2 * temperature))
    else:
        low = 1.0 - regime_of(margin)
    return np.stack([low, 1 - low])


class ThresholdDraws(ABC):
    """One or many thresholds, in the units of the threshold variable. Draws run along axis 0.

    Dates are positions in the series. A sigmoid around the threshold either picks a row's regime
    at random or, if ``blends``, averages the regimes' means.
    """

    blends = False
    is_constant = False
    default_band = "sup-t"

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def take(self, which: np.ndarray | slice) -> Self: ...

    @abstractmethod
    def mean(self) -> "ThresholdDraws":
        """The mean threshold, as one draw."""

    @abstractmethod
    def at(self, dates: np.ndarray) -> np.ndarray:
        """The paths at dates of the sample, as draws x dates."""

    @abstractmethod
    def path(self) -> np.ndarray:
        """The first draw at every date."""

    def course(self, dates: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The paths at increasing dates, which may go on past the sample."""
        return self.at(dates)

    @property
    def temperatures(self) -> np.ndarray:
        """The sigmoid's width in each draw; 0 for a hard threshold."""
        return np.zeros(len(self))

    def weights(self, z: np.ndarray, dates: np.ndarray) -> np.ndarray:
        """Each regime's weight for the values ``z`` at these dates, as regimes x draws x dates."""
        return regime_weights(self.at(dates) - z, self.temperatures[:, None])

    def log_weights(self, z: np.ndarray, dates: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.log(self.weights(z, dates))

    def blocks(self, count: int) -> Iterator[slice]:
        """Slices of ``count`` dates, short enough for all draws to be held at once."""
        return bands.blocks(count, len(self))

    def mean_over(self, dates: np.ndarray) -> np.ndarray:
        """Each draw's mean over these dates."""
        return sum(
            self.at(dates[block]).sum(axis=1) for block in self.blocks(len(dates))
        ) / np.full(1, len(dates))

    @property
    def coefficients(self) -> dict[str, np.ndarray]:
        """What users see as theta."""
        return {}

    @property
    def scalars(self) -> dict[str, np.ndarray]:
        """The threshold's entries among the named parameters."""
        return {}

    def variables(self) -> Variables:
        """The draws by name, from which they can be rebuilt."""
        return Variables({}, {})

    def band(self, estimate: "ThresholdDraws", level: float, kind: str) -> bands.Edges:
        raise NotImplementedError

    def bias_at_ends(self) -> np.ndarray:
        """Roughly how far the first draw's ends are pulled by its treatment of the boundary."""
        return np.zeros(2)


@dataclass(frozen=True, eq=False)
class GivenPath(ThresholdDraws):
    """One threshold, as its value at every date. Past the sample it keeps the last."""

    values: np.ndarray

    def __len__(self) -> int:
        return 1

    def take(self, which: np.ndarray | slice) -> Self:
        return self

    def mean(self) -> Self:
        return self

    def at(self, dates: np.ndarray) -> np.ndarray:
        return self.values[None, np.minimum(dates, len(self.values) - 1)]

    def path(self) -> np.ndarray:
        return self.values


@dataclass(frozen=True, eq=False)
class BasisDraws(ThresholdDraws):
    """Thresholds ``design @ theta``."""

    expansion: Expansion
    theta: np.ndarray  # (draws, K)
    temperature: np.ndarray  # (draws,)
    blends: bool = False
    detail_scale: np.ndarray | None = None  # (draws, levels): each level's learned prior sd

    def __post_init__(self) -> None:
        # One memory layout gives one order of summation, so a loaded result agrees to the bit.
        object.__setattr__(self, "theta", np.ascontiguousarray(self.theta))
        object.__setattr__(self, "temperature", np.ascontiguousarray(self.temperature))
        object.__setattr__(self, "is_constant", self.expansion.is_constant)

    @classmethod
    def hard(cls, expansion: Expansion, theta: np.ndarray) -> Self:
        return cls(expansion, theta, np.zeros(len(theta)))

    @classmethod
    def from_arrays(
        cls, expansion: Expansion, arrays: dict[str, np.ndarray], temperature: float
    ) -> Self:
        """From the arrays of :meth:`variables`, with the temperature if that was fixed."""
        theta = arrays["theta"]
        return cls(
            expansion=expansion,
            theta=theta,
            temperature=arrays.get("temperature", np.full(len(theta), temperature)),
            blends="temperature" in arrays,
            detail_scale=arrays.get("detail_scale"),
        )

    def __len__(self) -> int:
        return len(self.theta)

    def take(self, which: np.ndarray | slice) -> Self:
        scale = None if self.detail_scale is None else self.detail_scale[which]
        return replace(
            self, theta=self.theta[which], temperature=self.temperature[which], detail_scale=scale
        )

    def mean(self) -> Self:
        return replace(
            self,
            theta=self.theta.mean(axis=0, keepdims=True),
            temperature=self.temperature.mean(keepdims=True),
            detail_scale=None,
        )

    def at(self, dates: np.ndarray) -> np.ndarray:
        return self.theta @ self.expansion.at(dates).T

    def path(self) -> np.ndarray:
        return self.expansion.design @ self.theta[0]

    @property
    def temperatures(self) -> np.ndarray:
        return self.temperature

    def log_weights(self, z: np.ndarray, dates: np.ndarray) -> np.ndarray:
        if not self.temperature.any():
            return super().log_weights(z, dates)
        distance = (self.at(dates) - z) / self.temperature[:, None]
        return -np.logaddexp(0, [-distance, distance])

    @property
    def coefficients(self) -> dict[str, np.ndarray]:
        return dict(zip(self.expansion.names, self.theta.T, strict=True))

    @property
    def scalars(self) -> dict[str, np.ndarray]:
        return {"temperature": self.temperature} if self.blends else {}

    def variables(self) -> Variables:
        found = Variables({"theta": (["basis"], self.theta)}, {"basis": self.expansion.names})
        if self.blends:
            found.arrays["temperature"] = ([], self.temperature)
        if self.detail_scale is not None:
            found.arrays["detail_scale"] = (["level"], self.detail_scale)
            found.coords["level"] = np.arange(self.detail_scale.shape[1])
        return found

    def band(self, estimate: ThresholdDraws, level: float, kind: str) -> bands.Edges:
        assert isinstance(estimate, BasisDraws)
        return bands.basis_band(self.expansion.design, self.theta, estimate.theta[0], level, kind)

    def bias_at_ends(self) -> np.ndarray:
        return self.expansion.bias_at_ends(self.path())
