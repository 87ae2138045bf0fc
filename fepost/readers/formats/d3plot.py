"""LS-DYNA d3plot, d3part and d3eigv: the stress of solids, shells and thick shells.

It is in global axes, at one or eight points of a solid, and at points through a shell's thickness.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.errors import InputError
from fepost.mesh.cells import corner_weights, node_count, reference_nodes
from fepost.readers.access.d3plot_family import MODES, Family, State, Words
from fepost.readers.element_rows import ElementRows
from fepost.readers.formats.d3plot_model import Model, read_model
from fepost.readers.model import BOTTOM, MIDDLE, TOP, Array, Field, Results, Step, constant_field
from fepost.readers.turning import turning_warning
from fepost.readers.wording import counted
from fepost.stress.averaging import extrapolation

PROBES = 4
"""The states that are read to find a shell's outer points."""


@dataclass(frozen=True)
class _Data:
    """The data of one kind of element: its start in a state, and its shape."""

    start: int
    elements: int
    words: int
    points: int
    words_a_point: int
    solid: bool = False

    def tensors(self, words: Words, state: State) -> Array:
        """As (elements, points, 6)."""
        values = words.reals(state[0], state[1] + self.start, self.elements * self.words)
        values = values.reshape(self.elements, -1)[:, : self.points * self.words_a_point]
        tensors = values.reshape(self.elements, self.points, -1)[:, :, :6]
        if not self.solid or self.points == 1:
            return tensors
        # An element with fewer than eight points may leave the others at zero.
        filled = tensors.any(axis=2, keepdims=True)
        mean = tensors.sum(axis=1, keepdims=True) / filled.sum(axis=1, keepdims=True).clip(1)
        return np.where(filled, tensors, mean.astype(tensors.dtype))


def read(path: Path) -> Results:
    family = Family(path)
    control, words, states = family.control, family.words, family.states
    if not states:
        raise InputError(
            f"{path} holds the model but no results. Put {path.name}01 and the rest of its family "
            "beside it."
        )
    data = _element_data(family)
    if not data:
        raise InputError(
            f"{path} has no stress of solids or shells. Set SIGFLG = 1 in *DATABASE_EXTENT_BINARY."
        )
    model = read_model(family)
    mesh, parts = model.mesh, model.parts
    if "shell" in data:
        mesh = replace(mesh, thickness=_thickness(family, model, data["shell"]))
    rows, notes, first_row = ElementRows(mesh.grid, parts), [], 0
    for name, own in data.items():
        cells = model.cells[name]
        stored = first_row + np.arange(own.elements * own.points).reshape(-1, own.points)
        first_row += stored.size
        if own.solid:
            notes += _place_solids(rows, cells, stored)
        else:
            notes += _place_layers(rows, cells, stored, _outer_points(family, own, parts[cells]))
    loaders = {i: partial(_load, words, tuple(data.values()), at) for i, at in enumerate(states)}
    one_value = all(own.points == 1 or name == "shell" for name, own in data.items())
    fields = [
        rows.field("stress", "cell" if one_value else "gauss_point", loaders, notes=notes),
        constant_field("part", parts, len(states)),
    ]
    modal = control.filetype % 1000 == MODES
    steps = [
        Step(float(words.reals(*state, 1)[0]), f"{'mode' if modal else 'state'} {number}", modal)
        for number, state in enumerate(states, start=1)
    ]
    warnings = list(_doubts(family))
    if control.iu:
        start, points = family.starts["points"], np.array(mesh.grid.points)
        moved = {
            index: partial(_moved, words, (file, at + start), points)
            for index, (file, at) in enumerate(states)
        }
        fields.append(Field("displacement", "point", 3, moved))
        warnings += [] if modal else turning_warning(mesh.grid, list(moved.values()))
    return Results("LS-DYNA d3plot", mesh, steps, fields, family.files[1:], warnings)


def _element_data(family: Family) -> dict[str, _Data]:
    """The kinds of element that have stress."""
    c, found = family.control, {}
    counts = {"solid": abs(c.nel8), "thick": c.nelt, "shell": int(family.with_data.sum())}
    if counts["solid"] and c.ioshl1 in (999, 1000):
        points = 8 if c.nv3d >= 8 * (6 + (c.ioshl2 in (999, 1000)) + c.neiph) else 1
        start = family.starts["solid"]
        found["solid"] = _Data(start, counts["solid"], c.nv3d, points, c.nv3d // points, True)
    for name, words in (("thick", c.nv3dt), ("shell", c.nv2d)):
        if counts[name] and c.ioshl1 == 1000 and family.layers:
            a_point = 6 + (c.ioshl2 == 1000) + c.neips
            found[name] = _Data(family.starts[name], counts[name], words, family.layers, a_point)
    return found


def _thickness(family: Family, model: Model, shells: _Data) -> Floats | None:
    """That of the first state, where it follows the points' data and any eight resultants."""
    c, (file, start) = family.control, family.states[0]
    at = shells.points * shells.words_a_point + 8 * (c.ioshl3 == 1000)
    if c.ioshl4 != 1000 or at >= shells.words:
        return None
    stored = family.words.reals(file, start + shells.start, shells.elements * shells.words)
    thickness = np.full(len(model.parts), np.nan)
    thickness[model.cells["shell"]] = stored[at :: shells.words]
    return np.where(thickness > 0, thickness, np.nan)


def _place_solids(rows: ElementRows, cells: Ints, stored: Ints) -> list[str]:
    """A hexahedron's eight points lie in the order of its corners."""
    notes = []
    for kind, own, _ in rows.by_type(cells):
        to_nodes = None
        if stored.shape[1] > 1 and kind.startswith("hexahedron"):
            corners = reference_nodes("hexahedron") - 0.5
            to_nodes = extrapolation(corners / np.sqrt(3), corners, corner_weights(kind))
        elif stored.shape[1] > 1:
            to_nodes = np.full((node_count(kind), 8), 1 / 8)
            notes.append(
                "Solids other than hexahedra take the mean of their integration points, which "
                "understates peaks at the surface."
            )
        rows.add(cells[own], stored[own], to_nodes=to_nodes)
    return notes


def _outer_points(family: Family, data: _Data, parts: Ints) -> Ints:
    """The (elements, 2) points nearest to the bottom and to the top.

    Three are the middle, the bottom and the top. The order of more depends on the rule and the
    version, and each part may use fewer than are stored. The file tells none of that, so the two
    whose stress differs most over a part are taken.
    """
    usual = [1, 2] if data.points == 3 else [0, data.points - 1]
    if data.points <= 3:
        return np.tile(usual, (data.elements, 1))
    _, part = np.unique(parts, return_inverse=True)
    lower, upper = np.triu_indices(data.points, 1)
    spread = np.zeros((part.max() + 1, len(lower)))
    for index in np.unique(np.linspace(len(family.states) - 1, 0, PROBES + 1).astype(int)):
        tensors = np.nan_to_num(data.tensors(family.words, family.states[index]).astype(float))
        used = tensors.any(axis=2)
        for pair, (a, b) in enumerate(zip(lower, upper, strict=True)):
            # The second term decides for a part without bending, among the points that it uses.
            gap = np.square(tensors[:, a] - tensors[:, b]).sum(axis=1) + 1e-30 * (b - a)
            spread[:, pair] += np.bincount(part, gap * (used[:, a] & used[:, b]))
    pairs = np.column_stack([lower, upper])[spread.argmax(axis=1)]
    pairs[~spread.any(axis=1)] = usual
    return pairs[part]


def _place_layers(rows: ElementRows, cells: Ints, stored: Ints, outer: Ints) -> list[str]:
    count = stored.shape[1]
    faces = np.take_along_axis(stored, outer, axis=1)
    for kind, own, _ in rows.by_type(cells):
        height = reference_nodes(kind)[:, 2:]
        if count == 1:
            rows.add(cells[own], stored[own], face=0 if height.any() else MIDDLE)
        elif height.any():  # a thick shell's lower nodes take the bottom, and its upper the top
            rows.add(cells[own], faces[own], to_nodes=np.hstack([1 - height, height]))
        else:
            rows.add(cells[own], faces[own, :1], face=BOTTOM)
            rows.add(cells[own], faces[own, 1:], face=TOP)
            for point in range(count):
                inner = own[(outer[own] != point).all(axis=1)]
                rows.add(cells[inner], stored[inner, point, None], face=MIDDLE)
    if count == 1:
        return []
    notes = [
        "A shell's faces are its outermost integration points, at the centre of each element. "
        "Unless the rule is Lobatto's (INTGRD = 1 in *CONTROL_SHELL) they lie below the surface, "
        "and give 58% of the elastic bending stress with 2 points, 77% with 3 and 91% with 5."
    ]
    if count != 3:
        pairs = "; ".join(f"{a + 1} and {b + 1}" for a, b in np.unique(outer, axis=0))
        notes.append(
            f"The file does not say which of a shell's {count} stored points are outermost. Those "
            f"that differ most are taken ({pairs}), and the others are not assessed. That is right "
            "if MAXINT is the number of points through the thickness; MAXINT = 3 always is."
        )
    return notes


def _doubts(family: Family) -> Iterator[str]:
    c, (file, start) = family.control, family.states[-1]
    if c.nel2:
        yield f"Not assessed: {counted(c.nel2, 'beam')}. Only solids and shells are."
    if c.nel4 + c.nelt and c.ioshl1 == 999:
        yield "The shells have no stress, and are not assessed. Set SIGFLG = 1."
    alive = family.words.reals(file, start + family.starts["alive"], family.flags)
    if deleted := int((alive == 0).sum()):
        yield (
            f"Elements or nodes are deleted, {deleted:,} by the last state. The fall of their "
            "stress counts as load, and lowers their neighbours' average. Give `steps` that end "
            "before that."
        )


def _load(words: Words, data: Sequence[_Data], state: State) -> Array:
    return np.concatenate([own.tensors(words, state).reshape(-1, 6) for own in data])


def _moved(words: Words, at: State, points: Floats) -> Floats:
    return words.reals(*at, points.size).reshape(-1, 3) - points
