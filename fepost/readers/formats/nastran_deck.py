"""The model in a Nastran or OptiStruct input deck, and its use with a results file.

The fields are those of the Quick Reference Guide. pyNastran is not used: it needs numpy 1.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fepost.arrays import Ints
from fepost.errors import InputError
from fepost.mesh.cells import Numbering, node_count
from fepost.readers.access.bulk_data import PLAIN_DECK, BulkData, Card, read_bulk_data
from fepost.readers.formats.nastran_cards import (
    SHAPES,
    SOLIDS,
    Cards,
    Definition,
    Elements,
    Grids,
    Model,
    build_model,
    misfit,
    with_sets,
)
from fepost.readers.sets import within

ENDINGS = (".bdf", ".dat", ".nas", ".fem", ".bulk", ".blk")
# card: its grids, and the fields of TFLAG and T1
_SHELL_FIELDS = {
    "CQUAD4": (4, 9, 10),
    "CQUADR": (4, 9, 10),
    "CTRIA3": (3, 9, 10),
    "CTRIAR": (3, 9, 10),
    "CQUAD8": (8, 16, 10),
    "CTRIA6": (6, 13, 10),
}
_SPELLINGS = {"CPYRA": "CPYRAM"}
_SYSTEMS = [f"CORD{points}{form}" for points in "12" for form in "RCS"]
_PROPERTIES, _SETS = ("PSHELL", "PCOMP", "PCOMPG"), ("SET", "SET1", "SET3")
_WANTED = {"GRID", "GRDSET", "GRIDG", *SHAPES, *_SPELLINGS, *_SYSTEMS, *_PROPERTIES, *_SETS}
# The comments in which HyperMesh, Femap and ANSA keep their names.
_PROPERTY_NAMES = (
    re.compile(r'\$HMNAME PROP\s+(\d+)\s*"([^"]+)"'),
    re.compile(r"\$ Femap (?:with \w+ Nastran )?Property (\d+) : (.*\S)"),
    re.compile(r"\$ANSA_NAME_COMMENT;(\d+);P(?:SHELL|SOLID|COMP);([^;]+);"),
)
_SET_NAME = re.compile(r'\$HMSET\s+(\d+)\s+([12])\s*"([^"]+)"')
_CASE_SET = re.compile(r"^\s*SET\s+(\d+)\s*=((?:.*,\s*\n)*.*)", re.MULTILINE)
_REQUEST = re.compile(r"^\s*([A-Z]{4})[A-Z]*\s*(?:\(.*\))?\s*=\s*(\d+)\s*$", re.MULTILINE)
_FOR_GRIDS = ("DISP", "VELO", "ACCE", "SPCF", "MPCF", "OLOA", "GPFO")
_FOR_ELEMENTS = ("STRE", "STRA", "FORC", "ELST", "ELFO", "NLST")


def read_deck(path: Path) -> Cards:
    deck = read_bulk_data(path, _WANTED)
    by_name: dict[str, list[Card]] = defaultdict(list)
    for card in deck.cards:
        by_name[_SPELLINGS.get(card.name, card.name)].append(card)
    if by_name["GRIDG"]:
        raise by_name["GRIDG"][0].error(f"has MSGMESH make a mesh, which is not read. {PLAIN_DECK}")
    cards = Cards(path, files=deck.files)
    if by_name["GRID"]:
        cards.grids.append(_grids(by_name["GRID"], by_name["GRDSET"]))
    cards.elements = [_elements(name, by_name[name]) for name in SHAPES if by_name[name]]
    for card in deck.cards:
        if card.name in _SYSTEMS:
            cards.systems |= _systems(card)
        elif card.name in _PROPERTIES and card.text(0).isdigit():
            cards.properties[card.integer(0)] = card.name, _thickness(card)
    for comment in deck.comments:
        for found in filter(None, (pattern.match(comment) for pattern in _PROPERTY_NAMES)):
            cards.names[int(found[1])] = found[2]
    _add_sets(cards, deck)
    return cards


def _grids(cards: Sequence[Card], defaults: Sequence[Card]) -> Grids:
    given_in, output = (defaults[0].integer(1), defaults[0].integer(5)) if defaults else (0, 0)
    numbers = [(c.integer(0, None), c.integer(1, given_in), c.integer(5, output)) for c in cards]
    points = np.array([(card.real(2), card.real(3), card.real(4)) for card in cards])
    ids, systems, outputs = np.array(numbers).T
    return Grids(ids, systems, points, outputs)


def _elements(name: str, cards: Sequence[Card]) -> Elements:
    corners, most = map(node_count, SHAPES[name])
    count, flag, first = _SHELL_FIELDS.get(name, (most, 0, 0))
    ids = np.array([card.integer(0, None) for card in cards])
    properties = np.array([card.integer(1, card.integer(0)) for card in cards])
    blanks = [None] * corners + [0] * (count - corners)
    grids = np.array([[c.integer(2 + i, blank) for i, blank in enumerate(blanks)] for c in cards])
    if name in SOLIDS:
        return Elements(name, ids, properties, grids)
    own = np.array([[card.real(first + i) for i in range(corners)] for card in cards])
    relative = np.array([card.text(flag) == "1" for card in cards], int)
    return Elements(name, ids, properties, grids, own, relative)


def _systems(card: Card) -> dict[int, Definition]:
    form = card.name[-1]
    if card.name.startswith("CORD2"):
        points = np.array([card.real(at) for at in range(2, 11)]).reshape(3, 3)
        if not np.cross(points[1] - points[0], points[2] - points[0]).any() and form == "R":
            raise card.error("has three points on one line. Check its continuation.")
        return {card.integer(0, None): Definition(form, card.integer(1), points)}
    return {
        card.integer(at): Definition(
            form, grids=np.array([card.integer(at + i) for i in (1, 2, 3)])
        )
        for at in (0, 4)
        if card.text(at)
    }


def _thickness(card: Card) -> float:
    """A ply without a thickness has that of the one before, and SYM mirrors the plies."""
    if card.name == "PSHELL":
        return card.real(2, np.nan)
    size, column = (4, 1) if card.name == "PCOMP" else (8, 2)
    total, ply = 0.0, np.nan
    for start in range(8, len(card.fields), size):
        if any(card.fields[start : start + size]):
            ply = card.real(start + column, ply)
            total += ply
    return total * (2 if card.text(7).startswith("SYM") else 1)


def _ranges(words: Sequence[str]) -> Ints | None:
    """From a list such as 1 5 THRU 20 EXCEPT 7 8 30 THRU 40 BY 2. None if it is of another kind."""
    ranges: list[tuple[int, int]] = []
    rest, excepting = iter(word for word in words if word), False
    try:
        for word in rest:
            if word == "THRU":
                ranges[-1] = ranges[-1][0], int(next(rest))
            elif word == "BY":
                first, last = ranges.pop()
                ranges += [(at, at) for at in range(first, last + 1, int(next(rest)))]
            elif word == "EXCEPT":
                excepting = True
            elif excepting and ranges[-1][0] <= int(word) <= ranges[-1][1]:
                first, last = ranges.pop()
                ranges += [(first, int(word) - 1), (int(word) + 1, last)]
            else:
                ranges.append((int(word), int(word)))
                excepting = False
    except (ValueError, IndexError, StopIteration):
        return None
    return np.array([pair for pair in ranges if pair[0] <= pair[1]], np.int64).reshape(-1, 2)


def _add_sets(cards: Cards, deck: BulkData) -> None:
    """A set of the case control counts if a request or a comment says what it lists."""
    control = "\n".join(deck.control).upper()
    named = {found[1]: found for line in deck.comments if (found := _SET_NAME.match(line))}
    kinds: dict[str, set[str]] = defaultdict(set)
    for request, number in _REQUEST.findall(control):
        kinds[number] |= {"GRID"} if request in _FOR_GRIDS else set()
        kinds[number] |= {"ELEM"} if request in _FOR_ELEMENTS else set()
    for number, found in named.items():
        kinds[number] = {"GRID" if found[2] == "1" else "ELEM"}
    lists = [
        ("SET", number, kind, text.replace(",", " ").split())
        for number, text in _CASE_SET.findall(control)
        for kind in sorted(kinds[number])
    ]
    for card in deck.cards:
        words = [word.upper() for word in card.fields] if card.name in _SETS else []
        if card.name == "SET1":
            lists.append((card.name, words[0], "", words[1:]))
        elif card.name == "SET3":
            lists.append((card.name, words[0], words[1], words[2:]))
        elif card.name == "SET" and words[2] in ("LIST", ""):
            lists.append((card.name, card.fields[0], words[1], words[8:]))
        elif card.name == "SET" and words[1:3] == ["ELEM", "PROP"]:
            lists.append((card.name, card.fields[0], "PROP", words[8:]))
    for name, number, kind, words in lists:
        if (ranges := _ranges(words)) is None:
            continue
        title = named[number][3] if name == "SET" and number in named else f"{name} {number}"
        if kind == "GRID":
            cards.node_sets[title] = ranges
        elif kind == "ELEM":
            cards.element_sets[title] = ranges
        elif kind == "PROP" and cards.elements:
            ids = np.concatenate([e.ids[within(ranges, e.properties)] for e in cards.elements])
            cards.element_sets[title] = np.column_stack([ids, ids])
        elif not kind:
            cards.add_list(title, ranges)


def model_of(own: Cards, deck: Cards | None) -> tuple[Model, list[Path]]:
    """The model of a results file with `own` cards, and the other files that it took.

    The file's own mesh comes first, and a deck then adds its sets and thicknesses.
    """
    if own.grids and own.elements:
        model = build_model(own)
        return (model, []) if deck is None else (_completed(model, own.path, deck), deck.files)
    deck = deck or _deck_beside(own.path)
    if not deck.elements:
        raise InputError(
            f"{deck.path} has no solids or shells, and {own.path.name} has no model of its own. "
            "As `model`, name the Nastran deck that was solved."
        )
    return replace(build_model(deck), deck=deck.path), deck.files


def _deck_beside(path: Path) -> Cards:
    names = {f"{path.stem}{ending}".lower() for ending in ENDINGS}
    beside = sorted(file for file in path.parent.iterdir() if file.name.lower() in names)
    if len(beside) > 1:
        raise InputError(
            f"{path} has results but no model, and {' and '.join(f.name for f in beside)} lie "
            "beside it. Name the deck that was solved, with `model` under [results] or --model."
        )
    if not beside:
        raise InputError(
            f"{path} has results but no model. Put its deck beside it as {path.stem}.bdf, or name "
            "it with `model` under [results] or --model. Or write the model too: PARAM,POST,-1 "
            "and PARAM,OGEOM,YES in Nastran, or OUTPUT,OP2,,MODEL in OptiStruct."
        )
    return read_deck(beside[0])


def _completed(model: Model, path: Path, deck: Cards) -> Model:
    """A deck may hold sets alone. If it has a mesh, that must be the results'."""
    if not (deck.elements or deck.node_sets or deck.element_sets):
        raise InputError(
            f"{deck.path} has no solids, shells or sets. As `model`, name the Nastran deck that "
            "was solved."
        )
    if not deck.elements:
        return with_sets(model, deck)
    other, mesh = build_model(deck), model.mesh
    assert mesh.node_ids is not None and other.mesh.node_ids is not None
    assert mesh.thickness is not None and other.mesh.thickness is not None
    cells = Numbering(other.element_ids, "element").find(model.element_ids)
    if (cells < 0).any():
        raise misfit(deck.path, path, f"it lacks element {model.element_ids[cells < 0][0]}")
    points = Numbering(other.mesh.node_ids, "grid").find(mesh.node_ids)
    gaps = np.linalg.norm(other.mesh.grid.points[points] - mesh.grid.points, axis=1)
    if (moved := (points >= 0) & (gaps > 1e-4 * mesh.grid.length)).any():
        raise misfit(deck.path, path, f"its grid {mesh.node_ids[moved][0]} lies elsewhere")
    thickness = np.where(np.isnan(mesh.thickness), other.mesh.thickness[cells], mesh.thickness)
    return with_sets(replace(model, mesh=replace(mesh, thickness=thickness)), deck)
