"""All planes, as cells that can be halved again and again.

A normal points at one of three faces of a cube, and two angles place it there. A third angle
turns the direction of shear within the plane. Cells are the columns of an integer array whose rows
are the owner (a node), the face, and a position along each angle that varies.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from fepost.arrays import Floats, Ints

_ACROSS = 5  # coarse cells across a face
COARSE = 0.5 * np.pi / _ACROSS  # radians
_FACES = np.eye(3)[[[0, 1, 2], [1, 0, 2], [2, 0, 1]]]
_SPANS = np.array([0.5, 0.5, 1.0]) * np.pi


@dataclass(frozen=True)
class Lattice:
    """`shape` counts the faces, then the coarse cells along each angle that varies."""

    shape: tuple[int, ...]

    @cached_property
    def _coarse(self) -> Ints:
        return np.indices((1, *self.shape)).reshape(len(self.shape) + 1, -1)

    @property
    def size(self) -> int:
        return self._coarse.shape[1]

    @cached_property
    def _corners(self) -> Ints:
        return np.array(list(product((0, 1), repeat=len(self.shape) - 1))).T

    @property
    def parts(self) -> int:
        """Into how many `halved` splits a cell."""
        return self._corners.shape[1]

    @cached_property
    def neighbours(self) -> Ints:
        """For each coarse cell, the nearest others."""
        frames = self.frames(self._coarse, 0)
        near = np.abs(frames[:, 0] @ frames[:, 0].T)
        if len(self.shape) > 3:
            near += 0.5 * np.abs(frames[:, 1] @ frames[:, 1].T)
        return np.argsort(-near.round(9), axis=1, kind="stable")[:, 1 : 2 * len(self.shape) - 1]

    def coarse(self, owners: int) -> Ints:
        cells = np.tile(self._coarse, owners)
        cells[0] = np.repeat(np.arange(owners), self.size)
        return cells

    def halved(self, cells: Ints) -> Ints:
        """The parts of each cell in turn, which are cells of the next level."""
        parts = np.repeat(cells, self.parts, axis=1)
        parts[2:] = 2 * parts[2:] + np.tile(self._corners, cells.shape[1])
        return parts

    def keys(self, cells: Ints, level: int) -> Ints:
        """A number for each cell of a level, the same for equal cells."""
        keys = cells[0] * len(_FACES) + cells[1]
        for row, count in zip(cells[2:], self.shape[1:], strict=True):
            keys = keys * (count << level) + row
        return keys

    def frames(self, cells: Ints, level: int) -> Floats:
        """The frame in the middle of each cell."""
        angles, counts = np.zeros((3, cells.shape[1])), np.array(self.shape[1:]) << level
        varying = len(counts)
        angles[:varying] = ((cells[2:] + 0.5) / counts[:, None] - 0.5) * _SPANS[:varying, None]
        u, v = np.tan(angles[:2])
        flat, whole = np.sqrt(1 + u * u), np.sqrt(1 + u * u + v * v)
        normal = np.array([1 + 0 * u, u, v]) / whole
        along = np.array([-u, 1 + 0 * u, 0 * u]) / flat
        across = np.array([-v, -u * v, flat * flat]) / (flat * whole)
        if varying == 3:
            cos, sin = np.cos(angles[2]), np.sin(angles[2])
            along, across = cos * along + sin * across, cos * across - sin * along
        return np.moveaxis(np.array([normal, along, across]), -1, 0) @ _FACES[cells[1]]


SPHERE = Lattice((3, _ACROSS, _ACROSS))
SURFACE = Lattice((2, _ACROSS))  # only the normals at right angles to z
SHEAR = Lattice((3, _ACROSS, _ACROSS, 6))  # each plane with directions in it
