"""Makes a table of the rows under a header, and refuses those that must not pass as data."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

from fepost.errors import InputError
from fepost.tables.cells import Cells
from fepost.tables.layout import OF_A_PROFILE, Layout, Row
from fepost.tables.names import fold
from fepost.tables.numerals import Cell, is_number, is_value
from fepost.tables.table import Table

# A first column of such a name holds labels, be they like "steel", "16Mn" or "4340".
_LABELS = ("series", "material", "specimen", "test")
_OVERALL = re.compile(r"overall\b|(total |g ?)?rms\b", re.IGNORECASE)
_RMS = re.compile(r"r\. ?m\. ?s\b\.?|root.mean.square|effective value|effektivwert", re.IGNORECASE)


def table_of_rows(
    rows: Iterable[Row],
    layout: Layout,
    source: str,
    decimal: str | None,
    separator: str | None = None,
) -> Table:
    """The table of a sheet's filled rows."""
    below = [row for row in rows if row.number >= layout.first.number]
    warnings = [*layout.warnings, *_skipped_rows(below, layout, source)]
    data = [row for row in below if not row.comment]
    if named := bool(layout.names) and fold(layout.names[0]) in _LABELS:
        layout = replace(layout, labelled=True)
    # A label whose other cells are left blank is a row of data.
    while _is_remark(data[-1], separator == " ") and not (
        named and 1 < len(data[-1].cells) == len(layout.names)
    ):
        warnings.append(f"{source}: {data.pop()} after the data was skipped as a remark.")
    closed = len(data) > 1 and _is_overall(data[-1], layout)
    overall = [_RMS.sub("rms", str(cell)) for cell in data.pop().cells] if closed else []
    _check_all_are_data(data, layout, source)
    width = max(len(layout.names), layout.width)
    for row in data:
        if len(row.cells) != width:
            _check_width(row, layout, width, separator == " ", source)
    width = max(width, max(row.reach for row in data if len(row.cells) >= layout.width))
    columns: list[list[Cell]] = [
        [row.cells[index] if index < len(row.cells) else "" for row in data]
        for index in range(width)
    ]
    cells = Cells(source, [row.number for row in data], columns, decimal, separator)
    names, units = padded(layout.names, width), padded(layout.units, width)
    return Table(
        source,
        names,
        units,
        lambda: cells,
        warnings=warnings,
        overall=overall,
        titles=layout.titles,
    )


def padded(texts: list[str], width: int) -> list[str]:
    return texts + [""] * (width - len(texts))


def _is_overall(row: Row, layout: Layout) -> bool:
    """Whether it is the rms that closes a vibration profile, as "Overall, 6.06 Grms" does."""
    first, text = str(row.filled[0]), _RMS.sub("rms", " ".join(map(str, row.filled)))
    is_rms = _OVERALL.match(first) or (row.labelled and "rms" in text.lower())
    return bool(is_rms and OF_A_PROFILE.search(" ".join(layout.names[:1] + layout.units[:1])))


def _is_remark(row: Row, spaces: bool) -> bool:
    """Whether a closing row is one piece of text, such as "End of data" or a line of dashes."""
    first = str(row.filled[0])
    is_rule = len(first) > 2 and not any(map(str.isalnum, first))
    return not row.value_reach and (spaces or len(row.filled) == 1) and (row.labelled or is_rule)


def _check_all_are_data(data: list[Row], layout: Layout, source: str) -> None:
    # Labels such as "1st gear" are no words, but a column that mixes them with words is labels.
    if not any(is_value(row.filled[0]) for row in data) and any(row.labelled for row in data[1:-1]):
        layout = replace(layout, labelled=True)
    for row in data if layout.labelled else (data[0], data[-1]):
        if layout.is_odd(row):
            raise InputError(
                f"{source}: {row} looks like a total or a setting, not like data. "
                "Delete it, start it with #, or label it like the other rows."
            )


def _check_width(row: Row, layout: Layout, width: int, spaces: bool, source: str) -> None:
    """Refuses a row whose cells may have slipped into other columns."""
    # Spaces cannot mark an empty cell, so there a short row does not say which cell it lacks.
    if len(row.cells) < (width if spaces else layout.width):
        remedy = "Give it a cell for each column, or delete it."
    elif any(map(is_number, row.cells[width:])):
        remedy = "Look for a stray separator, such as a comma inside a number, or a missing name."
    else:
        return
    raise InputError(
        f"{source}: {row} has {len(row.cells)} cells, but the table has {width} columns. {remedy}"
    )


def _skipped_rows(rows: list[Row], layout: Layout, source: str) -> list[str]:
    """Warnings for skipped rows that could have been meant as data."""
    warnings = []
    like_data = [
        row
        for row in rows
        if row.comment and row.value_reach >= layout.width and (layout.labelled or not row.labelled)
    ]
    if like_data:
        warnings.append(
            f"{source}: {len(like_data)} row(s) of numbers were skipped as comments, "
            f"first {like_data[0]}."
        )
    if layout.width == 1:
        empty = [a.number + 1 for a, b in pairwise(rows) if b.number > a.number + 1]
        if empty:
            warnings.append(
                f"{source}: empty rows among the data were skipped, first row {empty[0]}. "
                "If they stand for missing samples, fill them."
            )
    return warnings
