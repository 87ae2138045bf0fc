"""Reads a table of tests or of materials. Unlike a signal's, its names matter, and may be all."""

import locale
import re
from pathlib import Path

from fepost.tables.delimited import read_delimited
from fepost.tables.formats import read_table
from fepost.tables.table import Table
from fepost.tables.text import decode, read_bytes

_HEADER = re.compile(r'(?:^|[,;\t])\s*"?(?:series|material)"?\s*(?:[,;\t]|$)', re.IGNORECASE)
_SAMPLE = 65536  # bytes of each table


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
    lines[first] = f"number of the row{separator}{lines[first]}"
    for at in range(first + 1, len(lines)):
        row = lines[at].strip(f' "{separator}')
        is_units = at == first + 1 and lines[at].lstrip().startswith((separator, "[", "(", "-"))
        if row and not row.startswith("#") and not is_units:
            lines[at] = f"{at + 1}{separator}{lines[at]}"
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
    if _decodes(sample, "gb2312"):
        # Hangul takes up only the first rows of the same two-byte codes.
        korean = re.findall(r"[^\x00-\x7f]", sample.decode("euc_kr", "replace"))
        is_korean = len(set(korean)) > 3 and all("\uac00" <= each <= "\ud7a3" for each in korean)
        encoding = "cp949" if is_korean else "gbk"
        return encoding, [
            f"The tables in {path.parent.absolute().name} are not UTF-8, and are read as "
            f"{encoding}. If their names look wrong, save them as CSV UTF-8."
        ]
    return None, []


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except (UnicodeDecodeError, LookupError):
        return False
    return True
