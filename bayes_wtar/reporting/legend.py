"""A legend above the axes, whose entries wrap like words at any width of the figure."""

from collections import defaultdict
from collections.abc import Container

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.offsetbox import HPacker, VPacker
from matplotlib.transforms import Bbox


def legend_above(ax: Axes, *, omit: Container[str] = ()) -> None:
    """Artists that share a label, such as a line and its band, share an entry."""
    artists = defaultdict(list)
    for artist, label in zip(*ax.get_legend_handles_labels(), strict=True):
        if label not in omit:
            artists[label].append(artist)
    legend = ax.legend(
        [tuple(each) for each in artists.values()],
        list(artists),
        loc="lower left",
        bbox_to_anchor=(0, 1),
        borderaxespad=0,
        handletextpad=0.5,
        frameon=False,
        fontsize="small",
    )
    # A legend's box holds a title and a row of columns. Here there is one column.
    columns = legend.findobj(HPacker)[-1].get_children()
    if columns:
        columns[0] = _WrappedEntries(ax, columns[0].get_children(), legend.prop.get_size())


class _WrappedEntries(VPacker):
    """Rows of entries, filled anew whenever the figure is laid out."""

    def __init__(self, ax: Axes, entries: list[Artist], font_size: float) -> None:
        super().__init__(sep=0.3 * font_size, align="left", children=list(entries))
        self.set_figure(ax.figure)
        self._ax, self._entries = ax, entries
        self._gap = 1.2 * font_size  # in points

    def get_bbox(self, renderer: RendererBase) -> Bbox:
        room, gap = _nominal_width(self._ax), renderer.points_to_pixels(self._gap)
        rows: list[HPacker] = []
        filled = float("inf")
        for entry in self._entries:
            width = entry.get_bbox(renderer).width  # type: ignore[attr-defined]
            if filled + width > room:
                rows.append(HPacker(sep=self._gap, children=[]))
                rows[-1].set_figure(self._ax.figure)
                filled = 0.0
            rows[-1].get_children().append(entry)
            filled += width + gap
        self.get_children()[:] = rows
        return super().get_bbox(renderer)


def _nominal_width(ax: Axes) -> float:
    """In pixels, before any layout engine moves the axes to make room for this very legend."""
    place = ax.get_subplotspec()
    if place is None:
        return ax.bbox.width
    return place.get_position(ax.figure).width * ax.figure.bbox.width  # type: ignore[arg-type]
