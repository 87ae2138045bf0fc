"""The columns of a signal file that look like loads, but that no channel uses."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fepost.errors import InputError
from fepost.job.building.channels import Signal, stated_unit
from fepost.job.tables.loads import Channel, Channels
from fepost.tables.formats import read_table
from fepost.tables.names import fold
from fepost.tables.table import Table
from fepost.tables.units import conversion


class Spare(NamedTuple):
    """A column, from 1, that is of the same kind as the signal `like`, once it is in `unit`.

    `beside` are the signals that its event does use. A force beside moments, or a moment beside
    forces, is spare too, but not of the `same_kind`.
    """

    table: Table
    position: int
    like: Signal
    unit: str | None
    beside: Sequence[Signal]
    same_kind: bool = True

    @property
    def name(self) -> str:
        return f"{self.table.label(self.position)} of {Path(self.table.source).name}"


def _table(event: Channels) -> Table:
    options = {"sheet": event.sheet, "decimal": event.decimal, "encoding": event.encoding}
    return read_table(Path(event.signals or ""), **options)


def spare_columns(own: Sequence[Signal], every: Sequence[Signal]) -> list[Spare]:
    """In the file of one event's signals, the columns that `every` leaves, the largest first.

    They must rise and fall, as a time does not, and have a unit like that of a column in use.
    Other forces and moments come last.
    """
    event = own[0].event
    table = _table(event)
    same_file = (
        e for e in every if (e.event.signals, e.event.sheet) == (event.signals, event.sheet)
    )
    used = {each.position for each in same_file}
    found = []
    for position in sorted(set(range(1, len(table.names) + 1)) - used):
        if not (sized := _as_spare(table, position, own)):
            continue
        factor, spare = sized
        try:
            values = table.column(position, quietly=True)[spare.like.kept]
        except InputError:  # text, or gaps
            continue
        if np.diff(values).min(initial=0) < 0 < np.diff(values).max(initial=0):
            found.append((factor * float(np.ptp(values)), spare))
    found.sort(key=lambda each: (not each[1].same_kind, -each[0]))
    return [spare for _, spare in found]


def _as_spare(table: Table, position: int, own: Sequence[Signal]) -> tuple[float, Spare] | None:
    """The column, if its unit is that of a load, and the factor that converts it."""
    columns = [each for each in own if each.is_column]
    for like in columns:
        stated = stated_unit(table, position, like.channel.unit)[1]
        if factor := conversion(stated, like.unit if like.file_unit else ""):
            return factor, Spare(table, position, like, like.unit if stated else None, own)
    stated = stated_unit(table, position, None)[1]
    if columns and stated and (factor := conversion(stated, "N") or conversion(stated, "Nm")):
        return factor, Spare(table, position, columns[0], None, own, same_kind=False)
    return None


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


def _settles(event: Channels, other: Channel) -> bool:
    """Whether the event means to hold still, or to leave out, the step of another's channel."""
    for each in (each for each in event.channels if each.step == other.step):
        if not each.scale:
            return True
        if each.signal is None:
            return each.step == event.base or not (event.base or each.scale == other.scale != 1)
    return False


def used_elsewhere(own: Sequence[Signal], every: Sequence[Signal]) -> list[Spare]:
    """The columns that one event leaves in its stretch of a file, and others give to a step.

    A step for which the event has that column, a preload or `scale = 0` is as it is meant. But a
    channel without a signal is no preload if it has the other's `scale`, or is not the `base`.
    """
    if not (own and own[0].event.signals and own[0].event.scale):
        return []
    event = own[0].event
    names = {fold(each.name) for each in own}
    wanted = {
        (each.channel.step, fold(each.name)): each
        for each in every
        if each.is_column and each.channel.step and each.channel.scale and each.event.scale
        if each.event.base == event.base and not _settles(event, each.channel)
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
