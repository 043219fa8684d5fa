"""A run of chains: whether it suffices, and how to lengthen one that does not."""

from typing import NamedTuple

import numpy as np

from bayes_wtar.bayesian.convergence import DIVERGENCE_LIMIT, R_HAT_GOAL, Convergence

_ESS_GOAL = 0.125  # of the draws


class Run(NamedTuple):
    states: np.ndarray  # (chains, draws), of the target's dtype
    stats: dict[str, np.ndarray]
    convergence: Convergence


def is_enough(run: Run, r_hat_goal: float = R_HAT_GOAL) -> bool:
    """Short runs cannot reach an R-hat of 1.01 even when independent, so it scales with them."""
    convergence = run.convergence
    slack = (r_hat_goal - 1) * max(1.0, 1000 / run.states.shape[1])
    return (
        convergence.r_hat <= 1 + slack
        and convergence.ess >= _ESS_GOAL * convergence.draws
        and convergence.divergences < DIVERGENCE_LIMIT * convergence.draws
    )


def longer_thinning(found: Convergence, thin: int, most: int) -> int:
    """The sweeps for each draw that should make up what the effective draws lack."""
    lacking = max(1.5 * _ESS_GOAL * found.draws / max(found.ess, 1.0), 1.5)
    return min(int(np.ceil(thin * min(lacking, 4.0))), most)


def worth_keeping(run: Run, before: int, thin: int) -> np.ndarray:
    """The draws that stay when the thinning rises. Chains that plainly disagree were warming up."""
    found, draws = run.convergence, run.states.shape[1]
    is_kept = found.r_hat < 1.05 and found.divergences < DIVERGENCE_LIMIT * found.draws
    return np.linspace(0, draws - 1, draws * before // thin * is_kept).astype(int)
