"""Finds the header and the data among a sheet's titles, units, comments and empty rows."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from statistics import median_high
from typing import NamedTuple

from fepost.errors import InputError
from fepost.tables.names import MATRIX_COLUMN, is_unit, matrix_axes, split_unit
from fepost.tables.numerals import QUANTITY, Cell, is_garbled, is_value, is_word

HEAD_ROWS = 500  # the data must start within this many filled rows
_COMMENT = re.compile(r"(?:#|%|//|!)+\s*")
_UNDER = r"(?:<=?|[\u2264\u2266\u2a7d])"
AROUND_F = rf"{_UNDER} *f(?:req\w*)? *{_UNDER}"
# What stands between the ends of a band, as in "10-58", "10 to 58" and "10 <= f < 58".
UP_TO = rf"(?:[-~\u2013\u2014\u2026]|to|bis|\.\.\.?|{AROUND_F})"
_BAND = rf"[0-9][0-9.,\s]*(?:k?hz)?\s?{UP_TO}\s?[0-9][0-9.,\s]*(?:k?hz)?"
FREQUENCIES = re.compile(rf"{_BAND}|[0-9][0-9.,\s]*k?hz", re.IGNORECASE)
OF_A_PROFILE = re.compile(r"freq|hz\b", re.IGNORECASE)
_TOTAL = re.compile(r"(?:(?:grand |sub-?)?totals?|sum|summe|gesamt|mean|average)\W*", re.IGNORECASE)


class Row(NamedTuple):
    number: int  # from 1, as an editor or a spreadsheet shows it
    cells: list[Cell]
    comment: bool = False

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]

    @property
    def reach(self) -> int:
        """The position of the last filled cell."""
        return max((i for i, cell in enumerate(self.cells, 1) if cell != ""), default=0)

    @property
    def value_positions(self) -> list[int]:
        """Those of its numbers. A vibration profile may print them as "5-21 Hz" and "1.1 mm"."""
        found = [i for i, cell in enumerate(self.cells, 1) if is_value(cell)]
        if not found and len(self.cells) > 1 and FREQUENCIES.fullmatch(str(self.cells[0])):
            rest = [(i, str(cell)) for i, cell in enumerate(self.cells[1:], 2)]
            found = [
                i for i, text in rest if QUANTITY.fullmatch(text) and not FREQUENCIES.match(text)
            ]
            return [1, *found] if found else []
        return found

    @property
    def value_reach(self) -> int:
        """The position of the last number; 0 in a row of words."""
        return max(self.value_positions, default=0)

    @property
    def labelled(self) -> bool:
        return is_word(self.filled[0])

    @property
    def is_total(self) -> bool:
        return bool(_TOTAL.fullmatch(str(self.filled[0]))) and self.value_reach > 0

    def __str__(self) -> str:
        shown = " | ".join(map(str, self.filled))
        return f"row {self.number} ('{shown if len(shown) <= 60 else shown[:57] + '...'}')"


def make_row(number: int, cells: list[Cell]) -> Row:
    """A row, without its comment mark if it has one. A spreadsheet's #N/A is no comment."""
    first = cells[0] if cells else ""
    if isinstance(first, str) and (mark := _COMMENT.match(first)) and not is_value(first):
        return Row(number, [first[mark.end() :], *cells[1:]], comment=True)
    corner = next((at for at, cell in enumerate(cells) if cell != ""), len(cells))
    if number <= HEAD_ROWS and cells[corner:] and matrix_axes(str(cells[corner])):
        heads = (cell if cell == "" else f"{MATRIX_COLUMN}{cell}" for cell in cells[corner + 1 :])
        return Row(number, [*cells[: corner + 1], *heads])
    return Row(number, cells)


@dataclass
class Layout:
    first: Row  # of the data
    width: int  # how far the numbers of a typical row reach
    labelled: bool  # whether a typical row starts with a word
    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)

    def is_odd(self, row: Row) -> bool:
        """Whether a row is like "Rate, 100" or "Mean, 3.5", whose numbers could pass as data."""
        return row.is_total or (row.labelled and not self.labelled and len(row.cells) > 1)


def find_layout(head: list[Row], source: str, *, spaced: bool = False) -> Layout:
    """The layout of a table, from its first filled rows. `spaced`: split at runs of spaces."""
    typical = last_run(head)
    if not typical:
        found = f"no numbers in its first {len(head)} filled rows" if head else "no rows"
        raise InputError(
            f"{source} has {found}, but columns of numbers are expected. Check that it is the "
            "right file, and that commas, semicolons, tabs or spaces separate the columns."
        )
    width = median_high(row.value_reach for row in typical)
    labelled = 2 * sum(row.labelled for row in typical) > len(typical)
    cells = median_high(len(row.cells) for row in typical)

    def is_heading(row: Row) -> bool:
        # Split at spaces, any long title would span the columns.
        return not row.value_reach and (row.reach == cells if spaced else row.reach >= width)

    top = [row for row in head if row.number < typical[0].number and not row.comment]
    headings = [row for row in _before_data(top, width, labelled, is_heading) if is_heading(row)]
    below = [row for row in head if not headings or row.number > headings[-1].number]
    first = next(
        row
        for row in below
        if not row.comment and row.value_reach and (headings or labelled or not row.labelled)
    )
    layout = Layout(first, width, labelled)
    above = [row for row in head if row.number < first.number]
    # numpy and gnuplot write the header as a comment.
    headings = headings or [row for row in above if row.comment and is_heading(row)]
    if headings:
        _take_names(layout, headings, above, source)
    else:
        _check_headless(layout, above, source)
    return layout


def last_run(rows: Iterable[Row]) -> list[Row]:
    """The last unbroken run of rows with numbers: data, whatever came before."""
    run: list[Row] = []
    for row in reversed([row for row in rows if not row.comment]):
        if row.value_reach:
            run.append(row)
        elif run:
            break
    return run[::-1]


def _before_data(
    rows: list[Row], width: int, labelled: bool, is_heading: Callable[[Row], bool]
) -> Iterator[Row]:
    """The rows above the first that is surely data, so that a later row of words hides none."""
    under_heading = False
    for row in rows:
        full = row.value_reach >= width
        if row.labelled:
            is_data = full and labelled and under_heading
        else:
            is_data = full or (under_heading and row.value_reach > 0)
        if is_data:
            return
        under_heading |= is_heading(row)
        yield row


def _is_unit_row(row: Row) -> bool:
    return 2 * sum(is_unit(str(cell)) for cell in row.filled) >= len(row.filled)


def _join_upper_row(layout: Layout, upper: Row) -> None:
    """A profile's heading may have two rows: the quantities, and under one of them its kinds.

    A merged cell is saved in its first column, so an empty one continues that to its left.
    """
    if layout.names[0] or len(upper.filled) < 2 or not OF_A_PROFILE.search(str(upper.cells[0])):
        return
    over = ""
    for index, name in enumerate(layout.names):
        own = unicodedata.normalize("NFKC", "".join(map(str, upper.cells[index : index + 1])))
        over = own or (over if name and index > 1 else "")
        layout.names[index] = name or over
        layout.units[index] = layout.units[index] or split_unit(over)[1]


def _take_names(layout: Layout, headings: list[Row], above: list[Row], source: str) -> None:
    header = next((row for row in reversed(headings) if not _is_unit_row(row)), headings[0])
    if all(map(is_garbled, header.filled)):
        raise InputError(f"{source}: {header} holds neither names nor numbers. Correct it.")
    layout.names = [" ".join(str(cell).split()) for cell in header.cells[: header.reach]]
    layout.units = [split_unit(name)[1] for name in layout.names]
    for row in above:
        if row.number == header.number - 1 and not row.comment:
            _join_upper_row(layout, row)
        if row.number < header.number and not row.comment:
            layout.titles.append(" | ".join(map(str, row.filled)))
        if row.number <= header.number:
            continue
        if _is_unit_row(row):
            for index, cell in enumerate(map(str, row.cells[: header.reach])):
                layout.units[index] = cell.strip("[](){} ") or layout.units[index]
        elif not row.comment:
            layout.warnings.append(
                f"{source}: {row} under the header has no numbers and was skipped. "
                "If it is a remark, start it with #."
            )


def _check_headless(layout: Layout, above: list[Row], source: str) -> None:
    first = layout.first
    if skipped := [row for row in above if not row.comment]:
        layout.warnings.append(
            f"{source}: {skipped[-1]} was skipped as a title, since it does not name each of the "
            f"{layout.width} columns. Check that {first} is the first row of data."
        )
    written = [str(cell).removesuffix(".0") for cell in first.filled]
    counts = ([str(start + i) for i in range(len(written))] for start in (0, 1))
    if len(written) > 1 and written in counts:
        layout.warnings.append(
            f"{source}: {first} was read as data. If it numbers the columns, delete it."
        )
