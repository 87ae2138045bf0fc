"""Tight re-entrant radii of solids. A toe that is modelled with one is not found as a seam."""

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.mesh.topology import components
from fepost.welds.plate import dot
from fepost.welds.skin import Skin

_LEAST_TURN = np.radians(15.0)  # from the middle of its first face to that of its last


def _side_lengths(skin: Skin) -> Floats:
    """1 in a plane section, whose sides are points."""
    if skin.faces.dimension == 1:
        return np.ones(len(skin.sides.face))
    ends = skin.faces.positions(skin.sides.nodes[:, ::2])
    return np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)


def fillet_nodes(skin: Skin, radius: float) -> Ints:
    """Those of hollows under `radius` that run out smoothly, as the wall of a hole does not."""
    sides, (middles, normals) = skin.sides, skin.middles
    smooth = np.flatnonzero(sides.smooth)
    pairs = smooth[np.argsort(sides.edge[smooth], kind="stable")].reshape(-1, 2)
    first, second = sides.face[pairs.T]
    step = middles[second] - middles[first]
    tight = radius * dot(normals[first] - normals[second], step) > dot(step, step)
    hollow = np.zeros(len(middles), bool)
    hollow[first[tight]] = hollow[second[tight]] = True
    inner = hollow[first] & hollow[second]
    strip = components(len(middles), first[inner], second[inner])

    border = np.where(sides.smooth, 1.0, -1.0) * _side_lengths(skin)
    border[pairs[inner]] = 0
    runs_out = np.bincount(strip[sides.face], border, len(middles)) > 0
    least, most = np.full((len(middles), 3), np.inf), np.full((len(middles), 3), -np.inf)
    np.minimum.at(least, strip[hollow], normals[hollow])
    np.maximum.at(most, strip[hollow], normals[hollow])
    turns = np.linalg.norm((most - least).clip(min=0), axis=1) > _LEAST_TURN
    return sides.faces(hollow & (runs_out & turns)[strip]).nodes()
