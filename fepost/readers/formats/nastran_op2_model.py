"""The model in an OP2 file: the tables GEOM1, GEOM2, EPT and EDT of the DMAP Programmer's Guide.

A record is a key of three words, then the cards of one name end to end. Solvers and versions give a
card different lengths under one key, so the length is taken at which all the cards make sense.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.mesh.cells import joined, node_count
from fepost.readers.access.op2_tables import Op2, Table
from fepost.readers.formats.nastran_cards import SHAPES, Cards, Definition, Elements, Grids
from fepost.readers.model import Array

GRID, PSHELL, PCOMP, PCOMPG, SET1 = (4501, 45), (2302, 23), (2706, 27), (15006, 150), (3502, 35)
_BY_GRIDS = {(1801, 18): "R", (1701, 17): "C", (1901, 19): "S"}
_BY_POINTS = {(2101, 21): "R", (2001, 20): "C", (2201, 22): "S"}
_ELEMENTS = {
    (7308, 73): "CHEXA",
    (4108, 41): "CPENTA",
    (17200, 172): "CPYRAM",
    (5508, 55): "CTETRA",
    (2958, 51): "CQUAD4",
    (4701, 47): "CQUAD8",
    (15901, 159): "CQUAD8",
    (8009, 80): "CQUADR",
    (15401, 154): "CQUADR",
    (5959, 59): "CTRIA3",
    (4801, 48): "CTRIA6",
    (15801, 158): "CTRIA6",
    (9200, 92): "CTRIAR",
    (15301, 153): "CTRIAR",
}
# card: its lengths, its grids, and the words of TFLAG and T1
_LAYOUTS = {
    "CHEXA": ((22,), 20, 0, 0),
    "CPENTA": ((17,), 15, 0, 0),
    "CPYRAM": ((16, 15), 13, 0, 0),
    "CTETRA": ((12,), 10, 0, 0),
    "CQUAD4": ((14, 15), 4, 9, 10),
    "CQUADR": ((14, 15), 4, 9, 10),
    "CQUAD8": ((17, 16, 18), 8, 16, 10),
    "CTRIA3": ((13, 14), 3, 9, 10),
    "CTRIAR": ((13, 14), 3, 9, 10),
    "CTRIA6": ((14, 13, 15), 6, 13, 10),
}
_LARGEST_NUMBER = 2**30
"""A real number of usual size, taken for an integer, is about this large."""


def read_cards(file: Op2, tables: Sequence[Table]) -> Cards:
    cards = Cards(file.path)
    for key, ints, _ in _records(file, tables, "GEOM1"):
        if key == GRID:
            cards.grids += _grids(file, ints)
        elif key in _BY_POINTS:
            cards.systems |= _systems(file, _BY_POINTS[key], ints)
        elif key in _BY_GRIDS and not len(ints) % 6:
            for card in ints.reshape(-1, 6):
                cards.systems[int(card[0])] = Definition(_BY_GRIDS[key], grids=card[3:])
    cards.grids = cards.grids or _basic_grids(file, tables)
    for key, ints, reals in _records(file, tables, "GEOM2"):
        if key in _ELEMENTS and (found := _elements(_ELEMENTS[key], ints, reals)):
            cards.elements.append(found)
        else:
            cards.unknown[int(ints[0])] = f"GEOM2 record {key[0]}, {key[1]}"
    for key, ints, reals in _records(file, tables, "EPT"):
        if key == PSHELL and (rows := next(_cut(ints, (11, 12)), None)) is not None:
            thickness = reals.reshape(rows.shape)[:, 2].tolist()
            for pid, own in zip(rows[:, 0].tolist(), thickness, strict=True):
                # Nastran makes a PSHELL for each laminate, under the same number.
                cards.properties[pid] = cards.properties.get(pid, ("PSHELL",))[0], own
        elif key in (PCOMP, PCOMPG):
            cards.properties |= _laminates(key, ints, reals)
    for key, ints, _ in _records(file, tables, "EDT"):
        for own in np.split(ints, np.flatnonzero(ints == -1) + 1)[:-1] if key == SET1 else ():
            cards.add_list(f"SET1 {own[0]}", np.column_stack([own[1:-1], own[1:-1]]))
    return cards


def _records(
    file: Op2, tables: Sequence[Table], name: str
) -> Iterator[tuple[tuple[int, int], Array, Array]]:
    """The key and the words of each record. A superelement's tables end in S."""
    for table in tables:
        for record in table.records if table.name in (name, f"{name}S") else ():
            ints, reals = file.words(record)
            if len(ints) > 3:
                yield (int(ints[0]), int(ints[1])), ints[3:], reals[3:]


def _cut(ints: Array, lengths: Sequence[int]) -> Iterator[Array]:
    """The words as cards of each of those lengths at which they have different numbers."""
    for length in lengths:
        if not len(ints) % length:
            numbers = ints[::length]
            usual = numbers.min() > 0 and numbers.max() < _LARGEST_NUMBER
            if usual and len(np.unique(numbers)) == len(numbers):
                yield ints.reshape(-1, length)


def _reals(file: Op2, words: Array, count: int) -> Floats:
    """`count` real numbers a row, each of one word or of two."""
    size = words.shape[1] * file.word // count
    order = "<" if file.order == "little" else ">"
    return np.ascontiguousarray(words).view(f"{order}f{size}").astype(float)


def _grids(file: Op2, ints: Array) -> list[Grids]:
    """Its number, its system, its coordinates, its system for output, and two more words."""
    for rows in _cut(ints, (8, 11) if file.word == 4 else (8,)):
        ids, given_in, outputs = (rows[:, at].astype(np.int64) for at in (0, 1, -3))
        if given_in.min() >= 0 and outputs.min() >= -1 and rows[:, -3:].max() < 10**8:
            return [Grids(ids, given_in, _reals(file, rows[:, 2:-3], 3), outputs)]
    return []


def _basic_grids(file: Op2, tables: Sequence[Table]) -> list[Grids]:
    """The grids of BGPDT. Its old form has no numbers, which EQEXIN then gives."""

    def first_record(name: str) -> Array | None:
        found = [t for t in tables if re.fullmatch(f"{name}S?", t.name) and t.records]
        return file.words(found[0].records[0])[0] if len(found) == 1 else None

    words, numbers = first_record("BGPDT"), first_record("EQEXIN")
    if words is None or numbers is None or not (count := len(numbers) // 2) or len(words) % count:
        return []
    rows, pairs = words.reshape(count, -1), numbers.reshape(count, 2)
    if rows.shape[1] not in (4, 6 + 24 // file.word):
        return []
    old = rows.shape[1] == 4
    ids = joined([pairs[pairs[:, 1].argsort(), 0] if old else rows[:, 2]])
    return [Grids(ids, 0 * ids, _reals(file, rows[:, 1 if old else 6 :], 3), joined([rows[:, 0]]))]


def _systems(file: Op2, form: str, ints: Array) -> dict[int, Definition]:
    """Its number, its form, a 2, the system of its points, and those."""
    for rows in _cut(ints, (13, 22) if file.word == 4 else (13,)):
        if (rows[:, 1:3] == [1 + "RCS".index(form), 2]).all():
            points = _reals(file, rows[:, 4:], 9).reshape(-1, 3, 3)
            cards = zip(rows[:, 0].tolist(), rows[:, 3].tolist(), points, strict=True)
            return {number: Definition(form, given_in, own) for number, given_in, own in cards}
    return {}


def _elements(card: str, ints: Array, reals: Array) -> Elements | None:
    lengths, count, flag, first = _LAYOUTS[card]
    corners = node_count(SHAPES[card][0])
    for rows in _cut(ints, lengths):
        numbers: Ints = rows[:, : 2 + count].astype(np.int64)
        if numbers[:, : 2 + corners].min() <= 0 or not 0 <= numbers.min() <= numbers.max() < 10**9:
            continue
        own = reals.reshape(rows.shape)[:, first : first + corners].astype(float) if first else None
        relative = rows[:, flag] if 0 < flag < rows.shape[1] else None
        return Elements(card, numbers[:, 0], numbers[:, 1], numbers[:, 2:], own, relative)
    return None


def _laminates(key: tuple[int, int], ints: Array, reals: Array) -> dict[int, tuple[str, float]]:
    """Eight words, then the plies. PCOMP counts them, negatively if they are mirrored.

    PCOMPG ends them with words of -1, and has its option for the laminate in place of the count.
    """
    found, at = {}, 0
    while at + 8 < len(ints) and ints[at] > 0:
        pid, second, plies = int(ints[at]), int(ints[at + 1]), at + 8
        if key == PCOMP:
            at = plies + 4 * abs(second)
            found[pid] = "PCOMP", float(reals[plies + 1 : at : 4].sum()) * (1 + (second < 0))
        else:
            end = plies + 5 * int(np.argmax(np.r_[ints[plies::5], -1] == -1))
            total = float(reals[plies + 2 : end : 5].sum())
            found[pid], at = ("PCOMPG", total if second == 0 else np.nan), end + 5
    return found
