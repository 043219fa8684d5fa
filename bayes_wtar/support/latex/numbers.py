"""Numbers as mathematics: how many decimals they get, and how their points line up."""

import math
import re
from collections.abc import Sequence

import numpy as np

_MOST_DECIMALS = 8  # Beyond these, a number gets a power of ten.
_LARGEST = 1e10
_NUMBER = re.compile(r"\$(\(|\{<\})?(-?)(\d+)(\.\d+)?(\))?\$")


def _decimals_for(value: float, digits: int) -> int:
    """The decimals that show so many significant digits."""
    if value == 0 or not math.isfinite(value):
        return 0
    return max(0, digits - 1 - math.floor(math.log10(abs(value))))


def estimate_decimals(estimate: float, error: float) -> int:
    """Three, or fewer for a large estimate, or more to show two digits of a small error."""
    usual = min(3, _decimals_for(estimate, 5)) if estimate else 3
    is_informative = 1e-6 * abs(estimate) < error < math.inf
    return max(usual, _decimals_for(error, 2) if is_informative else _decimals_for(estimate, 3))


def column_decimals(values: np.ndarray) -> int:
    """Enough for the typical value's first three digits, but none that are 0 in every row."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if len(sizes) == 0:
        return 0
    usual = np.clip(_decimals_for(sizes.max(), 4), 1, 3)
    most = max(int(usual), _decimals_for(float(np.median(sizes)), 3))
    return next((d for d in range(min(most, 3)) if (sizes.round(d) == sizes).all()), most)


def number(value: float, decimals: int) -> str:
    """For use inside dollar signs."""
    if math.isinf(value):
        return r"\infty" if value > 0 else r"-\infty"
    if value and (decimals > _MOST_DECIMALS or abs(value) >= _LARGEST):
        mantissa, exponent = f"{value:.2e}".split("e")
        return rf"{mantissa}\times10^{{{int(exponent)}}}"
    return f"{value:z.{min(decimals, _MOST_DECIMALS)}f}"


def cell(value: float, decimals: int) -> str:
    """Empty for a missing value. A value that would round to 0 gets the decimals it needs."""
    if math.isnan(value):
        return ""
    return f"${number(value, max(decimals, _decimals_for(value, 1)))}$"


def probability_cell(value: float) -> str:
    return "${<}0.001$" if value < 0.0005 else cell(value, 3)


def aligned(cells: Sequence[str]) -> list[str]:
    """A centred column, with its numbers padded so that their decimal points line up."""
    found = [_NUMBER.fullmatch(text) for text in cells]
    numbers = [each for each in found if each]
    digits = max((len(each[3]) for each in numbers), default=0)
    decimals = max((len(each[4] or "") for each in numbers), default=0)
    has_signs = any(each[2] or each[1] == "{<}" for each in numbers)

    def padded(match: re.Match[str]) -> str:
        opening, sign, whole, fraction, closing = match.groups("")
        is_signed = sign or opening == "{<}"
        left = "-" * (has_signs and not is_signed) + "0" * (digits - len(whole))
        right = ("." + "0" * decimals)[len(fraction) : decimals]
        sign = "{-}" if sign and left else sign  # After the padding it would be a binary minus.
        return f"${_phantom(left)}{opening}{sign}{whole}{fraction}{closing}{_phantom(right)}$"

    return [padded(match) if match else text for match, text in zip(found, cells, strict=True)]


def _phantom(text: str) -> str:
    return rf"\phantom{{{text}}}" if text else ""
