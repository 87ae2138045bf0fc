"""Places where parts of a mesh meet or overlap with no seam near, as at a weld that is tied.

They are found from distances alone, so they also show what the search for seams has missed.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.welds.model import Welds
from fepost.welds.skin import SHELL, Skin

_TOUCHES = 1.1  # over half the sum of two shells' thicknesses
_NEAR = 2.5  # thicknesses from a seam or a toe
_WEDGE = 8.0  # and gaps besides, since an edge may leave a seam at as little as 7 degrees
_FILM = 0.02  # thicknesses; the widest gap between solids that touch


def _thickness(skin: Skin, cells: Ints, usual: float) -> Floats:
    """0 for a solid, whose faces are its outside."""
    if skin.thickness is None:
        return np.zeros(len(cells))
    return np.nan_to_num(skin.thickness[cells], nan=usual)


def _edges_on(shells: Skin, other: Skin, usual: float) -> Iterator[Floats]:
    """The points of free edges that lie on another patch, and do not just rise from its seam."""
    from scipy.spatial import KDTree

    sides = shells.sides
    if not len(free := np.flatnonzero(sides.free)):
        return
    points = shells.faces.positions(sides.nodes[free, ::2]).mean(axis=1)
    own = _thickness(shells, sides.cells[sides.face[free]], usual)
    reach = _TOUCHES * (own.max() + _thickness(other, other.sides.cells, usual).max()) / 2
    patch = sides.patches[sides.face[free]] if other is shells else np.full(len(free), -1)
    for label, (low, high) in enumerate(other.boxes):
        in_box = ((points >= low - reach) & (points <= high + reach)).all(axis=1)
        if len(rows := np.flatnonzero(in_box & (patch != label))):
            probe = other.patch(label).locator.probe(points[rows], tolerance=reach, slack=0.0)
            gaps = _TOUCHES * (own[rows] + _thickness(other, probe.cells, usual)) / 2
            folds = other.faces.positions(other.patch(label).folds.ravel())
            to_seam = KDTree(folds).query(points[rows])[0]
            rises = to_seam < _NEAR * usual + _WEDGE * probe.distances
            yield points[rows[probe.found & (probe.distances <= gaps) & ~rises]]


def _covered_faces(solid: Skin, usual: float) -> Floats:
    """The middles of outer faces that have the solid before them too."""
    points, normals = solid.middles
    covered = solid.inside.probe(points + _FILM * usual * normals, slack=0.0).found
    return points[covered]


def far_from_seams(welds: Welds, points: Floats) -> Ints:
    """The rows of the points that no seam or toe is near, the farthest first."""
    from scipy.spatial import KDTree

    lines = [seam.positions for seam in welds.seams] + [weld.toe.positions for weld in welds]
    middles = [(line[1:] + line[:-1]) / 2 for line in lines]
    apart = KDTree(np.concatenate(lines + middles)).query(points)[0]
    far = np.flatnonzero(apart > _NEAR * welds.thickest)
    return far[np.argsort(-apart[far], kind="stable")]


def bare_contacts(welds: Welds) -> Floats:
    """(places, 3), the farthest from any seam or toe first."""
    found: list[Floats] = [np.empty((0, 3))]
    for skin, other in product(welds.skins, repeat=2):
        if skin.kind == SHELL:
            found += _edges_on(skin, other, welds.thickest)
        elif skin is other:
            found.append(_covered_faces(skin, welds.thickest))
    points = np.concatenate(found)
    return points[far_from_seams(welds, points)]
