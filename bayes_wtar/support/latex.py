"""A table with its notes as LaTeX that needs no package."""

import re
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import pandas as pd

from bayes_wtar.support.series import label

_ESCAPES = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "[": "{[}",  # After a line break, LaTeX would read these two as its argument.
    "*": "{*}",
    "\N{MINUS SIGN}": "$-$",
}
_MINUS = re.compile(r"(?<![\w.-])-(?=\d|inf)")


def escaped(text: object) -> str:
    """Users' text as it is printed, whatever LaTeX would make of it."""
    plain = "".join(c if c.isprintable() else " " for c in str(text))
    return _MINUS.sub("$-$", plain.translate(str.maketrans(_ESCAPES)))


def table_environment(caption: str, table: pd.DataFrame | None, notes: Iterable[str]) -> str:
    """A float with the caption, the table, and the notes beneath it."""
    lines = [r"\begin{table}[htbp]", r"\centering\small", rf"\caption{{{escaped(caption)}}}"]
    if table is not None:
        lines += [r"\smallskip", *_tabular(table)]
    lines += [r"\par\smallskip", r"\begin{minipage}{\linewidth}\footnotesize\raggedright"]
    lines += [*map(escaped, notes), r"\end{minipage}", r"\end{table}"]
    return "\n".join(lines) + "\n"


def _tabular(table: pd.DataFrame) -> list[str]:
    def row(cells: Iterable[str]) -> str:
        return " & ".join(cells) + r" \\"

    def heading(name: Any) -> str:
        parts = name if isinstance(name, tuple) else [name]
        return escaped(", ".join(str(part) for part in parts if part is not None).replace("_", " "))

    def cell(value: Any) -> str:
        if isinstance(value, pd.Timestamp):
            return escaped(label(value))
        if isinstance(value, Real) and not isinstance(value, Integral):
            return "" if pd.isna(value) else escaped(f"{value:.4g}")
        return escaped(value)

    labels = table.index.to_frame(index=False).itertuples(index=False)
    body = zip(labels, table.itertuples(index=False), strict=True)
    return [
        rf"\begin{{tabular}}{{{'l' * table.index.nlevels}{'r' * table.shape[1]}}}",
        r"\hline",
        row(map(heading, [*table.index.names, *table.columns])),
        r"\hline",
        *(row(map(cell, [*names, *values])) for names, values in body),
        r"\hline",
        r"\end{tabular}",
    ]
