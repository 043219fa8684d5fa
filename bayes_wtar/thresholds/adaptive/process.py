"""The posterior of a model with an adaptive threshold."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayes_wtar.errors import InputError
from bayes_wtar.kernels.adaptive.filtering import Grid
from bayes_wtar.kernels.adaptive.paths import Path
from bayes_wtar.limits import MAX_ADAPTIVE_LENGTH
from bayes_wtar.model.data import ModelData
from bayes_wtar.observations.model import RegressionTarget, regression_parts
from bayes_wtar.sampling.options import SampleOptions
from bayes_wtar.thresholds.adaptive.draws import NO_BREAK, AdaptiveDraws
from bayes_wtar.thresholds.adaptive.path_filter import PathSampler, Setting, record_paths
from bayes_wtar.thresholds.adaptive.prior import PathPrior
from bayes_wtar.thresholds.basis.prior import allowed_levels
from bayes_wtar.thresholds.draws import regime_of


@dataclass(frozen=True, eq=False, kw_only=True)
class AdaptiveTarget(RegressionTarget):
    """A model with its likelihood and priors. Draws are arrays of :attr:`dtype`."""

    path_prior: PathPrior

    @classmethod
    def of(cls, model: ModelData, options: SampleOptions) -> "AdaptiveTarget":
        if len(model.y) > MAX_ADAPTIVE_LENGTH:
            raise InputError(
                f"The series has {len(model.y):,} values, above the limit of "
                f"{MAX_ADAPTIVE_LENGTH:,} for an adaptive threshold: use a wavelet one."
            )
        parts = regression_parts(model, options)
        return cls(**parts, path_prior=PathPrior.of(parts["model"], options.priors))

    @cached_property
    def grids(self) -> list[Grid]:
        """One for each delay."""
        return [self.path_prior.grid_for(model) for model in self.by_delay]

    def threshold_fields(self) -> list[tuple]:
        count, length = len(self.model.sides), len(self.model.y)
        return [
            ("setting", np.int64, (count, 2)),
            ("offset", np.float64, (count,)),
            ("cell", np.uint16, (count, length)),
            ("is_break", np.uint8, (count, -(-length // 8))),  # as bits
        ]

    def allocate_path(self) -> Path:
        length = len(self.model.y)
        return Path(np.zeros(length, np.uint16), np.zeros(length, bool), np.ones(self.model.nobs))

    def margins_in(self, draw: np.ndarray) -> np.ndarray:
        """1 or -1 for each threshold and row, by the middle of the threshold's cell."""
        rows = self.model.rows
        position = self.grids[draw["lag"][0]].position[rows]
        return np.where(draw["cell"].take(rows, axis=1) + 0.5 >= position, 1.0, -1.0)

    def threshold_draws(self, draws: np.ndarray) -> tuple[AdaptiveDraws, ...]:
        return tuple(self._of_one(draws, k) for k in range(len(self.model.sides)))

    def _of_one(self, draws: np.ndarray, k: int) -> AdaptiveDraws:
        prior = self.path_prior
        dates = [np.flatnonzero(np.unpackbits(bits)) for bits in draws["is_break"][:, k]]
        break_date = np.full((len(draws), max(1, *map(len, dates))), NO_BREAK, np.int32)
        for row, own in zip(break_date, dates, strict=True):
            row[: len(own)] = own
        return AdaptiveDraws(
            cells=prior.cells,
            cell=np.ascontiguousarray(draws["cell"][:, k]),
            offset=draws["offset"][:, k].copy(),
            break_date=break_date,
            step_variance=prior.step_variances[draws["setting"][:, k, 0]],
            break_chance=prior.break_chances[draws["setting"][:, k, 1]],
        )

    def draw_threshold(self, draw: np.ndarray, rng: np.random.Generator, *, strict: bool) -> None:
        lag = draw["lag"][0]
        if self.record_allowed(
            draw, PathSampler(self).draws(None, lag, rng), 2000 if strict else 50, rng
        ):
            return
        if strict:
            raise InputError("The threshold's prior almost never meets the trim: change one.")
        regression = self.by_delay[lag].regression
        self.record_constants(draw, allowed_levels(regression.z, regression.least, rng), rng)

    def record_allowed(
        self,
        draw: np.ndarray,
        offers: Iterator[tuple[Setting, Path]],
        attempts: int,
        rng: np.random.Generator,
    ) -> bool:
        """Write the first of the offered paths that meet the trim and lie in order, if any do."""
        for _ in range(attempts):
            drawn = sorted(
                (next(offers) for _ in self.model.sides), key=lambda each: each[1].cell[0]
            )
            settings, paths = map(list, zip(*drawn, strict=True))
            regime = regime_of(np.array([path.margin for path in paths]))
            if self.regression.meets_trim(regime) and are_in_order(paths):
                record_paths(draw, settings, paths, rng)
                return True
        return False

    def record_constants(
        self, draw: np.ndarray, levels: np.ndarray, rng: np.random.Generator
    ) -> None:
        """Write flat paths at these standardised levels."""
        edges = self.regression.z_standardised(self.path_prior.cells.edges)
        paths = [self.allocate_path() for _ in levels]
        cells = np.clip(np.searchsorted(edges, levels) - 1, 0, len(edges) - 1 - len(levels))
        cells[1:] = np.maximum(cells[1:], cells[0] + 1)
        for path, cell in zip(paths, cells, strict=True):
            path.cell[:] = cell
        record_paths(draw, [(0, 0)] * len(paths), paths, rng)


def are_in_order(paths: list[Path]) -> bool:
    return len(paths) == 1 or bool((paths[0].cell < paths[1].cell).all())
