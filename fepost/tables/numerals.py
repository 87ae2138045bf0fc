"""Parses numbers as people write them: either decimal mark, thousands separators, exponents."""

import re
from collections.abc import Iterable

Cell = str | float  # a workbook's numbers arrive as numbers; all else is stripped text

_EXPONENT = r"(?:[eEdD][-+]?[0-9]+)?"
_GROUPERS = " '\u2019\u00a0\u202f\u2009"
_MINUS_SIGNS = "\u2212\u2013"
_OTHER_MARK = {".": ",", ",": "."}


def _grammar(mark: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{_OTHER_MARK[mark]}{_GROUPERS}][0-9]{{3}})+"
    # "1." is Fortran's one, but "1," is a one and a separator.
    fraction = r"\.[0-9]*" if mark == "." else ",[0-9]+"
    plain = rf"(?:[0-9]+(?:{fraction})?|[{mark}][0-9]+){_EXPONENT}"
    return re.compile(rf"[-+{_MINUS_SIGNS}]?(?:{plain}|{grouped}(?:{fraction})?)")


def _to_python(mark: str) -> dict[int, str | None]:
    changes: dict[str, str | None] = dict.fromkeys(_GROUPERS + _OTHER_MARK[mark])
    changes |= dict.fromkeys(_MINUS_SIGNS, "-") | {mark: ".", "d": "e", "D": "e"}
    return str.maketrans(changes)


_GRAMMAR = {mark: _grammar(mark) for mark in _OTHER_MARK}
_TO_PYTHON = {mark: _to_python(mark) for mark in _OTHER_MARK}
_SLOPE = re.compile(
    rf"(?:slope:? )?[-+{_MINUS_SIGNS}]? ?[0-9][0-9.,]* ?db ?(?:/|per) ?oct\S*(?: slope)?",
    re.IGNORECASE,
)
PLUS_MINUS = rf"(?:±|\+ ?/? ?[-{_MINUS_SIGNS}])"
_SIZE = rf"((?:[0-9]*[.,])?[0-9]+{_EXPONENT})\s?((?:[^\W\d_]|[%\"])[^\s,;|±+]*)?"
TOLERANCED = re.compile(rf"{_SIZE}\s*{PLUS_MINUS}\s*{_SIZE}")
"""Such as 2 g ± 10%. Its groups are the level, its unit, the tolerance and that one's unit."""
QUANTITY = re.compile(
    r"(?:±|\+/-)?\s?([0-9.][0-9.,]*(?:[eE][-+]?[0-9]+)?)\s?((?![eE][-+]?\d)[^\W\d_].*|\(.+|[\"\u201d\u2033].*)"
)
"""A number with its unit, such as 1.1 mm."""
_MISSING = re.compile(
    r"[-+]?(?:nan|inf|infinity)|n/?a|null|none|#(?:n/a|nv|name\?|[a-z/0]+!)", re.IGNORECASE
)


def parse(cell: Cell, mark: str) -> float | None:
    """The cell's value with `mark` as the decimal mark, or None if it then is no number."""
    if not isinstance(cell, str):
        return cell
    return float(cell.translate(_TO_PYTHON[mark])) if _GRAMMAR[mark].fullmatch(cell) else None


def is_number(cell: Cell) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return not isinstance(cell, str) or any(form.fullmatch(cell) for form in _GRAMMAR.values())


def is_value(cell: Cell) -> bool:
    """Whether the cell is a number, or what a program writes in place of one (NaN, #N/A).

    So are a vibration profile's slope, and its level with a tolerance.
    """
    forms = _MISSING, _SLOPE, TOLERANCED
    return is_number(cell) or any(form.fullmatch(str(cell)) for form in forms)


def is_word(cell: Cell) -> bool:
    """Whether the cell reads as a name or a remark, and not as a number or a date."""
    first = next(filter(str.isalnum, str(cell)), "")
    return first.isalpha() and not is_value(cell)


def is_garbled(cell: Cell) -> bool:
    """Whether the cell has digits and no letter, yet is no number, as with 12.5- or 1.2.3."""
    text = str(cell)
    return any(map(str.isdigit, text)) and not any(map(str.isalpha, text)) and not is_value(cell)


def is_ambiguous(cell: Cell) -> bool:
    """Whether the decimal mark decides the cell's value, as with 1.234 or 10,000."""
    return len(_possible_marks(cell)) == 2


def proven_mark(cells: Iterable[Cell]) -> str | None:
    """The decimal mark of the first number that can be read in one way only."""
    for cell in cells:
        if len(marks := _possible_marks(cell)) == 1:
            return marks[0]
    return None


def _possible_marks(cell: Cell) -> list[str]:
    if not isinstance(cell, str) or ("." not in cell and "," not in cell):
        return []
    return [mark for mark, form in _GRAMMAR.items() if form.fullmatch(cell)]
