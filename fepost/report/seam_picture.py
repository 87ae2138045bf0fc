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
_NOT_ASSESSED = (
    (False, "solid", "seam that is not assessed"),
    (True, "dashed", "corner that is taken as bent"),
)
_COLOURS = LinearSegmentedColormap.from_list(
    "life", [style.AMBER, "#3f9b6b", style.BLUE]
).with_extremes(under=style.RED)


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


def _silhouette(skin: Skin, view: Floats) -> Floats:
    """Segments where a smooth surface turns away from the eye, as at the flanks of a tube."""
    sides = skin.sides
    if skin.kind == SECTION or not sides.smooth.any():
        return np.empty((0, 2, 2))
    ends = skin.faces.positions(sides.nodes[:, ::2]) @ view
    sums = [np.bincount(sides.face, axis) for axis in ends.mean(axis=1).T]
    centres = np.column_stack(sums) / np.bincount(sides.face)[:, None]
    smooth = np.flatnonzero(sides.smooth)
    pairs = smooth[np.argsort(sides.edge[smooth], kind="stable")].reshape(-1, 2)
    ends = ends[pairs[:, 0]]
    square = (ends[:, 1] - ends[:, 0])[:, ::-1] * [1, -1]
    beside = ((centres[sides.face[pairs]] - ends[:, :1]) * square[:, None]).sum(axis=2)
    ends = ends[beside.prod(axis=1) > 0]  # both faces lie on one side of their edge
    return ends[sample(len(ends), _MOST_LINES)]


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


def figure(welds: Welds, ranked: Sequence[Ranked], required: float | None) -> Figure:
    """Only a seam that falls short of the `required` life is red."""
    skins = dict.fromkeys([*welds.skins, *(weld.plate.skin for weld in welds)])
    outline = np.concatenate([_outline(skin) for skin in skins])
    every = np.concatenate([outline.reshape(-1, 3), *(weld.toe.positions for weld in welds)])
    view = _view(every)
    lives = np.array([row.life for row in ranked])
    finite = lives[(lives > 0) & (lives < ENDLESS)]
    low = required or (finite.min() if len(finite) else 1.0)
    scale = LogNorm(low, np.clip(finite.max(initial=0), 100 * low, 10**_DECADES * low))
    with style.styled():
        made = style.titled("The seams, numbered as in the table", (style.WIDE[0], 6.4))
        axes = made.add_subplot()
        edges = np.concatenate([outline @ view, *(_silhouette(skin, view) for skin in skins)])
        axes.add_collection(LineCollection(list(edges), colors="0.7", linewidths=0.6))
        for corners, dashes, label in _NOT_ASSESSED:
            left = [s for s, share in welds.seams.items() if share < 1 and s.is_corner == corners]
            if left:
                paths = [seam.positions @ view for seam in left]
                axes.add_collection(
                    LineCollection(paths, colors="0.35", linestyles=dashes, lw=1.2, label=label)
                )
                axes.legend(loc="upper right")
        for rank, row in list(enumerate(ranked, 1))[::-1]:
            colour = style.RED if row.life < low else _COLOURS(scale(row.life))
            lines = np.concatenate(
                [_segments(w.toe.positions, closed=w.toe.closed) for w in row.toes]
            )
            axes.add_collection(LineCollection(list(lines @ view), colors=[colour], linewidths=2.2))
            if rank <= _MOST_NUMBERS:
                on_toe = np.linalg.norm(lines[:, 0] - row.position, axis=1).argmin()
                x, y = lines[on_toe, 0] @ view
                axes.plot(x, y, "o", color=colour, mec="white", ms=6)
                halo = [withStroke(linewidth=2.5, foreground="white")]
                axes.annotate(
                    str(rank), (x, y), (4, 4), textcoords="offset points", path_effects=halo
                )
        axes.autoscale_view()
        axes.set_aspect("equal")
        axes.set_axis_off()
        if len(finite) and low < ENDLESS:
            colours = LineCollection([], norm=scale, cmap=_COLOURS)
            bar = made.colorbar(colours, ax=axes, shrink=0.6, extend="both" if required else "max")
            red = "\nred: under the required life" if required else ""
            bar.set_label(f"shortest life of the seam, duty cycles{red}")
            style.label_plainly(bar.ax.yaxis)
    return made
