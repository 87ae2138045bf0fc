"""Where the geometry and the states of an LS-DYNA d3plot family lie.

The names of the control words are those of LS-DYNA's Database Manual. All sizes are in words.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from fepost.arrays import Ints, Mask
from fepost.errors import InputError
from fepost.readers.access.raw import read_span
from fepost.readers.guards import check_size, check_steps, damaged
from fepost.readers.model import Array

END = -999999.0
MODES = 11
"""The FILETYPE of d3eigv."""
_CONTROL = {
    11: "filetype",
    15: "ndim numnp icode nglbv it iu iv ia nel8",
    27: "nv3d nel2 nummat2 nv1d nel4 nummat4 nv2d neiph neips maxint nmsph ngpsph narbs nelt",
    42: "nv3dt ioshl1 ioshl2 ioshl3 ioshl4 ialemat ncfdv1 ncfdv2 nadapt nmmat",
    54: "npefg nel48 idtdt extra",
    64: "nel20 nt3d nel27",
    74: "quadr",
}
_RIGID, _FEMZIP = 20, 76_893_465

State = tuple[Path, int]
"""A file, and the word at which a state starts in it."""


@dataclass(frozen=True)
class Words:
    """Reads words of that size and byte order."""

    size: int
    order: str

    def reals(self, path: Path, start: int, count: int) -> Array:
        check_size(path, "an array", [count])
        content = read_span(path, start * self.size, (start + count) * self.size)
        return np.frombuffer(content, f"{self.order}f{self.size}")

    def ints(self, path: Path, start: int, count: int) -> Ints:
        return self.reals(path, start, count).view(f"{self.order}i{self.size}").astype(np.int64)


class Family:
    """A d3plot and the numbered files that continue it.

    Attributes
    ----------
    control
        The control words by name.
    elements
        The nodes and the part of each "solid", "thick" and "shell" element, counted from 1.
    more_nodes
        For those kinds, by cell type: rows of an element, counted from 1, and its other nodes.
    with_data
        Marks the shells that have data in a state: those that are not rigid.
    node_ids, part_ids, titles
        The user's numbers, and the parts' titles by those.
    starts
        Where the "points", the data of those elements, and the "alive" flags start in a state.
    model_words
        The length of all that precedes the first state.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.words = path, _sniff(path)
        stored = self.words.ints(path, 0, 64)
        stored = np.r_[stored, self.words.ints(path, 64, max(stored[57], 0)), np.zeros(16, int)]
        self.control = c = SimpleNamespace(
            **{
                name: int(stored[first + offset])
                for first, names in _CONTROL.items()
                for offset, name in enumerate(names.split())
            }
        )
        self._refuse_unread()
        self.layers = abs(c.maxint) % 10000
        self._at, self._trailing = 64 + max(c.extra, 0), 0
        self.titles: dict[int, str] = {}
        self.part_ids: Ints = np.zeros(0, np.int64)
        self._walk_geometry()
        self._skip_titles()
        if not len(self.part_ids) and len(self.titles) == c.nmmat:
            self.part_ids = np.array(list(self.titles), np.int64)
        self.model_words = self._at
        self.starts, self.state_words = self._lay_out_state()
        self.files = self._members()
        self.states = [state for file in self.files for state in self._states_in(file)]
        check_steps(path, len(self.states))

    def _refuse_unread(self) -> None:
        c = self.control
        for found, what in (
            (c.nmmat == _FEMZIP, "is compressed by FEMZIP. Unpack it first"),
            (c.nadapt, "is of an adaptive run, where no node has a history. Solve on one mesh"),
            (
                c.ndim == 2 or c.ncfdv1 or c.npefg or c.nmsph,
                "is two-dimensional, or has particles or another solver's data, and is not read. "
                "Write the structure's parts alone, with *DATABASE_BINARY_D3PART",
            ),
        ):
            if found:
                raise InputError(f"{self.path} {what}.")

    def _take(self, count: int) -> Ints:
        self._at += count
        return self.words.ints(self.path, self._at - count, count)

    def _rows(self, count: int | np.integer, width: int) -> Ints:
        return self._take(int(count) * width).reshape(count, width)

    def _walk_geometry(self) -> None:
        c, solids = self.control, abs(self.control.nel8)
        rigid_shells, materials = 0, np.zeros(0, int)
        if c.ndim in (5, 7):
            rigid_shells, count = self._take(2).tolist()
            materials = self._take(count)
        self._at += max(c.ialemat, 0)
        self.coordinates = self._at
        self._at += 3 * c.numnp
        self.elements = {"solid": self._rows(solids, 9)}
        tenth_nodes = self._take(2 * solids * (c.nel8 < 0))
        self.elements["thick"] = self._rows(c.nelt, 9)
        self._at += 6 * c.nel2
        self.elements["shell"] = self._rows(c.nel4, 5)
        self.node_ids: Ints = np.arange(1, c.numnp + 1)
        if c.narbs > 0:
            numbers = self._take(c.narbs)
            listed = np.split(numbers[16 if numbers[0] < 0 else 10 :], np.cumsum(numbers[5:10]))
            self.node_ids = listed[0] if len(listed[0]) == c.numnp else self.node_ids
            if numbers[0] < 0 and numbers[13] == c.nmmat:
                self.part_ids = listed[-1][: c.nmmat]
        self.with_data: Mask = np.ones(c.nel4, bool)
        if rigid_shells:
            self.with_data = materials[self.elements["shell"][:, 4] - 1] != _RIGID
        for _ in range(self._take(1)[0] if c.ndim in (8, 9) else 0):  # rigid bodies
            self._take(self._take(2)[1])
            self._take(self._take(1)[0])
            self._trailing += 24 if c.ndim == 8 else 12
        if c.ndim in (6, 7, 9):  # rigid roads
            nodes, segments, roads, _ = self._take(4).tolist()
            self._at += 4 * nodes + 4 * segments + 2 * roads
            self._trailing += 6 * roads
        if self._words_left() >= len(tenth_nodes) > 0:  # some writers repeat them here
            again = self.words.ints(self.path, self._at, len(tenth_nodes))
            self._at += len(again) * np.array_equal(again, tenth_nodes)
        pairs = tenth_nodes.reshape(-1, 2)
        tetrahedra = np.flatnonzero((pairs > 0).all(axis=1))
        self.more_nodes = {
            "shell": {"quad8": self._rows(c.nel48, 5)},
            "solid": {
                "hexahedron20": self._rows(c.nel20, 13),
                "hexahedron27": self._rows(c.nel27, 28 if c.quadr > 0 else 20),
                "tetra10": np.column_stack([tetrahedra + 1, pairs[tetrahedra]]),
            },
        }

    def _words_left(self) -> int:
        return self.path.stat().st_size // self.words.size - self._at

    def _skip_titles(self) -> None:
        if self.words.reals(self.path, self._at, 1)[0] != END:
            return
        text = 72 // self.words.size
        while self._words_left() > 0:
            if self.words.reals(self.path, self._at, 1)[0] == END:
                self._at += 1
            elif (kind := self._take(1)[0]) == 90000:
                self._at += text
            elif kind == 90001:
                for row in self._rows(self._take(1)[0], 1 + text):
                    title = row[1:].astype(f"{self.words.order}i{self.words.size}").tobytes()
                    self.titles.setdefault(int(row[0]), title.decode("latin-1").strip(" \0"))
            elif kind in (90002, 90020, 90021):
                self._take(self._take(1)[0] * (1 + text))
            elif kind == 90100:  # the input deck's lines
                self._take(self._take(1)[0] * 80 // self.words.size)
            else:
                self._at -= 1
                return

    def _lay_out_state(self) -> tuple[dict[str, int], int]:
        c, solids = self.control, abs(self.control.nel8)
        heat, scaling = (0, 1, 4, 6)[c.it % 10], c.it // 10 % 10 == 1
        rates = (c.idtdt % 10 == 1) + 6 * (c.idtdt // 10 % 10 == 1)
        elements = solids + c.nelt + c.nel4 + c.nel2
        sizes = {
            "globals": 1 + c.nglbv,
            "points": 3 * c.numnp * bool(c.iu),
            "nodal": c.numnp * (heat + scaling + rates + 3 * bool(c.iv) + 3 * bool(c.ia)),
            "thermal": solids * c.nt3d,
            "solid": solids * c.nv3d,
            "thick": c.nelt * c.nv3dt,
            "beam": c.nel2 * c.nv1d,
            "shell": int(self.with_data.sum()) * c.nv2d,
            "alive": elements if c.maxint <= -10000 else c.numnp * (c.maxint < 0),
        }
        ends = np.cumsum(list(sizes.values())).tolist()
        self.flags = sizes["alive"]
        return dict(zip(sizes, [0, *ends], strict=False)), ends[-1] + self._trailing

    def _members(self) -> list[Path]:
        pattern = re.compile(re.escape(self.path.name) + r"(\d\d+)")
        matches = (pattern.fullmatch(file.name) for file in self.path.parent.iterdir())
        names = dict(sorted((int(match[1]), match[0]) for match in matches if match))
        for due, number in enumerate(names, start=1):
            if number != due:
                raise damaged(self.path, f"{self.path.name}{due:02d} of its family is missing")
        return [self.path, *(self.path.with_name(name) for name in names.values())]

    def _states_in(self, file: Path) -> list[State]:
        """Whole states, then the end mark. Anything else is a cut, or a layout misunderstood."""
        start = self.model_words if file == self.path else 0
        size = file.stat().st_size // self.words.size
        if file == self.path and self.words.reals(file, start - 1, 1)[0] == END:
            rest = self.words.reals(file, start, min(size - start, self.state_words))
            if not rest.any():
                return []
        states = []
        while start < size and self.words.reals(file, start, 1)[0] != END:
            states.append((file, start))
            start += self.state_words
        if start >= size:
            raise damaged(file, "its last state is not whole, or not followed by the end mark")
        return states


def _sniff(path: Path) -> Words:
    for words in (Words(size, order) for size in (4, 8) for order in "<>"):
        filetype, *_, dimension = words.ints(path, 11, 5).tolist()
        if 0 < filetype < 2000 and filetype % 1000 in (1, 5, MODES) and 2 <= dimension <= 9:
            return words
    raise InputError(f"{path} is no d3plot, d3part or d3eigv file of LS-DYNA. Name one of those.")
