"""Series with a known answer to "is there a threshold, and does it move?"."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import lfilter
from scipy.special import expit

import bayes_wtar as wt

BURN_IN = 100
Path = Callable[[np.ndarray], np.ndarray]  # of t/T


def normal(u: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return rng.standard_normal(len(u))


def student(u: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return rng.standard_t(3, len(u)) / np.sqrt(3)


def skewed(u: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return rng.exponential(size=len(u)) - 1


def variance_break(u: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return normal(u, rng) * np.where(u >= 0.6, 4, 1)


def volatile(u: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return np.exp(lfilter([0.3], [1, -0.97], normal(u, rng)) / 2) * normal(u, rng)


def garch(u: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    shocks, variance = normal(u, rng), 1.0
    for t in range(len(u)):
        shocks[t] *= variance**0.5
        variance = 0.05 + 0.1 * shocks[t] ** 2 + 0.85 * variance
    return shocks


def moving_average(u: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return lfilter([1, 0.6], [1], normal(u, rng))


def wandering(u: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return normal(u, rng) + 1.5 * normal(u, rng).cumsum() / np.sqrt(len(u))


def random_shifts(u: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """One to four shifts of the intercept, at any dates, with an sd of 1."""
    dates = rng.uniform(0.05, 0.95, rng.integers(1, 5))
    return normal(u, rng) + (u[:, None] >= dates) @ rng.standard_normal(len(dates))


def switching(u: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """An intercept that switches between 0 and 2.5, on average every 15 rows."""
    return normal(u, rng) + 2.5 * (np.cumsum(rng.random(len(u)) < 1 / 15) % 2)


def recessions(u: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """An intercept that falls by 2 for about 6 rows, after about 25 without."""
    spells = rng.geometric(np.resize([1 / 25, 1 / 6], len(u)))
    return normal(u, rng) - 2 * np.repeat(np.arange(len(u)) % 2, spells)[: len(u)]


def with_outliers(y: np.ndarray) -> np.ndarray:
    errors = np.zeros(len(y))
    errors[len(y) // 5 * np.arange(1, 5) - 7] = 6, -400, -10, 30
    return y + errors


def seasonal(u: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return normal(u, rng) + np.sin(2 * np.pi * np.arange(len(u)) / 12)


def steps(*levels: float, at: tuple[float, ...] = ()) -> Path:
    return lambda u: np.array(levels)[np.searchsorted(at, u, side="right")]


ZERO = steps(0.0)


@dataclass(frozen=True)
class Case:
    """``y[t] = const + slope y[t-1] + mean(t/T) + sd shock[t]``, by regime."""

    truth: str
    low: tuple[float, float]
    high: tuple[float, float]
    threshold: Path = ZERO
    mean: Path = ZERO
    slope: Path = ZERO  # added to both regimes' slopes
    shocks: Callable[[np.ndarray, np.random.Generator], np.ndarray] = normal
    sds: tuple[float, float] = (1.0, 1.0)
    z_effect: float | None = None  # of an external threshold variable, as a regressor
    width: float = 0.0  # of a smooth transition between the regimes
    observed: Callable[[np.ndarray], np.ndarray] = np.asarray  # what is recorded of y

    def model(self, length: int, rng: np.random.Generator) -> wt.TAR:
        u = np.maximum(np.arange(-BURN_IN, length), 0) / length
        external = None if self.z_effect is None else lfilter([1], [1, -0.5], normal(u, rng))
        paths = (self.threshold(u), self.mean(u), self.slope(u), self.shocks(u, rng))
        y = [0.0]
        for t, (threshold, mean, extra, shock) in enumerate(np.column_stack(paths).tolist()):
            z = y[-1] if external is None else external[t - 1]
            const, slope = self.low if z <= threshold else self.high
            if self.width:
                high = expit((z - threshold) / self.width)
                const, slope = (1 - high) * np.array(self.low) + high * np.array(self.high)
            fitted = const + mean + (slope + extra) * y[-1] + (self.z_effect or 0.0) * z
            y.append(fitted + self.sds[int(z > threshold)] * shock)
        z = None if external is None else external[-length:]
        return wt.TAR(self.observed(np.array(y[-length:])), wt.Constant(), threshold_variable=z)


def linear(lag1: float, **more) -> Case:
    return Case("linear", (0.0, lag1), (0.0, lag1), **more)


def strong(threshold: Path | None = None, **more) -> Case:
    """The regimes of the paper's Study 2. Without a path the threshold stays at -0.3."""
    truth = "constant" if threshold is None else "moving"
    return Case(truth, (0.5, 0.3), (-1.0, 0.5), threshold or steps(-0.3), **more)


WEAK = Case("constant", (0.5, -0.3), (1.0, 0.3), steps(1.25), sds=(2**0.5, 2**0.5))
ONE_BREAK = steps(-0.8, 0.3, at=(0.45,))

MAIN = {
    "linear": linear(0.5),
    "constant": strong(),
    "constant, weak regimes": WEAK,
    "mean shift": linear(0.5, mean=steps(0, 1, at=(0.45,))),
    "constant, mean shift": strong(mean=steps(0, 0.8, at=(0.45,))),
    "variance break": linear(0.5, shocks=variance_break),
    "stochastic volatility": linear(0.2, shocks=volatile),
    "trend": linear(0.5, mean=lambda u: 2 * u),
    "seasonal mean": linear(0.5, shocks=seasonal),
    "constant, regime variances": strong(sds=(1.0, 3.0)),
    "one break": strong(ONE_BREAK),
}
SHAPES = {
    "Study 2": strong(lambda u: -0.5 + 0.5 * (2 * u - 1) ** 2),
    "step": strong(steps(-0.6, 0.2, -0.6, at=(0.3, 0.7))),
    "trend and break": strong(lambda u: -0.8 + 0.8 * u - 0.7 * (u >= 0.61)),
    "cycles": strong(lambda u: -0.3 + 0.5 * np.sin(6 * np.pi * u)),
    "episode": strong(steps(-0.5, 0.5, -0.5, at=(0.42, 0.49))),
    "kink": strong(lambda u: -0.7 + 2 * np.maximum(u - 0.55, 0)),
}
FURTHER = {
    "random shifts": linear(0.5, shocks=random_shifts),
    "constant, random shifts": strong(shocks=random_shifts),
    "smooth mean": linear(0.5, mean=lambda u: np.sin(3 * np.pi * u)),
    "wandering mean": linear(0.3, shocks=wandering),
    "persistent": linear(0.97),
    "slope break": linear(0.0, slope=steps(0.0, 0.7, at=(0.55,))),
    "constant, slope break": strong(slope=steps(-0.4, 0.2, at=(0.55,))),
    "moving average": linear(0.3, shocks=moving_average),
    "skewed noise": linear(0.5, shocks=skewed),
    "z is a regressor": linear(0.4, z_effect=0.7),
    "outliers": linear(0.6, observed=with_outliers),
    "switching mean": linear(0.3, shocks=switching),
    "recessions": linear(0.2, shocks=recessions),
    "constant, lasting regimes": Case("constant", (-1.0, 0.4), (1.0, 0.4)),
    "one break, lasting regimes": Case("moving", (-1.0, 0.4), (1.0, 0.4), ONE_BREAK),
    "mean shift, logs not taken": linear(
        0.6, mean=steps(0, 0.5, at=(0.5,)), observed=lambda y: np.exp(0.6 * y)
    ),
    "constant, smooth transition": strong(width=0.25),
    "constant, t(3) noise": strong(shocks=student),
    "constant, GARCH": strong(shocks=garch),
    "constant, variance break": strong(shocks=variance_break),
    "constant, seasonal mean": strong(shocks=seasonal),
    "one break, mean shift": strong(ONE_BREAK, mean=steps(0, 0.8, at=(0.7,))),
    "one break, GARCH": strong(ONE_BREAK, shocks=garch),
    "one break, regime variances": strong(ONE_BREAK, sds=(0.7, 1.4)),
    "one break, weak regimes": replace(WEAK, truth="moving", threshold=steps(0.5, 2, at=(0.45,))),
}
