"""FEBio 3 and 4 plot files (.xplt): the tensors of each domain, by element or by node.

The tags are those of FEBio's "Binary Database Specification". The stress is in global axes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.errors import InputError
from fepost.readers.access.xplt_chunks import Chunk, Stored
from fepost.readers.element_rows import ElementRows, find_among
from fepost.readers.formats.xplt_model import Domain, read_mesh
from fepost.readers.guards import check_steps
from fepost.readers.model import BOTTOM, MIDDLE, TOP, Array, Field, Mesh, Results, Step
from fepost.readers.turning import turning_warning

VERSION, COMPRESSION = (0x01010000, 0x01010001), (0x01010000, 0x01010004)
NODAL_ITEMS, DOMAIN_ITEMS = ((0x01020000, tag, 0x01020001) for tag in (0x01023000, 0x01024000))
ITEM_TYPE, ITEM_FORMAT, ITEM_NAME = 0x01020002, 0x01020003, 0x01020004
MESH, STATE = 0x01040000, 0x02000000
TIME, STATUS = (0x02010000, 0x02010002), (0x02010000, 0x02010003)
NODAL_DATA, DOMAIN_DATA = ((0x02020000, tag, 0x02020001) for tag in (0x02020300, 0x02020400))
VARIABLE_NUMBER, VARIABLE_DATA = 0x02020002, 0x02020003
SYMMETRIC_TENSOR, NO_MAJOR_ITERATION = 2, 2
BY_NODE, BY_ELEMENT, BY_ELEMENT_NODE = 0, 1, 2

# The variables that make up the field "stress", and the face of a shell that each is for.
STRESS = {
    "stress": MIDDLE,
    "shell top stress": TOP,
    "shell bottom stress": BOTTOM,
    "nodal stress": MIDDLE,
    "shell top nodal stress": TOP,
    "shell bottom nodal stress": BOTTOM,
}


@dataclass(frozen=True)
class _Variable:
    number: int
    name: str
    format: int


def _rows(domain: Domain, variable: _Variable) -> Ints:
    """The row of each element, or of each of its nodes."""
    if variable.format == BY_ELEMENT:
        return np.arange(len(domain.nodes))[:, None]
    if variable.format == BY_ELEMENT_NODE:
        return np.arange(domain.nodes.size).reshape(domain.nodes.shape)
    # A domain numbers its nodes as they first appear.
    _, first, node = np.unique(domain.nodes.ravel(), return_index=True, return_inverse=True)
    return first.argsort().argsort()[node].reshape(domain.nodes.shape)


def read(path: Path) -> Results:
    start = Stored.first(path)
    root = start.read()
    if root.numbers("i", *VERSION)[0] < 0x30:
        raise InputError(f"{path} is from FEBio 2 or older. Solve with FEBio 3 or 4.")
    geometry = start.following(compressed=False)
    if (compression := int(root.numbers("i", *COMPRESSION).sum())) not in range(10):
        raise InputError(
            f"{path} has the compression flag {compression}, which fepost does not know. Solve "
            "with <compression>0</compression>."
        )
    states, steps, warnings = _read_states(geometry, bool(compression))
    mesh, domains, said = read_mesh(geometry)
    groups: dict[tuple[str, str], list[_Variable]] = {}
    for number, item in enumerate(root.all(*DOMAIN_ITEMS), start=1):
        variable = _Variable(number, _name(item), int(item.numbers("i", ITEM_FORMAT)[0]))
        if item.numbers("i", ITEM_TYPE)[0] == SYMMETRIC_TENSOR and variable.format <= 2:
            name = "stress" if variable.name in STRESS else variable.name
            location = "cell" if variable.format == BY_ELEMENT else "element_nodal"
            groups.setdefault((name, location), []).append(variable)
        elif variable.name == "shell thickness" and variable.format <= 2:
            mesh = replace(mesh, thickness=_thickness(variable, domains, states[0].read()))
    found = (_field(*key, own, mesh, domains, states) for key, own in groups.items())
    fields = [field for field in found if field is not None]
    for number, item in enumerate(root.all(*NODAL_ITEMS), start=1):
        if _name(item) == "displacement":
            moved = [partial(_moved, state, number) for state in states]
            fields.append(Field("displacement", "point", 3, dict(enumerate(moved))))
            warnings += turning_warning(mesh.grid, moved)
    return Results("FEBio XPLT", mesh, steps, fields, warnings=warnings + said)


def _name(item: Chunk) -> str:
    name = item.numbers("i", ITEM_NAME).tobytes().split(b"\0")[0].decode("latin-1")
    return name.split("=")[-1]


def _read_states(geometry: Stored, compressed: bool) -> tuple[list[Stored], list[Step], list[str]]:
    path, stored, states, steps, statuses = geometry.path, geometry, [], [], []
    while stored.stop != path.stat().st_size:
        stored = stored.following(compressed=compressed)
        chunk = stored.read()
        if chunk.tag == MESH:
            raise InputError(
                f"The mesh in {path} changes between steps, so no node has a history. Solve "
                "without remeshing."
            )
        if chunk.tag == STATE:
            states.append(stored)
            steps.append(Step(float(chunk.numbers("f", *TIME)[0]), f"state {len(states)}"))
            statuses.append(int(chunk.numbers("i", *STATUS).sum()))
    if not check_steps(path, len(states)):
        raise InputError(f"{path} holds the model but no results. Check that the solver finished.")
    warning = (
        "Some states are iterations that had not converged, as FEBio writes while debugging. Solve "
        "without that, or leave them out of `steps`: of those at one time, keep the last."
    )
    iterations = _has_iterations([step.time for step in steps], statuses)
    return states, steps, [warning] if iterations else []


def _has_iterations(times: Sequence[float], statuses: Sequence[int]) -> bool:
    """Whether a state is followed by another try at its time, before any has converged there.

    The status alone does not tell: the first state has it too, and so has the last of a step.
    """
    converged = {times[0]}
    for time, status, following in zip(times, statuses, times[1:], strict=False):
        if status != NO_MAJOR_ITERATION:
            converged.add(time)
        elif following <= time and time not in converged:
            return True
    return False


def _thickness(variable: _Variable, domains: Sequence[Domain], state: Chunk) -> Floats:
    thickness = np.full(sum(len(domain.cells) for domain in domains), np.nan)
    for number, values in _regions(state, DOMAIN_DATA, variable.number).items():
        if len((domain := domains[number - 1]).cells):
            thickness[domain.cells] = values[_rows(domain, variable)].mean(axis=1)
    return np.where(thickness > 0, thickness, np.nan)


def _field(
    name: str,
    location: str,
    variables: Sequence[_Variable],
    mesh: Mesh,
    domains: Sequence[Domain],
    states: Sequence[Stored],
) -> Field | None:
    """One field from some variables, in the domains that have them at the last state."""
    sections = np.repeat(np.arange(len(domains)), [len(domain.cells) for domain in domains])
    rows, wanted, first_row, last = ElementRows(mesh.grid, sections), [], 0, states[-1].read()
    for variable in variables:
        for number in _regions(last, DOMAIN_DATA, variable.number):
            domain, face = domains[number - 1], STRESS.get(variable.name, 0)
            stored = _rows(domain, variable)
            for kind, _, nodes in rows.by_type(domain.cells):
                shell = kind.startswith(("triangle", "quad"))
                if not shell and face in (TOP, BOTTOM):
                    continue
                wanted.append((variable.number, number, int(stored.max()) + 1))
                if location != "cell":
                    stored = np.take_along_axis(stored, find_among(nodes, domain.nodes)[0], axis=1)
                rows.add(domain.cells, first_row + stored, face=face * shell)
                first_row += wanted[-1][2]
    loaders = {step: partial(_load, state, tuple(wanted)) for step, state in enumerate(states)}
    return rows.field(name, location, loaders) if rows else None


def _regions(state: Chunk, path: Sequence[int], number: int) -> dict[int, Array]:
    """A variable's values by the number of the domain."""
    return {
        region.tag: region.numbers("f")
        for variable in state.all(*path)
        if variable.numbers("i", VARIABLE_NUMBER)[0] == number
        for data in variable.all(VARIABLE_DATA)
        for region in data
    }


def _load(stored: Stored, wanted: Sequence[tuple[int, int, int]]) -> Array:
    state = stored.read()
    regions = {n: _regions(state, DOMAIN_DATA, n) for n in {number for number, *_ in wanted}}
    return np.concatenate([regions[n][domain].reshape(count, 6) for n, domain, count in wanted])


def _moved(stored: Stored, number: int) -> Array:
    (values,) = _regions(stored.read(), NODAL_DATA, number).values()
    return values.reshape(-1, 3).copy()
