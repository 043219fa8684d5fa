"""A model's usable rows as standardised arrays, which is what the kernels work on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_wtar.errors import InputError
from bayes_wtar.kernels.common.directions import TIE
from bayes_wtar.model.terms import Terms
from bayes_wtar.support.series import centre_and_scale

MIN_DISTINCT = 5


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
        z_centre, z_scale = _spread(ordered, role)
        if not is_known:
            _check_splits(ordered, z_scale, least, role)
        width, first_lag = len(terms.columns) + 1, 1 + len(terms.regressors)
        raw, medians, scales = np.ones((width, len(rows))), np.zeros(width), np.ones(width)
        for j, (name, column) in enumerate([] if exog is None else exog.items(), start=1):
            raw[j] = column.to_numpy()[rows]
            medians[j], scales[j] = _spread(np.sort(raw[j]), f"The regressor {name!r}")
        for j, lag in enumerate(terms.all_lags, start=first_lag):
            raw[j] = y[rows - lag]
        raw[-1] = y[rows]
        own = (z_centre, z_scale) if external is None else _spread(np.sort(raw[-1]), "y")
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

    def meets_trim(self, regime: np.ndarray) -> bool:
        return bool((self.counts(regime) >= self.least).all())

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


def _spread(ordered: np.ndarray, role: str) -> tuple[float, float]:
    centre, scale = centre_and_scale(ordered)
    if scale <= 1e-13 * abs(centre):
        raise InputError(f"{role} is constant over the usable rows, so it has nothing to fit.")
    if scale < 1e-100:
        raise InputError(f"{role} varies by only {scale:.0e}, too little to square: rescale it.")
    return centre, scale


def _check_splits(z: np.ndarray, scale: float, least: np.ndarray, role: str) -> None:
    splits = z[1:] - z[:-1] > TIE * scale
    distinct = np.count_nonzero(splits) + 1
    if distinct < MIN_DISTINCT:
        raise InputError(
            f"{role} takes only {distinct} distinct values, and placing a threshold "
            f"needs at least {MIN_DISTINCT}."
        )
    if len(least) == 3:
        cuts = np.append(1 + np.flatnonzero(splits), len(z))
        lower = cuts[np.searchsorted(cuts, min(least[0], len(z)))]
        if len(z) - cuts[np.searchsorted(cuts, min(lower + least[1], len(z)))] < least[2]:
            raise InputError(
                f"The trim cannot be met: each of three regimes needs {least.max():,} of "
                f"{len(z):,} rows, and {role} cannot be cut so. Lower trim or the order."
            )
    elif not np.count_nonzero(splits[least[0] - 1 : len(z) - least[1]]):
        low_rows = 1 + np.flatnonzero(splits)
        most = int(np.minimum(low_rows, len(z) - low_rows).max())
        raise InputError(
            f"The trim cannot be met: each regime needs {least.max():,} of {len(z):,} rows, but "
            f"with the ties in {role} the smaller one gets at most {most:,}, so lower trim to "
            f"{np.floor(1000 * most / len(z)) / 1000:g} or less."
        )
