"""Likelihood-ratio checks of a ``Regime``: whether the regimes differ, and whether the trim binds.

Both need the user's model to be refitted, which a trace does not allow. So the step method computes
them periodically while sampling, and stores them in the threshold's state.
"""

import numpy as np

from bayes_wtar.ppl.regime.gains import Point, RowLikelihood
from bayes_wtar.ppl.regime.optimiser import Mode, Optimiser
from bayes_wtar.ppl.regime.state import Audit
from bayes_wtar.thresholds.variable import ThresholdVariable


def audit(
    point: Point,
    is_high: np.ndarray,
    margins: np.ndarray,
    variable: ThresholdVariable,
    likelihood: RowLikelihood,
    optimiser: Optimiser,
    rng: np.random.Generator,
) -> Audit:
    """Compare one draw's regimes with a single regime, and with splits that the trim forbids.

    ``margins`` is the draw's threshold less z, by row.
    """
    rows, start = variable.rows, optimiser.vector_of(point)
    scales = optimiser.scales(likelihood.with_regimes(point, is_high), start, rng)
    restrictions = optimiser.regime_parameters(point, rows)

    def refit(regimes: np.ndarray) -> Mode:
        return optimiser.mode(point, regimes, start, scales)

    own = refit(is_high).log_likelihood
    pooled = max(refit(np.full(rows, k)).log_likelihood for k in (0, 1))
    found = Audit(likelihood_ratio=2 * (own - pooled), restrictions=restrictions)

    # The threshold is shifted as a whole to where the trim forbids it, at either end.
    order = np.argsort(-margins, kind="stable")
    cuts = 1 + np.flatnonzero(-np.diff(margins[order]) > variable.tie)
    least, fewest = variable.least[0], max(variable.least[0] // 8, 2 * restrictions + 2)
    rank, best = np.argsort(order), (-np.inf, np.nan)
    for smaller in (cuts, rows - cuts):
        forbidden = cuts[(smaller >= fewest) & (smaller < least)]
        if len(forbidden) == 0:
            continue
        first = refit(rank >= forbidden[len(forbidden) // 2])
        gains = likelihood.gains(optimiser.moved(point, first.vector)).by_row[0]
        cut = forbidden[gains[order].cumsum()[forbidden - 1].argmax()]
        best = max(best, (refit(rank >= cut).log_likelihood - own, cut))
    return found._replace(trim_gain=best[0], trim_low_rows=best[1])
