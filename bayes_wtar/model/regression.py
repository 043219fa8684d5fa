"""A model's usable rows as standardised arrays, which is what the kernels work on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_wtar.model.terms import Terms
from bayes_wtar.thresholds.trim import check_splits
from bayes_wtar.thresholds.variable import robust_spread


@dataclass(frozen=True, eq=False)
class Regression:
    """The columns are those of ``terms``, and then the response.

    ``data`` and ``z`` are ``raw`` and ``raw_z`` less a centre and over a robust sd. A centre is
    the median. If the constant is common, it is 0 unless the term is common too: centring would
    give each regime another constant.
    """

    rows: np.ndarray
    terms: Terms
    least: np.ndarray  # each regime's fewest rows
    raw: np.ndarray
    raw_z: np.ndarray
    medians: np.ndarray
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
        terms: Terms,
        least: np.ndarray,
        *,
        centre_z: bool,
        is_known: bool,
    ) -> "Regression":
        raw_z = (y if external is None else external.to_numpy())[rows - delay]
        role, ordered = "y" if external is None else "threshold_variable", np.sort(raw_z)
        z_centre, z_scale = robust_spread(ordered, role)
        if not is_known:
            check_splits(ordered, z_scale, least, role)
        width, first_lag = len(terms.columns) + 1, 1 + len(terms.regressors)
        raw, medians, scales = np.ones((width, len(rows))), np.zeros(width), np.ones(width)
        for j, (name, column) in enumerate([] if exog is None else exog.items(), start=1):
            raw[j] = column.to_numpy()[rows]
            medians[j], scales[j] = robust_spread(np.sort(raw[j]), f"The regressor {name!r}")
        for j, lag in enumerate(terms.all_lags, start=first_lag):
            raw[j] = y[rows - lag]
        raw[-1] = y[rows]
        own = (z_centre, z_scale) if external is None else robust_spread(np.sort(raw[-1]), "y")
        medians[first_lag:], scales[first_lag:] = own
        centres = np.where(_may_be_centred(terms), medians, 0.0)
        data = np.empty((len(rows), width))
        for j in range(width):
            data[:, j] = (raw[j] - centres[j]) / scales[j]
        z_centre = z_centre if centre_z else 0.0
        return cls(
            rows=rows,
            terms=terms,
            least=least,
            raw=raw.T,
            raw_z=raw_z,
            medians=medians,
            centres=centres,
            scales=scales,
            z_centre=z_centre,
            z_scale=z_scale,
            data=data,
            z=(raw_z - z_centre) / z_scale,
        )

    @property
    def sizes(self) -> np.ndarray:
        """The number of coefficients that each regime has to itself."""
        return self.terms.layout.sizes

    @cached_property
    def rounding_sd(self) -> float:
        """In the user's units, a residual sd so small that it is only the arithmetic's error."""
        y = self.raw[:, -1]
        return float(1e-10 * y.std() + 1e-15 * np.abs(y).max())

    def counts(self, regime: np.ndarray) -> np.ndarray:
        """The number of rows in each regime."""
        return np.array([np.count_nonzero(regime == r) for r in range(len(self.least))])

    def z_standardised(self, values: np.ndarray) -> np.ndarray:
        return (values - self.z_centre) / self.z_scale

    def phi_in_units(self, phi: np.ndarray) -> np.ndarray:
        """Coefficients (..., regime, column) of ``data``, as coefficients of ``raw``."""
        result = phi * (self.scales[-1] / self.scales[:-1])
        result[..., 0] += self.centres[-1] - result @ self.centres[:-1]
        return result

    def phi_standardised(self, phi: np.ndarray) -> np.ndarray:
        result = phi * (self.scales[:-1] / self.scales[-1])
        result[..., 0] += (phi @ self.centres[:-1] - self.centres[-1]) / self.scales[-1]
        return result


def solve_least_squares(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The coefficients. The columns are scaled, or unequal sizes could pass for collinearity."""
    lengths = np.linalg.norm(x, axis=0)
    lengths[lengths == 0] = 1.0
    return np.linalg.lstsq(x / lengths, y, rcond=1e-8)[0] / lengths


def _may_be_centred(terms: Terms) -> np.ndarray:
    """By column. The lags and the response are one series, so they share a centre."""
    is_free = [term in terms.common or "const" not in terms.common for term in terms.columns]
    first_lag = 1 + len(terms.regressors)
    return np.array(is_free[:first_lag] + [all(is_free[first_lag:])] * (len(terms.all_lags) + 1))
