"""Reads CalculiX results (.frd), text or binary, as the CalculiX GraphiX manual specifies them.

pyvista-frd-reader works through an open native handle, which cannot be sent to a worker. Here the
file is only indexed, and any process reads a block from its place when it is needed.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np

from fepost.arrays import Ints
from fepost.errors import InputError
from fepost.mesh.cells import Block, Numbering, build_grid, joined
from fepost.readers.access.raw import read_span
from fepost.readers.formats.frd_bending import lost_bending
from fepost.readers.formats.frd_records import SHORT, Records, pass_records, read_elements
from fepost.readers.formats.inp_model import read_model
from fepost.readers.guards import damaged
from fepost.readers.model import Array, Field, Mesh, Results, Step, constant_field

TRANSIENT, FREQUENCY, OTHER, BUCKLING = 1, 2, 3, 4
"""Kinds of step. To CalculiX, `OTHER` is a complex mode or a sensitivity; elsewhere a load step."""
COMPLEX = ("DISPI", "STRESSI", "PDISP", "PSTRESS")
"""Imaginary parts and phases, which mark a step of steady-state dynamics unless it is a mode."""
STRESSES = ("STRESS", "STRESSI", "ZZSTR", "ZZSTRI")
_HEAD = 100_000  # bytes, which hold the names of a thousand materials
_LOCAL = re.compile(rb"GLOBAL *= *NO", re.IGNORECASE)
_SOLVER = re.compile(rb"    1UPGM\s+CalculiX")
_FREQUENCY = re.compile(rb"\s*\d+\.\d+(?:E[-+]\d+)?\s*")


@dataclass
class _Index:
    """What one pass through the file finds. Result blocks are by name and labels, then by step."""

    path: Path
    nodes: Records | None = None
    elements: tuple[list[Block], Ints, list[str]] | None = None
    materials: dict[int, str] = field(default_factory=dict)
    steps: list[Step] = field(default_factory=list)
    blocks: dict[tuple[str, tuple[str, ...]], dict[int, Records]] = field(
        default_factory=lambda: defaultdict(dict)
    )
    periodic: set[float] = field(default_factory=set)  # the frequencies of HARMONIC=NO
    _numbers: dict[bytes, int] = field(default_factory=dict)
    _label: str = ""
    _mode: bool = False
    _by_calculix: bool = False

    def take(self, line: bytes, file: BinaryIO) -> None:
        """Notes a header line, and moves past the block that it heads."""
        key = line[:6].strip()
        if not line:
            raise damaged(self.path, "it has no end mark")
        if key in (b"2C", b"3C") and self.steps:
            raise InputError(
                f"{self.path} has a second mesh after its first results, so no node has a history. "
                "Solve on one mesh, and do not join files."
            )
        if key == b"2C":
            self.nodes = pass_records(file, self.path, *_count_and_form(line), 3)
        elif key == b"3C":
            self.elements = read_elements(file, *_count_and_form(line))
        elif key == b"100C":
            self._results(line.replace(b",", b"."), file)
        elif line.startswith(b"    1UMAT"):
            self.materials[int(line[9:14])] = line[14:].decode(errors="replace").strip()
        elif line.startswith(b"    1PSTEP") and len(words := line[10:].split()) >= 3:
            self._label, self._mode = f"step {int(words[2])}, increment {int(words[1])}", False
        self._mode |= line.startswith(b"    1PMODE")
        self._by_calculix |= bool(_SOLVER.match(line))

    def _step(self, line: bytes) -> Step:
        time, kind = float(line[12:24]), int(line[56:58].strip() or 0)
        if kind == FREQUENCY or (kind == OTHER and self._mode):
            return Step(time, self._label, modal=True, frequency=time)
        if _FREQUENCY.fullmatch(line[36:56]):
            self.periodic.add(frequency := float(line[36:56]))
            return Step(time, f"{self._label}, at {frequency:g} Hz")
        modal = kind == BUCKLING or (kind == OTHER and self._by_calculix)
        return Step(time, self._label, modal, transient=kind == TRANSIENT and self._by_calculix)

    def _results(self, line: bytes, file: BinaryIO) -> None:
        index = self._numbers.setdefault(line[6:24] + line[56:63], len(self.steps))
        if index == len(self.steps):
            self.steps.append(self._step(line))
        (name, labels), (count, form) = _read_labels(file), _count_and_form(line)
        records = pass_records(file, self.path, count, form, len(labels))
        if name in STRESSES and records.count != count:
            raise damaged(self.path, f"{name} declares {count:,} nodes but has {records.count:,}")
        if records.count:
            known = self.blocks[name, labels].setdefault(index, records)
            if known != records and name in STRESSES:
                raise InputError(
                    f"{self.path} holds {name} twice for one step, at time "
                    f"{self.steps[index].time:g}. Give each step a number of its own."
                )
        if name in COMPLEX and not (step := self.steps[index]).modal:
            self.steps[index] = Step(step.time, step.label, True, True, frequency=step.time)


def read(path: Path) -> Results:
    _check_end(path)
    index = _Index(path)
    with path.open("rb") as file:
        while (line := file.readline(4096)).strip() != b"9999":
            index.take(line, file)
        if file.read(4096).strip():
            raise damaged(path, "more follows its end mark 9999, as if two files were joined")
    if index.nodes is None or index.elements is None:
        raise damaged(path, "it has no nodes or no elements")

    node_ids, points = index.nodes.read()
    index_of = Numbering(node_ids, "node")
    cells, material, names = index.elements
    grid = build_grid(points.astype(float), [(kind, index_of(ids)) for kind, ids in cells])
    named = index.materials | dict(enumerate(names, 1))
    parts = {
        named.get(m) or f"material {m}": np.flatnonzero(material == m) for m in np.unique(material)
    }
    by_name = {name: blocks for (name, _), blocks in index.blocks.items()}
    fields = [
        _field(name, labels, blocks, by_name.get(f"{name}I", {}), node_ids, index_of)
        for (name, labels), blocks in index.blocks.items()
    ]
    local = _in_local_axes(path)
    moves = next((f for f in fields if f.name == "DISP"), None)
    fields = [
        replace(f, notes=(*lost_bending(grid, f, moves, path), *local))
        if f.name in STRESSES[::2]
        else f
        for f in fields
    ]
    fields.append(constant_field("material", material, len(index.steps)))
    mesh = Mesh(grid, node_ids, parts)
    results = Results("CalculiX FRD", mesh, index.steps, fields, gaps_allowed=True)
    if len(index.periodic) > 1:
        results.warnings.append(
            f"{path.name} holds one period at each of {len(index.periodic)} frequencies, which "
            "together are no history. List the `steps` of one frequency."
        )
    return results


def _in_local_axes(path: Path) -> list[str]:
    """The file does not say so; only the deck beside it does."""
    beside = path.with_suffix(".inp")
    try:
        may_be = _LOCAL.search(beside.read_bytes())
    except OSError:
        return []
    if not (may_be and (deck := read_model(beside)) and deck.local & {"ELFILE", "ELEMENTOUTPUT"}):
        return []
    if not deck.keywords & {"ORIENTATION", "SHELLSECTION"}:
        return []
    return [
        f"By {beside.name}, the stress is written in the elements' own axes (GLOBAL=NO). It is "
        "taken as global, so planes, welds and surfaces are misjudged, and nodes between unlike "
        "axes hold a wrong mean. Remove GLOBAL=NO, and solve again."
    ]


def has_point_masses(path: Path) -> bool:
    """CalculiX writes no *MASS element, but lists a material of that name for it."""
    head = read_span(path, 0, min(path.stat().st_size, _HEAD))
    return bool(re.search(rb"(?m)^    1UMAT +\d+MASS\s*$", head))


def _check_end(path: Path) -> None:
    size = path.stat().st_size
    if not read_span(path, max(size - 256, 0), size).rstrip().endswith(b" 9999"):
        raise damaged(path, "it does not end with the mark 9999")


def _count_and_form(line: bytes) -> tuple[int, int]:
    return int(line[24:36]), int(line[73:75].strip() or SHORT)


def _read_labels(file: BinaryIO) -> tuple[str, tuple[str, ...]]:
    """A result block's name and those of its stored components. A fifth number of 1 marks a
    component that is not stored; tabs may have moved it from its column."""
    header = file.readline(4096).decode(errors="replace")
    lines = [file.readline(4096).decode(errors="replace") for _ in range(int(header[13:18]))]
    stored = [x[5:13].strip() for x in lines if re.findall(r"\d+", x[13:])[4:5] != ["1"]]
    return header[5:13].strip(), tuple(stored)


def _field(
    name: str,
    labels: tuple[str, ...],
    blocks: dict[int, Records],
    imaginary: dict[int, Records],
    all_ids: Ints,
    index_of: Numbering,
) -> Field:
    """A field on the nodes that any of its steps has; output may be asked for a node set only."""
    sizes = {block.count: block for block in reversed(blocks.values())}
    ids = joined(block.read(numbers_only=True)[0] for block in sizes.values())
    ids = all_ids if np.array_equal(ids, all_ids) else all_ids[np.isin(all_ids, ids)]
    index = None if len(ids) == len(all_ids) else index_of(ids)
    load = partial(_load, ids=ids, whole=name in STRESSES)
    return Field(
        name,
        "point",
        len(labels),
        {step: partial(load, block) for step, block in blocks.items()},
        labels,
        index=index,
        imaginary={step: partial(load, block) for step, block in imaginary.items()},
    )


def _load(block: Records, *, ids: Ints, whole: bool) -> Array:
    """The block's values at the nodes `ids`; NaN at those that this step lacks.

    If it must be `whole`, values at any other node are refused.
    """
    stored_ids, values = block.read()
    if np.array_equal(stored_ids, ids):
        return values
    left = stored_ids[~np.isin(stored_ids, ids) & (np.abs(values) > 0).any(axis=1)]
    if whole and len(left):
        raise InputError(
            f"{block.path} has stress at {len(left):,} nodes, such as {left[0]}, that its mesh or "
            "its other steps lack, so they cannot be assessed. If *MODEL CHANGE adds elements, put "
            "OUTPUT ALL on *NODE FILE and *EL FILE. Otherwise use one NSET in every step."
        )
    rows = Numbering(stored_ids, "node").find(ids)
    return np.where(rows[:, None] >= 0, values[rows], np.nan)
