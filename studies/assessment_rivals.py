"""Series whose threshold never moves, but whose threshold variable is slightly wrong.

Windows, shares, delays and error sizes are drawn afresh for each series where a design's name says
"any", so that no grid in ``assess`` can hold them. The last designs ask what a threshold follows.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from assessment_designs import ONE_BREAK, strong
from scipy.signal import lfilter

import bayes_wtar as wt

LOW, HIGH = (0.5, 0.3), (-1.0, 0.5)  # the regimes of the paper's Study 2
BURN_IN = 300
Generator = np.random.Generator


@dataclass(frozen=True)
class Recipe:
    truth: str
    model: Callable[[int, Generator], wt.TAR]
    follows: str | None = None


def simulated(length: int, rng: Generator, **design) -> np.ndarray:
    design = {"low": LOW, "high": HIGH, "threshold": -0.3} | design
    return wt.simulate(length=length, seed=rng, **design).to_numpy()


def autoregression(length: int, rng: Generator, persistence: float) -> np.ndarray:
    """With an sd of 1."""
    shocks = rng.standard_normal(BURN_IN + length) * np.sqrt(1 - persistence**2)
    return lfilter([1], [1, -persistence], shocks)[BURN_IN:]


def recent_mean(length: int, rng: Generator, window: int | None = None) -> wt.TAR:
    share = 1.0 if window else rng.uniform(0.5, 1.0)
    window = window or int(rng.integers(5, 81))
    rule = wt.Lags(np.eye(window)[0] - share / window)
    regimes = {"low": (0.7, 0.9), "high": (-0.7, 0.9)}
    y = simulated(length, rng, threshold=0.0, threshold_variable=rule, **regimes)
    return wt.TAR(y, wt.Constant())


def lynx(length: int, rng: Generator, delay: int) -> wt.TAR:
    """Tong's (1990) model of the lynx, whose delay is 2."""
    regimes = {"low": (0.62, 1.25, -0.43), "high": (2.25, 1.52, -1.24)}
    y = simulated(length, rng, threshold=3.25, delay=2, sigma2=0.045, **regimes)
    return wt.TAR(y, wt.Constant(), order=2, delay=delay)


def other_delay(length: int, rng: Generator) -> wt.TAR:
    return wt.TAR(simulated(length, rng, delay=int(rng.integers(2, 9))), wt.Constant())


def momentum(length: int, rng: Generator) -> wt.TAR:
    y = simulated(length, rng, threshold=0.0, threshold_variable=wt.Lags([1, -1]))
    return wt.TAR(y, wt.Constant())


def skewed_cycle(length: int, rng: Generator) -> wt.TAR:
    """About 11 rows long, rising faster than it falls, with an amplitude that swells and fades."""
    phase = np.cumsum(2 * np.pi / 11 + 0.1 * rng.standard_normal(length))
    amplitude = 5 * np.exp(0.35 * autoregression(length, rng, 0.98))
    y = amplitude * (1 + np.sin(phase + 0.6 * np.sin(phase))) + rng.standard_normal(length)
    return wt.TAR(y, wt.Constant(), order=3, delay=3)


def driven_by(is_low: np.ndarray, z: np.ndarray, rng: Generator, **model) -> wt.TAR:
    """``is_low`` at one date sets the next one's regime. The model is given ``z``."""
    switch = np.where(is_low, -1.0, 1.0)
    y = simulated(len(z), rng, threshold=0.0, threshold_variable=switch)
    return wt.TAR(y, wt.Constant(), threshold_variable=z, **model)


def with_error(length: int, rng: Generator, sd: float = 0.0, persistence: float = 0.0) -> wt.TAR:
    z = autoregression(length, rng, 0.95)
    error = (sd or rng.uniform(0.1, 0.8)) * autoregression(length, rng, persistence)
    return driven_by(z <= 0, z + error, rng)


def sticky(length: int, rng: Generator, gap: float = 0.0) -> wt.TAR:
    """The regime turns high above ``gap``, and low again below ``-gap``."""
    z, gap = autoregression(length, rng, 0.95), gap or rng.uniform(0.15, 0.8)
    is_low = z <= 0
    for t in range(1, length):
        is_low[t] = z[t] <= (gap if is_low[t - 1] else -gap)
    return driven_by(is_low, z, rng)


def external_break(length: int, rng: Generator) -> wt.TAR:
    z = autoregression(length, rng, 0.8)
    return driven_by(z <= ONE_BREAK(np.arange(length) / length), z, rng)


def on_a_level(length: int, rng: Generator, level: Callable[[np.ndarray], np.ndarray]) -> wt.TAR:
    return wt.TAR(simulated(length, rng) + level(np.arange(length) / length), wt.Constant())


def with_regressor(length: int, rng: Generator) -> wt.TAR:
    """The threshold moves with one of two regressors."""
    exog = {name: autoregression(length, rng, 0.9) for name in ("rate", "oil")}
    y = simulated(length, rng, threshold=-0.3 + 0.5 * exog["rate"])
    return wt.TAR(y, wt.Constant(), exog=exog)


def band(length: int, rng: Generator, upper: Callable[[np.ndarray], np.ndarray] | float) -> wt.TAR:
    regimes = {"low": (1.0, 0.3), "middle": (0.0, 0.9), "high": (-1.2, 0.3)}
    y = simulated(length, rng, threshold=(-0.8, upper), **regimes)
    return wt.TAR(y, wt.Constant(), regimes=3)


def as_three(length: int, rng: Generator, two: Callable[[int, Generator], wt.TAR]) -> wt.TAR:
    return wt.TAR(two(length, rng).y, wt.Constant(), regimes=3)


def linear(length: int, rng: Generator) -> wt.TAR:
    return wt.TAR(autoregression(length, rng, 0.5), wt.Constant())


FIXED_RULES = {
    "below its mean of 40 rows": Recipe("constant", partial(recent_mean, window=40)),
    "below its mean of 12 rows": Recipe("constant", partial(recent_mean, window=12)),
    "any window and share": Recipe("constant", recent_mean),
    "lynx model, at delay 1": Recipe("constant", partial(lynx, delay=1)),
    "lynx model, at delay 3": Recipe("constant", partial(lynx, delay=3)),
    "any delay": Recipe("constant", other_delay),
    "momentum": Recipe("constant", momentum),
    "skewed cycle": Recipe("no threshold", skewed_cycle),
    "z with an error of 0.5": Recipe("constant", partial(with_error, sd=0.5)),
    "z with an error of 0.25": Recipe("constant", partial(with_error, sd=0.25)),
    "z with any error": Recipe("constant", with_error),
    "sticky within 0.4": Recipe("constant", partial(sticky, gap=0.4)),
    "sticky within any gap": Recipe("constant", sticky),
    "z with a persistent error": Recipe("constant", partial(with_error, sd=0.5, persistence=0.9)),
}
FOLLOWING = {
    "a step added": Recipe("moving", partial(on_a_level, level=lambda u: u >= 0.45), "level"),
    "a line added": Recipe("moving", partial(on_a_level, level=lambda u: u), "level"),
    "moves with a regressor": Recipe("moving", with_regressor, "rate"),
    "one break, external z": Recipe("moving", external_break),
}
THREE_REGIMES = {
    "three regimes": Recipe("constant", partial(band, upper=0.7)),
    "three regimes, one break": Recipe("moving", partial(band, upper=lambda u: 0.2 + (u >= 0.45))),
    "two regimes, as three": Recipe("constant", partial(as_three, two=strong().model)),
    "linear, as three": Recipe("linear", partial(as_three, two=linear)),
}
