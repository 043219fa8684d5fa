"""A threshold's band, its estimate and the threshold variable, drawn on given axes.

Nothing depends on colour alone: a band is shaded or outlined, and lines differ in their dashes.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from bayes_wtar.reporting import style
from bayes_wtar.results.estimates import Estimates
from bayes_wtar.results.threshold_estimates import ThresholdEstimates
from bayes_wtar.thresholds.adaptive.draws import AdaptiveDraws

_HATCHES = ("///", "\\\\\\", "|||", "---")


class MethodBands(NamedTuple):
    """What one method found: for each threshold, ``estimate``, ``lower`` and ``upper`` by date."""

    name: str
    label: str
    frames: list[pd.DataFrame]
    pointwise: list[pd.DataFrame]  # to draw inside them, if any
    level: float
    is_adaptive: bool

    @classmethod
    def of(
        cls,
        name: str,
        estimates: ThresholdEstimates,
        frames: list[pd.DataFrame],
        level: float,
        kind: str,
    ) -> "MethodBands":
        is_adaptive = isinstance(estimates.drawn[0], AdaptiveDraws)
        has_inner = is_adaptive and kind != "pointwise"
        pointwise = estimates.bands(level, "pointwise").frames if has_inner else []
        has_band = any(map(_has_width, frames))
        name = name.removesuffix(" posterior")
        holds = "pointwise" if kind == "pointwise" else "simultaneous"
        label = f"{name}, {100 * level:g}% {holds} band" if has_band else name
        return cls(name, label, frames, pointwise, level, is_adaptive)


def _has_width(band: pd.DataFrame) -> bool:
    return not band["lower"].equals(band["upper"])


def view_limits(estimates: ThresholdEstimates, methods: list[MethodBands]) -> tuple[float, float]:
    """Where bands are cut off: a little beyond the data, the estimates and the finite edges.

    Far outside the data an adaptive band only repeats its prior, so it does not count.
    """
    shown = [estimates.variable.values[0]]
    for method in methods:
        for band in method.frames:
            shown.append((band["estimate"] if method.is_adaptive else band).to_numpy().ravel())
    values = np.ma.masked_invalid(np.concatenate(shown)).compressed()
    margin = 0.1 * np.ptp(values)
    return values.min() - margin, values.max() + margin


def draw_variable(ax: Axes, x: np.ndarray, estimates: ThresholdEstimates) -> None:
    """The threshold variable, at the date whose regime it decides."""
    variable = estimates.variable
    lag = f" (lag {estimates.model.delay})" if isinstance(estimates, Estimates) else ""
    ax.plot(
        x[variable.dates],
        variable.values[0],
        ".",
        color=style.DATA,
        markersize=2.5 if variable.rows > 500 else 4,
        markeredgewidth=0,
        alpha=0.6,
        label=f"threshold variable{lag}",
        rasterized=True,
    )


def draw_method(
    ax: Axes,
    x: np.ndarray,
    method: MethodBands,
    limits: tuple[float, float],
    *,
    number: int = 0,
    shaded: bool = True,
) -> None:
    """A method's estimates and bands. ``number`` is its place among those on these axes."""
    colour, dashes = style.colour(method.name), style.dashes(number)
    for band in filter(_has_width, method.frames):
        edges = band[["lower", "upper"]].to_numpy().T
        is_beyond = (edges < limits[0]) | (edges > limits[1])
        cut = edges.clip(*limits)
        area = ax.fill_between(x, *cut, facecolor="none", linewidth=0)
        area.sticky_edges.y[:] = limits  # An open band runs into the frame, and shows no end.
        if shaded:
            area.set(facecolor=(colour, 0.2), label=method.label)
        else:
            _outline(ax, x, np.where(is_beyond, np.nan, edges), colour, dashes)
        is_open = is_beyond.any(axis=0)
        if (is_open[1:] & is_open[:-1]).any():
            hatched = ax.fill_between(x, cut[0], cut[1], is_open, facecolor="none", linewidth=0)
            hatched.set(edgecolor=(colour, 0.4), hatch=_HATCHES[number % len(_HATCHES)])
            hatched.set_label(f"{method.name}: bounded on one side")
    for band in method.pointwise:
        cut = band[["lower", "upper"]].to_numpy().T.clip(*limits)
        label = f"{100 * method.level:g}% pointwise band"
        ax.fill_between(x, *cut, facecolor=(colour, 0.35), linewidth=0, label=label)
    for band in method.frames:
        ax.plot(x, band["estimate"], dashes, color=colour, linewidth=1.8, label=method.label)


def _outline(ax: Axes, x: np.ndarray, edges: np.ndarray, colour: str, dashes: str) -> None:
    lines = [np.column_stack([ax.convert_xunits(x), edge]) for edge in edges]
    outline = LineCollection(lines, colors=colour, linestyles=dashes, linewidths=0.8)
    ax.add_collection(outline, autolim=False)
