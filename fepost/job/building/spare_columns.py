"""The columns of a signal file that look like loads, but that no channel uses."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fepost.errors import InputError
from fepost.job.building.channels import Signal, stated_unit
from fepost.tables.formats import read_table
from fepost.tables.table import Table
from fepost.tables.units import conversion


class Spare(NamedTuple):
    """A column, from 1, that is of the same kind as the signal `like`, once it is in `unit`."""

    table: Table
    position: int
    like: Signal
    unit: str | None

    @property
    def name(self) -> str:
        return f"{self.table.label(self.position)} of {Path(self.table.source).name}"


def largest_spare(own: Sequence[Signal], every: Sequence[Signal]) -> Spare | None:
    """In the file of one event's signals, the column that swings most and that `every` leaves.

    It must rise and fall, as a time does not, and have a unit like that of a column in use.
    """
    event = own[0].event
    options = {"sheet": event.sheet, "decimal": event.decimal, "encoding": event.encoding}
    table = read_table(Path(event.signals or ""), **options)
    same_file = (
        e for e in every if (e.event.signals, e.event.sheet) == (event.signals, event.sheet)
    )
    used = {each.position for each in same_file}
    found, largest = None, 0.0
    for position in sorted(set(range(1, len(table.names) + 1)) - used):
        for like in (each for each in own if each.is_column):
            stated = stated_unit(table, position, like.channel.unit)[1]
            if not (factor := conversion(stated, like.unit if like.file_unit else "")):
                continue
            try:
                values = table.column(position, quietly=True)[like.kept]
            except InputError:  # text, or gaps
                break
            swing = factor * float(np.ptp(values))
            if swing > largest and np.diff(values).min() < 0 < np.diff(values).max():
                found, largest = Spare(table, position, like, like.unit if stated else None), swing
            break
    return found
