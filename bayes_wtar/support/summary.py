"""Text and tables that print well in a terminal, in a notebook and in a paper."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from html import escape
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_wtar.checks import instance, listed
from bayes_wtar.errors import InputError, WtarWarning
from bayes_wtar.support.latex.frames import frame_grid
from bayes_wtar.support.latex.layout import table_environment
from bayes_wtar.support.latex.models import Measure, Report, models_grid, models_notes
from bayes_wtar.support.latex.text import escaped, note, warning_note
from bayes_wtar.support.terminal import folded, wrapped


def figure(value: float) -> str:
    """Four significant digits, without an exponent for everyday magnitudes."""
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.4g}"


class Paper(NamedTuple):
    """What a paper shows in place of a summary's lines and table: models, or another table."""

    lines: Sequence[str] = ()
    table: pd.DataFrame | None = None
    reports: Sequence[Report] = ()
    measures: Sequence[Measure] = ()


@dataclass(frozen=True, repr=False, eq=False)
class Summary:
    """A result as text and HTML: a title, a few sentences, a ``table`` and the ``warnings``."""

    title: str
    lines: list[str]
    table: pd.DataFrame | None = None
    warnings: tuple[WtarWarning, ...] = ()
    _: KW_ONLY
    _paper: Paper | Callable[[], Paper] | None = None  # a function, if it is slow to make
    _readable: pd.DataFrame | None = None  # the table as printed, if its labels are reworded

    def _warnings(self) -> list[str]:
        return [f"{type(warning).__name__}: {warning}" for warning in self.warnings]

    def _shown(self) -> pd.DataFrame | None:
        return self.table if self._readable is None else self._readable

    def __repr__(self) -> str:
        table = self._shown()
        parts = [
            "\n".join(map(wrapped, [self.title, *self.lines])),
            "" if table is None else folded(table, figure),
            "\n".join(map(wrapped, self._warnings())),
        ]
        return "\n\n".join(part for part in parts if part)

    def to_latex(
        self, caption: str | None = None, *, beside: Any = (), robust: bool = False
    ) -> str:
        """A table for a paper, as a LaTeX float with its notes in words.

        A model has its regimes side by side, with standard errors or intervals under the
        estimates. The rules are those of booktabs if it is loaded, but no package is needed.
        The notes say what each warning found; advice that is code stays as a comment.

        Parameters
        ----------
        caption
            Plain text, in place of the title.
        beside
            Further fits, bootstraps or posteriors for the same table, or their summaries, such as
            ``post.summary(0.9)``. If the page is too narrow for all regimes side by side, each
            model gets one column.
        robust
            Whether least-squares fits show White's standard errors.

        Examples
        --------
        >>> y = np.log10(wt.datasets.load("lynx"))
        >>> one, two = (wt.fit_cls(wt.TAR(y, wt.Constant(), order=p, delay=2)) for p in (2, 3))
        >>> "$y_{t-3}$" in one.to_latex("The lynx", beside=[two], robust=True)
        True
        """
        instance("caption", caption, (str, type(None)), "text; further results go in beside=")
        instance("robust", robust, (bool, np.bool_), "True or False")
        paper, title = _paper_of(self) or Paper(self.lines, self._shown()), self.title
        if others := _summaries(beside):
            reports = [report for each in (self, *others) for report in reports_of(each)]
            paper, title = Paper(reports=reports), "Threshold models"
        notes = list(map(note, paper.lines))
        grid = None if paper.table is None else frame_grid(paper.table)
        if paper.reports:
            grid = models_grid(paper.reports, paper.measures, robust=bool(robust))
            notes = [*models_notes(paper.reports, robust=robust), *[r"\par"] * bool(notes), *notes]
        else:
            notes += [warning_note(str(warning)) for warning in self.warnings]
        return table_environment(escaped(title if caption is None else caption), grid, notes)

    def _repr_html_(self) -> str:
        def paragraph(lines: list[str]) -> str:
            return f"<p>{'<br>'.join(map(escape, lines))}</p>" if lines else ""

        shown = self._shown()
        table = "" if shown is None else shown.to_html(float_format=figure, na_rep="")
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><strong>{escape(self.title)}</strong>'
            f"{paragraph(self.lines)}{table}{paragraph(self._warnings())}</div>"
        )


class Summarised:
    """Shows itself as its summary."""

    def summary(self) -> Summary:
        raise NotImplementedError

    def to_latex(
        self, caption: str | None = None, *, beside: Any = (), robust: bool = False
    ) -> str:
        return self.summary().to_latex(caption, beside=beside, robust=robust)

    to_latex.__doc__ = Summary.to_latex.__doc__

    def __repr__(self) -> str:
        return repr(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def _summaries(given: Any) -> list[Summary]:
    results = listed("beside", given) if isinstance(given, Iterable) else [given]
    for each in results:
        instance("Each of beside", each, (Summary, Summarised), "a fit, a bootstrap or a posterior")
    return [each.summary() if isinstance(each, Summarised) else each for each in results]


def _paper_of(summary: Summary) -> Paper | None:
    paper = summary._paper  # noqa: SLF001
    return paper() if callable(paper) else paper


def reports_of(summary: Summary) -> Sequence[Report]:
    """The models that a summary is about."""
    paper = _paper_of(summary)
    if paper is None or not paper.reports:
        raise InputError(
            f"beside= joins fits, bootstraps and posteriors, and {summary.title!r} is none: "
            "give it a table of its own."
        )
    return paper.reports
