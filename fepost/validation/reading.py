"""Reads a table of tests or of materials. Unlike a signal's, its names matter, and may be all."""

import csv
import locale
import re
from pathlib import Path

from fepost.tables.delimited import read_delimited
from fepost.tables.formats import read_table
from fepost.tables.table import Table
from fepost.tables.text import decode, read_bytes

_HEADER = re.compile(r'(?:^|[,;\t])\s*"?(?:series|material)"?\s*(?:[,;\t]|$)', re.IGNORECASE)
_NAMES = ("series", "material")
_SAMPLE = 65536  # bytes of each table
_FIRST_SYLLABLE, _SYLLABLES, _USUAL_ENDS = 0xAC00, 11172, (0, 1, 4, 8, 16, 17, 21)


def read_sheet(path: Path, *, of_materials: bool = False) -> Table:
    """The rows of a table `of_materials` need hold no number."""
    if path.suffix.lower() != ".csv" or not _is_text(data := read_bytes(path)):
        return read_table(path)
    encoding, warnings = _code_page(path, data)
    if of_materials:
        table = read_delimited(_numbered(decode(data, path, encoding)), str(path), None)
    else:
        table = read_table(path, encoding=encoding)
    table.warnings += warnings
    return table


def _is_text(data: bytes) -> bool:
    return not data.startswith((b"PK", b"\xd0\xcf", b"\x93NUMPY"))


def _numbered(text: str) -> str:
    """The text with a first column of numbers, by which a row is known for data."""
    lines = text.split("\n")
    first = next((at for at, line in enumerate(lines) if _HEADER.search(line)), None)
    if first is None or lines[first].lstrip().startswith("#"):
        return text
    separator = max(",;\t", key=lines[first].count)

    def cells(line: str) -> list[str]:
        return [cell.strip().lower() for cell in next(csv.reader([line], delimiter=separator), [])]

    column = next((at for at, cell in enumerate(cells(lines[first])) if cell in _NAMES), 0)
    lines[first], quoted = f"number of the row{separator}{lines[first]}", False
    for at, line in enumerate(lines[first + 1 :], start=first + 1):
        if line.strip() and not quoted and not line.lstrip().startswith("#"):
            name = "".join(cells(line)[column : column + 1])
            is_data = any(map(str.isalnum, name)) and not name.startswith("[")  # or else units
            lines[at] = f"{at + 1 if is_data else ''}{separator}{line}"
        quoted ^= line.count('"') % 2 == 1
    return "\n".join(lines)


def _is_legacy(data: bytes) -> bool:
    """Whether it is neither UTF-8 nor a wide encoding."""
    return b"\0" not in data and not _decodes(data, "utf-8")


def _code_page(path: Path, data: bytes) -> tuple[str | None, list[str]]:
    """The encoding, where a few short names are too little for `decode` to tell it, and warnings.

    It is judged from all the tables in the folder, so that a name is spelt alike in them all.
    """
    if not _is_legacy(data):
        return None, []
    tables = (read_bytes(each) for each in sorted(path.parent.glob("*.csv")) if each.is_file())
    lines = (own[:_SAMPLE].rpartition(b"\n")[0] for own in tables if _is_legacy(own))
    sample = b"\n".join([data, *lines])
    own = locale.getencoding()  # Excel saves in the computer's own code page
    if not own.lower().startswith(("utf", "cp125")) and _decodes(sample, own):
        return own, []
    if not (encoding := _chinese_or_korean(sample)):
        return None, []
    return encoding, [
        f"The tables in {path.parent.absolute().name} are not UTF-8, and are read as {encoding}. "
        "If their names look wrong, save them as CSV UTF-8."
    ]


def _chinese_or_korean(sample: bytes) -> str | None:
    """Both give a letter two bytes over 0xA0, and Cyrillic words can pass for such pairs too.

    The usual Chinese letters start below 0xD8, where small Cyrillic ones never lie. Korean ones
    are syllables, of which the usual ones end in a vowel or one of six consonants.
    """
    pairs = re.findall(rb"[\x80-\xff].", sample, re.DOTALL)
    if not _decodes(sample, "gb2312") or 2 * sum(pair[0] < 0xD8 for pair in pairs) <= len(pairs):
        return None
    syllables = {ord(pair.decode("euc_kr", "replace")[0]) - _FIRST_SYLLABLE for pair in pairs}
    usual = all(0 <= each < _SYLLABLES and each % 28 in _USUAL_ENDS for each in syllables)
    return "cp949" if usual and len(syllables) > 3 else "gbk"


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except (UnicodeDecodeError, LookupError):
        return False
    return True
