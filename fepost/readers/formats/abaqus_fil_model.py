"""The nodes, elements and sets of an Abaqus results file."""

import re
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Ints
from fepost.mesh.cells import Block, Numbering, build_grid, joined
from fepost.readers.access.fil_records import Fil, Records, Span
from fepost.readers.model import Array, Mesh
from fepost.readers.sets import among

ELEMENT, NODE, NODE_SET, ELEMENT_SET, LABEL = 1900, 1901, 1931, 1933, 1940
"""The key after a set's is that of the records that continue it."""
# How the names of some elements start, and their cell types by their number of nodes.
_FAMILIES = {
    re.compile(r"[AD]?C3D|COH3D|SC\d|CSS"): {
        4: "tetra",
        5: "pyramid",
        6: "wedge",
        8: "hexahedron",
        10: "tetra10",
        15: "wedge15",
        20: "hexahedron20",
    },
    re.compile(r"S\d|STRI|CP[ES]|CG?AX\d|(SF)?M3D|R3D|DC2D|DCAX\d|COH2D|COHAX"): {
        3: "triangle",
        4: "quad",
        6: "triangle6",
        8: "quad8",
        9: "quad9",
    },
}


@dataclass(frozen=True, eq=False)
class Model:
    """The mesh, each cell's element number, and the other elements' numbers by their type."""

    mesh: Mesh
    element_ids: Ints
    others: dict[str, Ints]


def read_model(file: Fil, span: Span) -> Model:
    records, texts = file.records(span), file.texts(span)
    nodes, elements = (np.flatnonzero(records.keys == key) for key in (NODE, ELEMENT))
    node_ids = records.int_at(nodes, 0)
    point_of, types = Numbering(node_ids, "node"), texts[records.starts[elements] + 3]
    counts = records.lengths(elements) - 2
    blocks: list[Block] = []
    ids, others = [], dict[str, Ints]()
    for stored, count in dict.fromkeys(zip(types.tolist(), counts.tolist(), strict=True)):
        own, name = elements[(types == stored) & (counts == count)], _text([stored]).upper()
        kinds = next((kinds for start, kinds in _FAMILIES.items() if start.match(name)), {})
        if count in kinds:
            listed = np.column_stack([records.int_at(own, 2 + at) for at in range(count)])
            blocks.append((kinds[count], point_of(listed)))
            ids.append(records.int_at(own, 0))
        else:
            others[name] = joined([others.get(name, own[:0]), records.int_at(own, 0)])
    mesh = Mesh(
        build_grid(records.reals_at(nodes, np.arange(1, 4)), blocks),
        node_ids,
        among(_sets(records, texts, ELEMENT_SET), joined(ids)),
        node_sets=among(_sets(records, texts, NODE_SET), node_ids),
    )
    return Model(mesh, joined(ids), others)


def _text(words: list[bytes]) -> str:
    return b"".join(words).decode("latin-1").strip(" \0")


def _sets(records: Records, texts: Array, key: int) -> dict[str, Ints]:
    """A name of over eight letters is stored as a number, which a label's record spells out."""
    keys, labels, sets, name = records.keys, {}, dict[str, list[Ints]](), ""
    first = records.starts + 2
    last = first + records.lengths(np.arange(len(keys)))
    for at in np.flatnonzero(keys == LABEL):
        labels[str(int(records.ints[first[at]]))] = _text(texts[first[at] + 1 : last[at]].tolist())
    for at in np.flatnonzero((keys == key) | (keys == key + 1)):
        if opens := int(keys[at] == key):
            name = _text([texts[first[at]]])
        sets.setdefault(labels.get(name, name), []).append(
            records.ints[first[at] + opens : last[at]]
        )
    return {name: joined(members) for name, members in sets.items()}
