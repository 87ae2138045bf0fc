"""One picture of all the seams on the part's outline, coloured by life and numbered by rank."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from fepost.arrays import Floats
from fepost.explanation import style
from fepost.mesh.geometry import sample
from fepost.mesh.shapes import unit
from fepost.results.wording import ENDLESS
from fepost.welds.model import Weld, Welds
from fepost.welds.skin import SECTION, Skin

_MOST_LINES, _MOST_NUMBERS, _DECADES = 40_000, 60, 3
_COLOURS = LinearSegmentedColormap.from_list(
    "life", [style.RED, style.AMBER, "#3f9b6b", style.BLUE]
)


class Ranked(NamedTuple):
    """A row of the table: its toes, its shortest life, and where that is."""

    toes: Sequence[Weld]
    life: float
    position: Floats


def _outline(skin: Skin) -> Floats:
    """Segments along the folds and free edges, or round a plane section."""
    if skin.kind == SECTION:
        ends = np.concatenate([group.nodes[:, :2] for group in skin.faces.groups])
    else:
        rough = np.flatnonzero(~skin.sides.smooth)
        ends = skin.sides.nodes[rough[np.unique(skin.sides.edge[rough], return_index=True)[1]], ::2]
    return skin.faces.positions(ends[sample(len(ends), _MOST_LINES)])


def _view(points: Floats) -> Floats:
    """(3, 2): to the right and upwards, seen askew with the part's longest side across the page."""
    extent = np.ptp(points, axis=0)
    short, middle, long = np.eye(3)[np.argsort(extent, kind="stable")]
    if extent[2] == 0:
        return np.eye(3)[:, :2]
    short = short * np.sign(np.cross(long, middle) @ short)
    eye = unit(0.8 * short - middle + 0.45 * long)
    right = unit(np.cross(short, eye))
    return np.column_stack([right, np.cross(eye, right)])


def _segments(positions: Floats, *, closed: bool = False) -> Floats:
    positions = np.vstack([positions, positions[0] if closed else positions[-1]])
    return np.stack([positions[:-1], positions[1:]], axis=1)


def figure(welds: Welds, ranked: Sequence[Ranked]) -> Figure:
    skins = dict.fromkeys([*welds.skins, *(weld.plate.skin for weld in welds)])
    outline = np.concatenate([_outline(skin) for skin in skins])
    every = np.concatenate([outline.reshape(-1, 3), *(weld.toe.positions for weld in welds)])
    view = _view(every)
    lives = np.array([row.life for row in ranked])
    finite = lives[(lives > 0) & (lives < ENDLESS)]
    low = finite.min() if len(finite) else 1.0
    scale = LogNorm(low, np.clip(finite.max(initial=0), 100 * low, 10**_DECADES * low))
    with style.styled():
        made = style.titled("The seams, numbered as in the table", (style.WIDE[0], 6.4))
        axes = made.add_subplot()
        axes.add_collection(LineCollection(list(outline @ view), colors="0.78", linewidths=0.6))
        left = [s for s, share in welds.seams.items() if share < 1 and not s.is_corner]
        if left:
            lines = np.concatenate([_segments(seam.positions) for seam in left]) @ view
            axes.add_collection(
                LineCollection(list(lines), colors="0.35", label="seam that is not assessed")
            )
            axes.legend(loc="upper right")
        for rank, row in list(enumerate(ranked, 1))[::-1]:
            colour = _COLOURS(scale(max(row.life, low)))
            lines = np.concatenate(
                [_segments(w.toe.positions, closed=w.toe.closed) for w in row.toes]
            )
            axes.add_collection(LineCollection(list(lines @ view), colors=[colour], linewidths=2.2))
            if rank <= _MOST_NUMBERS:
                x, y = row.position @ view
                axes.plot(x, y, "o", color=colour, mec="white", ms=6)
                halo = [withStroke(linewidth=2.5, foreground="white")]
                axes.annotate(
                    str(rank), (x, y), (4, 4), textcoords="offset points", path_effects=halo
                )
        axes.autoscale_view()
        axes.set_aspect("equal")
        axes.set_axis_off()
        if len(finite) > 1:
            bar = made.colorbar(
                LineCollection([], norm=scale, cmap=_COLOURS), ax=axes, shrink=0.6, extend="max"
            )
            bar.set_label("shortest life of the seam, duty cycles")
            style.label_plainly(bar.ax.yaxis)
    return made
