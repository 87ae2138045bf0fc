"""Accounts for what a profile's table says besides its frequencies and levels.

Only what is known to be harmless is passed over. The rest is refused, or doubted by its name.
"""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fepost.errors import InputError
from fepost.tables.names import fold, split_unit
from fepost.tables.numerals import PLUS_MINUS, QUANTITY, TOLERANCED, is_number
from fepost.tables.profile_columns import PEAK_TO_PEAK, RMS, Columns, heading
from fepost.tables.profile_units import as_amplitude, as_density, beside_unit
from fepost.tables.table import Table

_HARMLESS = re.compile(
    # the quantity
    r"(?:a|p|ap)sd|levels?|ampl?\w*|magnitude|values?|power|auto|spectr\w*|density|acc(el\w*)?|vel(oc\w*)?"
    r"|disp(l\w*)?|deflection|stroke|force|load|stress|pressure|moment|torque|sigma"
    r"|beschl\w*|geschw\w*|weg|kraft|pegel|spannung|leistungsdichte|accél\w*|niveau"
    # the test, and its axis
    r"|input|base|test|spec(ification)?|profile|ref(erence)?|target|demand|control|nominal|random"
    r"|sine|sweep|dwell|vibration|qual(ification)?|acceptance|measured|single|axis|axes|vert(ical)?"
    r"|horizontal|lat(eral)?|long(itudinal)?|trans(verse)?|axial|radial|[afs]?[xyz]|[abfs]"
    r"|table|shaker|exciter|platform|fixture|vibratory|excitation|sinusoidal"
    # the frequencies
    r"|fr[eé][qck]\w*|hertz|range|band|break|(break)?points?|cent(er|re)|from|to|start|begin|end|stop"
    r"|initial|final|left|right|low(er)?|high|upper|von|bis|in|of|at|[1-9]"
)
_OF_FREQUENCIES = re.compile(r"k?hz|cps|\b1/s|\b(min|max)\b")
_WORD = re.compile(r"(?<![a-z])[x\u00d7*] ?\d[\d.e^-]*|\d[\d.]*(?:[e^]-?\d+)?|[^\W\d_]+|%")
_OCTAVES_A_MINUTE = re.compile(r"oct\w*\.? ?(/|per) ?min")
_TIME = re.compile(r"(?<![\w/])(?:(s|secs?|seconds?)|(mins?|minutes?)|(h|hrs?|hours?))(?![\w/])")
_DWELL = re.compile(r"dwell|verweil", re.IGNORECASE)


class Timing(NamedTuple):
    """A duration in seconds, or a rate in octaves a minute, and how many `rows` state it."""

    place: str
    value: float
    is_rate: bool
    rows: int


def unknown_words(text: str) -> list[str]:
    return [word for word in _WORD.findall(fold(text)) if not _HARMLESS.fullmatch(word)]


def _doubt_unread(table: Table, position: int) -> None:
    first = next(filter(None, table.text(position)))
    table.warnings.append(
        f"{table.source}: {table.label(position)}, with '{first}', is not understood and was not "
        "used. Put what it says into the levels or the job, and delete it."
    )


def _check_titles(table: Table, columns: Columns, *, density: bool) -> None:
    """A title is free text, so only words that would change the levels or the time count."""
    headings = " ".join(heading(table, at) for each in columns.levels for at in each)
    for title in table.titles:
        marks = [PEAK_TO_PEAK, RMS, *[_DWELL] * (len(table.rows) > 1)] * (not density)
        of_levels = any(mark.search(title) and not mark.search(headings) for mark in marks)
        timed = re.search(rf"\d[ |]*(?:{_TIME.pattern}|{_OCTAVES_A_MINUTE.pattern})", fold(title))
        first, *others = title.split(" | ")
        upper = [split_unit(cell)[0] for cell in others if first == table.names[0]]
        is_unknown = any(map(unknown_words, upper))  # the upper row of a heading is no free text
        if of_levels or timed or is_unknown or re.search(r"duration|\brate\b", fold(title)):
            table.warnings.append(
                f"{table.source}: '{title}' above the headings was not used. Put what it says "
                "into them or into the job, and start that row with #."
            )


def check_words(table: Table, columns: Columns, chosen: str, *, density: bool) -> None:
    """Doubt what was not read. The name by which the job has `chosen` a column is understood."""
    rests = {at: _OF_FREQUENCIES.sub(" ", fold(heading(table, at))) for at in columns.frequencies}
    for at in (at for each in columns.levels for at in each):
        unit = (as_density if density else as_amplitude)(table, at, np.ones(1))[1]
        rests[at] = beside_unit(heading(table, at), unit, density=density)
    named = [word for word in unknown_words(split_unit(chosen)[0]) if word.isalpha()]
    for at, rest in rests.items():
        if words := [word for word in unknown_words(rest) if word not in named]:
            table.warnings.append(
                f"{table.source}: '{' '.join(words)}' in the heading '{heading(table, at)}' is not "
                "understood, and had no effect. If it bears on the numbers, convert them. Then "
                "head the column with its quantity and unit alone; or, if it is only the name of "
                "the levels, give it as `column`."
            )
    for at in columns.unread:
        _doubt_unread(table, at)
    _check_titles(table, columns, density=density)


def _nominal(cell: str, place: str) -> str:
    if found := TOLERANCED.fullmatch(cell):
        level, unit, _, other = found.groups("")
        if other.lower() in ("", "%", "db", unit.lower()):
            return f"{level} {unit}".strip()
        if not unit:
            return f"{level} {other}"
    if re.search(rf"\d.*{PLUS_MINUS}", cell):
        raise InputError(f"{place}: found '{cell}'. Give the level without its tolerance.")
    return cell


def without_tolerances(table: Table, position: int) -> Table:
    """The table with a column's nominal levels: 0.030 for "0.030 ± 0.006"."""
    cells = table.text(position)
    nominal = [
        _nominal(cell, f"{table.source}, row {row}, {table.label(position)}")
        for cell, row in zip(cells, table.rows, strict=True)
    ]
    if nominal == cells:
        return table
    columns = list(table._cells.columns)
    columns[position - 1] = [*nominal]
    altered = replace(table._cells, columns=columns)
    return replace(table, load_cells=lambda: altered)


def check_dwells(table: Table) -> None:
    dwells = [at for at, name in enumerate(table.names, 1) if _DWELL.search(name)]
    if len(table.rows) > 1 and (filled := [at for at in dwells if any(table.text(at))]):
        raise InputError(
            f"{table.source}: {table.label(filled[0])} makes the rows dwells, but an event passes "
            "through all the frequencies between its rows. Make each dwell an event, as in "
            "amplitude = [[225, 10]] with its `seconds`."
        )


def _timing(table: Table, position: int) -> Timing | None:
    cells = [cell for cell in table.text(position) if cell.strip("-\u2013\u2014")]
    if len(set(cells)) > 1:
        raise InputError(
            f"{table.source}: {table.label(position)} gives the rows times or rates of their own, "
            "but an event has one. Make each row an event, with its `seconds` or `rate`."
        )
    if not cells:
        return None
    own = None if is_number(cells[0]) else QUANTITY.fullmatch(cells[0])
    number, unit = (own[1], fold(own[2])) if own else (cells[0], fold(heading(table, position)))
    is_rate, time = bool(_OCTAVES_A_MINUTE.search(unit)), _TIME.search(unit)
    is_time = time and not re.search(r"rate|hz|oct|dec|\d", unit)
    if not (is_number(number) and (is_rate or is_time)):
        _doubt_unread(table, position)
        return None
    [value] = table.numbers_like([number], table.label(position))
    if time and not is_rate:
        value *= 1 if time[1] else 60 if time[2] else 3600
    return Timing(f"{table.label(position)} of {table.source}", value, is_rate, len(cells))


def timings(table: Table, columns: Columns) -> list[Timing]:
    """Those that the table states, which are to be held against the job."""
    return [found for at in columns.timing if (found := _timing(table, at))]
