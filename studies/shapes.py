"""Ordinary shapes of threshold that no one basis fits, and some that defeat the adaptive band."""

from functools import partial

import numpy as np
from common import STUDY_1, STUDY_2
from scipy.special import expit

import bayes_wtar as wt

WEAK, STRONG = (design.replace(basis=wt.Adaptive()) for design in (STUDY_1, STUDY_2))


def during(u: np.ndarray, start: float, end: float) -> np.ndarray:
    return (u >= start) & (u < end)


def wandering(u: np.ndarray) -> np.ndarray:
    walk = np.random.default_rng(1).standard_normal(len(u)).cumsum() / np.sqrt(len(u))
    return -0.3 + 0.6 * (walk - walk.mean())


def s_curve(rate: float, u: np.ndarray) -> np.ndarray:
    return -0.8 + expit(rate * (u - 0.37))


def quick_fall(u: np.ndarray) -> np.ndarray:
    return 0.1 - 0.7 * np.clip((u - 0.62) / 0.06, 0, 1)


SHAPES = {
    "flat": STRONG.replace(threshold=-0.3),
    "Study 1": WEAK,
    "Study 2": STRONG,
    "weak step": WEAK.replace(threshold=lambda u: 1 + 0.5 * during(u, 0.3, 0.7)),
    "strong step": STRONG.replace(threshold=lambda u: -0.6 + 0.8 * during(u, 0.3, 0.7)),
    "trend and break": STRONG.replace(threshold=lambda u: -0.8 + 0.8 * u - 0.7 * (u >= 0.61)),
    "cycles": STRONG.replace(threshold=lambda u: -0.3 + 0.5 * np.sin(6 * np.pi * u)),
    "episode": STRONG.replace(threshold=lambda u: -0.5 + during(u, 0.42, 0.49)),
    "kink": STRONG.replace(threshold=lambda u: -0.7 + 2 * np.maximum(u - 0.55, 0)),
}
# Shapes that played no part in choosing the prior.
FRESH = {
    "sawtooth": STRONG.replace(threshold=lambda u: -0.8 + (3 * u) % 1),
    "staircase": STRONG.replace(threshold=lambda u: -1.0 + 0.35 * np.floor(4.6 * u)),
    "random walk": STRONG.replace(threshold=wandering),
    "late break": STRONG.replace(threshold=lambda u: -0.5 + 0.8 * (u >= 0.97)),
}
# The ramp played no part in choosing how the band's corners are rounded.
S_CURVES = {
    f"S-curve, rate {rate}": STRONG.replace(threshold=partial(s_curve, rate))
    for rate in (12, 25, 50, 100, 200)
} | {"falling ramp": STRONG.replace(threshold=quick_fall)}
FAILURES = {
    "breaks 1.5% apart": STRONG.replace(threshold=lambda u: -0.5 + during(u, 0.42, 0.435)),
    "outside the data": STRONG.replace(threshold=lambda u: np.where(during(u, 0.4, 0.6), 9, -0.3)),
}
