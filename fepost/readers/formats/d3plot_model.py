"""The mesh of an LS-DYNA d3plot. A solid has eight nodes, of which other shapes repeat some."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Ints, Mask
from fepost.mesh.cells import Block, build_grid, joined
from fepost.readers.access.d3plot_family import Family
from fepost.readers.guards import Damage
from fepost.readers.model import Mesh

# The pairs of nodes that are one, the cell type, and its nodes. The first that fits is taken.
_COLLAPSED: tuple[tuple[list[tuple[int, int]], str, list[int]], ...] = (
    ([(3, 4), (4, 5), (5, 6), (6, 7)], "tetra", [0, 1, 2, 3]),
    ([(2, 3), (4, 5), (5, 6), (6, 7)], "tetra", [0, 1, 2, 4]),
    ([(4, 5), (5, 6), (6, 7)], "pyramid", [0, 1, 2, 3, 4]),
    ([(2, 3), (6, 7)], "wedge", [0, 1, 2, 4, 5, 6]),
    ([(4, 5), (6, 7)], "wedge", [0, 4, 1, 3, 6, 2]),
    ([(0, 3), (4, 7)], "wedge", [0, 1, 2, 4, 5, 6]),
    ([(0, 1), (4, 5)], "wedge", [1, 2, 3, 5, 6, 7]),
    ([(1, 2), (5, 6)], "wedge", [2, 3, 0, 6, 7, 4]),
    ([], "hexahedron", list(range(8))),
)

Shaped = tuple[str, Ints, Ints]
"""A cell type, some elements by their place in the file, and their nodes, counted from 1."""


@dataclass(frozen=True, eq=False)
class Model:
    """The mesh, each cell's part, and the cell of each element that has data in a state."""

    mesh: Mesh
    parts: Ints
    cells: dict[str, Ints]


def read_model(family: Family) -> Model:
    blocks: list[Block] = []
    cells, part_places, count = {}, [], 0
    for name, stored in family.elements.items():
        cell_of = np.full(len(stored), -1)
        for kind, own, nodes in _shapes(family, name):
            own, nodes = own[new := cell_of[own] < 0], nodes[new]
            if len(own):
                cell_of[own], count = count + np.arange(len(own)), count + len(own)
                blocks.append((kind, nodes - 1))
                part_places.append(stored[own, -1])
        cells[name] = cell_of[family.with_data] if name == "shell" else cell_of
    places = joined(part_places)
    numbers = np.r_[family.part_ids, np.arange(len(family.part_ids), places.max(initial=0)) + 1]
    parts = numbers[places - 1].astype(np.int64)
    titled = defaultdict(list)
    for number in np.unique(parts).tolist():
        titled[family.titles.get(number) or f"Part {number}"].append(number)
    sets: dict[str, Ints] = {n: np.flatnonzero(np.isin(parts, own)) for n, own in titled.items()}
    points = family.words.reals(family.path, family.coordinates, 3 * family.control.numnp)
    grid = build_grid(points.reshape(-1, 3).astype(float), blocks)
    return Model(Mesh(grid, family.node_ids, sets), parts, cells)


def _shapes(family: Family, name: str) -> Iterator[Shaped]:
    """An element may be given more than once, and then has the shape that came first."""
    nodes = family.elements[name][:, :-1]

    def where(kind: str, fits: Mask, columns: list[int]) -> Shaped:
        return kind, np.flatnonzero(fits), nodes[fits][:, columns]

    for kind, more in family.more_nodes.get(name, {}).items():
        own = more[:, 0] - 1
        if not ((own >= 0) & (own < len(nodes))).all():
            raise Damage("it has mid-side nodes of an element that it lacks")
        whole = more.shape[1] == 28  # with QUADR > 0, all 27 nodes are listed again
        yield kind, own, more[:, 1:] if whole else np.hstack([nodes[own], more[:, 1:]])
    if name == "shell":
        yield where("triangle", (nodes[:, 3] == nodes[:, 2]) | (nodes[:, 3] == 0), [0, 1, 2])
        yield where("quad", np.ones(len(nodes), bool), [0, 1, 2, 3])
        return
    for pairs, kind, columns in _COLLAPSED:
        first, second = np.array(pairs, int).reshape(-1, 2).T
        yield where(kind, (nodes[:, first] == nodes[:, second]).all(axis=1), columns)
