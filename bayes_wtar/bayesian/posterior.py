"""The result of sampling."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from bayes_wtar.bases.basis import MAX_CELLS
from bayes_wtar.bayesian.compat import to_idata
from bayes_wtar.bayesian.convergence import Convergence
from bayes_wtar.bayesian.nuts.graph import time_labels
from bayes_wtar.core.ergodicity import is_ergodic
from bayes_wtar.core.model import TAR
from bayes_wtar.core.results import Draws, Parameters
from bayes_wtar.core.summary import Summary, figure
from bayes_wtar.errors import WtarWarning

if TYPE_CHECKING:
    import xarray as xr


class Posterior(Draws):
    """Posterior draws, from :func:`sample`. Estimates are posterior means.

    Under Student-t noise ``sigma2`` is the squared scale; the variance is
    ``sigma2 nu / (nu - 2)`` if ``nu > 2``.

    Attributes
    ----------
    convergence
        ``r_hat``, ``ess``, ``divergences`` and ``ok``.
    """

    def __init__(
        self,
        model: TAR,
        sample: Parameters,
        settings: dict[str, Any],
        warnings: tuple[WtarWarning, ...],
        convergence: Convergence,
        detail_scale: np.ndarray | None,
        stats: dict[str, np.ndarray],
    ) -> None:
        super().__init__(model, sample.mean(), settings, warnings, sample, convergence.chains)
        self.convergence = convergence
        self._method = "exact posterior" if settings["method"] == "exact" else "posterior"
        self._detail_scale, self._stats = detail_scale, stats

    @property
    def draws(self) -> "xr.Dataset":
        """The draws by ``chain`` and ``draw``. ``detail_scale`` is each level's learned sd."""
        draws = super().draws
        if self._detail_scale is not None:
            draws["detail_scale"] = (("chain", "draw", "level"), self._detail_scale.copy())
            draws.coords["level"] = np.arange(draws.sizes["level"])
        return draws

    @cached_property
    def ergodic_probability(self) -> float:
        """The share of draws under which the series does not explode.

        At order 1 and delay 1 these are the paper's conditions. Otherwise the lag coefficients
        are run forward without noise.
        """
        return float(is_ergodic(self.model, self._sample).mean())

    @cached_property
    def idata(self) -> Any:
        """The draws as the installed ArviZ takes them, for ``az.summary``, ``az.loo`` and so on.

        ``log_likelihood`` is left out if it would hold more than 50 million values.
        """
        from bayes_wtar.bayesian.likelihood import pointwise_log_likelihood

        groups = self._groups()
        if len(self._sample) * self.model.nobs <= MAX_CELLS:
            values = pointwise_log_likelihood(self.model, self._sample)
            values = values.reshape(self._chains, -1, self.model.nobs)
            coords = {name: groups["posterior"][name] for name in ("chain", "draw")}
            frame = groups["observed_data"].assign_coords(coords)
            groups["log_likelihood"] = frame.assign(y=(("chain", "draw", "time"), values))
        return to_idata(groups)

    def _groups(self) -> dict[str, "xr.Dataset"]:
        import xarray as xr

        draws, observed = self.draws, ("time", self.model._regression.raw[:, -1].copy())
        groups = {
            "posterior": draws,
            "observed_data": xr.Dataset({"y": observed}, {"time": time_labels(self.model)}),
        }
        if self._stats:
            stats = {name: (("chain", "draw"), values) for name, values in self._stats.items()}
            groups["sample_stats"] = xr.Dataset(stats, {n: draws[n] for n in ("chain", "draw")})
        return groups

    def summary(self, level: float = 0.95) -> Summary:
        """The means with equal-tailed intervals, the convergence and any warnings."""
        table, temperature = self.intervals(level), self.settings["temperature"]
        if temperature is None:
            title = "Posterior of the hard threshold (exact sampler)"
        elif self._sample.blended:
            title = "Posterior of the smooth transition (NUTS)"
        else:
            title = f"Posterior (NUTS, temperature {figure(temperature)})"
        lines = [
            repr(self.model),
            f"{len(self._sample):,} draws; {self.settings['noise']} noise; {100 * level:g}% "
            f"intervals; probability of ergodicity {self.ergodic_probability:.2f}.",
            str(self.convergence),
        ]
        return Summary(title, lines, table, self.warnings)
