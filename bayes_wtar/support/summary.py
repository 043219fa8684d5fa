"""Text and tables that print well in a terminal and in a notebook."""

import textwrap
from dataclasses import dataclass, field
from html import escape

import pandas as pd

from bayes_wtar.errors import WtarWarning
from bayes_wtar.support.latex import table_environment


def figure(value: float) -> str:
    """Four significant digits, without an exponent for everyday magnitudes."""
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.4g}"


@dataclass(frozen=True, repr=False, eq=False)
class Summary:
    """A result as text and HTML: a title, a few sentences, a ``table`` and the ``warnings``."""

    title: str
    lines: list[str]
    table: pd.DataFrame | None = None
    warnings: tuple[WtarWarning, ...] = field(default=())

    def _warnings(self) -> list[str]:
        return [f"{type(note).__name__}: {note}" for note in self.warnings]

    def __repr__(self) -> str:
        def wrapped(lines: list[str]) -> str:
            return "\n".join(textwrap.fill(line, 100, subsequent_indent="  ") for line in lines)

        table = "" if self.table is None else self.table.to_string(float_format=figure, na_rep="")
        parts = [wrapped([self.title, *self.lines]), table, wrapped(self._warnings())]
        return "\n\n".join(part for part in parts if part)

    def to_latex(self, caption: str | None = None) -> str:
        """The table as a LaTeX float, with the sentences and warnings as its notes.

        It needs no package, and users' names are escaped. ``caption`` replaces the title.
        """
        notes = [*self.lines, *self._warnings()]
        return table_environment(self.title if caption is None else caption, self.table, notes)

    def _repr_html_(self) -> str:
        def paragraph(lines: list[str]) -> str:
            return f"<p>{'<br>'.join(map(escape, lines))}</p>" if lines else ""

        table = "" if self.table is None else self.table.to_html(float_format=figure, na_rep="")
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><strong>{escape(self.title)}</strong>'
            f"{paragraph(self.lines)}{table}{paragraph(self._warnings())}</div>"
        )


class Summarised:
    """Shows itself as its summary."""

    def summary(self) -> Summary:
        raise NotImplementedError

    def to_latex(self, caption: str | None = None) -> str:
        """The summary as a LaTeX table. ``caption`` replaces its title."""
        return self.summary().to_latex(caption)

    def __repr__(self) -> str:
        return repr(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()
