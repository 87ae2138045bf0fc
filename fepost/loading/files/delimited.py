"""Text tables: a clean one goes through numpy at once, any other row by row."""

import re

import numpy as np

from fepost.arrays import Floats
from fepost.loading.files.body import check_ends, padded, table_of_rows
from fepost.loading.files.layout import COMMENT, HEAD_ROWS, Layout, Row, find_layout, last_run
from fepost.loading.files.numerals import is_value, proven_mark
from fepost.loading.files.separator import (
    ONE_COLUMN,
    SPACES,
    find_separator,
    head_rows,
    split_rows,
)
from fepost.loading.files.table import Table


def read_delimited(text: str, source: str, decimal: str | None) -> Table:
    lines = text.rstrip("\n").split("\n")
    if re.fullmatch(r'"?sep=."?\W*', lines[0], re.IGNORECASE):  # a hint for Excel
        lines[0] = ""
    separator, warnings = find_separator(lines, decimal, source)
    head = head_rows(lines, separator, source)
    layout = find_layout(head, source)
    layout.warnings += warnings

    def row_by_row() -> Table:
        rows = split_rows(lines, separator, source)
        return table_of_rows(rows, layout, source, decimal, separator)

    arrays = _clean_columns(lines, head, layout, separator, decimal)
    if not arrays:
        return row_by_row()
    [last] = split_rows(lines[-1:], separator, source)
    check_ends(layout.first, last._replace(number=len(lines)), layout, source)
    width = max(len(layout.names), layout.first.reach)
    names, units = padded(layout.names, width), padded(layout.units, width)
    return Table(source, names, units, lambda: row_by_row().load_cells(), arrays, layout.warnings)


def _clean_columns(
    lines: list[str], head: list[Row], layout: Layout, separator: str, decimal: str | None
) -> dict[int, Floats] | None:
    """The numeric columns of a long table whose rows are all like its first; else None."""
    numeric = [is_value(cell) for cell in layout.first.cells]
    if len(head) < HEAD_ROWS or layout.first.value_reach != layout.width:
        return None
    body = lines[layout.first.number - 1 :]
    mark = decimal or proven_mark(cell for row in last_run(head) for cell in row.cells)
    if mark == ",":
        if separator == ",":
            return None
        # A point may separate thousands here, so numpy must fail on it.
        body = "\n".join(body).replace(".", "_").replace(",", ".").split("\n")
    elif mark is None and separator != "," and any("." in line for line in body):
        return None
    if not numeric[0] and any(map(COMMENT.match, body)):
        return None
    try:
        records = np.loadtxt(
            body,
            dtype=[(str(index), "f8" if kind else "U1") for index, kind in enumerate(numeric)],
            delimiter=None if separator in (SPACES, ONE_COLUMN) else separator,
            comments=None,
            quotechar='"',
            ndmin=1,
        )
    except ValueError:
        return None
    if len(records) != len(body) and (layout.width == 1 or not all(numeric)):
        return None  # an empty row that may be a gap, or an open quote that swallowed rows
    return {index: records[str(index)] for index, kind in enumerate(numeric) if kind}
