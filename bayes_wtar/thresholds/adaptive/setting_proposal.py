"""Metropolis-Hastings proposals of an adaptive threshold's setting: its drift and rate of breaks.

A move is often explained about as well by drift alone as by breaks alone, and steps in the drift
seldom lead from one to the other. A single threshold crosses by its jumps, which propose the
setting afresh. Two thresholds do not jump, so they get an independence proposal of their own.
"""

import numpy as np
from scipy.special import softmax

from bayes_wtar.thresholds.adaptive.path_filter import Setting
from bayes_wtar.thresholds.adaptive.prior import PathPrior

_STEPS = (-2, -1, -1, 1, 1, 2)  # among the drifts
_STEP_SHARE = 0.875  # of the updates that have no independence proposal
_INDEPENDENT_SHARE = 0.6
_LEARNED_SHARE = 0.5  # of the independence proposal; the rest is a flattened prior


class SettingProposal:
    def __init__(self, prior: PathPrior, *, can_jump: bool) -> None:
        self._can_jump = can_jump
        self._flattened = softmax(prior.log_weights / 2)
        self._visits = self._flattened.copy()  # in the warm-up

    def propose(
        self, current: Setting, rng: np.random.Generator, adapt: bool
    ) -> tuple[Setting, float]:
        """A setting, which may be the current one, and the proposal's log Hastings ratio."""
        if adapt:
            self._visits[current] += 1
        if not self._can_jump and rng.random() < _INDEPENDENT_SHARE:
            return self._independent(current, rng)
        drift = current[0] + _STEPS[rng.integers(len(_STEPS))]
        is_offered = rng.random() < _STEP_SHARE and 0 <= drift < len(self._visits)
        return ((drift, current[1]) if is_offered else current), 0.0

    def _independent(self, current: Setting, rng: np.random.Generator) -> tuple[Setting, float]:
        learned = self._visits / self._visits.sum()
        shares = _LEARNED_SHARE * learned + (1 - _LEARNED_SHARE) * self._flattened
        offered = divmod(int(rng.choice(shares.size, p=shares.ravel())), shares.shape[1])
        return offered, float(np.log(shares[current] / shares[offered]))
