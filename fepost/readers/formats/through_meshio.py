"""Reads Gmsh, Tecplot, AVS and a few other formats through meshio, one step a file."""

import io
import re
import threading
import warnings
from collections import Counter
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path

import meshio
import numpy as np

from fepost.errors import InputError
from fepost.mesh.cells import CELLS, build_grid, joined
from fepost.readers.formats.gmsh_numbers import stored_rows
from fepost.readers.guards import damaged
from fepost.readers.model import Array, Field, Mesh, Results, Step
from fepost.readers.registry import unknown_format

FORMATS = {
    ".msh": "gmsh",
    ".avs": "avsucd",
    ".inp": "avsucd",  # as FrontISTR names them
    ".dat": "tecplot",
    ".tec": "tecplot",
    ".h5m": "h5m",
    ".hmf": "hmf",
    ".ply": "ply",
}
_AVS_COUNTS = re.compile(rb"(?:\s*#[^\n]*\n)*\s*\d+(?:[ \t]+\d+){4}[ \t\r]*\n")
_ONE_AT_A_TIME = threading.Lock()
"""meshio prints its complaints, and the standard streams belong to the whole process."""


def read(path: Path) -> Results:
    name = FORMATS.get(path.suffix.lower())
    if name is None:
        raise unknown_format(path)
    _check_whole_and_single(path, name)
    stored = _read_quietly(path, name)
    if unknown := [block.type for block in stored.cells if block.type not in CELLS]:
        raise InputError(f"{path} has {unknown[0]} cells, which are not read. Export it as VTU.")
    grid = build_grid(stored.points, [(block.type, block.data) for block in stored.cells])
    starts = np.cumsum([0, *map(len, stored.cells)])
    parts = {
        set_name: joined(
            np.asarray(c, int) + start
            for c, start in zip(sets, starts, strict=False)
            if c is not None
        )
        for set_name, sets in stored.cell_sets.items()
        if not set_name.startswith("gmsh:")
    }
    fields = [
        Field(
            key,
            location,
            _array(stored, location, key).shape[1],
            {0: partial(_load, path, name, location, key)},
        )
        for location, data in (("point", stored.point_data), ("cell", stored.cell_data))
        for key in data
    ]
    node_sets = {key: np.asarray(own, int) for key, own in stored.point_sets.items()}
    mesh = Mesh(grid, parts=parts, node_sets=node_sets)
    return Results(name, mesh, [Step(1.0)], fields, timed=False)


def _check_whole_and_single(path: Path, name: str) -> None:
    """meshio keeps one of several steps without a word, and waits for ever at some early ends."""
    content = path.read_bytes()
    steps = 1
    if name == "gmsh":
        if not re.search(rb"\$End(Elements|\w+Data|Periodic)\s*$", content[-64:]):
            raise damaged(path, "it does not end with the end of a Gmsh section")
        views = re.findall(rb"\$(?:Node|Element)Data\s+\d+\s+\"[^\n]*", content)
        steps = max(Counter(views).values(), default=1)
    elif name == "tecplot":
        steps = len(re.findall(rb"^\s*ZONE\b", content, re.MULTILINE | re.IGNORECASE))
        if not steps:
            raise unknown_format(path)
    elif name == "avsucd" and not _AVS_COUNTS.match(content):
        raise InputError(
            f"{path} is no AVS file of one step, which begins with five counts. If it is a "
            "solver's input deck, name the results instead: for CalculiX, the .frd file."
        )
    if name in ("tecplot", "avsucd") and not content[-1:].isspace():
        raise damaged(path, "its last line has no end")
    if steps > 1:
        raise InputError(
            f"{path} holds {steps} steps or zones, but this format is read with one a file. Write "
            "one file a step, or export as VTU."
        )


class _NoWaiting(io.TextIOWrapper):
    """A text file that raises when it is read again and again at its end."""

    _ends = 0

    def readline(self, size: int = -1) -> str:  # type: ignore[override]
        line = super().readline(size)
        self._ends += not line
        if self._ends > 8:
            raise EOFError("it ends early")
        return line


class _NoWaitingBinary(io.BufferedReader):
    _ends = 0

    def readline(self, size: int | None = -1) -> bytes:
        line = super().readline(size)
        self._ends += not line
        if self._ends > 8:
            raise EOFError("it ends early")
        return line


def _read_quietly(path: Path, name: str) -> meshio.Mesh:
    said = io.StringIO()
    with _ONE_AT_A_TIME, redirect_stdout(said), redirect_stderr(said), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if name in ("h5m", "hmf"):
            return meshio.read(path, name)
        with _NoWaitingBinary(io.FileIO(path)) as file:
            if name == "gmsh":
                return meshio.gmsh.main.read_buffer(file)
            return meshio.read(file if name == "ply" else _NoWaiting(file, errors="replace"), name)


def _array(stored: meshio.Mesh, location: str, key: str) -> Array:
    values = (
        stored.point_data[key] if location == "point" else np.concatenate(stored.cell_data[key])
    )
    return np.reshape(values, (len(values), -1))


def _load(path: Path, name: str, location: str, key: str) -> Array:
    values = _array(_read_quietly(path, name), location, key)
    return values[stored_rows(path, location, key)] if name == "gmsh" else values
