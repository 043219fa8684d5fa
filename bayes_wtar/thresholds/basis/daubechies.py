"""Orthogonal wavelet filters, and exact values of their father wavelets."""

import re

import numpy as np
import pywt

from bayes_wtar.errors import InputError

# PyWavelets' symlets of these orders are wavethresh's LA filters reversed in time.
_REVERSED = (4, 5, 6, 7, 10)
_KNOWN = "haar, D1 to D10, LA4 to LA10, or PyWavelets' dbN, symN and coifN"


def canonical_name(name: object) -> str:
    """Spell a wavelet's name one way, or refuse it."""
    text = re.sub(r"[\s()]", "", str(name)).lower()
    paper = re.fullmatch(r"(d|la)(\d+)", text)
    if paper and (1 if paper[1] == "d" else 4) <= int(paper[2]) <= 10:
        return f"{paper[1].upper()}{int(paper[2])}"
    if text in [
        known for family in ("haar", "db", "sym", "coif") for known in pywt.wavelist(family)
    ]:
        return text
    if text in pywt.wavelist():
        raise InputError(
            f"{name!r} is not an orthogonal wavelet with a finite filter: use {_KNOWN}."
        )
    raise InputError(f"There is no wavelet {name!r}: use {_KNOWN}.")


def low_pass(name: str) -> np.ndarray:
    """The filter ``l`` of ``phi(x) = sqrt(2) sum_k l[k] phi(2x - k)``."""
    if name.startswith("LA"):
        order = int(name[2:])
        taps = np.array(pywt.Wavelet(f"sym{order}").rec_lo)
        return taps[::-1] if order in _REVERSED else taps
    return np.array(pywt.Wavelet(name.replace("D", "db")).rec_lo)


def high_pass(taps: np.ndarray) -> np.ndarray:
    return taps[::-1] * (-1.0) ** np.arange(len(taps))


def father_values(taps: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every translate that is not zero at ``x``: integers ``k`` and values ``phi(x - k)``.

    Daubechies and Lagarias (1992): with ``v(u) = (phi(u), ..., phi(u + L - 2))``, the two-scale
    equation reads ``v(u) = T_d v(2u - d)``, where ``d`` is the first binary digit of ``u``. A
    float has finitely many digits, so the product ends at ``v(0)``, an eigenvector of ``T_0``.
    """
    size = len(taps) - 1
    base = np.floor(x)
    fractions, inverse = np.unique(x - base, return_inverse=True)
    i, j = np.indices((size, size))
    padded = np.concatenate([np.sqrt(2) * taps, np.zeros(2 * size)])  # Negative indices hit zeros.
    even, odd = padded[2 * i - j], padded[2 * i - j + 1]
    system = np.vstack([even - np.eye(size), np.ones(size)])
    at_zero = np.linalg.lstsq(system, np.eye(size + 1)[-1])[0]
    values = np.tile(at_zero, (len(fractions), 1))
    digits = (fractions * 2.0**60).astype(np.int64)
    for place in range(60):
        is_one = (digits >> place & 1).astype(bool)[:, None]
        values = np.where(is_one, values @ odd.T, values @ even.T)
    values /= values.sum(axis=1, keepdims=True)  # Published filters sum to sqrt(2) to 1e-12 only.
    return base.astype(np.int64)[:, None] - np.arange(size), values[inverse]
