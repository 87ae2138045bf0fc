"""Writes the mesh and its fields as a CalculiX result file (.frd), in the long text form.

The format has no NaN, and its viewers take a missing value for 0, which would be the shortest life.
So a node that is not assessed gets a field's mildest value, and one with invalid stress its worst.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyvista as pv

from fepost.arrays import Floats, Ints
from fepost.mesh.cells import NAMES, UPRIGHTS_FIRST, blocks_of, node_count
from fepost.output.mesh_arrays import CellTypeError
from fepost.readers.formats.frd_records import ELEMENTS
from fepost.results.fields import INVALID
from fepost.results.wording import ENDLESS

# field: (its name in the file, of at most eight letters; whether low values are worse)
DATASETS = {
    "usage": ("USAGE", False),
    "log10_life": ("LOGLIFE", True),
    "life": ("LIFE", True),
    "life_duration": ("DURATION", True),
    "damage": ("DAMAGE", False),
    "life_used": ("LIFEUSED", False),
    "load_factor": ("FACTOR", True),
    "max_amplitude": ("AMPLITUD", False),
    "life_min": ("LIFEMIN", True),
    "status": ("STATUS", False),
}
_TYPES = {name: number for number, name in ELEMENTS.items()}
# The format lacks these cells. It gets them without their inner nodes, or as a collapsed brick.
_STAND_INS = {
    "hexahedron27": ("hexahedron20", range(20)),
    "hexahedron24": ("hexahedron20", range(20)),
    "wedge18": ("wedge15", range(15)),
    "quad9": ("quad8", range(8)),
    "triangle7": ("triangle6", range(6)),
    "pyramid": ("hexahedron", [0, 1, 2, 3, 4, 4, 4, 4]),
    "pyramid13": ("hexahedron20", [0, 1, 2, 3, 4, 4, 4, 4, 5, 6, 7, 8, 4, 4, 4, 4, 9, 10, 11, 12]),
}
_SMALLEST = 1e-37  # viewers read single precision, and an exponent has two digits
_ROWS_AT_ONCE = 10_000


def _lines(form: str, table: np.ndarray) -> Iterator[str]:
    for start in range(0, len(table), _ROWS_AT_ONCE):
        rows = table[start : start + _ROWS_AT_ONCE]
        yield (form * len(rows)) % tuple(rows.ravel().tolist())


def _records(numbers: Ints, values: Floats) -> Iterator[str]:
    values = np.where(np.abs(values) < _SMALLEST, 0.0, values).reshape(len(numbers), -1)
    yield from _lines(" -1%10d" + "%12.5E" * values.shape[1] + "\n", np.c_[numbers, values])
    yield " -3\n"


def _node_numbers(ids: Ints) -> Ints:
    """The solver's, if the format allows them; else from 1, in the mesh's order."""
    fit = ids.min() >= 1 and ids.max() < 2**31 and len(np.unique(ids)) == len(ids)
    return ids if fit else np.arange(1, len(ids) + 1)


def _blocks(mesh: pv.UnstructuredGrid) -> Iterator[tuple[str, Ints]]:
    """The cells by the format's types, with their nodes in its order, but no single points."""
    for vtk_type, _, nodes in blocks_of(mesh):
        name = NAMES.get(vtk_type, "")
        if name == "vertex":
            continue
        name, kept = _STAND_INS.get(name, (name, range(nodes.shape[1])))
        if name not in _TYPES:
            raise CellTypeError(pv.CellType(vtk_type).name.lower().replace("_", " "))
        order = np.argsort(UPRIGHTS_FIRST.get(name, range(node_count(name))))
        yield name, nodes[:, np.asarray(kept)[order]]


def _elements(blocks: list[tuple[str, Ints]], numbers: Ints) -> Iterator[str]:
    yield f"    3C{sum(len(nodes) for _, nodes in blocks):30}{1:38}\n"
    first = 1
    for name, nodes in blocks:
        form, size = f" -1%10d{_TYPES[name]:5}    0    1\n", nodes.shape[1]
        form += "".join(f" -2{'%10d' * min(10, size - i)}\n" for i in range(0, size, 10))
        yield from _lines(form, np.c_[first + np.arange(len(nodes)), numbers[nodes]])
        first += len(nodes)
    yield " -3\n"


def _filled(values: Floats, low_is_worse: bool, invalid: np.ndarray) -> Floats:
    known = values[np.isfinite(values)]
    least, greatest = (known.min(), known.max()) if len(known) else (0.0, 0.0)
    worst, mildest = (least, greatest) if low_is_worse else (greatest, least)
    filled = np.where(np.isfinite(values), values, np.where(invalid, worst, mildest))
    return np.clip(filled, -ENDLESS, ENDLESS)


def write_frd(mesh: pv.UnstructuredGrid, path: Path) -> None:
    data, blocks = mesh.point_data, list(_blocks(mesh))
    if not blocks:
        raise CellTypeError("single-point")
    numbers, invalid = _node_numbers(np.asarray(data["node_id"])), data["status"] == INVALID
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.write(f"    1C\n    1UPGM               fepost\n    2C{mesh.n_points:30}{1:38}\n")
        file.writelines(_records(numbers, np.asarray(mesh.points, float)))
        file.writelines(_elements(blocks, numbers))
        for count, field in enumerate((each for each in DATASETS if each in data), 1):
            name, low_is_worse = DATASETS[field]
            file.write(
                f"    1PSTEP{count:26}{1:12}{1:12}{'':10}\n"
                f"  100CL  101 1.000000000{mesh.n_points:12}{0:22}{1:5}{1:12}\n"
                f" -4  {name:8}    1    1\n -5  {name:8}    1    1    0    0\n"
            )
            values = _filled(np.asarray(data[field], float), low_is_worse, invalid)
            file.writelines(_records(numbers, values))
        file.write(" 9999\n")
