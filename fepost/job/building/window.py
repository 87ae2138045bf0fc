"""An event's `window`: the stretch of its signals that is counted."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fepost.errors import InputError
from fepost.tables.names import fold, split_unit
from fepost.tables.table import Table
from fepost.tables.units import conversion

_TIME_NAMES = {"t", "time", "times", "zeit", "temps", "tiempo", "tempo", "tid", "seconds", "sec"}


class Window(NamedTuple):
    """The samples that are kept, and the same in words."""

    samples: slice
    text: str


def _time_column(table: Table) -> int | None:
    """The position, from 1, of the column that is time by its name, or is first and in seconds."""
    for position, (name, unit) in enumerate(zip(table.names, table.units, strict=True), 1):
        stem = split_unit(name)[0]
        torque = stem == "T" and position > 1
        if fold(stem) in _TIME_NAMES and (conversion(unit, "s") if unit else not torque):
            return position
    return 1 if conversion(table.units[0], "s") else None


def window_of(ends: Sequence[float], table: Table | None, length: int, place: str) -> Window:
    """Find `ends` in the table's time column, or else among the samples, counted from 1.

    Both ends are included.
    """
    start, end = ends
    column = _time_column(table) if table else None
    if table and column:
        axis, unit = table.column(column), table.units[column - 1]
        name = f"{table.label(column)} of {table.source}"
        if (np.diff(axis) < 0).any():
            raise InputError(
                f"{place}: `window` needs a rising time, but {name} falls after "
                f"{axis[(np.diff(axis) < 0).argmax()]:g}. Split the file there."
            )
        text = f"{start:g} to {end:g} {unit or 'in time'}"
    else:
        axis, name = np.arange(1.0, length + 1), "the samples (there is no time column)"
        if start % 1 or end % 1:
            raise InputError(
                f"{place}: the signals have no time column, so `window` counts samples and must "
                'be whole numbers. Give it in samples, or name a column "time".'
            )
        text = f"samples {max(start, 1):,.0f} to {min(end, length):,.0f}"
    step = (axis[-1] - axis[0]) / max(len(axis) - 1, 1)
    slack = 1e-6 * step  # for times that were rounded
    first, stop = np.searchsorted(axis, [start - slack, end + slack]).tolist()
    beyond = start < min(axis[0] - step - slack, 0) or end > axis[-1] + step + slack
    if beyond or stop - first < 2:
        problem = "reaches beyond" if beyond else "holds fewer than two of"
        raise InputError(
            f"{place}: `window` is {start:g} to {end:g}, which {problem} the values "
            f"{axis[0]:g} to {axis[-1]:g} of {name}. Choose a stretch of those."
        )
    return Window(slice(first, stop), text)
