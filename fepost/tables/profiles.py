"""Tables of a level against frequency: a spectral density, or the amplitude of a sine sweep."""

import math
import re
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats
from fepost.errors import InputError
from fepost.tables.layout import UP_TO
from fepost.tables.names import fold
from fepost.tables.numerals import is_number
from fepost.tables.profile_columns import (
    Columns,
    by_unit,
    heading,
    profile_columns,
)
from fepost.tables.profile_units import as_amplitude, as_density, motion_of
from fepost.tables.profile_words import check_dwells, check_words, without_tolerances
from fepost.tables.table import Table

_SLOPE = re.compile(
    r"(?:slope:? )?([-+]?\s*\d+(?:[.,]\d*)?)\s*db\s*(?:/|per)\s*oct(?:aves?)?\.?(?: slope)?",
    re.IGNORECASE,
)
_LIKE_A_SLOPE = re.compile(r"db\s*(?:/|per|an?\b)?\s*(?:oct|okt|dec|dek)", re.IGNORECASE)
_FIGURE = re.compile(r"(?<![\w^])\d")
_BAND = re.compile(rf"(?<=\d)\s*{UP_TO}\s*(?=\d)", re.IGNORECASE)
_IN_HERTZ = re.compile(r"\s*(k?hz)", re.IGNORECASE)
_BLANK = {"", "-", "--", "\u2013", "\u2014"}
_ROUNDED = 0.5  # dB, by which a printed slope may miss the printed levels
_MOTION_NAMES = (r"displ|deflect|stroke|\bweg\b", r"veloc|geschw", r"accel|beschl")
_HERTZ = {"hz": 1.0, "1/s": 1.0, "cps": 1.0, "khz": 1e3}


class Points(NamedTuple):
    """`unit` is that of the signal, such as g for a density in g^2/Hz; "" if none is stated.

    `slopes` are in dB an octave from each point to the next. They and `levels` are NaN where they
    are not given.
    """

    frequencies: Floats
    levels: Floats
    unit: str
    slopes: Floats


Row = tuple[float, float, float | str]
"""A band's two ends, and its level, or its slope as text."""


def slope_of(text: str) -> float | None:
    """The number in such as "+3 dB/oct"."""
    found = _SLOPE.fullmatch(re.sub("[\u2212\u2013]", "-", text).strip())
    return float("".join(found[1].split()).replace(",", ".")) if found else None


def of_rows(rows: Sequence[Row], unit: str) -> Points:
    """Make points of rows.

    A slope at one frequency leads there from the point before it. Before the first level, it leads
    from there to the next point.
    """
    f, levels, slopes = list[float](), list[float](), dict[int, float]()
    for low, high, given in rows:
        level = np.nan if isinstance(given, str) else given
        if isinstance(given, str):
            leads_on = low != high or np.isnan(levels).all()
            slopes[len(f) if leads_on else len(f) - 1] = slope_of(given) or 0.0
        ends = [low] if low == high else [low, high]
        f += ends
        levels += [level] * len(ends)
    between = np.array([slopes.get(i, np.nan) for i in range(len(f) - 1)])
    return Points(np.array(f, float), np.array(levels, float), unit, between)


def _hertz(table: Table, position: int, otherwise: float = 1.0) -> float:
    """The Hz in one unit of the column, or `otherwise` if it states none."""
    text = fold(heading(table, position))
    stated = re.search(r"\b(k?hz|rad ?/ ?s|rpm|1/min)\b", text)
    unit = stated[1] if stated else fold(table.units[position - 1])
    if (unit and unit not in _HERTZ) or (not unit and re.match("omega|ω", text)):
        raise InputError(
            f"{table.source}: {table.label(position)} is in '{unit or 'rad/s'}', but frequencies "
            "must be in Hz, and a density per Hz. Convert the table."
        )
    return _HERTZ.get(unit, otherwise)


def _numbers(table: Table, cells: list[str], position: int, row: int) -> list[float]:
    try:
        return [float(x) for x in table.numbers_like(cells, table.label(position))]
    except InputError:
        raise InputError(
            f"{table.source}, row {row}, {table.label(position)}: found '{'-'.join(cells)}'. A "
            "frequency or a band such as 20-80 is expected, with a level or a slope such as "
            "+3 dB/oct."
        ) from None


def _frequencies(table: Table, position: int, otherwise: float) -> list[list[float]]:
    """Each cell's frequency in Hz, or the two of its band; none if it is empty."""
    cells, hertz = table.text(position), _hertz(table, position, otherwise)
    if all(map(is_number, cells)):
        return (hertz * table.column(position))[:, None].tolist()
    found = []
    for cell, row in zip(cells, table.rows, strict=True):
        ends = _BAND.split(_IN_HERTZ.sub("", cell), 1) if cell not in _BLANK else []
        units = [_HERTZ[unit.lower()] for unit in _IN_HERTZ.findall(cell)] or [hertz]
        values = _numbers(table, ends, position, row)
        found.append([f * unit for f, unit in zip(values, (units[0], units[-1]), strict=False)])
    return found


def _bands(table: Table, columns: list[int]) -> list[tuple[float, float]]:
    """Each row's two ends in Hz, which are the same for a point."""
    hertz = _hertz(table, columns[0], _hertz(table, columns[-1]))
    bands = []
    for row, *cells in zip(
        table.rows, *(_frequencies(table, at, hertz) for at in columns), strict=True
    ):
        ends = [f for cell in cells for f in cell]
        if not cells[0] or len(ends) > 2:
            raise InputError(
                f"{table.source}, row {row}, {table.label(columns[0])}: one frequency or one band "
                "is expected. Correct the row or delete it."
            )
        bands.append((ends[0], ends[-1]))
    return bands


def _levels(table: Table, position: int, *, density: bool) -> tuple[list[float | str], str]:
    """Each cell's level, or its slope as text, or ""; and the levels' unit."""
    if re.search(r"\bdb\b", fold(heading(table, position))):
        raise InputError(
            f"{table.source}: {table.label(position)} is in dB, whose reference is not known. Give "
            "the levels themselves."
        )
    cells = ["" if cell in _BLANK else cell for cell in table.text(position)]
    if all(map(is_number, cells)):
        values = table.column(position)
    else:
        values = np.full(len(cells), np.nan)
        for i, cell in enumerate(cells):
            if cell and slope_of(cell) is None:
                [values[i]] = _numbers(table, [cell], position, table.rows[i])
    values, unit = (as_density if density else as_amplitude)(table, position, values)
    pairs = zip(values.tolist(), cells, strict=True)
    return [cell if math.isnan(value) else value for value, cell in pairs], unit


def _slopes(table: Table, position: int) -> list[float]:
    """In dB an octave; NaN where a cell is empty."""
    octave = math.log10(2) if "dec" in fold(heading(table, position)) else 1.0
    found = []
    for cell, row in zip(table.text(position), table.rows, strict=True):
        if (slope := slope_of(cell)) is None:
            is_given = any(map(str.isdigit, cell))
            slope = octave * _numbers(table, [cell], position, row)[0] if is_given else math.nan
        found.append(slope)
    return found


def _check_slope(
    points: Points, band: tuple[float, float], slope: float, place: str, *, density: bool
) -> None:
    """Refuse a slope that stands beside a level, unless the levels follow it: within the row's
    band, or on either side of its point."""
    f, (low, high) = points.frequencies, sorted(band)
    if (np.isnan(points.levels) | (points.levels <= 0)).any() and low == high:
        return
    with np.errstate(all="ignore"):
        octaves = np.diff(np.log2(f))
        misses = (10 if density else 20) * np.diff(np.log10(points.levels)) - slope * octaves
    touches = np.isin(f[:-1], band).astype(int) + np.isin(f[1:], band)
    own = (octaves != 0) & (touches == (1 if low == high else 2))
    if not (np.abs(misses[own]) <= _ROUNDED).any():
        raise InputError(
            f"{place} has a slope of {slope:.3g} dB/oct beside a level, but the levels do not "
            "follow it. Give a band either a level or a slope, and the level at its end a row of "
            "its own."
        )


def _runs(rows: list[list[Row]]) -> list[list[Row]]:
    """Cut a column where it is empty, since it does not apply there; unless it has lone points."""
    runs = [[each for row in run for each in row] for given, run in groupby(rows, bool) if given]
    if all(run[0][0] != run[-1][1] for run in runs):
        return runs
    return [[each for run in runs for each in run]]


def _rows(band: tuple[float, float], ends: list[float | str]) -> list[Row]:
    """Of one row of the table, whose levels may be those at the two ends of its band."""
    given = [level for level in ends if level != ""]
    if len(ends) == 1 or not given:
        return [(*band, level) for level in given]
    return [(f, f, level) for f, level in zip(band, ends, strict=True) if level != ""]


def _segments(table: Table, columns: Columns, *, density: bool) -> list[tuple[int, Points]]:
    """Give each stretch of levels with the position of its column."""
    bands, found = _bands(table, columns.frequencies), []
    slopes, is_used = [_slopes(table, at) for at in columns.slopes], np.zeros(len(bands), bool)
    for positions in columns.levels:
        levels, units = zip(*(_levels(table, at, density=density) for at in positions), strict=True)
        if len(positions) > 1 and (units[0] != units[1] or all(a == b for a, b in bands)):
            raise InputError(
                f"{table.source}: {' and '.join(map(table.label, positions))} are the levels at "
                "the ends of a band. Give them one unit, and each row its two frequencies."
            )
        rows = [_rows(band, ends) for band, *ends in zip(bands, *levels, strict=True)]
        beside = [(i, s) for own in slopes for i, s in enumerate(own) if rows[i] and abs(s) > 0]
        for i, slope in enumerate(slopes[0] if len(slopes) == len(columns.levels) == 1 else ()):
            if not rows[i] and not math.isnan(slope):
                rows[i] = [(*bands[i], f"{slope:f} dB/oct")]
        whole = of_rows([each for row in rows for each in row], units[0])
        for i, slope in beside:
            place = f"{table.source}, row {table.rows[i]}"
            _check_slope(whole, bands[i], slope, place, density=density)
        is_used |= list(map(bool, rows))
        found += [(positions[0], of_rows(run, units[0])) for run in _runs(rows)]
    if not is_used.all():
        raise InputError(
            f"{table.source}, row {table.rows[is_used.argmin()]}, "
            f"{table.label(columns.levels[0][0])}: the cell is empty, but a level is expected. "
            "Fill the gap or delete the row."
        )
    return found


def _check_motion(table: Table, position: int, unit: str) -> None:
    """Refuse a displacement or a velocity that would pass for an acceleration."""
    name = fold(table.names[position - 1])
    named = [order for order, words in enumerate(_MOTION_NAMES) if re.search(words, name)]
    if named and motion_of(unit) not in named and not (named == [2] and motion_of(unit) is None):
        raise InputError(
            f"{table.source}: {table.label(position)} has no unit that fits its name. Head it as "
            'in "Displacement [mm]", "Velocity [m/s]" or "Acceleration [g]".'
        )


def _check_slopes_are_whole(table: Table) -> None:
    """Split at its space, a slope would pass for a level."""
    for cells in table._cells.columns:
        if any(str(cell).lower().startswith("db/oct") for cell in cells):
            raise InputError(
                f"{table.source} has dB/oct in a cell of its own. Separate the columns with commas "
                "or tabs, and keep a slope in one cell, as in +3 dB/oct."
            )


def _check_slopes_are_plain(table: Table, position: int) -> None:
    """Refuse a slope in other words, which would pass for a level with a unit."""
    for cell, row in zip(table.text(position), table.rows, strict=True):
        if _LIKE_A_SLOPE.search(cell) and slope_of(cell) is None:
            raise InputError(
                f"{table.source}, row {row}, {table.label(position)}: found '{cell}'. Write a "
                "slope with its sign and no other words: -6 dB/oct if it falls, +6 dB/oct if it "
                "rises."
            )


def stated_rms(table: Table, column: str | int | None) -> list[str]:
    """The filled cells of the closing row, less the figures of other columns. None at all, if only
    other levels have a figure."""
    cells = dict(enumerate(table.overall, 1))
    figures = {at for at, cell in cells.items() if _FIGURE.search(cell)}
    own = figures.intersection(profile_columns(table, column).levels[0])
    if own:
        others = figures - own
    else:
        others = figures & {at for each in profile_columns(table, None).levels for at in each}
    if figures and others == figures:
        return []
    return [cell for at, cell in cells.items() if cell and at not in others]


def read_points(
    table: Table, *, density: bool, column: str | int | None = None, motion: bool = False
) -> list[Points]:
    """Give a table's frequencies in Hz and its levels, in the order of its rows.

    If they are a `motion`, a sweep may have a column for each of displacement, velocity and
    acceleration, with empty cells where it does not apply. Each is then a segment.
    """
    _check_slopes_are_whole(table)
    check_dwells(table)
    columns = profile_columns(table, column)
    as_headed, levels = len(columns.levels), list[list[int]]()
    for positions in columns.levels:
        for at in positions:
            _check_slopes_are_plain(table, at)
            table = without_tolerances(table, at)
        table, own = by_unit(table, positions[0]) if len(positions) == 1 else (table, [])
        levels += [[at] for at in own] or [positions]
    if len(levels) > 1:
        firsts = [each[0] for each in levels]
        units = [""] if density else [as_amplitude(table, at, np.ones(1))[1] for at in firsts]
        kinds = set(map(motion_of, units))
        if not motion or None in kinds or len(kinds) < len(levels):
            remedy = "Choose one with `column`." if as_headed > 1 else "Give them one unit."
            raise InputError(
                f"{table.source} has several columns of levels: "
                f"{', '.join(map(table.label, firsts[:8]))}. {remedy}"
            )
    columns = columns._replace(levels=levels)
    found = _segments(table, columns, density=density)
    check_words(table, columns, column if isinstance(column, str) else "", density=density)
    for position, points in found if motion else ():
        _check_motion(table, position, points.unit)
    return [points for _, points in found]
