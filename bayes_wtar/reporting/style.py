"""What all figures share: colours, safe labels and axes that survive outliers."""

from collections.abc import Iterable
from typing import Any

import matplotlib.dates
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.ticker import FuncFormatter, MaxNLocator

from bayes_wtar.reporting.fonts import make_legible
from bayes_wtar.support.dates import as_times
from bayes_wtar.support.series import centre_and_scale

# The Okabe-Ito palette, which stays distinct under colour blindness.
_COLOURS = {
    "posterior": "#0072B2",
    "bootstrap": "#D55E00",
    "exact": "#009E73",
    "adaptive": "#882255",
    "least": "#D55E00",
}
_SPARE = ("#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", "--", "-.", ":")
DATA = "#555555"


def colour(name: str) -> str:
    """A method's colour, from its name in a comparison or in words."""
    stem, _, number = name.split()[0].partition("_")
    return _SPARE[(int(number) - 2) % len(_SPARE)] if number else _COLOURS[stem]


def tint(colour: str, strength: float) -> tuple[float, ...]:
    """Mixed with white. Unlike a transparent colour, it looks the same on top of another."""
    return tuple(1 - strength * (1 - part) for part in to_rgb(colour))


def dashes(number: int) -> str:
    """What tells the methods in one panel apart without colour."""
    return _DASHES[number % len(_DASHES)]


def text(name: object, otherwise: str = "y") -> str:
    """A user's name for a label. Matplotlib would read two dollar signs as mathematics."""
    return otherwise if name is None else str(name).replace("$", r"\$")


def rounded(values: Iterable[float], width: float) -> list[str]:
    """All with the same decimals: those that give an interval of this width three digits."""
    if not 1e-6 < width < 1e9:
        return [f"{value:.6g}".replace("-", "−") for value in values]
    decimals = max(0, 2 - int(np.floor(np.log10(width))))
    return [f"{value:z.{decimals}f}".replace("-", "−") for value in values]


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (10, 4.2)) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=size, layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def grid_or_new(
    axes: Any, rows: int, columns: int, size: tuple[float, float], **layout: Any
) -> np.ndarray:
    if axes is None:
        import matplotlib.pyplot as plt

        axes = plt.subplots(rows, columns, figsize=size, layout="constrained", **layout)[1]
    return np.ravel(axes)


class _DateLocator(matplotlib.dates.AutoDateLocator):
    """Fewer dates on a narrow axis, as Matplotlib already has it for numbers."""

    def get_locator(self, dmin: Any, dmax: Any) -> Any:
        room = self.axis.get_tick_space()  # type: ignore[union-attr]
        self.minticks = int(np.clip(room // 2 - 1, 2, 4))
        self.maxticks = dict.fromkeys(self.maxticks, 2 * self.minticks + 2)
        return super().get_locator(dmin, dmax)


def time_axis(ax: Axes, index: pd.Index) -> np.ndarray:
    """Label the horizontal axis, and return where the index lies on it."""
    times = as_times(index) if index.inferred_type != "string" else None
    if times is None:
        whole_steps(ax, "time")
        return index.to_numpy() if index.dtype.kind in "iuf" else np.arange(len(index))
    locator = _DateLocator()
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(matplotlib.dates.ConciseDateFormatter(locator))
    ax.set_xlabel("date")
    return times.tz_localize(None).to_numpy()


def value_axis(ax: Axes, values: np.ndarray, label: str) -> None:
    """Label the vertical axis. If outliers would flatten the rest, compress it away from the
    median by an inverse hyperbolic sine, which hides nothing. Call this after drawing."""
    centre, scale = centre_and_scale(np.sort(values[~np.isnan(values)]))
    ends = np.array(ax.dataLim.intervaly)
    if scale == 0 or ends[1] - ends[0] < 30 * scale:
        make_legible(ax.set_ylabel(label))
        return

    def forward(y: np.ndarray) -> np.ndarray:
        return np.arcsinh((y - centre) / (2 * scale))

    def backward(u: Any) -> np.ndarray:
        return centre + 2 * scale * np.sinh(u)

    ax.set_yscale("function", functions=(forward, backward))
    low, high = forward(ends)
    ticks = []
    for u in np.linspace(low, high, 7):
        unit = 10 ** np.floor(np.log10(backward(u + (high - low) / 12) - backward(u)))
        ticks.append(np.round(backward(u) / unit) * unit + 0.0)
    ax.set_yticks(np.unique(ticks))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y:.10g}"))
    ax.set_ylim(*backward(np.array([low, high]) + 0.03 * (high - low) * np.array([-1, 1])))
    make_legible(ax.set_ylabel(f"{label}\n(axis compressed)"))


def stack(panels: np.ndarray, values: np.ndarray, label: str) -> None:
    """Give a column of panels one vertical scale, as :func:`value_axis` does, and label it once."""
    corners = np.vstack([ax.dataLim.get_points() for ax in panels])
    for ax in panels:
        ax.update_datalim(corners)
        ax.autoscale_view()
        value_axis(ax, values, label)
        if ax is not panels[(len(panels) - 1) // 2]:
            ax.set_ylabel("")
        if ax is not panels[-1]:
            ax.set_xlabel("")


def whole_steps(ax: Axes, label: str) -> None:
    ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    ax.set_xlabel(label)
