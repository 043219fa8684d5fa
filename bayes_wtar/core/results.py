"""What every fit offers, and what every set of draws offers on top."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayes_wtar.core import bands
from bayes_wtar.core.gaps import Edges
from bayes_wtar.core.model import REGIMES, TAR
from bayes_wtar.core.series import label
from bayes_wtar.core.summary import Summarised
from bayes_wtar.errors import BandWarning, WtarWarning, emit, one_of, probability

if TYPE_CHECKING:
    import xarray as xr

MAX_DRAWS = 1_000_000
_ARRAYS = ("phi", "sigma2", "theta", "nu", "temperature")


@dataclass(frozen=True, eq=False)
class Parameters:
    """One or many values of all parameters, in the user's units; draws run along axis 0."""

    phi: np.ndarray  # (draws, regime, column)
    sigma2: np.ndarray  # (draws, regime)
    theta: np.ndarray  # (draws, K)
    nu: np.ndarray  # (draws,); infinite for normal noise
    temperature: np.ndarray  # (draws,); 0 for a hard threshold
    blended: bool = False  # The sigmoid blends the regimes' means; otherwise it picks a regime.

    def __post_init__(self) -> None:
        # One memory layout gives one order of summation, so a loaded result agrees to the bit.
        for name in _ARRAYS:
            self.__dict__[name] = np.ascontiguousarray(getattr(self, name))

    @classmethod
    def hard(cls, phi: np.ndarray, sigma2: np.ndarray, theta: np.ndarray) -> "Parameters":
        """A hard threshold with one variance."""
        both = sigma2[:, None].repeat(2, axis=1)
        return cls(phi, both, theta, np.full(len(phi), np.inf), np.zeros(len(phi)))

    @classmethod
    def of(cls, model: TAR, draws: "xr.Dataset", temperature: float = 0.0) -> "Parameters":
        """From the form of :attr:`Draws.draws`, with the temperature if that was fixed."""
        count = draws.sizes["chain"] * draws.sizes["draw"]

        def flat(name: str, otherwise: float = np.nan) -> np.ndarray:
            if name not in draws:
                return np.full((count, 1), otherwise)
            return draws[name].transpose("chain", "draw", ...).values.reshape(count, -1).copy()

        return cls(
            model._unflatten(flat("phi")), flat("sigma2") * np.ones(2), flat("theta"),
            flat("nu", np.inf)[:, 0], flat("temperature", temperature)[:, 0],
            "temperature" in draws,
        )  # fmt: skip

    def __len__(self) -> int:
        return len(self.phi)

    def _arrays(self) -> list[np.ndarray]:
        return [getattr(self, name) for name in _ARRAYS]

    def take(self, which: np.ndarray | slice) -> "Parameters":
        phi, sigma2, theta, nu, temperature = (array[which] for array in self._arrays())
        return Parameters(phi, sigma2, theta, nu, temperature, self.blended)

    def mean(self) -> "Parameters":
        phi, sigma2, theta, nu, tau = (a.mean(axis=0, keepdims=True) for a in self._arrays())
        return Parameters(phi, sigma2, theta, nu, tau, self.blended)


def low_weight(margin: np.ndarray, temperature: np.ndarray) -> np.ndarray:
    """The low regime's weight for margins ``gamma - z``, with draws along the last axis."""
    if not temperature.any():
        return (margin >= 0).astype(float)
    return 0.5 + 0.5 * np.tanh(margin / (2 * temperature))


class Result(Summarised):
    """A fitted model.

    Attributes
    ----------
    model
        The :class:`TAR` that was fitted.
    settings
        The arguments that repeat the run, with the seed that was used.
    warnings
        The warnings that the run gave.
    """

    _method: str  # The key to the label and the colour.

    def __init__(
        self,
        model: TAR,
        point: Parameters,
        settings: dict[str, Any],
        warnings: tuple[WtarWarning, ...],
    ) -> None:
        self.model = model
        self.settings = settings
        self.warnings = warnings
        self._point = point

    @property
    def _sample(self) -> Parameters:
        """The parameter values that forecasts average over."""
        return self._point

    def _scalars(self, values: Parameters) -> dict[str, np.ndarray]:
        """The named parameters other than theta."""
        flat = self.model._flatten(values.phi).T
        named = dict(zip(self.model._coefficients, flat, strict=True))
        if self.settings.get("variance") == "regime":
            named |= {f"{name}.sigma2": values.sigma2[:, r] for r, name in enumerate(REGIMES)}
        else:
            named["sigma2"] = values.sigma2[:, 0]
        if np.isfinite(values.nu).all():
            named["nu"] = values.nu
        if values.blended:
            named["temperature"] = values.temperature
        return named

    @property
    def params(self) -> pd.Series:
        """The AR coefficients and the noise variance."""
        named = self._scalars(self._point)
        index = pd.Index(list(named), name="parameter")
        return pd.Series(np.concatenate(list(named.values())), index, name="estimate")

    @property
    def theta(self) -> pd.Series:
        """The coefficients of the threshold."""
        return pd.Series(self._point.theta[0], self.model.threshold.names, name="theta", copy=True)

    @property
    def threshold(self) -> pd.Series:
        """The threshold at each date."""
        path = self.model._design @ self._point.theta[0]
        return pd.Series(path, self.model._y.index, name="threshold")

    def _margin(self) -> np.ndarray:
        regression = self.model._regression
        return (self.model._design @ self._point.theta[0])[regression.rows] - regression.raw_z

    @property
    def regime(self) -> pd.Series:
        """``"low"`` or ``"high"`` for each usable row, by the estimated threshold."""
        names = np.where(self._margin() >= 0, *REGIMES)
        return pd.Series(names, self.model._row_index, name="regime")

    @property
    def resid(self) -> pd.Series:
        """The residual of each usable row at the estimates."""
        regression, point = self.model._regression, self._point
        means = regression.data[:, :-1] @ regression.phi_standardised(point.phi[0]).T
        weight = low_weight(self._margin(), point.temperature * point.blended)
        resid = regression.data[:, -1] - weight * means[:, 0] - (1 - weight) * means[:, 1]
        return pd.Series(resid * regression.scales[-1], self.model._row_index, name="resid")

    def regime_probability(self) -> pd.Series:
        """For each usable row, the low regime's weight averaged over the draws."""
        regression, sample = self.model._regression, self._sample
        share = np.empty(self.model.nobs)
        for dates, paths in bands.path_blocks(self.model._design[regression.rows], sample.theta):
            margin = paths - regression.raw_z[dates, None]
            share[dates] = low_weight(margin, sample.temperature).mean(axis=1)
        return pd.Series(share, self.model._row_index, name="low")


class Draws(Result):
    """A fitted model with draws of its parameters: a bootstrap or a posterior."""

    def __init__(
        self,
        model: TAR,
        point: Parameters,
        settings: dict[str, Any],
        warnings: tuple[WtarWarning, ...],
        sample: Parameters,
        chains: int,
    ) -> None:
        super().__init__(model, point, settings, warnings)
        self._values = sample
        self._chains = chains

    @property
    def _sample(self) -> Parameters:
        return self._values

    @property
    def draws(self) -> "xr.Dataset":
        """The draws by ``chain`` and ``draw``: ``phi``, ``sigma2``, ``theta`` and any others."""
        import xarray as xr

        sample = self._sample
        variables = {
            "phi": (["coefficient"], self.model._flatten(sample.phi)),
            "sigma2": ([], sample.sigma2[:, 0]),
            "theta": (["basis"], sample.theta),
        }
        coords: dict[str, Any] = {
            "chain": np.arange(self._chains),
            "draw": np.arange(len(sample) // self._chains),
            "coefficient": list(self.model._coefficients),
            "basis": self.model.threshold.names,
        }
        named = self._scalars(sample)
        if "sigma2" not in named:
            variables["sigma2"], coords["regime"] = (["regime"], sample.sigma2), list(REGIMES)
        variables |= {name: ([], named[name]) for name in ("nu", "temperature") if name in named}
        return xr.Dataset(
            {
                name: (["chain", "draw", *dims], a.reshape(self._chains, -1, *a.shape[1:]).copy())
                for name, (dims, a) in variables.items()
            },
            coords,
        )

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """Equal-tailed percentile intervals: ``estimate``, ``lower``, ``upper`` by parameter."""
        draws = np.column_stack(list(self._scalars(self._sample).values()))
        lower, upper = bands.equal_tails(draws, probability("level", level))
        return self.params.to_frame().assign(lower=lower, upper=upper)

    def _summary_table(self, level: float) -> pd.DataFrame:
        """The intervals, and that of the threshold if it is constant."""
        table = self.intervals(level)
        if self.model.threshold._is_constant:
            table.loc["threshold"] = self._band(level, "pointwise")[0].iloc[0]
        return table

    def _caveats(self) -> list[str]:
        """Sentences that a summary of these intervals must carry."""
        return []

    def band(self, level: float = 0.95, kind: str = "sup-t") -> pd.DataFrame:
        """A band for the threshold: ``estimate``, ``lower``, ``upper`` by date.

        Parameters
        ----------
        level
            The share of draws that the band holds.
        kind
            ``"sup-t"`` is the paper's simultaneous band, the estimate plus and minus ``c sd(t)``,
            where ``c`` is the ``level`` quantile of ``max_t |draw(t) - mean(t)| / sd(t)``.
            ``"quantile"`` is simultaneous too and follows skewed draws: pointwise quantiles,
            widened until they hold ``level`` of the whole paths. ``"pointwise"`` holds at each
            date separately. A bootstrap's band is widened across gaps in the threshold variable,
            within which all thresholds fit equally well.

        Warns
        -----
        BandWarning
            If the draws do not vary at some dates. ``attrs["zero_spread"]`` counts them.
            Also if mirroring may bias an end of the threshold by over half the band's half-width.
        """
        frame, notes = self._band(level, kind)
        emit(notes)
        return frame

    def _across_gaps(self, edges: Edges, kind: str) -> Edges:
        """The band with the gaps that the draws leave out. A posterior's draws fill them."""
        return edges

    def _band(self, level: float, kind: str) -> tuple[pd.DataFrame, list[WtarWarning]]:
        level, kind = probability("level", level), one_of("kind", kind, bands.KINDS)
        design, theta = self.model._design, self._sample.theta
        edges = Edges(*bands.band(design, theta, self._point.theta[0], level, kind))
        flat = np.flatnonzero(edges.upper - edges.lower <= 1e-9 * self.model._regression.z_scale)
        lower, upper = self._across_gaps(edges, kind)
        frame = self.threshold.to_frame("estimate").assign(lower=lower, upper=upper)
        frame.attrs["zero_spread"] = len(flat)
        notes: list[WtarWarning] = []
        if len(flat):
            notes.append(
                BandWarning(
                    f"The {self._method} draws do not vary at {len(flat):,} of {len(frame):,} "
                    f"dates, first at {label(frame.index[flat[0]])}, so the band has no width "
                    "there beyond the gap between two values of the threshold variable. That is "
                    "no proof that the threshold is known so well."
                )
            )
        bias = self.model.threshold._bias_at_ends(frame["estimate"].to_numpy())
        if (bias > (upper - lower)[[0, -1]] / 4).any():
            notes.append(
                BandWarning(
                    f"The {self._method} threshold is still moving at an end of the sample, where "
                    'boundary="reflect" flattens it, so the band may miss it there. Use '
                    'boundary="extend" (--boundary extend).'
                )
            )
        return frame, notes
