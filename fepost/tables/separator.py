"""Splits lines of text into cells, and finds the separator that the writer used."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from statistics import median_high

from fepost.errors import InputError
from fepost.tables.layout import AROUND_F, FREQUENCIES, HEAD_ROWS, Row, last_run, make_row
from fepost.tables.numerals import Cell, is_number

SPACES = " "  # any run of them
ONE_COLUMN = "\n"
_SEPARATORS = ("\t", ";", ",", "|", SPACES)  # the earlier wins a tie
_SAMPLE_LINES = 50
# As "Overall 6.06 Grms", whose spaces would seem to separate a number.
_CLOSING_RMS = re.compile(r"\s*(?=[a-z]).*(overall|r\.?m\.?s\b)", re.IGNORECASE)
# A quoted text, a band such as 10 < f < 58, or a word with the unit in brackets that follows it.
_SPACED_CELL = re.compile(
    rf'"([^"]*)"|([0-9][0-9.,]* *{AROUND_F} *[^ \t]+'
    r"|[^ \t\[(][^ \t]*[ \t]+[\[(][^\])]*[\])]|[^ \t]+)"
)


def split_rows(lines: Iterable[str], separator: str, source: str) -> Iterator[Row]:
    """The filled rows."""
    for number, cells in _split(lines, separator, source):
        row = make_row(number, cells)
        if row.comment and separator == SPACES and row.cells[0] == "":
            del row.cells[0]
        if any(row.cells):
            yield row


def head_rows(lines: Iterable[str], separator: str, source: str) -> list[Row]:
    return list(islice(split_rows(lines, separator, source), HEAD_ROWS))


def find_separator(lines: list[str], decimal: str | None, source: str) -> tuple[str, list[str]]:
    """The separator that leaves the most of the numbers whole, and warnings about the choice."""
    head = list(islice((line for line in lines if line.strip()), HEAD_ROWS))
    sample = head[-_SAMPLE_LINES:]
    if len(sample) > 2 and _CLOSING_RMS.match(sample[-1]):
        sample.pop()
    present = [mark for mark in _SEPARATORS if any(mark in line for line in sample)]
    runs = {mark: last_run(split_rows(sample, mark, source)) for mark in [*present, ONE_COLUMN]}
    separator = max(runs, key=lambda mark: _digit_groups(runs[mark]))
    run = runs[separator]
    if separator == SPACES and (mark := _within_cells(run, sample)):
        return mark, []
    if not run or median_high(len(row.cells) for row in run) == 1:
        return ONE_COLUMN, []
    if separator == "," and _digit_groups(runs[ONE_COLUMN]) == _digit_groups(run):
        return _one_column_or_two(head_rows(lines, ",", source), decimal, source)
    return separator, []


def _within_cells(run: list[Row], sample: list[str]) -> str | None:
    """The true separator, where spaces only seem to be it, as in "4 to 15,about 0.03".

    The heading and every row have as many of it, and spaces leave it in a cell that is no number.
    """
    if not run or run[0].number == 1:
        return None
    lines = sample[run[0].number - 2 : run[-1].number]
    words = [str(cell) for row in run for cell in row.cells if not is_number(cell)]
    for mark in ";,|":
        is_regular = len({line.count(mark) for line in lines}) == 1
        if is_regular and any(re.search(rf"[0-9][{mark}]", word) for word in words):
            return mark
    return None


def _digit_groups(rows: list[Row]) -> int:
    """Counts 1,5 as two, so that it weighs the same as one number and as two. So does a
    leading band, such as 4 to 15."""
    numbers = [str(row.cells[at - 1]) for row in rows for at in row.value_positions]
    firsts = (str(row.cells[0]) for row in rows if 1 not in row.value_positions)
    numbers += filter(FREQUENCIES.fullmatch, firsts)
    return sum(len(re.findall("[0-9]+", number)) for number in numbers)


def _one_column_or_two(head: list[Row], decimal: str | None, source: str) -> tuple[str, list[str]]:
    """Lines such as 12,5 are one column with a decimal comma, or two of whole numbers."""
    pairs = [row for row in last_run(head) if len(row.cells) > 1]
    titles = [row for row in head if row.number < pairs[0].number and not row.value_reach]
    two_names = bool(titles) and titles[-1].reach > 1
    # Nobody writes the whole numbers 05 or -0.
    padded = any(row.cells[0] == "-0" or re.match("0[0-9]", str(row.cells[1])) for row in pairs)
    if decimal == ",":
        return (ONE_COLUMN if padded or not two_names else ","), []
    if two_names and (decimal or not padded):
        return ",", []
    if decimal == ".":
        grouped = all(re.fullmatch(r"[0-9]{3}(\..*)?", str(row.cells[1])) for row in pairs)
        return (ONE_COLUMN if titles and grouped else ","), []
    if padded and not two_names:
        return ONE_COLUMN, []
    line = f"{source}, row {pairs[0].number}: '{','.join(map(str, pairs[0].cells))}'"
    advice = 'Add decimal = "," (one column) or decimal = "." (two) beside its name in the job.'
    if titles and not two_names:
        return ONE_COLUMN, [f"{line} was read as one number, as one name is above it. {advice}"]
    raise InputError(f"{line} could be one number with a decimal comma, or two. {advice}")


def _split(lines: Iterable[str], separator: str, source: str) -> Iterator[tuple[int, list[Cell]]]:
    if separator in (SPACES, ONE_COLUMN):
        for number, line in enumerate(lines, 1):
            if separator == ONE_COLUMN:
                yield number, [line.strip().strip('"').strip()]
            else:
                yield number, [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)]
        return
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        cells = line.split(separator)
        if '"' in line:
            cells = _split_quoted(line, numbered, separator, f"{source}, row {number}")
        yield number, [cell.strip() for cell in cells]


def _split_quoted(
    line: str, following: Iterator[tuple[int, str]], separator: str, place: str
) -> list[str]:
    """Splits a line with quotes. A quoted cell may run on over the following lines."""

    def pieces() -> Iterator[str]:
        yield line + "\n"
        for _, more in following:
            if '"' not in more and separator in more and any(map(is_number, more.split(separator))):
                raise csv.Error("a quote is still open where the next rows of numbers start")
            yield more + "\n"

    try:
        return next(csv.reader(pieces(), delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"{place} cannot be split ({error}). Close its quotes.") from None
