"""The report's figures, each drawn for a page and again for a narrow screen."""

import base64
import io
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from bayes_wtar.analysis.comparison import Comparison
from bayes_wtar.interface.posterior import Posterior
from bayes_wtar.interface.results import estimates_of
from bayes_wtar.reporting.check_plots import plot_acf
from bayes_wtar.reporting.estimate_plots import plot_parameters, plot_regimes
from bayes_wtar.reporting.profile_plot import plot_profile
from bayes_wtar.reporting.threshold_plots import panel_count, plot_breaks, plot_comparison

_WIDE, _NARROW = 8.5, 3.8  # inches
_DPI = 150


class Image(NamedTuple):
    """One figure as two PNG files, in Base64."""

    wide: str
    narrow: str


def write_figures(folder: Path, comparison: Comparison) -> dict[str, Image]:
    """Only the wide ones become files."""
    images = {}
    for name, figure in _figures(comparison):
        wide, narrow = _png(figure, _WIDE), _png(figure, _NARROW)
        (folder / f"{name}.png").write_bytes(wide)
        images[name] = Image(base64.b64encode(wide).decode(), base64.b64encode(narrow).decode())
    return images


def _png(figure: Figure, width: float) -> bytes:
    file = io.BytesIO()
    figure.set_figwidth(width)
    FigureCanvasAgg(figure).print_png(file)  # savefig would draw everything twice.
    return file.getvalue()


def _blank(height: float) -> Figure:
    return Figure((_WIDE, height), dpi=_DPI, layout="constrained")


def _figures(comparison: Comparison) -> Iterator[tuple[str, Figure]]:
    posterior, bootstrap, *_ = comparison.results.values()

    rows = panel_count(comparison)
    figure = _blank(2.6 + 1.5 * rows)
    plot_comparison(comparison, figure.subplots(rows, sharex=True, sharey=True))
    yield "threshold", figure

    if estimates_of(bootstrap).estimates_a_constant:
        figure = _blank(5.2)
        top, bottom = figure.subplots(2, sharex=True)
        plot_profile(posterior, top, level=comparison.level).set_xlabel("")
        plot_profile(bootstrap, bottom, level=comparison.level)
        yield "profile", figure

    if isinstance(adaptive := comparison.results.get("adaptive"), Posterior):
        figure = _blank(4.8)
        panels = figure.subplots(2, height_ratios=(3, 1), sharex=True)
        plot_breaks(adaptive, panels, level=comparison.level)
        yield "breaks", figure

    figure = _blank(3.0)
    plot_regimes(comparison, figure.subplots())
    yield "regimes", figure

    count = len(comparison.table)
    rows = -(-count // 3)
    figure = _blank(0.6 + 1.5 * rows)
    plot_parameters(comparison, [figure.add_subplot(rows, 3, k + 1) for k in range(count)])
    yield "parameters", figure

    figure = _blank(4.0)
    top, bottom = figure.subplots(2, sharex=True, sharey=True)
    plot_acf(posterior, top).set_xlabel("")
    plot_acf(bootstrap, bottom)
    yield "residuals", figure
