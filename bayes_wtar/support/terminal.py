"""Sentences and tables that fit a terminal's line."""

import textwrap
from collections.abc import Callable

import pandas as pd

WIDTH = 100


def wrapped(text: str) -> str:
    """Flags, dates and hyphenated names stay whole."""
    return textwrap.fill(text, WIDTH, subsequent_indent="  ", break_on_hyphens=False)


def folded(table: pd.DataFrame, figure: Callable[[float], str]) -> str:
    """Blocks of as many columns as fit, one under another, each with the rows' labels."""

    def lines(start: int, stop: int) -> list[str]:
        text = table.iloc[:, start:stop].to_string(float_format=figure, na_rep="")
        return [line.rstrip() for line in text.splitlines()]

    blocks, start = [], 0
    while start < table.shape[1]:
        stop = table.shape[1]
        while stop > start + 1 and max(map(len, lines(start, stop))) > WIDTH:
            stop -= 1
        blocks.append("\n".join(map(_within_width, lines(start, stop))))
        start = stop
    return "\n\n".join(blocks)


def _within_width(line: str) -> str:
    """Beside a very long name even one column is too wide. It goes below, at the right margin."""
    if len(line) <= WIDTH:
        return line
    label, _, value = line.rpartition("  ")
    parts = [*textwrap.wrap(label, WIDTH), *(p.rjust(WIDTH) for p in textwrap.wrap(value, WIDTH))]
    return "\n".join(parts)
