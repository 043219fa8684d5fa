"""Cells of LaTeX laid out as a float that fits an article's page."""

import re
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import NamedTuple

from bayes_wtar.support.latex.numbers import aligned

_PAGE_WIDTH = 74.0  # digits of small type, in the standard classes at any size
_PAGE_LINES = 44  # under the caption
_HEADING_LINES = 3
_NOTE_WIDTH = 95  # characters of a note that take the height of a row
_GAP = 1.8  # digits between columns
_LONGEST_TEXT = 34  # digits; a wider column of text is set as paragraphs
_WITHOUT_BOOKTABS = [
    r"\providecommand{\toprule}{\noalign{\hrule height.08em\vskip.65ex}}",
    r"\providecommand{\midrule}{\noalign{\vskip.4ex\hrule height.05em\vskip.65ex}}",
    r"\providecommand{\bottomrule}{\noalign{\vskip.4ex\hrule height.08em}}",
    r"\providecommand{\addlinespace}{\noalign{\vskip.5em}}",
    r"\ifdefined\cmidrule\else\def\cmidrule(#1)#2{}\fi",
]


class Column(NamedTuple):
    heading: str
    group: tuple[str, ...] = ()  # headings above it, which equal neighbours share
    is_text: bool = False


class Row(NamedTuple):
    """A cell of None widens the one before it. A row without cells is a panel's title."""

    labels: list[str]
    cells: list[str | None]
    above: str = ""  # a rule or a space
    is_attached: bool = False  # to the row before it, on the same page


@dataclass(frozen=True)
class Grid:
    labels: list[str]  # the headings of the rows' labels
    columns: list[Column]
    rows: list[Row]

    def part(self, start: int, stop: int) -> "Grid":
        """Only these columns."""
        rows = [row._replace(cells=row.cells[start:stop]) for row in self.rows]
        return replace(self, columns=self.columns[start:stop], rows=rows)

    @property
    def fits(self) -> bool:
        widths = [_column_width(*each) for each in _by_column(self)]
        return sum(widths) + _GAP * (len(widths) - 1) <= _PAGE_WIDTH


def table_environment(caption: str, grid: Grid | None, notes: list[str]) -> str:
    """A float with the notes beneath. A wide table is folded, and a long one is continued."""
    printed = [line for line in "\n".join(notes).splitlines() if not line.startswith("%")]
    height = sum(1 + len(part) // _NOTE_WIDTH for part in " ".join(printed).split(r"\par"))
    pages = [
        [line for piece in page for line in (*_tabular(piece), r"\par\medskip")]
        for page in _pages([] if grid is None else _folded(grid), height)
    ]
    if notes:
        pages[-1] += [r"\begin{minipage}{\linewidth}\footnotesize", *notes, r"\end{minipage}"]
    lines = []
    for number, page in enumerate(pages):
        lines += [r"\begin{table}[htbp]", *_WITHOUT_BOOKTABS]
        lines += [r"\centering\small\setlength{\tabcolsep}{4pt}"]
        if number:
            lines += [r"\addtocounter{table}{-1}", rf"\caption[]{{{caption} (continued)}}"]
        else:
            lines += [rf"\caption{{{caption}}}"]
        lines += [r"\smallskip", *page, r"\end{table}"]
    return "\n".join(lines) + "\n"


def _folded(grid: Grid) -> list[Grid]:
    """Blocks of as many columns as fit, each with the rows' labels."""
    blocks, start = [], 0
    for stop in range(1, len(grid.columns)):
        is_joined = any(row.cells and row.cells[stop] is None for row in grid.rows)
        if not (is_joined or grid.part(start, stop + 1).fits):
            blocks.append(grid.part(start, stop))
            start = stop
    return [*blocks, grid.part(start, len(grid.columns))]


def _pages(blocks: list[Grid], notes: int) -> list[list[Grid]]:
    """The tables on each page. The last leaves room for so many lines of notes."""
    pages: list[list[Grid]] = [[]]
    room = _PAGE_LINES
    for block in blocks:
        runs = _unbroken_runs(block.rows)
        rows: list[Row] = []
        for number, run in enumerate(runs):
            is_last = block is blocks[-1] and number == len(runs) - 1
            needed = len(rows) + len(run) + notes * is_last + _HEADING_LINES
            if needed > room and (rows or pages[-1]):
                pages[-1] += [replace(block, rows=rows)] if rows else []
                pages.append([])
                rows, room = [], _PAGE_LINES
            rows += run
        pages[-1].append(replace(block, rows=rows))
        room -= len(rows) + _HEADING_LINES
    return pages


def _unbroken_runs(rows: list[Row]) -> list[list[Row]]:
    """Each section between rules stays on one page if it is short, and else each estimate."""

    def split(rows: list[Row], starts: list[bool]) -> list[list[Row]]:
        edges = [k for k, is_start in enumerate(starts) if is_start or k == 0]
        return [rows[start:stop] for start, stop in pairwise([*edges, len(rows)])]

    runs = []
    for section in split(rows, [bool(row.above) for row in rows]):
        is_short = len(section) <= _PAGE_LINES // 2
        runs += [section] if is_short else split(section, [not row.is_attached for row in section])
    return runs


def _by_column(grid: Grid) -> list[tuple[Column, list[str]]]:
    """Every column, the labels first, with each row's cell. A widened cell counts as empty."""
    columns = [Column(heading, is_text=True) for heading in grid.labels] + grid.columns
    rows = []
    for row in grid.rows:
        cells = [*row.labels, *row.cells] if row.cells else [""] * len(columns)
        after = [*cells[1:], ""]
        rows.append(["" if b is None else a or "" for a, b in zip(cells, after, strict=True)])
    return [(column, aligned([row[k] for row in rows])) for k, column in enumerate(columns)]


def _width(latex: str) -> float:
    """Roughly, in digits."""
    text = re.sub(r"\\(phantom|mathrm)", "", latex).replace(r"\times", "--")
    text = re.sub(r"\\([a-zA-Z]+|.)", "X", text)
    text = re.sub(r"[${}_^]", "", text)
    narrow, wide = sum(c in " .,()[]fijlrt" for c in text), sum(c in "-<mw" for c in text)
    return len(text) - 0.35 * narrow + 0.55 * (wide + sum(map(str.isupper, text)))


def _column_width(column: Column, cells: list[str]) -> float:
    width = max(map(_width, [*column.heading.split(r"\\"), *cells]))
    return min(width, _LONGEST_TEXT) if column.is_text else width


def _specifier(column: Column, cells: list[str]) -> str:
    if not column.is_text:
        return "c"
    return f"p{{{_LONGEST_TEXT / 2:g}em}}" if _column_width(column, cells) == _LONGEST_TEXT else "l"


def _tabular(grid: Grid) -> list[str]:
    columns = _by_column(grid)
    specifiers = [_specifier(*each) for each in columns]
    lines = [rf"\begin{{tabular}}{{@{{}}{''.join(specifiers)}@{{}}}}", r"\toprule"]
    lines += [*_headings([column for column, _ in columns]), r"\midrule"]
    for number, row in enumerate(grid.rows):
        if row.above and number:
            lines.append(row.above)
        if not row.cells:
            lines.append(
                rf"\multicolumn{{{len(columns)}}}{{@{{}}l}}{{\emph{{{row.labels[0]}}}}} \\*"
            )
            continue
        given, cells = [*row.labels, *row.cells], []
        starts = [k for k, cell in enumerate(given) if cell is not None]
        for start, stop in zip(starts, [*starts[1:], len(given)], strict=True):
            text = columns[start][1][number]
            if specifiers[start].startswith("p") and _width(text) > _LONGEST_TEXT:
                text = rf"\raggedright\let\\\tabularnewline {text}"
            cells.append(text if stop == start + 1 else _spanning(stop - start, given[start] or ""))
        lines.append(_line(cells))
    return [*lines, r"\bottomrule", r"\end{tabular}"]


def _headings(columns: list[Column]) -> list[str]:
    lines, depth = [], max(len(column.group) for column in columns)
    for level in range(1, depth + 1):
        cells, rules, start = [], "", 1
        for group, members in groupby(column.group[:level] for column in columns):
            count = len(list(members))
            cells.append(_spanning(count, group[-1] if group else ""))
            if group and level == depth:
                rules += rf"\cmidrule(lr){{{start}-{start + count - 1}}}"
            start += count
        lines.append(_line(cells) + rules)
    return [*lines, _line([_stacked(column.heading) for column in columns])]


def _stacked(heading: str) -> str:
    return (
        rf"\begin{{tabular}}[b]{{@{{}}c@{{}}}}{heading}\end{{tabular}}"
        if r"\\" in heading
        else heading
    )


def _spanning(count: int, text: str) -> str:
    return text if count == 1 else rf"\multicolumn{{{count}}}{{c}}{{{text}}}"


def _line(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"
