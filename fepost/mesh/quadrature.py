"""Integrates nodal fields over solid cells, by Gauss's rule."""

from collections.abc import Iterator
from functools import cache
from itertools import product

import numpy as np

from fepost.arrays import Floats
from fepost.mesh import shapes
from fepost.mesh.cells import CELLS
from fepost.mesh.elements import Elements, Group


@cache
def _rule(name: str) -> tuple[Floats, Floats]:
    """Local points and their weights. A wedge and a tetrahedron are collapsed cubes."""
    shape = CELLS[name][2]
    along, weights = np.polynomial.legendre.leggauss(3 if shapes.is_quadratic(name) else 2)
    x, y, z = np.array(list(product((along + 1) / 2, repeat=3))).T
    weights = np.prod(list(product(weights / 2, repeat=3)), axis=1)
    if shape in ("wedge", "tetra"):
        x, weights = x * (1 - y), weights * (1 - y)
    if shape == "tetra":
        x, y, weights = x * (1 - z), y * (1 - z), weights * (1 - z) ** 2
    return np.column_stack([x, y, z]), weights


def gauss_points(body: Elements) -> Iterator[tuple[Group, Floats, Floats]]:
    """For each group of bricks, wedges or tetrahedra: the (points, nodes) values of its shape
    functions, and the (cells, points) volume that each point stands for."""
    for group in body.groups:
        local, weights = _rule(group.name)
        positions = body.positions(group.nodes)
        volumes = np.empty((len(positions), len(local)))
        for point, slopes in enumerate(shapes.shape_derivatives(group.name, local)):
            volumes[:, point] = weights[point] * np.abs(np.linalg.det(slopes @ positions))
        yield group, shapes.shape_functions(group.name, local), volumes
