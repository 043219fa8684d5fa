"""Data augmentation that lets the Gibbs sampler of a hard threshold sample the sigmoid model.

A row is below a threshold with probability ``sigmoid((gamma - z) / temperature)`` exactly when it
is below a hard one once logistic noise, its *jitter*, is added to ``z``. Given all else, a regime's
probability is the sigmoids' times its likelihood, and the jitter is logistic, truncated to that
regime.
"""

import numpy as np

from bayes_wtar.kernels.common.sigmoid import FAR
from bayes_wtar.kernels.compiling.jit import Array, in_place


@in_place
def draw_jitter(
    gains: Array,
    temperature: float,
    power: float,
    jitter: Array,
    margins: Array,
    rng: np.random.Generator,
) -> None:
    """Redraw the jitter, and update the margins. Tempered copies redraw every third row."""
    stride = 1 if power == 1.0 else 3
    for t in range(int(rng.random() * stride), len(jitter), stride):
        gap, upper_gap = margins[0, t] + jitter[t], margins[-1, t] + jitter[t]
        distance = gap / temperature
        odds = distance + power * gains[0, t]
        u = (1.0 - 2e-16) * rng.random() + 1e-16
        if len(margins) > 1:
            upper, lead = upper_gap / temperature, power * gains[1, t]
            noise = _of_three(distance, upper, power * gains[0, t] + lead, lead, u, rng.random())
        elif abs(distance) > FAR and odds * np.sign(distance) > FAR:
            noise = np.log(u / (1.0 - u))
        else:
            side = 1.0 if rng.random() * (1.0 + np.exp(-odds)) < 1.0 else -1.0
            noise = side * _logistic_below(side * distance, u)
        jitter[t] = temperature * noise
        margins[-1, t] = upper_gap - jitter[t]
        margins[0, t] = gap - jitter[t]


@in_place
def _logistic_below(edge: float, u: float) -> float:
    return edge + np.log(u) if edge < -FAR else np.log(u / (1.0 - u + np.exp(-edge)))


@in_place
def _of_three(lower: float, upper: float, low: float, middle: float, u: float, v: float) -> float:
    """Given both distances, and the low and the middle regime's log likelihood over the high's."""
    if min(abs(lower), abs(upper)) > 2 * FAR + abs(low) + abs(middle):  # No other regime counts.
        return np.log(u / (1.0 - u))
    # Each regime's weight, times (1 + exp(lower)) (1 + exp(-upper)).
    narrowness = np.exp(min(lower - upper, 0.0))
    low += np.logaddexp(lower, lower - upper)
    middle += np.log1p(-narrowness)
    high = np.logaddexp(-upper, lower - upper)
    peak = max(low, middle, high)
    low, middle, high = np.exp(low - peak), np.exp(middle - peak), np.exp(high - peak)
    pick = v * (low + middle + high)
    if pick < low:
        return _logistic_below(lower, u)
    if pick >= low + middle:
        return -_logistic_below(-upper, u)
    side = 1.0 if lower + upper < 0.0 else -1.0  # Mirrored to where the tail keeps its digits.
    start, end = min(side * lower, side * upper), max(side * lower, side * upper)
    share = np.exp(np.logaddexp(0.0, -end) - np.logaddexp(0.0, -start))
    return side * _logistic_below(end, share + u * (1.0 - share))
