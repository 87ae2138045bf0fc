"""The columns of a signal file that look like loads, but that no channel uses."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fepost.errors import InputError
from fepost.job.building.channels import Signal, stated_unit
from fepost.job.tables.loads import Channels
from fepost.tables.formats import read_table
from fepost.tables.names import fold
from fepost.tables.table import Table
from fepost.tables.units import conversion


class Spare(NamedTuple):
    """A column, from 1, that is of the same kind as the signal `like`, once it is in `unit`.

    `beside` are the signals that its event does use.
    """

    table: Table
    position: int
    like: Signal
    unit: str | None
    beside: Sequence[Signal]

    @property
    def name(self) -> str:
        return f"{self.table.label(self.position)} of {Path(self.table.source).name}"


def _table(event: Channels) -> Table:
    options = {"sheet": event.sheet, "decimal": event.decimal, "encoding": event.encoding}
    return read_table(Path(event.signals or ""), **options)


def spare_columns(own: Sequence[Signal], every: Sequence[Signal]) -> list[Spare]:
    """In the file of one event's signals, the columns that `every` leaves, the largest first.

    They must rise and fall, as a time does not, and have a unit like that of a column in use.
    """
    event = own[0].event
    table = _table(event)
    same_file = (
        e for e in every if (e.event.signals, e.event.sheet) == (event.signals, event.sheet)
    )
    used = {each.position for each in same_file}
    found = []
    for position in sorted(set(range(1, len(table.names) + 1)) - used):
        for like in (each for each in own if each.is_column):
            stated = stated_unit(table, position, like.channel.unit)[1]
            if not (factor := conversion(stated, like.unit if like.file_unit else "")):
                continue
            try:
                values = table.column(position, quietly=True)[like.kept]
            except InputError:  # text, or gaps
                break
            if np.diff(values).min(initial=0) < 0 < np.diff(values).max(initial=0):
                spare = Spare(table, position, like, like.unit if stated else None, own)
                found.append((factor * float(np.ptp(values)), spare))
            break
    return [spare for _, spare in sorted(found, key=lambda each: -each[0])]


def _are_siblings(one: str, other: str) -> bool:
    """Whether the names differ in one letter, number or word of several, as Fx and Fz do."""
    for part in (r"\d+|\S", r"[^\W_]+"):
        ones, others = (re.findall(part, fold(name)) for name in (one, other))
        if len(ones) == len(others):
            differing = sum(a != b for a, b in zip(ones, others, strict=True))
            if differing == 1 and (len(ones) > 1 or len(one) == len(other) == 1):
                return True
    return False


def continues(spare: Spare, step: int) -> bool:
    """Whether it is named like a column in use, and lies among them as the step among theirs."""
    name = stated_unit(spare.table, spare.position, spare.like.channel.unit)[0]
    columns = [each for each in spare.beside if each.position and each.channel.step]
    before = sum((each.position or 0) < spare.position for each in columns)
    in_order = before == sum((each.channel.step or 0) < step for each in columns)
    return in_order and any(_are_siblings(name, each.name) for each in columns)


def used_elsewhere(own: Sequence[Signal], every: Sequence[Signal]) -> list[Spare]:
    """The columns that one event leaves in its stretch of a file, and others give to a step.

    A step for which the event has that column, a preload or `scale = 0` is as it is meant.
    """
    if not (own and own[0].event.signals and own[0].event.scale):
        return []
    event = own[0].event
    settled = {each.step for each in event.channels if not (each.scale and each.signal)}
    names = {fold(each.name) for each in own}
    wanted = {
        (each.channel.step, fold(each.name)): each
        for each in every
        if each.is_column and each.channel.step and each.channel.scale and each.event.scale
        if each.event.base == event.base and each.channel.step not in settled
        if fold(each.name) not in names
    }
    if not wanted:
        return []
    stretch = event.signals, event.sheet, event.window
    used = {
        e.position for e in every if (e.event.signals, e.event.sheet, e.event.window) == stretch
    }
    table, found = _table(event), []
    for like in wanted.values():
        for position in sorted(set(range(1, len(table.names) + 1)) - used):
            name, stated = stated_unit(table, position, like.channel.unit)
            unit = like.unit if stated and like.unit else None
            if fold(name) != fold(like.name) or (unit and not conversion(stated, unit)):
                continue
            with suppress(InputError):  # text, or gaps
                table.column(position, quietly=True)
                found.append(Spare(table, position, like, unit, own))
    return found
