"""Draws of a threshold on a basis."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bayes_wtar.support.variables import Variables
from bayes_wtar.thresholds import bands
from bayes_wtar.thresholds.basis.expansion import Expansion
from bayes_wtar.thresholds.draws import ThresholdDraws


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

    def in_blocks(self, length: int, *, distinct: bool) -> bands.Paths:
        design = self.expansion.design
        changes = np.append(True, (design[1:] != design[:-1]).any(axis=1) | (not distinct))
        design = design[changes]

        def path_blocks() -> bands.Blocks:
            return ((block, design[block] @ self.theta.T) for block in self.blocks(len(design)))

        return bands.Paths(path_blocks, np.cumsum(changes) - 1, len(self))

    def bias_at_ends(self) -> np.ndarray:
        return self.expansion.bias_at_ends(self.path())


def basis_draws(
    expansion: Expansion, arrays: Mapping[str, np.ndarray], thresholds: int, temperature: float
) -> tuple[BasisDraws, ...]:
    """Each threshold's draws, from named arrays that hold all of them, and a fixed temperature."""
    count, scales = len(arrays["theta"]), arrays.get("detail_scale")
    return tuple(
        BasisDraws(
            expansion=expansion,
            theta=arrays["theta"].reshape(count, thresholds, -1)[:, k],
            temperature=arrays.get("temperature", np.full(count, temperature)),
            blends="temperature" in arrays,
            detail_scale=None if scales is None else scales.reshape(count, thresholds, -1)[:, k],
        )
        for k in range(thresholds)
    )
