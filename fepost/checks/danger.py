"""The signs by which a node may be the worst, and the places where they are highest.

No single figure finds the worst node. A load may swing most on the side that it compresses, and a
mean or a shear may make a lesser place the worst. So there are several signs of danger, and each
names its highest node in every material and its highest separate places.
"""

from typing import NamedTuple

import numpy as np
import pyvista as pv

from fepost.arrays import Floats, Ints
from fepost.material.mean_stress import fkm
from fepost.notches.tensors import ratio, von_mises
from fepost.results.hotspots import hotspot_nodes
from fepost.results.ranking import SLOPE

_LEAST_ROOM = 0.01  # of the strength, that Goodman's mean leaves
_FAINT = 0.01  # of the highest sign
_CORNERS = (-1.0, 1.0, 3.0)  # of the FKM Haigh diagram, as the mean over the amplitude


class Swings(NamedTuple):
    """At some sites: the amplitudes of the normal stress and of the shear, the greatest tension,
    and the ultimate strength. All are over any factor that weakens the site."""

    normal: Floats
    shear: Floats
    tension: Floats
    ultimate: Floats | float

    @property
    def goodman(self) -> Floats:
        mean = np.maximum(self.tension - self.normal, 0)
        return self.normal / np.maximum(1 - mean / self.ultimate, _LEAST_ROOM)

    @property
    def signs(self) -> list[Floats]:
        """The amplitude as it is, in shear, by Goodman, and by Smith, Watson and Topper."""
        swt = np.sqrt(self.normal * np.maximum(self.tension, 0))
        return [self.normal, self.shear, self.goodman, swt]


def with_mean_shear(amplitude: Floats, mean: Floats, sensitivity: float) -> Floats:
    """The sign of (sites, 6) cycles by the FKM guideline, roughly: a mean shear counts too."""
    size = von_mises(amplitude)
    signed_mean = von_mises(mean) + 2 * np.minimum(mean[:, :3].sum(axis=1), 0)
    raised = [fkm(1.0, corner, sensitivity) for corner in _CORNERS]
    return size * np.interp(ratio(signed_mean, size), _CORNERS, raised)


def worst_places(
    mesh: pv.UnstructuredGrid | None, points: Ints, materials: Ints, sign: Floats, places: int
) -> Ints:
    """Of sites at these mesh points: each material's highest, and so many separate peaks for each
    material. Without a mesh, the next highest stand for those."""
    sign, found = np.where(sign < 1e30, sign, 0.0), [points[:0]]
    share = np.zeros(len(sign))
    used = np.flatnonzero(np.bincount(materials))
    for rows in (np.flatnonzero(materials == material) for material in used):
        own = sign[rows]
        share[rows] = own / (own.max() or 1.0)
        for _ in range(places if mesh is None else 1):
            found.append(points[rows[[own.argmax()]]])
            own[own.argmax()] = -np.inf
    if mesh is not None and len(points) > 1:
        field = np.zeros(mesh.n_points)
        np.maximum.at(field, points, share)
        like_life, seen = np.full(len(field), np.inf), field > _FAINT
        like_life[seen] = field[seen] ** -SLOPE
        found.append(hotspot_nodes(mesh, like_life, field, places * len(used))[0])
    return np.unique(np.concatenate(found))
