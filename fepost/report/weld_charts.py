"""A weld's two charts: its life along the toe, and its read-out points on the part."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from fepost.arrays import Floats
from fepost.explanation import style
from fepost.mesh.cells import corner_count
from fepost.mesh.shapes import local_centre, unit
from fepost.results.wording import ENDLESS
from fepost.welds.model import Weld

_MOST_DECADES = 4  # of life; where the toe is hardly loaded, it would flatten the rest
_MOST_MARKS = 120


def _life(axes: Axes, weld: Weld, along: Mapping[str, Any], service: float | None) -> None:
    distance, life = np.array(along["distance"]) * weld.mm, np.array(along["life"], float)
    shown = (life > 0) & (life < ENDLESS)
    axes.set_xlabel("distance along the toe from its start, mm")
    if not shown.any():
        axes.plot(distance, 2 * np.array(along["max_amplitude"], float), ".-", color=style.BLUE)
        axes.set(ylabel="largest range, MPa", title="No finite life: the hot-spot stress")
        return
    worst = np.flatnonzero(shown)[life[shown].argmin()]
    axes.plot(distance, np.where(shown, life, np.nan), ".-", color=style.BLUE)
    axes.plot(distance[worst], life[worst], "o", color=style.RED, label="shortest life")
    top = min(life[shown].max(), life[worst] * 10**_MOST_DECADES)
    low = life[worst]
    if service:
        axes.axhline(service, color=style.AMBER, linestyle="--", label="required")
        low, top = min(low, service), max(top, service)
    axes.set(yscale="log", ylabel="life, duty cycles", title="Life along the toe")
    axes.set_ylim(low / 4, top * 4)
    for marked, height, label in (
        (life == 0, low / 3, "no life"),
        (life > top * 3, top * 3, "longer, or no damage"),
    ):
        if marked.any():
            marker, colour = ("^", style.GREY) if height > low else ("v", style.RED)
            at = distance[marked]
            axes.plot(at, np.full(len(at), height), marker, color=colour, ms=4, label=label)
    style.label_plainly(axes.yaxis)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=4)


def _view(weld: Weld, worst: int) -> Floats:
    """Rows: to the right, upwards, and towards the eye, which looks down on the worst place."""
    if weld.plate.skin.kind == "section":
        return np.eye(3)
    normal, across = weld.toe.normals[worst], weld.toe.across[worst]
    eye = unit(normal + 0.45 * across - 0.45 * np.cross(normal, across))
    right = unit(np.cross(normal, eye))
    return np.array([right, np.cross(eye, right), eye])


def _part(axes: Axes, weld: Weld, view: Floats, marks: Floats) -> None:
    """Paints the faces near the marks, those that look away and the far ones first."""
    skin = weld.plate.skin
    faces = skin.body if skin.kind == "section" else skin.faces
    reach = max(1.5 * weld.thickness, 2 * np.linalg.norm(marks[-1] - weld.toe.positions[-1]))
    faces = faces.touching(np.r_[skin.nodes_near(marks, reach), weld.toe.nodes])
    corners, light = [], []
    for group in faces.groups:
        facing = faces.normals(group, local_centre(group.name)[None]) @ view[2]
        columns = np.minimum(np.arange(4), corner_count(group.name) - 1)
        corners.append(faces.positions(group.nodes[:, columns]) @ view.T)
        light.append(facing if skin.kind == "solid" else abs(facing))
    polygons, facing = np.concatenate(corners), np.concatenate(light)
    order = np.lexsort((polygons[..., 2].mean(axis=1), facing > 0))
    colours = np.repeat(0.62 + 0.33 * facing[order, None].clip(0), 3, axis=1)
    axes.add_collection(
        PolyCollection(list(polygons[order, :, :2]), fc=colours, ec="0.55", linewidths=0.3)
    )


def _read_outs(axes: Axes, weld: Weld, worst: int) -> None:
    toe, view = weld.toe, _view(weld, worst)
    paths = np.stack([toe.positions, *(reading.positions for reading in weld.readings)], axis=1)
    _part(axes, weld, view, paths.reshape(-1, 3))
    flat = paths @ view[:2].T
    seen = (toe.normals @ view[2] > 0) | (weld.plate.skin.kind == "section")
    some = flat[seen][:: -(-int(seen.sum()) // _MOST_MARKS)]
    line = np.where(seen[:, None], flat[:, 0], np.nan)
    axes.plot(*(np.vstack([line, line[0]]) if toe.closed else line).T, color=style.INK, label="toe")
    axes.add_collection(LineCollection(list(some), colors=style.BLUE, linewidths=0.6))
    label = "read-out points" if weld.method.distances else "far face"
    axes.plot(*some[:, 1:].reshape(-1, 2).T, ".", color=style.BLUE, ms=5, label=label)
    axes.plot(*flat[0, 0], "s", color=style.INK, mfc="white", label="start")
    for count, path in enumerate(flat[toe.nodes == toe.nodes[worst]]):
        axes.plot(*path.T, "o-", color=style.RED, ms=4, label=None if count else "worst node")
    low, high = flat.min(axis=(0, 1)), flat.max(axis=(0, 1))
    margin = max(2 * weld.thickness, 0.2 * (high - low).max())  # long elements would dwarf the toe
    limits = np.array([low - margin, high + margin]).T
    axes.set(aspect="equal", xlim=limits[0], ylim=limits[1], title="Where the stress is read")
    axes.set_axis_off()
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0.0), ncols=4)


def figure(weld: Weld, along: Mapping[str, Any], worst: int, service: float | None) -> Figure:
    """`along` is the weld's in the summary, and `worst` a place of its toe."""
    with style.styled():
        made = style.titled(style.plain(weld.name), (style.WIDE[0], 4.6))
        if len(along["node"]) > 1:
            _life(made.add_subplot(1, 2, 1), weld, along, service)
        place = (1, 2, 2) if len(along["node"]) > 1 else (1, 1, 1)
        _read_outs(made.add_subplot(*place), weld, worst)
    return made
