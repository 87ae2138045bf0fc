"""The nodes, domains and sets of an FEBio plot file."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Ints
from fepost.errors import InputError
from fepost.mesh.cells import Block, build_grid, in_vtk_order, joined, node_count
from fepost.readers import wording
from fepost.readers.access.xplt_chunks import Chunk, Stored
from fepost.readers.guards import Damage
from fepost.readers.model import Mesh
from fepost.readers.sets import among

NODE_COUNT, NODES = (0x01041000, 0x01041100, 0x01041101), (0x01041000, 0x01041200)
DOMAINS, ELEMENTS = (0x01042000, 0x01042100), 0x01042200
DOMAIN_TYPE, DOMAIN_PART, DOMAIN_NAME = (
    (0x01042101, tag) for tag in (0x01042102, 0x01042103, 0x01032105)
)
PARTS, PART_NUMBER, PART_NAME = (0x01045000, 0x01045100), 0x01045101, 0x01045102
NODE_SETS, ELEMENT_SETS = 0x01044000, 0x01046000
_SET, _SET_HEADER, _SET_NAME, _SET_LIST = 0x100, 0x101, 0x103, 0x200
"""Added to the tag of either section."""

# The cell type of each of FEBio's. Its TET15 and TET5 lose the nodes that VTK has no place for.
_CELLS = {
    0: "hexahedron",
    1: "wedge",
    2: "tetra",
    3: "quad",
    4: "triangle",
    6: "hexahedron20",
    7: "tetra10",
    8: "tetra10",
    9: "hexahedron27",
    10: "triangle6",
    11: "quad8",
    12: "quad9",
    13: "wedge15",
    16: "pyramid",
    17: "tetra",
    18: "pyramid13",
}
_OTHERS = {5: "truss or spring", 14: "TET20", 15: "TRI10", 19: "LINE3"}
_ORDERS = {"hexahedron27": [*range(20), 23, 21, 20, 22, 24, 25, 26]}


@dataclass(frozen=True, eq=False)
class Domain:
    """A domain's cells, or none for trusses, and each element's nodes as the file lists them."""

    cells: Ints
    nodes: Ints


def read_mesh(geometry: Stored) -> tuple[Mesh, list[Domain], list[str]]:
    """The mesh, the domains, and warnings."""
    chunk = geometry.read()
    count, words = int(chunk.numbers("i", *NODE_COUNT)[0]), chunk.numbers("i", *NODES)
    if not count or len(words) not in (3 * count, 4 * count):
        raise Damage(f"it declares {count:,} nodes, but has {len(words):,} words for them")
    # FEBio 3 stores each node's index, from 0, where FEBio 4 stores its number.
    ids = words[::4].astype(np.int64) if len(words) == 4 * count else np.arange(count)
    points = chunk.numbers("f", *NODES).reshape(count, -1)[:, -3:].astype(float)
    element_sets = _sets(chunk, ELEMENT_SETS)
    titles = {
        int(part.numbers("i", PART_NUMBER)[0]): _text(part, PART_NAME, counted=False)
        for part in chunk.all(*PARTS)
    }
    blocks: list[Block] = []
    domains, numbers, named, others = [], list[Ints](), defaultdict(list), Counter[str]()
    for place, domain in enumerate(chunk.all(*DOMAINS), start=1):
        words = domain.numbers("i", ELEMENTS)  # each element is a tag, a length and a number first
        rows = words.reshape(-1, 2 + words[1] // 4 if len(words) else 3).astype(np.int64)
        code = int(domain.numbers("i", *DOMAIN_TYPE)[0])
        if code not in _CELLS or not len(rows):
            others[_OTHERS.get(code, f"unknown (type {code})")] += len(rows)
            domains.append(Domain(np.empty(0, np.int64), rows[:, 3:]))
            continue
        if rows.shape[1] < 3 + node_count(kind := _CELLS[code]):
            raise Damage(f"the elements of domain {place} lack some of their nodes")
        blocks.append((kind, in_vtk_order(kind, rows[:, 3:], _ORDERS)))
        domains.append(Domain(sum(map(len, numbers)) + np.arange(len(rows)), rows[:, 3:]))
        numbers.append(rows[:, 2])
        # FEBio 4 may name only the element set that holds the domain.
        own = np.sort(rows[:, 2])
        alike = (name for name, each in element_sets.items() if np.array_equal(np.sort(each), own))
        part = titles.get(int(domain.numbers("i", *DOMAIN_PART).sum())) or f"Part{place}"
        named[_text(domain, *DOMAIN_NAME) or next(alike, part)].append(domains[-1].cells)
    if not blocks:
        raise InputError(f"{geometry.path} has no solids or shells, and only those are assessed.")
    parts = {name: joined(cells) for name, cells in named.items()}
    mesh = Mesh(
        build_grid(points, blocks),
        ids + (ids[0] == 0),
        parts | among(element_sets, joined(numbers)),
        node_sets=among(_sets(chunk, NODE_SETS), np.arange(count)),
    )
    left_out = [f"Not assessed: {wording.elements(+others)}."] if +others else []
    return mesh, domains, left_out


def _text(chunk: Chunk, *path: int, counted: bool = True) -> str:
    """A `counted` text has its length before it."""
    found = next(chunk.all(*path), None)
    content = b"" if found is None else bytes(found.content[4 * counted :])
    return content.split(b"\0")[0].decode("utf-8", "replace")


def _sets(chunk: Chunk, section: int) -> dict[str, Ints]:
    sets = {
        _text(own, section + _SET_HEADER, section + _SET_NAME): own.numbers(
            "i", section + _SET_LIST
        )
        for own in chunk.all(section, section + _SET)
    }
    return {name: members for name, members in sets.items() if name}
