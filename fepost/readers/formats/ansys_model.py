"""The nodes, elements and components of an Ansys results file."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.mesh.cells import CELLS, Block, Numbering, build_grid, corner_count, joined
from fepost.readers.access.ansys_records import Records, long_pointer
from fepost.readers.formats.ansys_elements import (
    BRICKS,
    LAYERED,
    PLANES,
    SHELLS,
    SURFACE_CONTACT,
    TETRAHEDRA,
)
from fepost.readers.model import Array, Mesh
from fepost.readers.sets import within

# quadratic cell type: the element's nodes that it takes; the linear type takes its corners
_COLLAPSED_BRICKS = {
    "hexahedron20": list(range(20)),
    "wedge15": [0, 1, 2, 4, 5, 6, 8, 9, 11, 12, 13, 15, 16, 17, 18],
    "pyramid13": [0, 1, 2, 3, 4, 8, 9, 10, 11, 16, 17, 18, 19],
    "tetra10": [0, 1, 2, 4, 8, 9, 11, 16, 17, 18],
}
_ATTRIBUTES = {"element": 8, "material": 0, "type": 1, "section": 3}
_FIRST_NODE, _MOST_NODES = 10, 20
"""In an element's record."""
_SHELL_SECTION, _NODE_COMPONENT, _ELEMENT_COMPONENT = 2, 1, 2
_THICKNESS_AT_CORNERS = (41, 43, 63, 93, 143, 181)
"""Shells whose first four real constants may be their thickness at each corner."""


@dataclass(frozen=True, eq=False)
class ElementType:
    """The element's number in Ansys's library, its KEYOPTs, and its nodes that have stress.

    Ansys documents a shell's bottom as stored first. Shells without a section store the top first,
    as their rotations and Ansys's listing show, and item 105 of their type is then positive.
    """

    routine: int
    keyopts: Ints
    corners: int
    top_first: bool

    def keyopt(self, number: int) -> int:
        return int(self.keyopts[number - 1])


@dataclass(frozen=True, eq=False)
class Group:
    """Elements of one type and shape: their cells, and the stress row of each of their corners."""

    type: ElementType
    kind: str
    cells: Ints
    corners: Ints


@dataclass(frozen=True, eq=False)
class Model:
    """The solids, shells and plane elements.

    Attributes
    ----------
    attributes
        Each cell's element, material, type and section number.
    sections
        Equal for cells of one material, real constant set and section.
    others
        The numbers of the elements that are no cells, by their routine.
    node_angles
        Of each node's own axes.
    layered
        Marks the cells of several layers.
    loose_contact
        Whether some contact elements lie on no element of the file.
    """

    mesh: Mesh
    groups: list[Group]
    attributes: dict[str, Ints]
    sections: Ints
    others: dict[int, Ints]
    node_angles: Floats
    layered: Mask
    loose_contact: bool


def read_model(file: Records, pointer: int) -> Model:
    """The model whose geometry header is at `pointer`."""
    header = np.pad(file.one(pointer), (0, 80))  # older versions have fewer items
    nodes = file.many(file.following(long_pointer(header, 26, 27), int(header[3])))[0]
    node_ids = nodes[:, 0].astype(np.int64)
    index = long_pointer(header, 28, 29)
    elements = file.many(index + file.pointers(index)[: header[4]])[0].astype(np.int64)
    elements = np.pad(elements, [(0, 0), (0, _MOST_NODES)])
    point_of, types = Numbering(node_ids, "node"), _read_types(file, header)
    blocks: list[Block] = []
    others: dict[int, Ints] = {}
    groups, taken, count = [], [], 0
    for number in np.unique(elements[:, 1]).tolist():
        own, element_type = np.flatnonzero(elements[:, 1] == number), types[number]
        if element_type.routine not in BRICKS + TETRAHEDRA + SHELLS + PLANES:
            before = others.get(element_type.routine, own[:0])
            others[element_type.routine] = np.r_[before, elements[own, 8]]
            continue
        listed = elements[own, _FIRST_NODE:]
        for quadratic, slots, shaped in _shapes(element_type, listed):
            corners = slots[: corner_count(quadratic)]
            full = (listed[:, slots] > 0).all(axis=1)
            for kind, kept, columns in (
                (CELLS[quadratic][2], shaped & ~full, corners),
                (quadratic, shaped & full, slots),
            ):
                if kept.any():
                    blocks.append((kind, point_of(listed[kept][:, columns])))
                    cells = count + np.arange(kept.sum())
                    groups.append(Group(element_type, kind, cells, np.array(corners)))
                    taken.append(own[kept])
                    count += len(cells)
    cards = elements[joined(taken)]
    attributes: dict[str, Ints] = {name: cards[:, at] for name, at in _ATTRIBUTES.items()}
    parts: dict[str, Ints] = {
        f"material {number}": np.flatnonzero(attributes["material"] == number)
        for number in np.unique(attributes["material"])
    }
    parts |= _read_components(file, header, _ELEMENT_COMPONENT, attributes["element"])
    routines = np.array([types[n].routine if n in types else 0 for n in range(max(types) + 1)])
    thickness, layered = _read_walls(file, header, cards, routines[cards[:, 1]])
    mesh = Mesh(
        build_grid(nodes[:, 1:4].astype(float), blocks),
        node_ids,
        parts,
        node_sets=_read_components(file, header, _NODE_COMPONENT, node_ids),
        thickness=thickness,
    )
    sections = np.unique(cards[:, [0, 2, 3]], axis=0, return_inverse=True)[1].ravel()
    contact = np.isin(routines[elements[:, 1]], SURFACE_CONTACT)
    touching = elements[contact, _FIRST_NODE : _FIRST_NODE + 2]
    loose = contact.any() and not np.isin(touching, elements[~contact, _FIRST_NODE:]).all()
    angles = nodes[:, 4:7].astype(float)
    return Model(mesh, groups, attributes, sections, others, angles, layered, bool(loose))


def _numbered(file: Records, header: Ints, start: int, most: int, count: int) -> dict[int, Array]:
    """The records that an index at `start` lists, by their numbers.

    The index has an offset for each number up to the `most`. Since 2021 R1 it has only the `count`
    that are used, after a record of their numbers.
    """
    if not start or not most:
        return {}
    if header[64]:
        first, second = file.following(start, 2)
        listed, offsets = file.one(first), file.one(second)[: count or most]
    else:
        offsets = file.one(start)[:most]
        listed = 1 + np.arange(len(offsets))
    used = np.flatnonzero(offsets > 0)
    rows = file.many(start + offsets[used].astype(np.int64))[0]
    return dict(zip(listed[used].tolist(), np.pad(rows, [(0, 0), (0, 6)]), strict=True))


def _read_types(file: Records, header: Ints) -> dict[int, ElementType]:
    rows = _numbered(file, header, long_pointer(header, 20, 21), header[1], header[60]).values()
    return {
        int(row[0]): ElementType(int(row[1]), row[2:14], int(row[93]), row[104] > 0) for row in rows
    }


def _read_walls(file: Records, header: Ints, cards: Ints, routines: Ints) -> tuple[Floats, Mask]:
    """Each cell's thickness if it is a shell, and whether it has several layers.

    A section has its number, its type, two words of name, its thickness and its number of layers.
    """
    thickness, layered = np.full(len(cards), np.nan), np.isin(routines, LAYERED)
    constants = _numbered(file, header, long_pointer(header, 22, 23), header[2], header[61])
    sections = _numbered(file, header, long_pointer(header, 32, 33), header[11], header[63])
    walls = {int(row[0]): row for row in sections.values() if row[1] == _SHELL_SECTION}
    plain = np.isin(routines, _THICKNESS_AT_CORNERS)
    for number in set(cards[plain, 2].tolist()) & set(constants):
        corners = constants[number][:4]
        thickness[plain & (cards[:, 2] == number)] = np.where(corners, corners, corners[0]).mean()
    for number in set(cards[:, 3].tolist()) & set(walls):
        own = cards[:, 3] == number
        thickness[own & np.isin(routines, (181, 281))] = walls[number][4]
        layered[own & np.isin(routines, (181, 281, 185, 186, 190))] = walls[number][5] > 1
    return np.where(thickness > 0, thickness, np.nan), layered


def _shapes(element_type: ElementType, nodes: Ints) -> Iterator[tuple[str, list[int], Mask]]:
    """Each quadratic cell type, its nodes among an element's, and the elements of that shape."""
    every = np.ones(len(nodes), bool)
    if element_type.routine in TETRAHEDRA:
        yield "tetra10", list(range(10)), every
    elif element_type.routine in BRICKS:
        apart = [nodes[:, a] != nodes[:, b] for a, b in ((6, 7), (5, 6), (2, 3))]
        shape = np.argmax([*apart, every], axis=0)
        for number, (kind, slots) in enumerate(_COLLAPSED_BRICKS.items()):
            yield kind, slots, shape == number
    elif element_type.corners == 3:
        yield "triangle6", list(range(6)), every
    else:
        yield "quad8", list(range(8)), nodes[:, 2] != nodes[:, 3]
        yield "triangle6", [0, 1, 2, 4, 5, 7], nodes[:, 2] == nodes[:, 3]


def _read_components(file: Records, header: Ints, kind: int, ids: Ints) -> dict[str, Ints]:
    """The places in `ids` of each component of that kind. A negative number closes a range."""
    start = long_pointer(header, 50, 51)
    components: dict[str, Ints] = {}
    for pointer in file.following(start, int(header[48]) if start else 0):
        record = file.one(pointer)
        if len(record) <= 9 or record[0] != kind:
            continue
        name = record[1:9].astype(">i4").tobytes().decode("latin-1")
        name = name.split("\0")[0].split(" ")[0]  # what follows a short name may be anything
        listed = record[9:]
        opens = np.flatnonzero(listed > 0)
        lasts = np.maximum(listed[opens], -np.r_[listed[1:], 0][opens])
        if (places := within(np.column_stack([listed[opens], lasts]), ids)).size:
            components[name] = places
    return components


def euler_axes(angles: Floats) -> Floats:
    """(..., 3, 3) axes as rows, from (..., 3) turns in degrees about z, the new x and the new y."""
    from scipy.spatial.transform import Rotation

    turns = Rotation.from_euler("ZXY", angles.reshape(-1, 3), degrees=True).as_matrix()
    return turns.swapaxes(1, 2).reshape(*angles.shape, 3)
