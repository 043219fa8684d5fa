"""One Markov chain of a ``Regime``'s threshold in a user's PyMC model, as ``RegimeStep`` runs it.

It starts in a mode found by ``modes.py``. Each step proposes Metropolis-Hastings jumps of the other
variables with the threshold marginalised out, then draws the threshold given those variables.
"""

import numpy as np

from bayes_wtar.ppl.regime.audit import audit
from bayes_wtar.ppl.regime.gains import Gains, Point, RowLikelihood
from bayes_wtar.ppl.regime.modes import (
    MixtureJumps,
    ShiftJumps,
    jumps_between,
    rivals,
    search_modes,
)
from bayes_wtar.ppl.regime.optimiser import Optimiser
from bayes_wtar.ppl.regime.state import WORD, Audit, StateLayout
from bayes_wtar.thresholds.process import Jump

_WANTED_JUMPS = 0.7  # Accepted jumps per step. The warm-up tunes the number proposed to reach it.
_MOST_OFFERS = 12
_AUDIT_EVERY = 200  # steps
_LEARN_EVERY = 100  # steps of the warm-up


class RegimeChain:
    """One chain's threshold, and the jump proposal built from the modes that it has found."""

    def __init__(
        self, layout: StateLayout, likelihood: RowLikelihood, optimiser: Optimiser
    ) -> None:
        self._layout = layout
        self._likelihood = likelihood
        self._optimiser = optimiser
        self._work = layout.process.workspace()
        self._jumps: MixtureJumps | ShiftJumps | None = None
        self._warm_up: list[tuple[np.ndarray, int]] = []
        self._audit = Audit()
        self._steps = 0
        self._offers = 2
        self._taken = 0  # since the last change of the proposal

    def start(self, point: Point, state: np.ndarray, rng: np.random.Generator) -> Point:
        """Each chain searches for itself, and starts in any of the better modes, at random."""
        layout, optimiser = self._layout, self._optimiser
        record = layout.records(state[None])
        if optimiser.size:
            visits = search_modes(point, layout, self._likelihood, optimiser, self._work, rng)
            self._jumps = jumps_between(visits, layout.process.settings)
            if starts := rivals(visits):
                chosen = starts[rng.integers(len(starts))]
                record, point = chosen.record, optimiser.moved(point, chosen.vector)
        self._threshold = layout.process.chain(record[0])
        return point

    def advance(
        self, point: Point, rng: np.random.Generator, adapt: bool
    ) -> tuple[Point, np.ndarray, int]:
        """The other variables, the threshold's new state, and the number of jumps taken."""
        layout, threshold = self._layout, self._threshold
        gains, taken = self._likelihood.gains(point), 0
        for _ in range(self._offers if self._jumps else 0):
            if moved := self._jump(point, gains, rng, adapt):
                (point, gains), taken = moved, taken + 1
        threshold.update(gains.by_row, self._work, rng, adapt)
        is_high, record = threshold.margins[0] < 0, layout.new_record()
        threshold.record(record[0], rng)
        self._steps += 1
        if adapt:
            self._learn(point, taken)
        elif self._optimiser.size and (self._steps % _AUDIT_EVERY == 0 or np.isnan(self._audit[0])):
            variable = layout.process.variable
            margins = layout.process.in_units(record)[0].path()[variable.dates] - variable.values[0]
            arguments = variable, self._likelihood, self._optimiser, rng
            self._audit = audit(point, is_high, margins, *arguments)
        record["audit"] = self._audit
        layout.write_gains(record, gains.by_row[0], rng)
        return point, layout.encode(record, is_high, int(rng.integers(2**WORD))), taken

    def _jump(
        self, point: Point, gains: Gains, rng: np.random.Generator, adapt: bool
    ) -> tuple[Point, Gains] | None:
        assert self._jumps is not None
        offer = self._jumps.propose(self._optimiser.vector_of(point), self._threshold.setting, rng)
        far = self._optimiser.moved(point, offer.vector)
        far_gains = self._likelihood.gains(far)
        log_ratio = offer.log_ratio + far_gains.log_density - gains.log_density
        jump = Jump(far_gains.by_row, log_ratio, offer.setting)
        is_taken = self._threshold.jump(gains.by_row, jump, self._work, rng, adapt)
        return (far, far_gains) if is_taken else None

    def _learn(self, point: Point, taken: int) -> None:
        if isinstance(self._jumps, MixtureJumps):
            self._warm_up.append((self._optimiser.vector_of(point), self._threshold.setting))
            self._taken += taken
            if self._steps % _LEARN_EVERY == 0:
                acceptance = (self._taken + 1) / (_LEARN_EVERY * self._offers)
                self._offers = int(np.clip(round(_WANTED_JUMPS / acceptance), 1, _MOST_OFFERS))
                self._taken = 0
                recent = self._warm_up[len(self._warm_up) // 4 :]
                self._jumps.learn(*map(np.array, zip(*recent, strict=True)))
