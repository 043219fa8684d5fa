"""One block of bootstrap replicates: each series is simulated, then fitted as the data were."""

from dataclasses import dataclass

import numpy as np

from bayes_wtar.errors import InputError
from bayes_wtar.frequentist.least_squares import reported_constants
from bayes_wtar.frequentist.search import (
    SearchOptions,
    find_thresholds,
    outer_regimes,
    rows_of,
    search_for,
)
from bayes_wtar.kernels.common.elimination import ColumnLayout
from bayes_wtar.kernels.common.gram import regress
from bayes_wtar.kernels.search.drawing import RECURSIONS, Drawn, Generating, draw_series
from bayes_wtar.kernels.search.problem import Rows
from bayes_wtar.kernels.search.resampling import ATTEMPTS, Replicates, refit_block
from bayes_wtar.model.data import ModelData


@dataclass(frozen=True, kw_only=True)
class Refitter:
    model: ModelData
    source: Generating
    options: SearchOptions
    keeps_regressors: bool = False  # Only the noise is new, as in Hansen's (1996) bootstrap.
    also_regimes: int | None = None  # 1 or 2: a simpler model whose SSR a test needs

    def block(self, count: int, rng: np.random.Generator) -> Replicates:
        model, regression = self.model, self.model.regression
        drawn = Drawn(
            y=(model.y.to_numpy() - regression.centres[-1]) / regression.scales[-1],
            data=regression.data.copy(),
            z=np.empty(model.nobs),
            shocks=np.empty(model.nobs),
            weights=np.empty((len(self.source.process.phi), model.nobs)),
        )
        rows = rows_of(regression, self.options.bounds)._replace(data=drawn.data, z=drawn.z)
        out = Replicates(
            phi=np.zeros((count, *model.terms.places.shape)),
            theta=np.zeros((count, len(model.sides) * len(model.expansion.names))),
            ssr=np.full(count, np.nan),
            constant_ssr=np.full(count, np.nan),
            simpler_ssr=np.full(count, np.nan),
            shock_squares=np.zeros(count),
            rows=np.zeros((count, len(model.regimes)), np.int64),
            failures=np.zeros((count, 3), np.int64),
        )
        if len(model.regimes) == 2 and model.known is None and not self.keeps_regressors:
            search = search_for(model, self.options)
            refit_block(self.source, drawn, rows, self._linear, search, out, rng)
        else:
            self._in_turn(drawn, rows, out, rng)
        if np.isnan(out.ssr).any():
            raise InputError(
                f"{ATTEMPTS} bootstrap series in a row left too few rows in a regime: "
                f"{'widen the bounds or ' if self.options.bounds else ''}lower trim."
            )
        return out

    @property
    def _linear(self) -> ColumnLayout:
        """One regime with every column, or none if that is not wanted."""
        width, count = self.source.data.shape[1], int(self.also_regimes == 1)
        return ColumnLayout(
            np.tile(np.arange(width), (count, 1)), np.full(count, width - 1), shared=1
        )

    def _in_turn(self, drawn: Drawn, rows: Rows, out: Replicates, rng: np.random.Generator) -> None:
        """What ``refit_block`` does, for any model."""
        model = self.model
        for b in range(len(out.ssr)):
            explosions = RECURSIONS * self.keeps_regressors
            for _ in range(ATTEMPTS):
                explosions = draw_series(self.source, drawn, explosions, rng)
                found = find_thresholds(model, rows, self.options, rng)
                if found.ssr < np.inf:
                    break
                out.failures[b, 1] += 1
            else:
                return
            if not self.keeps_regressors:
                out.failures[b, ::2] = explosions, explosions == RECURSIONS
            out.phi[b], out.ssr[b], *_ = regress(rows.data, found.regime, rows.layout)
            out.theta[b] = found.theta.ravel()
            if model.expansion.is_constant:
                out.theta[b] = reported_constants(model, rows.z, found.regime, rows.floor)
            out.constant_ssr[b] = found.constant_ssr
            out.shock_squares[b] = drawn.shocks @ drawn.shocks
            out.rows[b] = model.regression.counts(found.regime)
            if self.also_regimes == 1:
                out.simpler_ssr[b] = regress(rows.data, 0 * found.regime, self._linear)[1]
            elif self.also_regimes == 2:
                two = find_thresholds(model, outer_regimes(rows), self.options, rng)
                out.simpler_ssr[b] = two.ssr
