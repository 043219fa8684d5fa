"""A model's usable rows as standardised arrays, which is what the kernels work on."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_wtar.core.series import centre_and_scale
from bayes_wtar.errors import InputError
from bayes_wtar.kernels.common.directions import TIE

MIN_DISTINCT = 5


@dataclass(frozen=True, eq=False)
class Regression:
    """Columns are the constant, the regressors, the lags and the response, in that order.

    A regime with ``sizes[r]`` coefficients uses the leading columns. ``data`` and ``z`` are
    ``raw`` and ``raw_z`` less a median and over a robust sd.
    """

    rows: np.ndarray
    sizes: np.ndarray
    least: np.ndarray
    raw: np.ndarray
    raw_z: np.ndarray
    centres: np.ndarray
    scales: np.ndarray
    z_centre: float
    z_scale: float
    data: np.ndarray
    z: np.ndarray

    @classmethod
    def of(
        cls,
        y: np.ndarray,
        exog: pd.DataFrame | None,
        external: pd.Series | None,
        rows: np.ndarray,
        delay: int,
        sizes: np.ndarray,
        least: np.ndarray,
        centre_z: bool,
    ) -> "Regression":
        raw_z = (y if external is None else external.to_numpy())[rows - delay]
        role, ordered = "y" if external is None else "threshold_variable", np.sort(raw_z)
        z_centre, z_scale = _spread(ordered, role)
        _check_splits(ordered, z_scale, least, role)

        width, regressors = int(max(sizes)) + 1, 0 if exog is None else exog.shape[1]
        raw, centres, scales = np.ones((width, len(rows))), np.zeros(width), np.ones(width)
        for j, (name, column) in enumerate([] if exog is None else exog.items(), start=1):
            raw[j] = column.to_numpy()[rows]
            centres[j], scales[j] = _spread(np.sort(raw[j]), f"The regressor {name!r}")
        for lag in range(1, width - 1 - regressors):
            raw[regressors + lag] = y[rows - lag]
        raw[-1] = y[rows]
        own = (z_centre, z_scale) if external is None else _spread(np.sort(raw[-1]), "y")
        centres[1 + regressors :], scales[1 + regressors :] = own
        data = np.empty((len(rows), width))
        for j in range(width):
            data[:, j] = (raw[j] - centres[j]) / scales[j]
        z_centre = z_centre if centre_z else 0.0
        z = (raw_z - z_centre) / z_scale
        return cls(rows, sizes, least, raw.T, raw_z, centres, scales, z_centre, z_scale, data, z)

    def meets_trim(self, low_rows: np.ndarray) -> np.ndarray:
        return (low_rows >= self.least[0]) & (low_rows <= len(self.rows) - self.least[1])

    def phi_in_units(self, phi: np.ndarray) -> np.ndarray:
        """Coefficients (..., regime, column) of ``data``, as coefficients of ``raw``."""
        result = phi * (self.scales[-1] / self.scales[:-1])
        result[..., 0] += self.centres[-1] - result @ self.centres[:-1]
        return result

    def phi_standardised(self, phi: np.ndarray) -> np.ndarray:
        result = phi * (self.scales[:-1] / self.scales[-1])
        result[..., 0] += (phi @ self.centres[:-1] - self.centres[-1]) / self.scales[-1]
        return result

    def theta_in_units(self, theta: np.ndarray) -> np.ndarray:
        result = theta * self.z_scale
        result[..., 0] += self.z_centre
        return result


def _spread(ordered: np.ndarray, role: str) -> tuple[float, float]:
    centre, scale = centre_and_scale(ordered)
    if scale <= 1e-13 * abs(centre) or scale < 1e-100:
        raise InputError(f"{role} is constant over the usable rows, so it has nothing to fit.")
    return centre, scale


def _check_splits(z: np.ndarray, scale: float, least: np.ndarray, role: str) -> None:
    splits = z[1:] - z[:-1] > TIE * scale
    distinct = np.count_nonzero(splits) + 1
    if distinct < MIN_DISTINCT:
        raise InputError(
            f"{role} takes only {distinct} distinct values, and placing a threshold "
            f"needs at least {MIN_DISTINCT}."
        )
    if not np.count_nonzero(splits[least[0] - 1 : len(z) - least[1]]):
        low_rows = 1 + np.flatnonzero(splits)
        most = int(np.minimum(low_rows, len(z) - low_rows).max())
        raise InputError(
            f"The trim cannot be met: each regime needs {least.max():,} of {len(z):,} rows, but "
            f"with the ties in {role} the smaller one gets at most {most:,}, so lower trim to "
            f"{np.floor(1000 * most / len(z)) / 1000:g} or less."
        )
