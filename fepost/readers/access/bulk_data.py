"""The statements of a Nastran input deck, through its includes and in any field format.

A line of bulk data has a name, eight fields of 8 characters and a continuation mark. With a star
after the name it has four of 16, and with commas its fields have any width.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

from fepost.errors import InputError
from fepost.readers.guards import MAX_REPEATS, check_depth
from fepost.tables.text import read_text

_INCLUDE = re.compile(r"\s*INCLUDE(?=[\s,'\"])[\s,]*(.*)", re.IGNORECASE)
_BEGIN = re.compile(r"\s*BEGIN\b\s*(?:BULK)?\s*([^$]*)", re.IGNORECASE)
_BARE_EXPONENT = re.compile(r"(?<=[\d.])(?=[+-])")
PLAIN_DECK = "Have Nastran write the deck out plainly (ECHO = PUNCH), and name that as `model`."

Line = tuple[Path, int, str]
"""A file, the number of a line in it, and its text."""


@dataclass(slots=True)
class Card:
    """An entry of bulk data: its name, its fields after the name, and where it starts."""

    name: str
    fields: list[str]
    file: Path
    line: int

    def error(self, what: str) -> InputError:
        return InputError(f"{self.file}, line {self.line:,}: {self.name} {what}")

    def text(self, at: int) -> str:
        return self.fields[at].upper() if at < len(self.fields) else ""

    def integer(self, at: int, blank: int | None = 0) -> int:
        """`blank` stands for an empty field; None if it must be filled."""
        text = self.text(at)
        try:
            return blank if not text and blank is not None else int(text)
        except ValueError:
            raise self._unreadable(text, "a whole number") from None

    def real(self, at: int, blank: float = 0.0) -> float:
        """Nastran may leave out the letter of an exponent: 1.5-3 is 0.0015."""
        text = self.text(at)
        try:
            return float(text) if text else blank
        except ValueError:
            try:
                return float(_BARE_EXPONENT.sub("E", text.replace("D", "E")))
            except ValueError:
                raise self._unreadable(text, "a number") from None

    def _unreadable(self, text: str, due: str) -> InputError:
        if text.startswith(("=", "*", "%")):
            return self.error(f"is replicated or has a symbol ('{text}'). {PLAIN_DECK}")
        found = f"'{text}'" if text else "an empty field"
        return self.error(f"has {found} where {due} is due. Check its columns and commas.")


@dataclass
class BulkData:
    """A deck's `cards`, the lines before them, its comments, and every file that it took."""

    cards: list[Card] = field(default_factory=list)
    control: list[str] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)


def read_bulk_data(path: Path, wanted: Collection[str]) -> BulkData:
    """Keeps only the cards that are named in `wanted`. Without BEGIN BULK, all is bulk data."""
    deck, bulk, skipping = BulkData(), list[Line](), False
    missing: list[InputError] = []
    for file, number, text in _lines(path, deck.files, missing, 0):
        if text.lstrip().startswith(("$", "#", "//")):
            deck.comments.append(text)
        elif text.lstrip()[:7].upper() == "ENDDATA":
            break
        elif begin := _BEGIN.match(text):
            section = begin[1].upper().replace(" ", "")
            if re.match("(SUPER|MODULE)=?0*[1-9]", section):
                raise InputError(
                    f"{file}, line {number:,}: the deck has parts with numbers of their own "
                    f"({text.strip()}), which are not read. Write the model into the results."
                )
            if not section and not deck.control:
                deck.control, bulk = [line.partition("$")[0] for *_, line in bulk] or [""], []
                missing.clear()  # an alter or a list of requests: no part of the model
            skipping = section.startswith(("AUXMODEL", "AFPM", "ARBMODEL", "MASSID", "TRMC"))
        elif text.strip() and not skipping:
            bulk.append((file, number, text))
    if missing:
        raise missing[0]
    deck.cards = _cards(bulk, wanted)
    return deck


def _lines(path: Path, files: list[Path], missing: list[InputError], depth: int) -> Iterator[Line]:
    check_depth(path, depth)
    files.append(path)
    if files.count(path) > MAX_REPEATS:
        raise InputError(f"{path} is included more than {MAX_REPEATS} times. Check its includes.")
    lines = enumerate(read_text(path).split("\n"), start=1)
    for number, text in lines:
        if not (include := _INCLUDE.match(text)):
            yield path, number, text
            continue
        name = include[1].strip()
        if name[:1] in ("'", '"'):  # a quoted name may run over several lines
            quote, name = name[0], name[1:]
            while quote not in name and (more := next(lines, None)):
                name += more[1].strip()
            name = name.partition(quote)[0]
        else:
            name = name.partition("$")[0]
        if found := _included(name.strip(), files[0], path):
            yield from _lines(found, files, missing, depth + 1)
        else:
            missing.append(
                InputError(
                    f"{path}, line {number:,}: the included file '{name.strip()}' does not exist. "
                    "Copy it along with the deck, and name it by its path from the deck's folder."
                )
            )


def _included(name: str, deck: Path, owner: Path) -> Path | None:
    """Nastran looks in the deck's folder, then in that of the file that names it.

    A name that was written on Windows may have backslashes, and letters in another case.
    """
    for folder in (deck.parent, owner.parent):
        if (folder / name).is_file():
            return folder / name
        found = folder
        for part in PureWindowsPath(name).parts:
            alike = [p for p in found.glob("*") if p.name.lower() == part.lower()]
            found = alike[0] if len(alike) == 1 else found / part
        if found.is_file():
            return found
    return None


def _split(text: str) -> tuple[str, list[str], str]:
    """A line's first field, its data fields, and its continuation mark."""
    text = text.partition("$")[0]
    if "," in text[:80]:
        head, *fields = (each.strip() for each in text.split(","))
        count = 4 if "*" in head else 8
        mark = fields[count] if len(fields) == count + 1 else ""
        if len(fields) == count + 1 and (
            mark[:1].isalpha() or not re.fullmatch(r"-?[\d.].*", mark)
        ):
            return head.upper(), fields[:count], mark.upper()
        return head.upper(), fields + [""] * (-len(fields) % count if fields else count), ""
    text = text.expandtabs(8)
    width = 16 if "*" in text[:8] else 8
    fields = [text[start : start + width].strip() for start in range(8, 72, width)]
    return text[:8].strip().upper(), fields, text[72:80].strip().upper()


def _cards(lines: list[Line], wanted: Collection[str]) -> list[Card]:
    """A continuation belongs to the card that has its mark, and otherwise to the one above it."""
    cards: list[Card] = []
    card: Card | None = None
    waiting: dict[str, Card | None] = {}
    for file, number, text in lines:
        head, fields, mark = _split(text)
        if head.startswith("="):
            if card is not None:
                raise card.error(f"is replicated ('{text.strip()}'). {PLAIN_DECK}")
        elif not head or head[0] in "+*" or (head in waiting and head not in wanted):
            card = waiting.pop(head.lstrip("+*"), card)
            if card is not None:
                card.fields += [""] * (-len(card.fields) % min(len(fields), 8)) + fields
        elif card is not None and head[0] in "0123456789.-":
            raise card.error(
                f"goes on in line {number:,} without a continuation. Start that line with a comma."
            )
        elif (name := head.rstrip("* ")) in wanted:
            cards.append(card := Card(name, fields, file, number))
        elif name.split()[0] in wanted and "=" not in text:
            raise Card(name.split()[0], fields, file, number).error(
                "has data in the first 8 columns. Put each field in its 8 columns, or use commas."
            )
        else:
            card = None
        if mark := mark.lstrip("+*"):
            waiting[mark] = card
    return cards
