"""An event's `window`: the stretch of its signals that is counted, and how long that takes."""

import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats
from fepost.errors import InputError
from fepost.job.tables.loads import Channels
from fepost.tables.names import fold, split_unit
from fepost.tables.table import Table
from fepost.tables.units import conversion

SAMPLES = "samples"
_TIME_NAMES = {"t", "time", "times", "zeit", "temps", "tiempo", "tempo", "tid", "seconds", "sec"}
_LIKE_TIME = re.compile(r"time|elapsed|zeit|temps|tiempo|tempo|second|^x value$")
_PLAIN = re.compile(r"-?\d+[.,]?\d*")
_RESTARTS = 0.01  # falls for each rise
_CLOCK = re.compile(r"\d:\d\d")
_LIKE_DISTANCE = re.compile(r"dist|odo|mileage|chainage|strecke")
_METRES = {"mi": 1609.344, "mile": 1609.344, "kilometre": 1e3, "kilometer": 1e3}
_DAY = 86400.0
_SECONDS = {"sec": 1.0, "second": 1.0, "min": 60.0, "minute": 60.0, "d": _DAY, "day": _DAY}
_SECONDS |= {"h": 3600.0, "hr": 3600.0, "hour": 3600.0, "week": 7 * _DAY, "month": 30.44 * _DAY}
_SECONDS |= dict.fromkeys(("a", "y", "yr", "year"), 365.25 * _DAY)


class Window(NamedTuple):
    """The samples that are kept, and the same in words."""

    samples: slice
    text: str


class Clock(NamedTuple):
    """The seconds that a record takes, and its window. Without a unit, seconds are a guess.

    `position` is that of the time's column, from 1; 0 where the file's header gives the time.
    """

    whole: float
    kept: float
    has_unit: bool
    position: int


def seconds_in(unit: str) -> float | None:
    """The length of a unit of time, such as "h" or "operating hours"; None for any other."""
    last = unit.lower().split()[-1:]
    return conversion(unit, "s") or _SECONDS.get("".join(last).removesuffix("s"))


class _Axis(NamedTuple):
    """What a window's ends are values of. Samples have no `unit`."""

    values: Floats
    name: str
    unit: str | None


def _named_time(table: Table) -> int | None:
    """The position, from 1, of the column that is time by its name, or is first and in seconds."""
    for position, (name, unit) in enumerate(zip(table.names, table.units, strict=True), 1):
        stem = split_unit(name)[0]
        torque = stem == "T" and position > 1
        if fold(stem) in _TIME_NAMES and (conversion(unit, "s") if unit else not torque):
            return position
    return 1 if conversion(table.units[0], "s") else None


def _may_be_time(table: Table, position: int) -> bool:
    """Whether a column holds times of day, or numbers that hardly ever fall, as a clock that is
    restarted. A count of the rows is no time."""
    try:
        values = table.column(position, quietly=True)
    except InputError:
        cells = [unicodedata.normalize("NFKC", cell) for cell in table.text(position)]
        if any(map(_CLOCK.search, cells[:3])):
            return True
        values = np.array([float(c.replace(",", ".")) for c in cells if _PLAIN.fullmatch(c)])
    rises = np.diff(values)
    counts = len(rises) and values[0] in (0, 1) and (rises == 1).all()
    up, down = np.count_nonzero(rises > 0), np.count_nonzero(rises < 0)
    return bool(up and down <= _RESTARTS * up and not counts)


def _sounds_like_time(table: Table, position: int) -> bool:
    name, unit = table.names[position - 1], table.units[position - 1]
    return bool(_LIKE_TIME.search(fold(name)) or conversion(unit, "s"))


def _time_column(table: Table, loads: Collection[int], place: str) -> int | None:
    """The position of the time, if there is one. `loads` are the positions of the signals."""
    if named := _named_time(table):
        return named
    others = [position for position in range(1, len(table.names) + 1) if position not in loads]
    likely = [position for position in others if _sounds_like_time(table, position)]
    if len(likely) == 1:
        return likely[0]
    if unsure := likely or [position for position in others if _may_be_time(table, position)]:
        first = unsure[0]
        key = f'"{table.names[first - 1]}"' if table.names[first - 1] else first
        raise InputError(
            f"{place}: {table.label(first)} of {table.source} may be the time, so it is not clear "
            f'what `window` counts. Give the event time = {key}, or time = "{SAMPLES}".'
        )
    return None


def _axis(event: Channels, table: Table | None, length: int, place: str) -> _Axis:
    if event.time != SAMPLES and table:
        if event.time:
            column: int | None = table._index(event.time) + 1
        elif table.interval:
            return _Axis(table.interval * np.arange(length), f"the time of {table.source}", "s")
        else:
            keys = [c.signal for c in event.channels if isinstance(c.signal, str | int)]
            column = _time_column(table, [table._index(key) + 1 for key in keys], place)
        if column:
            name = f"{table.label(column)} of {table.source}"
            return _Axis(_times(table, column, place), name, table.units[column - 1])
    elif event.time not in (None, SAMPLES):
        raise InputError(f"{place}: `time` names a column, but the event has no `signals` file.")
    return _Axis(np.arange(1.0, length + 1), "the samples", None)


def _times(table: Table, column: int, place: str) -> Floats:
    try:
        times = table.column(column)
    except InputError as error:
        raise InputError(
            f"{place}: `window` needs the time as plain numbers. {error} Or give the window in "
            f'samples, with time = "{SAMPLES}".'
        ) from None
    if (falls := np.diff(times) < 0).any():
        raise InputError(
            f"{place}: `window` needs a rising time, but {table.label(column)} of {table.source} "
            f"falls after {times[falls.argmax()]:g}. Split the file there, or count samples with "
            f'time = "{SAMPLES}".'
        )
    return times


def window_of(event: Channels, table: Table | None, length: int, place: str) -> Window:
    """Find the event's window in the table's time, or else among the samples, counted from 1.

    Both ends are included.
    """
    assert event.window
    (start, end), (axis, name, unit) = event.window, _axis(event, table, length, place)
    if unit is not None:
        text = f"{start:g} to {end:g} {unit or 'in time'}"
    elif start % 1 or end % 1:
        raise InputError(
            f"{place}: with no time column, `window` counts samples and must be whole numbers. "
            'Give it in samples, or name a column "time".'
        )
    else:
        text = f"samples {max(start, 1):,.0f} to {min(end, length):,.0f}"
    step = (axis[-1] - axis[0]) / max(len(axis) - 1, 1)
    slack = 1e-6 * step  # for times that were rounded
    first, stop = np.searchsorted(axis, [start - slack, end + slack]).tolist()
    beyond = start < min(axis[0] - step - slack, 0) or end > axis[-1] + step + slack
    if beyond or stop - first < 2:
        problem = "reaches beyond" if beyond else "holds fewer than two of"
        other = f', or count samples with time = "{SAMPLES}"' * (unit is not None)
        raise InputError(
            f"{place}: `window` is {start:g} to {end:g}, which {problem} the values "
            f"{axis[0]:g} to {axis[-1]:g} of {name}. Choose a stretch of those{other}."
        )
    return Window(slice(first, stop), text)


def _known_times(event: Channels, table: Table, length: int) -> tuple[Floats, str, int] | None:
    """The times, their unit and their position, where it is clear which column holds them."""
    if event.window and event.time not in (None, SAMPLES):
        column = table._index(event.time or 1) + 1
    elif table.interval:
        return table.interval * np.arange(length), "s", 0
    else:
        likely = [i for i in range(1, len(table.names) + 1) if _sounds_like_time(table, i)]
        column = _named_time(table) or (likely[0] if len(likely) == 1 else 0)
    if not column:
        return None
    try:
        return table.column(column, quietly=True), table.units[column - 1], column
    except InputError:
        return None


def clock_of(event: Channels, table: Table, length: int, kept: slice) -> Clock | None:
    """None if the table has no rising time. Each sample lasts until the next."""
    times, unit, position = _known_times(event, table, length) or (np.zeros(0), "", 0)
    seconds = seconds_in(unit) if unit else 1.0
    if not (seconds and len(times) > 1 and times[-1] > times[0] and np.diff(times).min() >= 0):
        return None
    step = np.ptp(times) / (len(times) - 1)
    whole, within = (float(seconds * (np.ptp(own) + step)) for own in (times, times[kept]))
    return Clock(whole, within, bool(unit), position)


def metres_in(unit: str) -> float | None:
    """The length of a unit of distance, such as "km"; None for any other."""
    return conversion(unit, "m") or _METRES.get(unit.lower().strip().removesuffix("s"))


def travel_of(table: Table, kept: slice) -> float | None:
    """The metres that the kept samples cover. None if no column is a rising distance."""
    for position, (name, unit) in enumerate(zip(table.names, table.units, strict=True), 1):
        if not (_LIKE_DISTANCE.search(fold(name)) and (metres := metres_in(unit))):
            continue
        try:
            values = metres * table.column(position, quietly=True)
        except InputError:
            continue
        if values[-1] > values[0] and np.diff(values).min() >= 0:
            step = np.ptp(values) / (len(values) - 1)
            return float(np.ptp(values[kept]) + step)
    return None
