"""Finds what each column of a vibration profile holds. None that bears on it is dropped."""

import re
import unicodedata
from dataclasses import replace
from typing import NamedTuple

from fepost.errors import InputError
from fepost.tables.layout import FREQUENCIES
from fepost.tables.names import fold, split_unit
from fepost.tables.numerals import QUANTITY, is_number, is_value
from fepost.tables.table import Table
from fepost.tables.units import conversion

PER_HERTZ = re.compile(r"(/|per)\s*k?hz|hz\s*\^?-1", re.IGNORECASE)
PEAK_TO_PEAK = re.compile(
    r"(?<![a-z])(?:pk?[\s_/.-]*(?:to[\s_-]*)?pk?|peak[\s_/-]*(?:to[\s_-]*)?peak|d\.?a"
    r"|double[\s_-]*amplitude)(?![a-z])\.?",
    re.IGNORECASE,
)
RMS = re.compile(r"r\.?m\.?s|(?<![a-z])g?eff(?:ective|ektiv\w*|icace)?(?![a-z])", re.IGNORECASE)
_INCH = re.compile(r'^["\u201d\u2033] ?')
_FREQUENCY = re.compile(r"fr[eé][qck]|^f ?\d?$|^f\b|^k?hz$|^omega|^ω")
_OF_A_LEVEL = re.compile(r"[a-z)]\^?2 ?(per )?hz|per k?hz|hz ?\^?-1|\b(a|p|ap)sd\b|(rt|root|√) ?hz")
_ROW_NUMBERS = re.compile(r"(no|nr|index|id|#|point|break ?point|line|row|band|segment)?\.?")
_OF_CONTROL = re.compile(r"toleran|alarm|abort|phase")
_BESIDE = re.compile(r"slope|oct|note|comment|remark")
_SLOPES = re.compile(r"slope|db ?(/|per) ?(oct|dec)")
_TIMING = re.compile(
    r"duration|dauer|dwell|oct\w* ?(/|per) ?min|\bcycles\b(?! ?(/|per))"
    r"|\b(time|rate|hours|minutes|seconds|sweeps|passes|repeats)\b"
)
_START = re.compile(r"(\b|^f)(from|start|begin|low|lower|min|left|von|1)\b")
_END = re.compile(r"(\b|^f)(to|end|stop|high|upper|max|right|bis|2)\b")
_FIRST_LEVEL = re.compile(r"\b(from|start|begin|initial|left|f ?1)\b")
_LAST_LEVEL = re.compile(r"\b(to|end|stop|final|right|f ?2)\b")


class Columns(NamedTuple):
    """Positions from 1. `frequencies` is one column, or the two ends of a band, and so is each of
    `levels`. `timing` hold durations, rates or counts, and `unread` what is not understood."""

    frequencies: list[int]
    levels: list[list[int]]
    slopes: list[int]
    timing: list[int]
    unread: list[int]


def heading(table: Table, position: int) -> str:
    """The column's name with its unit, wherever that was written."""
    name, unit = table.names[position - 1], table.units[position - 1]
    return unicodedata.normalize("NFKC", name if unit in name else f"{name} [{unit}]")


def _is_frequency(table: Table, position: int, *, by_name: bool) -> bool:
    """By its unit; or `by_name`, whatever its unit."""
    text = fold(heading(table, position))
    if _OF_A_LEVEL.search(text):
        return False
    if "/" not in text.replace("1/s", "") and re.search(r"\bk?hz\b", text):
        return True
    named = _FREQUENCY.search(text) and not PER_HERTZ.search(text.partition("/")[2])
    return bool(named) and (by_name or fold(table.units[position - 1]) in ("", "1/s", "cps"))


def _first_frequencies(table: Table, positions: range) -> int:
    if found := [at for at in positions if _is_frequency(table, at, by_name=True)]:
        return found[0]
    if fold(split_unit(table.names[0])[0]) in ("t", "time", "zeit"):
        raise InputError(
            f"{table.source} starts with {table.label(1)}, but frequencies are expected. For a "
            'signal over time use type = "channels".'
        )
    return next((at for at in positions if fold(table.names[at - 1]) in ("from", "start")), 1)


def _frequencies(table: Table, positions: range) -> list[int]:
    """A band's end shows by the two names, or in that the next band starts there."""
    first = _first_frequencies(table, positions)

    def ends_the_band(start: int, end: int) -> bool:
        names = [fold(split_unit(table.names[at - 1])[0]) for at in (start, end)]
        if _START.search(names[0]) and _END.search(names[1]):
            return bool(_END.fullmatch(names[1])) or _is_frequency(table, end, by_name=False)
        follows = table.text(end)[:-1] == table.text(start)[1:] != []
        return follows and (len(table.rows) > 2 or _is_frequency(table, end, by_name=False))

    others = [at for at in positions if at != first and any(table.text(at))]
    pairs = [pair for at in others for pair in ([first, at], [at, first]) if ends_the_band(*pair)]
    found = pairs[0] if pairs else [first]
    for at in others:
        is_new = at not in found and table.text(at) != table.text(first)
        if is_new and _is_frequency(table, at, by_name=False):
            raise InputError(
                f"{table.source} has frequencies in {table.label(first)} and in {table.label(at)}. "
                "Keep one column of them, with a file for each axis; or head the ends of a band "
                'as "From (Hz)" and "To (Hz)".'
            )
    return found


def _has_levels(table: Table, position: int) -> bool:
    """Under a unit, any digit counts, so that a mistyped level is refused."""
    cells = table.text(position)
    if table.units[position - 1] and any(map(str.isdigit, "".join(cells))):
        return True
    return any(is_value(cell) or QUANTITY.fullmatch(cell) for cell in cells)


def _is_timing(table: Table, position: int) -> bool:
    """By its unit; or by its name, unless its unit is a level's, as in "Dwell level (g)"."""
    text, unit = fold(heading(table, position)), table.units[position - 1]
    if PER_HERTZ.search(text) or any(conversion(unit, own) for own in ("g", "m", "N", "MPa")):
        return False
    return bool(conversion(unit, "s") or _TIMING.search(text))


def _numbers_the_rows(table: Table, position: int) -> bool:
    """As 1, 2, 3 or A, B, C do."""
    is_named = any(table.names) and _ROW_NUMBERS.fullmatch(fold(table.names[position - 1]))
    cells = table.text(position)
    return bool(is_named) and all(re.fullmatch(r"[A-Za-z]?[\d.]*", cell) for cell in cells)


def _paired(table: Table, levels: list[int]) -> list[list[int]]:
    """Join the levels at the start and at the end of a band."""
    names = {at: fold(split_unit(table.names[at - 1])[0]) for at in levels}
    starts = [at for at in levels if _FIRST_LEVEL.search(names[at])]
    ends = [at for at in levels if _LAST_LEVEL.search(names[at]) and at not in starts]
    ends = [at for at in ends if not PEAK_TO_PEAK.search(names[at])] or ends
    pairs = [list(pair) for pair in zip(starts, ends, strict=False)]
    return pairs + [[at] for at in levels if not any(at in pair for pair in pairs)]


def profile_columns(table: Table, column: str | int | None) -> Columns:
    """`column` chooses among several of levels."""
    positions = range(1, len(table.names) + 1)
    if band := next(filter(FREQUENCIES.fullmatch, table.names), None):
        raise InputError(
            f"{table.source}: the row of {band} has no level that can be read. Give a number, with "
            "or without its unit, or a slope such as +3 dB/oct."
        )
    chosen = None if column is None else table._index(column) + 1
    frequencies, levels, slopes = _frequencies(table, positions), list[int](), list[int]()
    timing, unread = list[int](), list[int]()
    if chosen in frequencies:
        raise InputError(f"{table.source}: `column` names the frequencies. Name the levels.")
    for at in positions:
        text = fold(heading(table, at))
        if at in frequencies or table.text(at) == table.text(frequencies[0]):
            levels += [at] * (at not in frequencies and not _is_frequency(table, at, by_name=False))
        elif at == chosen:
            levels.append(at)
        elif _SLOPES.search(text) and not PER_HERTZ.search(text):
            slopes.append(at)
        elif _is_timing(table, at):
            timing.append(at)
        elif PER_HERTZ.search(text):
            levels.append(at)
        elif not (
            _OF_CONTROL.search(text) or (at < frequencies[0] and _numbers_the_rows(table, at))
        ):
            (unread if _BESIDE.search(text) else levels).append(at)
    if len(levels) > 1:
        unread += [at for at in levels if at != chosen and not _has_levels(table, at)]
        levels = [at for at in levels if at not in unread]
    if not levels:
        raise InputError(
            f"{table.source} has no column of levels beside {table.label(frequencies[0])}. Give "
            "two columns: the frequency in Hz, and the level."
        )
    found = [each for each in _paired(table, levels) if chosen in (None, *each)]
    if chosen:  # it was chosen among its like, such as the other axes
        unread += [at for at in levels if table.units[chosen - 1] and not table.units[at - 1]]
        unread = [at for at in unread if not any(at in each for each in found)]
    return Columns(frequencies, found, slopes, timing, [at for at in unread if any(table.text(at))])


def by_unit(table: Table, position: int) -> tuple[Table, list[int]]:
    """Where cells state their units, as "1.1 mm" does, give the table with a further column for
    each unit, and the positions of those. Cells that state none stay under the heading."""
    cells, name = table.text(position), table.names[position - 1]
    found = [None if is_value(cell) else QUANTITY.fullmatch(cell) for cell in cells]
    if not any(found):
        return table, [position]
    split = [
        (each[1], _INCH.sub("in ", each[2]).strip()) if each else (cell, "")
        for each, cell in zip(found, cells, strict=True)
    ]
    units = list(dict.fromkeys(unit for number, unit in split if unit or is_number(number)))
    kind = " ".join(
        re.findall(f"{PEAK_TO_PEAK.pattern}|{RMS.pattern}", heading(table, position), re.I)
    )
    columns = [
        [n if own == unit or (not own and not is_number(n)) else "" for n, own in split]
        for unit in units
    ]
    stem, more = (
        split_unit(name)[0],
        replace(table._cells, columns=[*table._cells.columns, *columns]),
    )
    names = [f"{stem} {kind}".strip() + f" [{unit}]" if unit else name for unit in units]
    wider = replace(
        table,
        names=[*table.names, *names],
        units=[*table.units, *(unit or table.units[position - 1] for unit in units)],
        load_cells=lambda: more,
    )
    return wider, list(range(len(table.names) + 1, len(wider.names) + 1))
