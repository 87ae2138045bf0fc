"""Reads text tables: a long, regular one with the compiled scanner, any other row by row."""

import re
from itertools import islice

import numpy as np

from fepost.arrays import Floats
from fepost.tables.body import padded, table_of_rows
from fepost.tables.completeness import signs_of_a_cut
from fepost.tables.layout import HEAD_ROWS, Layout, Row, find_layout, last_run
from fepost.tables.numerals import proven_mark
from fepost.tables.separator import SPACES, find_separator, head_rows, split_rows
from fepost.tables.table import Table

SCAN_FROM = 300_000  # characters; less is read row by row before the scanner has loaded
_TOP_LINES = 10 * HEAD_ROWS  # leaves room for empty ones
_TAIL = 100_000  # characters, enough for the last row
_EXCEL_HINT = re.compile(r'"?sep=.[^\w\n]*(?=\n)', re.IGNORECASE)


def read_delimited(text: str, source: str, decimal: str | None) -> Table:
    if hint := _EXCEL_HINT.match(text):
        text = text[hint.end() :]
    top = [line[0] for line in islice(re.finditer("^.*", text, re.MULTILINE), _TOP_LINES)]
    separator, warnings = find_separator(top, decimal, source)
    head = head_rows(top, separator, source)
    layout = find_layout(head, source, spaced=separator == SPACES)
    layout.warnings += warnings

    def row_by_row() -> Table:
        rows = split_rows(text.split("\n"), separator, source)
        return table_of_rows(rows, layout, source, decimal, separator)

    def checked(table: Table) -> Table:
        rows = len(table.arrays[0]) if table.arrays else len(table.rows)
        table.warnings += signs_of_a_cut(text, head, layout, rows, source)
        return table

    if len(text) < SCAN_FROM:
        return checked(row_by_row())
    marks = {decimal} if decimal else _proven_marks(head) or ({"."} if separator == "," else set())
    values = _scan(text, top, layout, separator, marks)
    if values is None:
        return checked(row_by_row())
    width = max(len(layout.names), layout.first.reach)
    names, units = padded(layout.names, width), padded(layout.units, width)
    arrays = dict(enumerate(values))
    warnings = list(layout.warnings)
    table = Table(source, names, units, lambda: row_by_row().load_cells(), arrays, warnings)
    table.titles = layout.titles
    return checked(table)


def _proven_marks(head: list[Row]) -> set[str]:
    columns = zip(*(row.cells for row in last_run(head)), strict=False)
    return {mark for column in columns if (mark := proven_mark(column))}


def _scan(
    text: str, top: list[str], layout: Layout, separator: str, marks: set[str]
) -> Floats | None:
    """The values of a table whose rows are all data and as wide as its header, else None."""
    from fepost.tables.scan import scan

    width = max(len(layout.names), layout.width)
    tail = text[-_TAIL:]
    ends = [layout.first, *split_rows(tail.rstrip().split("\n")[-1:], separator, "")]
    if len(marks) > 1 or len(layout.first.cells) < width or any(map(layout.is_odd, ends)):
        return None
    # The text is copied only once, since each copy costs a tenth of the whole time.
    data = np.frombuffer((text if text.endswith("\n") else text + "\n").encode(), np.uint8)
    start = sum(len(line.encode()) + 1 for line in top[: layout.first.number - 1])
    empty_lines = max(len(tail) - len(tail.rstrip("\n")) - 1, 0)
    body = data[start : len(data) - empty_lines]
    values = scan(body, len(layout.first.cells), separator, next(iter(marks), None))
    return values if values is not None and np.isnan(values[width:]).all() else None
