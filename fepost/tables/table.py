"""The one kind of table that every format gives."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fepost.arrays import Floats
from fepost.errors import InputError, suggest
from fepost.tables.cells import Cells
from fepost.tables.names import fold, split_unit, surely_has_unit


@dataclass
class Table:
    """Columns, found by name or by position from 1. Only a column that is asked for can fail.

    Asking for a column may add to `warnings`, so collect them afterwards.
    """

    source: str  # the file, as messages name it
    names: list[str]  # one for each column; "" where it has none
    units: list[str]  # likewise, from the name or from a row of units
    load_cells: Callable[[], Cells] = field(repr=False)  # slow, so called only at need
    arrays: dict[int, Floats] = field(default_factory=dict, repr=False)  # columns read at once
    warnings: list[str] = field(default_factory=list)
    interval: float | None = None  # seconds between samples, where the file's header states it
    overall: list[str] = field(default_factory=list)  # the cells of a profile's closing rms row
    titles: list[str] = field(default_factory=list)  # the rows above the names, but for comments

    @classmethod
    def of_arrays(
        cls, source: str, names: list[str], units: list[str], arrays: Sequence[Floats]
    ) -> "Table":
        """The table of a binary file, whose rows are its samples, counted from 1."""

        def load_cells() -> Cells:
            rows = list(range(1, len(arrays[0]) + 1))
            return Cells(source, rows, [array.tolist() for array in arrays])

        return cls(source, names, units, load_cells, dict(enumerate(arrays)))

    def has(self, name: str) -> bool:
        return bool(self._matches(name))

    def column(self, key: str | int, *, gaps: bool = False, quietly: bool = False) -> Floats:
        """A column as finite float64 numbers. With `gaps`, empty cells are allowed, as NaN.

        `quietly` adds no warning, for a column that the job does not use.
        """
        index = self._index(key)
        if index in self.arrays and np.isfinite(self.arrays[index]).all():
            return np.array(self.arrays[index], dtype=np.float64)
        warnings = [] if quietly else self.warnings
        return self._cells.numbers(index, self.label(index + 1), warnings, gaps=gaps)

    def numbers_like(self, cells: Sequence[str], label: str) -> Floats:
        """Cells of the header as numbers, with the table's decimal mark."""
        rows, columns = [self.rows[0] - 1] * len(cells), [list(cells), *self._cells.columns]
        more = replace(self._cells, rows=rows, columns=columns)  # type: ignore[arg-type]
        return more.numbers(0, label, self.warnings, gaps=False)

    def text(self, key: str | int) -> list[str]:
        """A column as it is written, with "" for an empty cell."""
        cells = self._cells.columns[self._index(key)]
        return [cell if isinstance(cell, str) else f"{cell:.15g}" for cell in cells]

    @property
    def rows(self) -> list[int]:
        """The number of each row of data, as an editor or a spreadsheet shows it."""
        return self._cells.rows

    def label(self, position: int) -> str:
        """How a message names a column."""
        name = self.names[position - 1]
        if name and self.names.count(name) > 1:
            return f"column {position} ('{name}')"
        return f"column '{name}'" if name else f"column {position}"

    @cached_property
    def _cells(self) -> Cells:
        return self.load_cells()

    def _index(self, key: str | int) -> int:
        count = len(self.names)
        if not isinstance(key, str):
            if not 1 <= key <= count:
                raise InputError(
                    f"{self.source} has no column {key}. Columns count from 1, and it has {count}."
                )
            return key - 1
        matches = self._matches(key)
        if len(matches) > 1:
            found = ", ".join(f"{index + 1} ('{self.names[index]}')" for index in matches)
            raise InputError(
                f"{self.source} has several columns that could be '{key}': {found}. "
                "Give the full name or the position, or rename one."
            )
        if not matches:
            raise InputError(f"{self.source} has no column '{key}'. {self._advice(key)}")
        return matches[0]

    def _matches(self, key: str) -> list[int]:
        """The columns that fit best: exactly, else in any case, else apart from the unit."""
        stem, unit = split_unit(key.strip())

        def same_quantity(name: str, own_unit: str) -> bool:
            agrees = not unit or not own_unit or fold(unit) == fold(own_unit)
            return agrees and fold(split_unit(name)[0]) == fold(stem)

        named = [(index, name) for index, name in enumerate(self.names) if name]
        exact = [index for index, name in named if name == key]
        if exact := exact or [index for index, name in named if fold(name) == fold(key)]:
            return exact
        found = [index for index, name in named if same_quantity(name, self.units[index])]
        if found and not unit and not any(surely_has_unit(self.names[i]) for i in found):
            # The "rear" of "Fz (rear)" is no unit, so "Fz front" fits as well.
            alike = re.compile(rf"{re.escape(fold(stem))}\b")
            return [i for i, name in named if i in found or alike.match(fold(name))]
        return found

    def _advice(self, key: str) -> str:
        named = [name for name in self.names if name]
        if not named:
            return (
                "No row of names was found above the numbers. Add one with a name for each "
                "column (in quotes if it holds a separator), or give the column's position "
                f"(1 to {len(self.names)})."
            )
        advice = suggest(key, named)
        if not key.isascii() and not all(name.isascii() for name in named):
            advice += ' If the names look garbled, set `encoding` in the job, such as "cp1250".'
        return advice
