"""Whether a toe lies where its method assumes: on a plate of that thickness, clear of others."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from fepost.arrays import Floats
from fepost.mesh.cells import joined
from fepost.mesh.shapes import unit
from fepost.mesh.topology import components
from fepost.welds.model import Weld, Welds
from fepost.welds.plate import dot, is_round_bar
from fepost.welds.skin import SHELL, SOLID, Skin
from fepost.welds.toe import feet_on

SAME_THICKNESS = 0.17  # the error that is let pass; a solid is measured on curved facets
_SAMPLES, _PATH_POINTS, _NEAREST_LINKS = 7, 9, 6
_INSET = 0.1  # of the way to the next place; a ray along a side face finds no depth
_CROSSES = 0.6  # the cosine with the path, under which another toe lies across it
_SHELL_CLEARANCE = 0.1  # thicknesses; shells have a kink at a junction, but no peak

# In thicknesses, how far from the toe the first read-out point may be, if others follow and if not.
# The methods' is at most 0.5, but on slender tubes 0.2 (r t)^0.5 comes to a little over 1.
_FARTHEST_FIRST, _FARTHEST_ONLY = 1.2, 0.6
_FARTHEST_ON_EDGE = 5.0  # mm, as in type b


def _depths(weld: Weld) -> Floats:
    """Of the mesh under some of the last read-out points."""
    skin, last = weld.plate.skin, weld.readings[-1]
    some = np.unique(np.linspace(0, len(weld.toe.nodes) - 1, _SAMPLES).astype(int))
    if skin.thickness is not None:
        depths = skin.thickness[last.cells[some]]
    else:
        places = (last if weld.method.distances else weld.toe).positions
        inner = np.where(some > 0, some - 1, min(1, len(places) - 1))
        starts = places[some] + _INSET * (places[inner] - places[some])
        depths = skin.rays.depths(starts, -np.cross(last.across, last.along)[some])[0]
    return depths[np.isfinite(depths)]


def edge_face(weld: Weld) -> tuple[float, float] | None:
    """The width and the depth in mm of a solid's face, if it is a plate's edge."""
    if weld.plate.skin.kind != SOLID or not len(depths := _depths(weld)):
        return None
    width = weld.plate.edge_width(weld.toe.nodes, depth := float(np.median(depths)))
    return (width * weld.mm, depth * weld.mm) if width else None


def other_thickness(weld: Weld) -> float | None:
    """The mesh's thickness in mm under the last read-out point, if it is not the weld's."""
    if weld.method.on_edge:
        return None
    depths = _depths(weld)
    if not len(depths) or (abs(depths / weld.thickness - 1) < SAME_THICKNESS).any():
        return None
    depth, toe = float(np.median(depths)), weld.toe
    if weld.plate.skin.kind == SOLID and is_round_bar(
        toe.positions, toe.normals, toe.across, depth
    ):
        is_radius = abs(depth / 2 / weld.thickness - 1) < SAME_THICKNESS
        return None if is_radius else depth * weld.mm
    return None if edge_face(weld) else depth * weld.mm


def starts_too_far(weld: Weld) -> bool:
    """Whether the job's own `distances` begin beyond the rise of stress towards the toe."""
    if not (distances := weld.table.distances):
        return False
    limit = _FARTHEST_FIRST if len(distances) > 1 else _FARTHEST_ONLY
    if distances[0] <= 1.001 * limit * weld.thickness * weld.mm:
        return False
    on_edge = (weld.seam and weld.seam.is_notch) or edge_face(weld)
    return not (on_edge and distances[0] <= _FARTHEST_ON_EDGE)


def toe_ahead(weld: Weld) -> tuple[Floats, float] | None:
    """Another toe that lies across a read-out path or just beyond it, and how far ahead in mm."""
    from scipy.spatial import KDTree

    plate, toe = weld.plate, weld.toe
    if not len(plate.folds) or not weld.method.distances:
        return None
    links = plate.faces.positions(np.vstack([plate.folds[:, :2], plate.folds[:, 1:]]))
    first, last = weld.readings[0].positions, weld.readings[-1].positions
    points = np.linspace((toe.positions + first) / 2, last, _PATH_POINTS, axis=1)
    nearest = KDTree(links.mean(axis=1)).query(
        points, range(1, min(_NEAREST_LINKS, len(links)) + 1)
    )[1]
    starts, ends = links[nearest, 0], links[nearest, 1]
    feet = feet_on(points[:, :, None], starts, ends)[1]
    way = unit(last - toe.positions)[:, None, None]
    ahead = dot(feet - toe.positions[:, None, None], way)
    shell = plate.skin.kind == SHELL
    clearance = _SHELL_CLEARANCE * weld.thickness if shell else 0.98 * weld.zone_radius
    edges = plate.faces.positions(plate.folds[:, ::2])
    directions = np.tile(unit(edges[:, 1] - edges[:, 0]), (2, 1))[nearest]
    near = np.linalg.norm(feet - points[:, :, None], axis=3) < clearance
    near &= (abs(dot(directions, way)) < _CROSSES) & (ahead > weld.zone_radius)
    return (feet[near][0], float(ahead[near][0]) * weld.mm) if near.any() else None


def edge_beside(weld: Weld) -> tuple[Floats, Floats] | None:
    """A point of a given toe that misses a solid's sharp edge, and the nearest point of that."""
    plate, toe = weld.plate, weld.toe
    if plate.skin.kind == SHELL or not len(plate.folds) or np.isin(toe.nodes, plate.folds).any():
        return None
    edge, middle = plate.faces.positions(np.unique(plate.folds)), toe.positions[len(toe.nodes) // 2]
    apart = np.linalg.norm(edge - middle, axis=1)
    return (middle, edge[apart.argmin()]) if apart.min() < weld.thickness else None


def loose_ends(weld: Weld, welds: Welds) -> Iterator[tuple[Floats, str, float]]:
    """Where a given toe stops on a seam that goes on unassessed: the place, seam and its share."""
    toe = weld.toe
    if weld.seam or toe.closed or toe.nodes[0] == toe.nodes[-1]:
        return
    taken = joined(other.toe.nodes for other in welds if other.plate.skin is weld.plate.skin)
    for seam, share in welds.seams.items():
        along_it = seam.skin is weld.plate.skin and np.isin(seam.edges, toe.nodes).all(axis=1).any()
        if along_it and share < 1 and not seam.is_corner:
            open_edges = seam.edges[~np.isin(seam.edges, taken).all(axis=1)]
            if len(ends := np.flatnonzero(np.isin(toe.nodes[[0, -1]], open_edges))):
                yield toe.positions[[0, -1]][ends[-1]], seam.name, share


def touching_bodies(skins: Sequence[Skin], gap: float) -> int:
    """How many bodies share no node with another, but come within `gap` of the box round it."""
    boxes: list[tuple[Floats, Floats]] = []
    for skin in skins:
        groups, nodes = skin.body.groups, skin.body.nodes()
        first = joined(np.repeat(group.nodes[:, 0], group.nodes.shape[1]) for group in groups)
        body = components(len(skin.body.points), first, joined(g.nodes.ravel() for g in groups))[
            nodes
        ]
        order = np.argsort(body, kind="stable")
        starts = np.flatnonzero(np.diff(body[order], prepend=-1))
        at = skin.body.positions(nodes[order])
        boxes += zip(np.minimum.reduceat(at, starts), np.maximum.reduceat(at, starts), strict=True)
    pairs = combinations(enumerate(boxes[:500]), 2)
    near = (
        (i, j)
        for (i, a), (j, b) in pairs
        if (a[0] <= b[1] + gap).all() and (b[0] <= a[1] + gap).all()
    )
    return len({each for pair in near for each in pair})
