"""The wavelet threshold and its treatments of the boundary."""

from dataclasses import dataclass

import numpy as np

from bayes_wtar.checks import one_of, whole
from bayes_wtar.thresholds.basis.daubechies import (
    canonical_name,
    father_values,
    high_pass,
    low_pass,
)
from bayes_wtar.thresholds.basis.expansion import Basis, Expansion

MAX_RESOLUTION = 10


@dataclass(frozen=True)
class Wavelet(Basis):
    r"""A threshold that is a wavelet series in the share :math:`u = t/T` of the sample.

    It is :math:`c_{00} \phi(u) + \sum_{j < J} \sum_k d_{jk} \psi_{jk}(u)`.

    Parameters
    ----------
    name
        ``"haar"``, ``"D1"`` to ``"D10"``, ``"LA4"`` to ``"LA10"`` (oriented as in R's
        wavethresh), or PyWavelets' ``"dbN"``, ``"symN"`` and ``"coifN"``.
    resolution
        The level ``J``. The threshold has ``2**J`` coefficients.
    boundary
        ``"reflect"`` mirrors the wavelets at both ends of the sample, which makes the threshold
        flat there. ``"extend"`` continues their coefficients in a straight line, and suits a
        threshold that is still moving at an end. ``"periodic"`` wraps them around. ``"none"`` is
        the paper's equation as printed, which cannot represent a constant. For Haar all four are
        the same.

    References
    ----------
    Davis and Balakrishna, *Wavelet Based Time Series Models with Time-Varying Thresholds*.

    Examples
    --------
    >>> wt.Wavelet("D4", resolution=2).names
    ['c00', 'd0_0', 'd1_0', 'd1_1']
    """

    name: str = "haar"
    resolution: int = 2
    boundary: str = "reflect"

    def __post_init__(self) -> None:
        resolution = whole("resolution", self.resolution, 0, MAX_RESOLUTION)
        object.__setattr__(self, "resolution", resolution)
        object.__setattr__(self, "name", canonical_name(self.name))
        one_of("boundary", self.boundary, ("reflect", "extend", "periodic", "none"))

    @property
    def names(self) -> list[str]:
        return ["c00"] + [f"d{j}_{k}" for j in range(self.resolution) for k in range(2**j)]

    def _expand(self, length: int) -> Expansion:
        return _Wavelets(self, length)


class _Wavelets(Expansion):
    def __init__(self, basis: Wavelet, length: int) -> None:
        super().__init__(basis, length)
        self.name = basis.name
        self.resolution = basis.resolution
        self.boundary = basis.boundary
        self.is_stepwise = basis.name in ("haar", "D1", "db1")
        self.holds_constants = basis.boundary != "none" or self.is_stepwise

    @property
    def levels(self) -> np.ndarray:
        return np.repeat(np.arange(self.resolution), 2 ** np.arange(self.resolution))

    def _evaluate(self) -> np.ndarray:
        length = self.length
        taps, cells = low_pass(self.name), 2**self.resolution
        if not self.holds_constants:
            return _as_printed(taps, self.resolution, length)
        x = np.arange(length) * cells / length
        if self.boundary != "periodic" and not self.is_stepwise:
            x += _centre(taps) - 0.5  # Puts each father wavelet's first moment on its cell.
        translates, values = father_values(taps, x)
        fathers, dates = np.zeros((length, cells)), np.arange(length)[:, None]
        if self.boundary == "extend" and cells > 1:
            left = np.clip(translates, 0, cells - 2)
            np.add.at(fathers, (dates, left), values * (left + 1 - translates))
            np.add.at(fathers, (dates, left + 1), values * (translates - left))
        else:
            np.add.at(fathers, (dates, self._fold(translates, cells)), values)
        design = fathers @ (np.sqrt(cells) * self.syntheses()[-1])
        design[np.abs(design) < 1e-10] = 0.0
        design[:, 0] = 1.0
        return design

    def _fold(self, index: np.ndarray, cells: int) -> np.ndarray:
        """The cell that stands in for one outside ``range(cells)``."""
        if self.boundary == "periodic":
            return index % cells
        index = index % (2 * cells)
        return np.minimum(index, 2 * cells - 1 - index)

    def syntheses(self) -> list[np.ndarray]:
        """For each level, the orthogonal matrix from theta to father-wavelet coefficients."""
        matrices = [np.ones((1, 1))]
        for level in range(self.resolution):
            coarse, detail = self._two_scale(2**level)
            matrices.append(np.hstack([coarse @ matrices[-1], detail]))
        return matrices

    def _two_scale(self, half: int) -> tuple[np.ndarray, np.ndarray]:
        """One step of the inverse wavelet transform, from ``half`` cells to twice as many."""
        taps = low_pass(self.name)

        def spread(weights: np.ndarray, shift: int) -> np.ndarray:
            cell, tap = np.indices((2 * half, len(weights)))
            hits = (cell + shift - tap) % 2 == 0
            translate = self._fold((cell + shift - tap)[hits] // 2, half)
            matrix = np.zeros((2 * half, half))
            np.add.at(matrix, (cell[hits], translate), weights[tap[hits]])
            return matrix

        if self.boundary == "periodic" or self.is_stepwise:
            return spread(taps, 0), spread(high_pass(taps), len(taps) - 2)
        # Mirrored filters are orthogonal in the interior only. Near the ends, take the nearest
        # orthonormal set that still reproduces constants.
        shift = round(_centre(taps) - 0.5)
        coarse = _nearest_orthonormal(spread(taps, shift))
        flat, weights = np.full(2 * half, (2 * half) ** -0.5), np.full(half, half**-0.5)
        coarse = coarse @ _rotation(weights, coarse.T @ flat)
        energy_centre = high_pass(taps) ** 2 @ np.arange(len(taps))
        same_parity = shift + 2 * round((energy_centre - 0.5 - shift) / 2)
        detail = spread(high_pass(taps), same_parity)
        detail -= coarse @ (coarse.T @ detail)
        if np.linalg.norm(detail, -2) < 0.05:  # A lopsided filter, such as D8, misses one end.
            return coarse, _localised_complement(coarse)
        return coarse, _nearest_orthonormal(detail)

    def bias_at_ends(self, path: np.ndarray) -> np.ndarray:
        """A mirrored ramp is off at its end by about 0.4 of its rise over one cell."""
        if self.boundary != "reflect" or self.is_stepwise or self.resolution == 0:
            return np.zeros(2)
        outer, inner = (np.array([0.5, 1.5]) * len(path) / 2**self.resolution).astype(int)
        return 0.4 * np.abs(path[[outer, -1 - outer]] - path[[inner, -1 - inner]])

    def stages(self) -> list[tuple[np.ndarray, np.ndarray]]:
        identity = np.eye(2**self.resolution)
        if not self.holds_constants:
            return [(identity, identity[:0])]
        return [
            (synthesis @ identity[: len(synthesis)], identity[: len(synthesis)])
            for synthesis in self.syntheses()[1:]
        ]


def _centre(taps: np.ndarray) -> float:
    """The first moment of the father wavelet."""
    return float(taps @ np.arange(len(taps)) / np.sqrt(2))


def _nearest_orthonormal(matrix: np.ndarray) -> np.ndarray:
    left, _, right = np.linalg.svd(matrix, full_matrices=False)
    return left @ right


def _localised_complement(coarse: np.ndarray) -> np.ndarray:
    """The most localised orthonormal basis of what ``coarse`` leaves out, from left to right."""
    rest = np.linalg.svd(coarse)[0][:, coarse.shape[1] :]
    detail = rest @ np.linalg.eigh(rest.T * np.arange(len(rest)) @ rest)[1]
    leading = (np.abs(detail) > 0.5 * np.abs(detail).max(axis=0)).argmax(axis=0)
    return detail * np.sign(detail[leading, np.arange(detail.shape[1])])


def _rotation(source: np.ndarray, target: np.ndarray) -> np.ndarray:
    """The smallest rotation that takes one unit vector to another."""
    both = source + target
    turn = 2 * np.outer(target, source) - np.outer(both, both) / (1 + source @ target)
    return np.eye(len(source)) + turn


def _as_printed(taps: np.ndarray, resolution: int, length: int) -> np.ndarray:
    """``phi`` on ``[0, 2N - 1]`` and ``psi`` on ``[1 - N, N]``, cut off at the sample's ends."""
    t = np.arange(length)
    translates, values = father_values(taps, t / length)
    columns = [(values * (translates == 0)).sum(axis=1)]
    padded = np.append(high_pass(taps), 0.0)
    for level in range(resolution):
        translates, values = father_values(taps, t * 2 ** (level + 1) / length)
        for k in range(2**level):
            tap = translates - 2 * k + len(taps) - 2
            weights = padded[np.where((tap >= 0) & (tap < len(taps)), tap, -1)]
            columns.append(2 ** ((level + 1) / 2) * (values * weights).sum(axis=1))
    return np.column_stack(columns)
