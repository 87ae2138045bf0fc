"""A Nastran model's cards, wherever they were read, and the mesh that they make."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.errors import InputError
from fepost.mesh.cells import (
    UPRIGHTS_FIRST,
    Block,
    Numbering,
    build_grid,
    in_vtk_order,
    joined,
    node_count,
)
from fepost.readers.element_rows import axes_from
from fepost.readers.formats.nastran_systems import BASIC, System
from fepost.readers.model import Mesh
from fepost.readers.sets import within

# card: (linear cell type, quadratic cell type)
SOLIDS = {
    "CHEXA": ("hexahedron", "hexahedron20"),
    "CPENTA": ("wedge", "wedge15"),
    "CPYRAM": ("pyramid", "pyramid13"),
    "CTETRA": ("tetra", "tetra10"),
}
SHELLS = dict.fromkeys(("CQUAD4", "CQUAD8", "CQUADR"), ("quad", "quad8")) | dict.fromkeys(
    ("CTRIA3", "CTRIA6", "CTRIAR"), ("triangle", "triangle6")
)
SHAPES = SOLIDS | SHELLS


@dataclass(frozen=True, eq=False)
class Grids:
    """Grid numbers, their `points` in the systems `given_in`, and their displacements' systems."""

    ids: Ints
    given_in: Ints
    points: Floats
    outputs: Ints


@dataclass(frozen=True, eq=False)
class Elements:
    """Elements of one card. `grids` is 0 where a mid-side grid is left out.

    A shell's `corners` are its own thicknesses, where they are over 0. Where it is `relative`, they
    are factors on its property's.
    """

    card: str
    ids: Ints
    properties: Ints
    grids: Ints
    corners: Floats | None = None
    relative: Ints | None = None


@dataclass(frozen=True, eq=False)
class Definition:
    """A system of `form` R, C or S, by its origin, a point on z and a point in the xz plane.

    They are three `points` in the system `reference` (CORD2), or three `grids` (CORD1).
    """

    form: str
    reference: int = 0
    points: Floats | None = None
    grids: Ints | None = None


@dataclass(eq=False)
class Cards:
    """What a file says of a model, by the solver's numbers.

    Attributes
    ----------
    properties
        Each one's card and thickness, or NaN.
    names
        What the pre-processor calls some properties.
    node_sets, element_sets
        (ranges, 2) first and last numbers. Not every number in a range need exist.
    unknown
        Names for records that were not read, by the number of their first element.
    """

    path: Path
    grids: list[Grids] = field(default_factory=list)
    elements: list[Elements] = field(default_factory=list)
    systems: dict[int, Definition] = field(default_factory=dict)
    properties: dict[int, tuple[str, float]] = field(default_factory=dict)
    names: dict[int, str] = field(default_factory=dict)
    node_sets: dict[str, Ints] = field(default_factory=dict)
    element_sets: dict[str, Ints] = field(default_factory=dict)
    unknown: dict[int, str] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)

    def add_list(self, name: str, ranges: Ints) -> None:
        """A set that does not say what it lists: grids, unless its numbers are only elements'."""
        grids = joined(each.ids for each in self.grids)
        elements = joined(each.ids for each in self.elements)
        of_elements = np.isin(ranges, elements).all() and not np.isin(ranges, grids).all()
        (self.element_sets if of_elements else self.node_sets)[name] = ranges


@dataclass(frozen=True, eq=False)
class Model:
    """The mesh, each cell's element and property number, and the coordinate systems by number.

    `outputs` has each point's system for displacements. `deck` is where the mesh was read, unless
    that is the results file. `unknown` is as in `Cards`.
    """

    mesh: Mesh
    element_ids: Ints
    properties: Ints
    systems: Mapping[int, System]
    outputs: Ints
    unknown: Mapping[int, str]
    deck: Path | None = None


def misfit(deck: Path, results: Path, sign: str) -> InputError:
    return InputError(
        f"{deck} is not the model of {results.name}: {sign}. Name the deck as it was solved, with "
        "`model` under [results] or --model."
    )


def build_model(cards: Cards) -> Model:
    """The solids and shells, on all the grids."""
    grids = _one_of_each_grid(cards)
    index_of = Numbering(grids.ids, "grid")
    points, systems = _in_basic_system(cards, grids, index_of)
    blocks: list[Block] = []
    ids, properties, thickness, defaults = [], [], [], dict[int, str]()
    for card, (linear, quadratic) in SHAPES.items():
        numbers, pids, nodes, thick = _one_of_each_element(cards, card)
        full = (nodes > 0).all(axis=1)
        for kind, own in ((linear, ~full), (quadratic, full)):
            if not own.any():
                continue
            listed = in_vtk_order(kind, nodes[own], UPRIGHTS_FIRST)
            if (lacking := np.argwhere((found := index_of.find(listed)) < 0)).size:
                row, column = lacking[0]
                raise InputError(
                    f"{card} {numbers[own][row]} in {cards.path} uses grid {listed[row, column]}, "
                    "which it does not define. Name the whole deck as `model`."
                )
            blocks.append((kind, found))
            ids.append(numbers[own])
            properties.append(pids[own])
            thickness.append(thick[own])
        defaults |= dict.fromkeys(
            np.unique(pids).tolist(), "PSOLID" if card in SOLIDS else "PSHELL"
        )
    element_ids, pids = joined(ids), joined(properties)
    parts: dict[str, Ints] = {
        f"{cards.properties.get(pid, (card,))[0]} {pid}": np.flatnonzero(pids == pid)
        for pid, card in sorted(defaults.items())
    }
    mesh = Mesh(build_grid(points, blocks), grids.ids, parts)
    mesh = replace(mesh, thickness=np.concatenate([np.empty(0), *thickness]))
    model = Model(mesh, element_ids, pids, systems, grids.outputs, cards.unknown)
    return with_sets(model, cards)


def with_sets(model: Model, cards: Cards) -> Model:
    """The model with those of the cards' sets and named properties that have members in it."""
    assert model.mesh.node_ids is not None
    named = defaultdict(list)
    for pid, name in cards.names.items():
        named[name].append(pid)
    parts: dict[str, Ints] = {
        name: np.flatnonzero(np.isin(model.properties, own)) for name, own in named.items()
    }
    parts |= _members(cards.element_sets, model.element_ids)
    mesh = replace(
        model.mesh,
        parts={name: own for name, own in (parts | dict(model.mesh.parts)).items() if len(own)},
        node_sets={**model.mesh.node_sets, **_members(cards.node_sets, model.mesh.node_ids)},
    )
    return replace(model, mesh=mesh)


def _members(sets: Mapping[str, Ints], ids: Ints) -> dict[str, Ints]:
    found = {name: within(ranges, ids) for name, ranges in sets.items()}
    return {name: own for name, own in found.items() if len(own)}


def _first_of_each(path: Path, what: str, ids: Ints, columns: Iterable[np.ndarray]) -> Ints:
    """The first row of each number. Superelements repeat what they share, which must be equal."""
    _, first, same = np.unique(ids, return_index=True, return_inverse=True)
    for values in columns if len(first) < len(ids) else ():
        if (differs := (values != values[first[same]]).reshape(len(ids), -1).any(axis=1)).any():
            raise InputError(
                f"{path} defines {what} {ids[differs][0]} twice, and differently, as superelements "
                "with numbers of their own or several designs do. Solve one model, in which each "
                "number is used once."
            )
    return np.sort(first)


def _one_of_each_grid(cards: Cards) -> Grids:
    ids = joined(each.ids for each in cards.grids)
    given_in = joined(each.given_in for each in cards.grids)
    points = np.concatenate([np.empty((0, 3)), *(each.points for each in cards.grids)])
    kept = _first_of_each(cards.path, "grid", ids, (given_in, points))
    outputs = joined(each.outputs for each in cards.grids)
    return Grids(ids[kept], given_in[kept], points[kept], outputs[kept])


def _one_of_each_element(cards: Cards, card: str) -> tuple[Ints, Ints, Ints, Floats]:
    """The numbers, properties, grids and thicknesses of a card's elements."""
    own, width = [each for each in cards.elements if each.card == card], node_count(SHAPES[card][1])
    ids, properties = joined(each.ids for each in own), joined(each.properties for each in own)
    padded = [np.pad(each.grids, [(0, 0), (0, width)])[:, :width] for each in own]
    grids = np.concatenate([np.empty((0, width), np.int64), *padded])
    thickness = np.concatenate([np.empty(0), *(_thickness(cards, each) for each in own)])
    kept = _first_of_each(cards.path, card, ids, [grids])
    return ids[kept], properties[kept], grids[kept], thickness[kept]


def _thickness(cards: Cards, elements: Elements) -> Floats:
    if elements.card in SOLIDS:
        return np.full(len(elements.ids), np.nan)
    pids, place = np.unique(elements.properties, return_inverse=True)
    stated = np.array([cards.properties.get(pid, ("", np.nan))[1] for pid in pids.tolist()])
    usual = np.where(stated > 0, stated, np.nan)[place, None]
    if elements.corners is None:
        return usual[:, 0]
    relative = False if elements.relative is None else elements.relative[:, None] == 1
    own = elements.corners * np.where(relative, usual, 1)
    return np.where(elements.corners > 0, own, usual).mean(axis=1)


def _in_basic_system(
    cards: Cards, grids: Grids, index_of: Numbering
) -> tuple[Floats, dict[int, System]]:
    """The points, and the systems that can be traced back to the basic one."""
    points, placed = np.array(grids.points, float), grids.given_in <= 0
    systems, waiting, progress = {0: BASIC}, dict(cards.systems), True
    while progress:
        progress = False
        for number, each in list(waiting.items()):
            if each.points is not None and each.reference in systems:
                origin, on_z, in_xz = systems[each.reference].to_basic(each.points)
            elif each.grids is not None and (at := index_of.find(each.grids)).min() >= 0:
                if not placed[at].all():
                    continue
                origin, on_z, in_xz = points[at]
            else:
                continue
            system = System(each.form, origin, axes_from(in_xz - origin, on_z - origin))
            own = grids.given_in == number
            points[own], placed[own] = system.to_basic(points[own]), True
            systems[number], progress = system, True
            del waiting[number]
    if not placed.all():
        raise InputError(
            f"{cards.path} places grid {grids.ids[~placed][0]} in coordinate system "
            f"{grids.given_in[~placed][0]}, which no CORD1 or CORD2 card of type R, C or S traces "
            "back to the basic one. Define it so, or write the grids in the basic system."
        )
    return points, systems
