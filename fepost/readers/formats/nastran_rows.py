"""Nastran's stress tables, and one order of rows for all the steps of a file.

Subcases may ask for the stress of different elements, or at different places in them.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.errors import InputError
from fepost.mesh.cells import Numbering, joined
from fepost.readers.model import Array
from fepost.readers.wording import counted


@dataclass(frozen=True, eq=False)
class Table:
    """One step's stress in the elements of one card.

    Attributes
    ----------
    grids
        (elements, places): the grid number of each place. The centre is 0, and comes first.
    tensors
        (elements, places, fibres, 6), real or complex.
    systems
        The coordinate system of each element's components: 0 is basic for a solid and the element's
        for a shell, and a negative one is unknown.
    fibres
        (elements, 2): a shell's two distances from its middle.
    gauss
        1 for a solid whose places are the Gauss points next to those grids, and else 0.
    plastic
        In a table of NLSTRESS, each element's largest effective plastic strain.
    """

    card: str
    elements: Ints
    grids: Ints
    tensors: Array
    systems: Ints
    fibres: Floats | None = None
    gauss: Ints | None = None
    plastic: Floats | None = None

    @property
    def kind(self) -> tuple[str, bool]:
        return self.card, self.plastic is not None

    def only(self, own: Ints) -> "Table":
        arrays = {name: v[own] for name, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, **arrays)  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class _Slot:
    """Elements whose rows lie together, from `start`. The `table` has no stress."""

    table: Table
    place_of: Numbering
    start: int

    @property
    def shape(self) -> tuple[int, ...]:
        return (*self.table.grids.shape, 1 if self.table.fibres is None else 2, 6)


def _repeats(numbers: Ints) -> Ints:
    """How often each number has come before."""
    order = np.argsort(numbers, kind="stable")
    repeats = np.empty(len(numbers), np.int64)
    repeats[order] = np.arange(len(numbers)) - np.searchsorted(numbers[order], numbers[order])
    return repeats


class Rows:
    """Each element has the rows of its fullest table. Those of NLSTRESS come last in that choice.

    `samples` are the tables of one step of each kind. `tables` are in the order of the rows.
    An optimisation stores a step again for each of its `designs`.
    """

    def __init__(self, path: Path, samples: Sequence[Sequence[Table]]) -> None:
        self._path, self._slots, self._count = path, list[_Slot](), 0
        self.designs = 1
        every = [table for sample in samples for table in sample]
        for table in sorted(every, key=lambda t: (t.plastic is not None, -t.grids.shape[1])):
            first = np.unique(table.elements, return_index=True)[1]
            last = len(table.elements) - 1 - np.unique(table.elements[::-1], return_index=True)[1]
            if (
                len(last) < len(table.elements)
                and (table.tensors[first] != table.tensors[last]).any()
            ):
                self.designs = max(self.designs, int(_repeats(table.elements).max()) + 1)
            new = np.sort(last[~np.isin(table.elements[last], self._elements)])
            if len(new):
                own = table.only(new)
                own = replace(own, tensors=own.tensors[:, :1].copy())
                self._slots.append(_Slot(own, Numbering(own.elements, "element"), self._count))
                self._count += math.prod(self._slots[-1].shape[:3])
        self.notes = list(self._differences(samples))

    @property
    def _elements(self) -> Ints:
        return joined(slot.table.elements for slot in self._slots)

    @property
    def tables(self) -> list[tuple[Table, Ints]]:
        """Each table's elements and places, and their (elements, places, fibres) rows."""
        shapes = ((slot, slot.shape[:3]) for slot in self._slots)
        return [(s.table, s.start + np.arange(math.prod(n)).reshape(n)) for s, n in shapes]

    def _differences(self, samples: Sequence[Sequence[Table]]) -> Iterable[str]:
        lacking, coarse = [], False
        for sample in samples:
            for slot in self._slots:
                alike = [table for table in sample if table.kind == slot.table.kind]
                full = [table for table in alike if table.grids.shape[1] == slot.shape[1]]
                absent = np.setdiff1d(slot.table.elements, joined(t.elements for t in alike))
                partial = np.setdiff1d(slot.table.elements, joined(t.elements for t in full))
                lacking.append(absent)
                coarse |= len(partial) > len(absent)
        if count := len(np.unique(joined(lacking))):
            yield (
                f"Some subcases have no stress for {counted(count, 'element')} that others have it "
                "for. Under a load that uses such a subcase, their nodes have invalid stress and "
                "no life. Request STRESS for the same set in all subcases."
            )
        if coarse:
            yield (
                "Some subcases have only the stress at the centre of elements, which understates "
                "their peaks. Request STRESS(CORNER) in all subcases."
            )

    def load(self, tables: Callable[[], list[Table]], design: int | None = None) -> Array:
        """One step's (rows, 6) tensors, by default of the last design; NaN for those it lacks."""
        found = sorted(tables(), key=lambda table: table.grids.shape[1])
        if design is not None:
            found = [t.only(np.flatnonzero(_repeats(t.elements) == design)) for t in found]
        dtype = np.result_type(np.float32, *(table.tensors.dtype for table in found))
        rows = np.full((self._count, 6), np.nan, dtype)
        for table in found:
            placed = np.zeros(len(table.elements), bool)
            for slot in (slot for slot in self._slots if slot.table.card == table.card):
                at = slot.place_of.find(table.elements)
                placed |= at >= 0
                if slot.table.kind == table.kind and (own := np.flatnonzero(at >= 0)).size:
                    self._check(table, own, slot.table, at[own])
                    block = rows[slot.start :][: math.prod(slot.shape[:3])].reshape(slot.shape)
                    block[at[own]] = table.tensors[own]
            if not placed.all():
                raise self._unlike("is for different elements in the steps of one subcase")
        return rows

    def _check(self, table: Table, own: Ints, first: Table, at: Ints) -> None:
        centres = table.grids.shape[1] == 1
        if not (centres or np.array_equal(table.grids[own], first.grids[at])):
            raise self._unlike(f"is at different places of {table.card} elements")
        if not np.array_equal(table.systems[own], first.systems[at]):
            raise self._unlike(f"is in different axes for the same {table.card} elements")

    def _unlike(self, how: str) -> InputError:
        return InputError(
            f"The stress in {self._path} {how}. Request STRESS in the same way at every step."
        )
