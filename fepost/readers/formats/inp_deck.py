"""Reads the node and element sets of a CalculiX or Abaqus deck (.inp), with where they lie.

Results number their nodes in many ways, and CalculiX's order its elements anew. So a set is given
by positions: of its nodes, or of the middle of each of its elements.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.errors import InputError
from fepost.mesh.cells import Numbering
from fepost.readers.guards import check_depth
from fepost.tables.text import read_text

_KEYWORD = re.compile(r"^[ \t]*\*(?!\*)(.*)$", re.MULTILINE)
_COMMENT = re.compile(r"^[ \t]*\*\*.*$", re.MULTILINE)
_MOST_MEMBERS = 100_000_000
_SOLID = re.compile(r"(?:DC|C|F)3D(\d+)")


class Members(NamedTuple):
    """A set's (members, 3) positions, and the deck's number of each."""

    positions: Floats
    numbers: Ints


class Deck(NamedTuple):
    """The sets by name. Those of an instance are named INSTANCE.SET."""

    node_sets: dict[str, Members]
    element_sets: dict[str, Members]
    files: list[Path]


class _Card(NamedTuple):
    keyword: str
    options: dict[str, str]
    lines: list[str]


def _text(path: Path, files: list[Path], depth: int) -> str:
    """The file without its comments, and with those that it includes in their places."""
    check_depth(path, depth)
    if not path.is_file():
        raise InputError(f"The deck {path} does not exist. Check its path.")
    files.append(path)

    def included(match: re.Match[str]) -> str:
        keyword, options = _heading(match[1])
        if "INPUT" not in options or keyword not in ("INCLUDE", "NODE", "ELEMENT", "NSET", "ELSET"):
            return match[0]
        name = options["INPUT"].replace("\\", "/")
        near = path.parent / name
        inner = _text(near if near.is_file() else files[0].parent / name, files, depth + 1)
        return inner if keyword == "INCLUDE" else f"{match[0]}\n{inner}"

    text = _COMMENT.sub("", read_text(path).replace("\r\n", "\n").replace("\r", "\n"))
    return _KEYWORD.sub(included, text)


def _heading(line: str) -> tuple[str, dict[str, str]]:
    keyword, *rest = re.findall(r'(?:"[^"]*"|[^,])+', line) or [""]
    pairs = (each.partition("=") for each in rest)
    options = {key.strip().upper(): value.strip().strip('"') for key, _, value in pairs}
    return "".join(keyword.split()).upper(), options


def _cards(text: str) -> Iterator[_Card]:
    pieces = _KEYWORD.split(text)[1:]
    for heading, body in zip(pieces[::2], pieces[1::2], strict=True):
        lines = [line.strip() for line in body.split("\n") if line.strip(" \t,")]
        while heading.rstrip().endswith(",") and lines and re.match(r"(?i).*=|generate", lines[0]):
            heading += lines.pop(0)
        yield _Card(*_heading(heading), lines)


def _words(line: str) -> list[str]:
    return [word.strip().strip('"') for word in line.rstrip(", \t").split(",")]


def _reals(line: str) -> list[float]:
    return [float(word.upper().replace("D", "E") or 0) for word in _words(line)]


@dataclass
class _Scope:
    """A part, an instance of one, or the model. A set lists (instance, numbers); "" is itself."""

    nodes: dict[int, list[float]] = field(default_factory=dict)
    elements: dict[int, list[int]] = field(default_factory=dict)
    sets: dict[tuple[str, str], list[tuple[str, list[int]]]] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)  # as first written, by their capitals
    placing: list[list[float]] = field(default_factory=list)
    _places: dict[str, tuple[Numbering, Floats]] = field(default_factory=dict)

    def add(self, kind: str, name: str | None, members: list[tuple[str, list[int]]]) -> None:
        if name:
            self.names.setdefault(name.upper(), name)
            self.sets[kind, name.upper()] = [*self.sets.get((kind, name.upper()), []), *members]

    def places(self, kind: str) -> tuple[Numbering, Floats]:
        """The numbers and the positions of all nodes or elements."""
        if kind not in self._places:
            numbers = list(self.nodes if kind == "NSET" else self.elements)
            positions = self._points() if kind == "NSET" else self._middles()
            self._places[kind] = Numbering(np.array(numbers, np.int64), "entry"), positions
        return self._places[kind]

    def _points(self) -> Floats:
        """An instance is moved, and then turned about the line through two points."""
        from scipy.spatial.transform import Rotation

        points = np.array(list(self.nodes.values()), float).reshape(-1, 3)
        if self.placing:
            points = points + [*self.placing[0], 0.0, 0.0][:3]
        if len(self.placing) > 1:
            start, end = np.reshape(self.placing[1][:6], (2, 3))
            turn = np.radians(self.placing[1][6]) * (end - start) / np.linalg.norm(end - start)
            points = start + Rotation.from_rotvec(turn).apply(points - start)
        return points

    def _middles(self) -> Floats:
        numbering, points = self.places("NSET")
        points = np.vstack([points, np.full(3, np.nan)])  # for a node that is not defined
        sizes = np.array([len(nodes) for nodes in self.elements.values()], np.int64)
        if not len(sizes):
            return np.empty((0, 3))
        listed = np.array([node for nodes in self.elements.values() for node in nodes], np.int64)
        sums = np.add.reduceat(points[numbering.find(listed)], np.cumsum(sizes) - sizes)
        return sums / sizes[:, None]


def _elements(card: _Card) -> dict[int, list[int]]:
    """A solid's type says how many nodes it has. Any other goes on after a closing comma."""
    solid = _SOLID.match(card.options.get("TYPE", "").upper())
    found, row = {}, []
    for line in card.lines:
        row += [int(word) if word.isdigit() else 0 for word in _words(line)]
        if len(row) > int(solid[1]) if solid else not (line.endswith(",") and len(row) >= 16):
            found[row[0]], row = row[1 : int(solid[1]) + 1 if solid else None] or [0], []
    return found


def _members(
    card: _Card, scope: _Scope, instances: dict[str, _Scope]
) -> list[tuple[str, list[int]]]:
    """What a *NSET or *ELSET lists: numbers, ranges of them, or other sets."""
    instance, kind = card.options.get("INSTANCE", "").upper(), card.keyword
    if "GENERATE" in card.options:
        rows = [[*map(int, _words(line)), 1][:3] for line in card.lines]
        if sum(len(range(first, last, step)) for first, last, step in rows) > _MOST_MEMBERS:
            raise ValueError(f"it generates over {_MOST_MEMBERS:,} members")
        return [(instance, list(range(first, last + 1, step))) for first, last, step in rows]
    if kind == "NSET" and "ELSET" in card.options:
        words = [card.options["ELSET"], *(word for line in card.lines for word in _words(line))]
        listed = (
            each for word in words for each in _named("ELSET", word, instance, scope, instances)
        )
        return [
            (own, [n for e in numbers for n in instances.get(own, scope).elements.get(e, ())])
            for own, numbers in listed
        ]
    words = [word for line in card.lines for word in _words(line) if word]
    found = [(instance, [int(word) for word in words if word.isdigit()])]
    for word in words:
        found += [] if word.isdigit() else _named(kind, word, instance, scope, instances)
    return found


def _named(
    kind: str, word: str, instance: str, scope: _Scope, instances: dict[str, _Scope]
) -> list[tuple[str, list[int]]]:
    """The members of the set `word`, or the one member INSTANCE.NUMBER."""
    name = word.upper()
    if not instance and (kind, name) not in scope.sets and name.partition(".")[0] in instances:
        instance, _, name = name.partition(".")
    if name.isdigit():
        return [(instance, [int(name)])]
    holder = instances.get(instance, scope)
    if (kind, name) not in holder.sets:
        raise ValueError(f"it names the set '{word}', which is not defined before it")
    return [(own or instance, numbers) for own, numbers in holder.sets[kind, name]]


def _scopes(text: str, path: Path) -> tuple[_Scope, dict[str, _Scope], dict[str, str]]:
    """The model, its instances by their names in capitals, and those names as written."""
    model = scope = _Scope()
    parts: dict[str, _Scope] = {}
    instances: dict[str, _Scope] = {}
    written = {}
    for card in _cards(text):
        name = card.options.get("NAME", "")
        try:
            if card.keyword == "PART":
                scope = parts[name.upper()] = _Scope()
            elif card.keyword == "INSTANCE":
                part = parts[card.options["PART"].upper()]
                scope = _Scope({**part.nodes}, {**part.elements}, {**part.sets}, {**part.names})
                scope.placing = list(map(_reals, card.lines))
                if any(len(row) != 7 for row in scope.placing[1:]):
                    raise ValueError("a rotation is two points and an angle")
                instances[name.upper()], written[name.upper()] = scope, name
            elif card.keyword in ("ENDPART", "ENDINSTANCE"):
                scope = model
            elif card.keyword == "NODE":
                nodes = {int(row[0]): [*row, 0.0, 0.0, 0.0][1:4] for row in map(_reals, card.lines)}
                scope.nodes |= nodes
                scope.add("NSET", card.options.get("NSET"), [("", list(nodes))])
            elif card.keyword == "ELEMENT":
                scope.elements |= (elements := _elements(card))
                scope.add("ELSET", card.options.get("ELSET"), [("", list(elements))])
            elif card.keyword in ("NSET", "ELSET"):
                scope.add(
                    card.keyword, card.options[card.keyword], _members(card, scope, instances)
                )
        except InputError:
            raise
        except (ValueError, KeyError) as error:
            problem = f"{error} is missing" if isinstance(error, KeyError) else error
            raise InputError(
                f"The deck {path} has a *{card.keyword} card that cannot be read: {problem}. "
                "Check that it is the deck that was solved."
            ) from None
    return model, instances, written


def read_deck(path: Path) -> Deck:
    """Numbers that a set lists and the deck does not define are passed over, as solvers do."""
    files: list[Path] = []
    model, instances, written = _scopes(_text(path, files, 0), path)
    if not any(scope.nodes for scope in (model, *instances.values())):
        raise InputError(f"{path} has no *NODE card, so it is no CalculiX or Abaqus deck.")
    found: dict[str, dict[str, Members]] = {"NSET": {}, "ELSET": {}}
    for key, scope in {"": model, **instances}.items():
        for (kind, name), listed in scope.sets.items():
            positions: list[Floats] = [np.empty((0, 3))]
            numbers = [np.empty(0, np.int64)]
            for instance, own in listed:
                numbering, places = instances.get(instance, scope).places(kind)
                rows = numbering.find(ids := np.array(own, np.int64))
                positions.append(places[rows[rows >= 0]])
                numbers.append(ids[rows >= 0])
            full = f"{written[key]}.{scope.names[name]}" if key else scope.names[name]
            found[kind][full] = Members(np.vstack(positions), np.concatenate(numbers))
    return Deck(found["NSET"], found["ELSET"], list(dict.fromkeys(files)))
