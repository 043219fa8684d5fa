"""The posterior of a model with an adaptive threshold."""

from dataclasses import dataclass

import numpy as np

from bayes_wtar.bayesian.adaptive.paths import PathSampler, record_path
from bayes_wtar.bayesian.adaptive.prior import PathPrior
from bayes_wtar.bayesian.options import SampleOptions
from bayes_wtar.bayesian.regression_target import RegressionTarget, regression_parts
from bayes_wtar.core.data import ModelData
from bayes_wtar.errors import InputError
from bayes_wtar.kernels.adaptive.paths import Path
from bayes_wtar.limits import MAX_ADAPTIVE_LENGTH
from bayes_wtar.thresholds.adaptive_draws import NO_BREAK, AdaptiveDraws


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
        return cls(
            **regression_parts(model, options), path_prior=PathPrior.of(model, options.priors)
        )

    def threshold_fields(self) -> list[tuple]:
        length = len(self.model.y)
        return [
            ("setting", np.int64, (2,)),
            ("offset", np.float64),
            ("cell", np.uint16, (length,)),
            ("is_break", np.uint8, (-(-length // 8),)),  # as bits
        ]

    def allocate_path(self) -> Path:
        length = len(self.model.y)
        return Path(np.zeros(length, np.uint16), np.zeros(length, bool), np.ones(self.model.nobs))

    def threshold_draws(self, draws: np.ndarray) -> AdaptiveDraws:
        prior = self.path_prior
        dates = [np.flatnonzero(np.unpackbits(bits)) for bits in draws["is_break"]]
        break_date = np.full((len(draws), max(1, *map(len, dates))), NO_BREAK, np.int32)
        for row, own in zip(break_date, dates, strict=True):
            row[: len(own)] = own
        return AdaptiveDraws(
            cells=prior.cells,
            cell=np.ascontiguousarray(draws["cell"]),
            offset=draws["offset"].copy(),
            break_date=break_date,
            step_variance=prior.step_variances[draws["setting"][:, 0]],
            break_chance=prior.break_chances[draws["setting"][:, 1]],
        )

    def draw_threshold(self, draw: np.ndarray, rng: np.random.Generator, *, strict: bool) -> None:
        drawn = PathSampler(self).draw_exactly(None, rng, attempts=2000 if strict else 50)
        if drawn is None and strict:
            raise InputError("The threshold's prior almost never meets the trim: change one.")
        record_path(draw, *(drawn or ((0, 0), self._constant_path(rng))), rng)

    def _constant_path(self, rng: np.random.Generator) -> Path:
        path, least = self.allocate_path(), self.regression.least
        position = np.sort(self.path_prior.cells.position[self.model.rows])
        middles = np.arange(len(self.path_prior.cells.fresh)) + 0.5
        allowed = self.regression.meets_trim(np.searchsorted(position, middles))
        nearest = min(int(position[least[0] - 1]), len(middles) - 1)
        path.cell[:] = rng.choice(np.flatnonzero(allowed)) if allowed.any() else nearest
        return path
