"""An adaptive threshold, as samplers see it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from bayes_wtar.errors import InputError
from bayes_wtar.kernels.adaptive.paths import Path
from bayes_wtar.limits import MAX_ADAPTIVE_LENGTH
from bayes_wtar.priors import Priors
from bayes_wtar.thresholds.adaptive.chain import AdaptiveChain, Filters
from bayes_wtar.thresholds.adaptive.draws import NO_BREAK, AdaptiveDraws
from bayes_wtar.thresholds.adaptive.kind import Adaptive
from bayes_wtar.thresholds.adaptive.path_filter import (
    PathFilter,
    Setting,
    allocate_path,
    are_in_order,
    record_paths,
)
from bayes_wtar.thresholds.adaptive.prior import PathPrior
from bayes_wtar.thresholds.bands import blocks
from bayes_wtar.thresholds.basis.splits import Splits
from bayes_wtar.thresholds.draws import regime_of
from bayes_wtar.thresholds.process import Field, ThresholdProcess
from bayes_wtar.thresholds.trim import meets_trim
from bayes_wtar.thresholds.variable import ThresholdVariable

_WATCHED = 12  # dates at even steps, and as many at which the chains agree least


@dataclass(frozen=True, eq=False, kw_only=True)
class AdaptiveProcess(ThresholdProcess):
    """A draw has each threshold's ``cell`` by date, its breaks, and its prior's ``setting``."""

    prior: PathPrior

    @classmethod
    def of(
        cls, threshold: Adaptive, variable: ThresholdVariable, priors: Priors, temperature: float
    ) -> Self:
        if variable.length > MAX_ADAPTIVE_LENGTH:
            raise InputError(
                f"The series has {variable.length:,} values, above the limit of "
                f"{MAX_ADAPTIVE_LENGTH:,} for an adaptive threshold: use a wavelet one."
            )
        prior = PathPrior.of(threshold, variable, priors)
        return cls(variable=variable, temperature=temperature, prior=prior)

    @property
    def fields(self) -> list[Field]:
        count, length = self.variable.thresholds, self.variable.length
        return [
            *super().fields,
            ("setting", np.int64, (count, 2)),
            ("offset", np.float64, (count,)),
            ("cell", np.uint16, (count, length)),
            ("is_break", np.uint8, (count, -(-length // 8))),  # as bits
        ]

    @property
    def settings(self) -> int:
        return self.prior.log_weights.size

    def setting_of(self, draws: np.ndarray) -> np.ndarray:
        return draws["setting"][..., 0, :] @ [len(self.prior.break_chances), 1]

    def path_filter(self) -> PathFilter:
        return PathFilter(self.prior, self.variable, self.temperature)

    def workspace(self) -> Filters:
        current = self.path_filter()
        return Filters(current, current.allocate_spare(), self.path_filter())

    def chain(self, start: np.ndarray) -> AdaptiveChain:
        return AdaptiveChain(self.prior, self.variable, start, self.margins_in(start))

    def while_constant(self) -> Splits:
        """The prior of the rows' regimes, given that the threshold neither drifts nor breaks."""
        cells, z = self.prior.cells, self.variable.values[0]
        cumulated = np.append(0.0, cells.fresh.cumsum())
        below = np.interp(cells.locate(np.sort(z)), np.arange(len(cumulated)), cumulated)
        mass = np.diff(below, prepend=0.0, append=1.0)
        return Splits(z, np.log(mass, out=np.full(len(mass), -np.inf), where=mass > 0))

    def margins_in(self, draw: np.ndarray) -> np.ndarray:
        """1 or -1, by the middle of the threshold's cell."""
        position = self.prior.cells.locate(self.variable.values[draw["lag"][0]])
        return np.where(draw["cell"].take(self.variable.dates, axis=1) + 0.5 >= position, 1.0, -1.0)

    def try_prior(self, draw: np.ndarray, rng: np.random.Generator, *, persistent: bool) -> bool:
        offers = self.path_filter().draws(None, draw["lag"][0], rng)
        return self.write_allowed(draw, offers, 2000 if persistent else 50, rng)

    def write_allowed(
        self,
        draw: np.ndarray,
        offers: Iterator[tuple[Setting, Path]],
        attempts: int,
        rng: np.random.Generator,
    ) -> bool:
        """Write the first of the offered paths that meet the trim and lie in order, if any do."""
        for _ in range(attempts):
            drawn = [next(offers) for _ in range(self.variable.thresholds)]
            drawn.sort(key=lambda offer: offer[1].cell[0])
            settings, paths = map(list, zip(*drawn, strict=True))
            regime = regime_of(np.array([path.margin for path in paths]))
            if meets_trim(regime, self.variable.least) and are_in_order(paths):
                record_paths(draw, settings, paths, rng)
                return True
        return False

    def write_constants(
        self, draw: np.ndarray, levels: np.ndarray, rng: np.random.Generator
    ) -> None:
        edges = self.variable.standardised(self.prior.cells.edges)
        paths = [allocate_path(self.variable) for _ in levels]
        cells = np.clip(np.searchsorted(edges, levels) - 1, 0, len(edges) - 1 - len(levels))
        cells[1:] = np.maximum(cells[1:], cells[0] + 1)
        for path, cell in zip(paths, cells, strict=True):
            path.cell[:] = cell
        record_paths(draw, [(0, 0)] * len(paths), paths, rng)

    def in_units(self, draws: np.ndarray) -> tuple[AdaptiveDraws, ...]:
        return tuple(self._paths_of(draws, k) for k in range(self.variable.thresholds))

    def _paths_of(self, draws: np.ndarray, k: int) -> AdaptiveDraws:
        dates = [np.flatnonzero(np.unpackbits(bits)) for bits in draws["is_break"][:, k]]
        break_date = np.full((len(draws), max(1, *map(len, dates))), NO_BREAK, np.int32)
        for row, own in zip(break_date, dates, strict=True):
            row[: len(own)] = own
        return AdaptiveDraws(
            cells=self.prior.cells,
            cell=np.ascontiguousarray(draws["cell"][:, k]),
            offset=draws["offset"][:, k].copy(),
            break_date=break_date,
            step_variance=self.prior.step_variances[draws["setting"][:, k, 0]],
            break_chance=self.prior.break_chances[draws["setting"][:, k, 1]],
            temperature=self.temperature,
        )

    def watched(self, draws: np.ndarray) -> list[np.ndarray]:
        """Each path at some dates."""
        cells = [draws["cell"][:, :, k] for k in range(self.variable.thresholds)]
        return [
            cell[:, :, _telling_dates(cell)] + draws["offset"][:, :, [k]]
            for k, cell in enumerate(cells)
        ]


def _telling_dates(cell: np.ndarray) -> list[int]:
    """From chains x draws x dates: each stretch's first date, and where its chains agree least."""
    chains, draws, length = cell.shape
    disagreement = np.empty(length)
    for block in blocks(length, chains * draws):
        parts = [part for run in cell[:, :, block] for part in np.array_split(run, 4) if len(part)]
        means = np.array([part.mean(axis=0, dtype=np.float32) for part in parts])
        spreads = np.array([part.std(axis=0, dtype=np.float32) for part in parts])
        between = means.var(axis=0) + spreads.var(axis=0)
        disagreement[block] = between / ((spreads**2).mean(axis=0) + 1 / 12)
    stretches = np.array_split(np.arange(length), min(_WATCHED, length))
    return [date for part in stretches for date in (part[0], part[disagreement[part].argmax()])]
