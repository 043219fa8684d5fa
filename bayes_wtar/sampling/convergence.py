"""Convergence diagnostics of a posterior: R-hat, effective sample size and divergences.

ArviZ computes the rank-normalised split R-hat and the bulk ESS of Vehtari and others (2021).
"""

from dataclasses import dataclass

import numpy as np

# Vehtari and others (2021) ask for these. Only a run that is clearly worse gets a warning.
R_HAT_GOAL = 1.01
ESS_GOAL = 400
R_HAT_LIMIT = 1.02
ESS_LIMIT = 200
DIVERGENCE_LIMIT = 0.01


@dataclass(frozen=True)
class Convergence:
    """The worst diagnostics over all parameters, the threshold's coefficients included.

    Attributes
    ----------
    r_hat
        The largest rank-normalised split R-hat.
    ess
        The least bulk effective sample size.
    divergences
        How many of the draws ended a divergent NUTS transition.
    draws, chains
        The number of draws in all chains together, and of chains.
    """

    r_hat: float
    ess: float
    divergences: int
    draws: int
    chains: int

    @property
    def ok(self) -> bool:
        """Whether the run is free of a :class:`ConvergenceWarning`.

        That takes several chains, R-hat at most 1.02, ESS at least 200, and under 1% divergences.
        It prints as "converged" only with R-hat at most 1.01 and ESS at least 400.
        """
        return not problems_of(self)

    def __str__(self) -> str:
        count = f"{self.divergences:,} divergence" + "s" * (self.divergences != 1)
        if not self.ok:
            verdict = "NOT converged"
        elif self.r_hat <= R_HAT_GOAL and self.ess >= ESS_GOAL:
            verdict = "converged"
        else:
            verdict = f"borderline; draw more, to reach R-hat {R_HAT_GOAL} and ESS {ESS_GOAL}"
        return f"R-hat {self.r_hat:.3f}, bulk ESS {self.ess:,.0f}, {count}: {verdict}."


def problems_of(found: Convergence) -> list[str]:
    checks = {
        "one chain cannot show whether others would agree": found.chains > 1,
        f"the chains disagree (R-hat {found.r_hat:.3f})": found.r_hat <= R_HAT_LIMIT,
        f"there are only {found.ess:.0f} effective draws": found.ess >= ESS_LIMIT,
        f"{found.divergences:,} of {found.draws:,} transitions diverged": (
            found.divergences < DIVERGENCE_LIMIT * found.draws
        ),
    }
    return [problem for problem, passed in checks.items() if not passed]


def diagnose(draws: np.ndarray, divergences: int = 0) -> Convergence:
    """The worst diagnostics of draws of shape (chains, draws, parameters)."""
    import arviz as az
    import xarray as xr

    chains, count = draws.shape[:2]
    if count < 8 or not (draws.std(axis=(0, 1)) > 0).all():
        return Convergence(np.inf, 0.0, divergences, chains * count, chains)
    if chains == 1:
        draws = draws[0, count % 2 :].reshape(2, count // 2, -1)
    data = xr.Dataset({"x": (("chain", "draw", "parameter"), draws)})
    r_hat, ess = az.rhat(data)["x"].values.max(), az.ess(data, method="bulk")["x"].values.min()
    return Convergence(float(r_hat), float(ess), divergences, chains * count, chains)
