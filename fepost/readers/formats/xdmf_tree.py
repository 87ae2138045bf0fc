"""Parses an XDMF file, and follows its includes and references within limits.

Only the XPath that XDMF writers use is understood: steps by name, and predicates on an attribute,
a position or `self::`. A general XInclude processor would fetch URLs and expand without bound.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from fepost.errors import InputError
from fepost.readers.access.safe_xml import parse_xml
from fepost.readers.guards import check_depth, named_file

MOST_GROWTH = 20
"""How many times over includes and references may repeat the elements of the files."""
_STEP = re.compile(r"""(//?)([\w*]+)((?:\[(?:[^\]"']|"[^"]*"|'[^']*')*\])*)""")
_PREDICATE = re.compile(r"""\[((?:[^\]"']|"[^"]*"|'[^']*')*)\]""")


class Tree:
    """An XDMF document and the files that it includes."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.documents: dict[Path, Element] = {}
        self.file_of: dict[Element, Path] = {}
        self._selected: dict[tuple[Path, str], list[Element]] = {}
        self._children: dict[Element, list[Element]] = {}
        self._visits = 0
        self.root = self._document(path)

    def _document(self, path: Path) -> Element:
        if path not in self.documents:
            self.documents[path] = parse_xml(path)
            for element in self.documents[path].iter():
                element.tag = element.tag.rpartition("}")[2]
                self.file_of[element] = path
        return self.documents[path]

    def visit(self, depth: int) -> None:
        """Counts one more element taken in, at that depth of nesting."""
        check_depth(self.path, depth)
        self._visits += 1
        if self._visits > 10_000 + MOST_GROWTH * len(self.file_of):
            raise InputError(
                f"The includes of {self.path} repeat its content more than {MOST_GROWTH} times "
                "over. Check for includes that multiply each other."
            )

    def children(self, parent: Element, tag: str) -> list[Element]:
        """The children of that tag, with includes and references replaced by what they name."""
        if parent not in self._children:
            self._children[parent] = [e for child in parent for e in self._resolve(child, 0)]
        return [child for child in self._children[parent] if child.tag == tag]

    def _resolve(self, element: Element, depth: int) -> Iterator[Element]:
        self.visit(depth)
        path, reference = self.file_of[element], element.get("Reference")
        if element.tag == "include":
            if href := element.get("href"):
                path = named_file(path, href).resolve()
            pointer = element.get("xpointer")
            targets = self._select(path, pointer) if pointer else [self._document(path)]
        elif reference:
            targets = self._select(path, element.text or "" if reference == "XML" else reference)[
                :1
            ]
        else:
            yield element
            return
        for target in targets:
            yield from self._resolve(target, depth + 1)

    def _select(self, path: Path, pointer: str) -> list[Element]:
        key = path, pointer.strip()
        if key not in self._selected:
            self._selected[key] = _evaluate(self._document(path), key[1])
        if not self._selected[key]:
            raise InputError(
                f"{path} has the reference {key[1]}, which names nothing, or is of a form that "
                "fepost does not know. Export the results as VTU."
            )
        return self._selected[key]


def _evaluate(root: Element, pointer: str) -> list[Element]:
    if pointer.startswith("element("):
        pointer = re.sub(r"/(\d+)", r"/*[\1]", pointer)
    expression = re.sub(r"^(?:xpointer|element)\((.*)\)$", r"\1", pointer, flags=re.DOTALL).strip()
    if _STEP.sub("", expression):
        return []
    document = Element("document")
    document.append(root)
    found = [document]
    for slashes, name, predicates in _STEP.findall(expression):
        if slashes == "//":
            found = list(dict.fromkeys(below for element in found for below in element.iter()))
        groups = [[child for child in parent if name in ("*", child.tag)] for parent in found]
        for predicate in _PREDICATE.findall(predicates):
            groups = [_filter(group, predicate.strip()) for group in groups if group]
        found = [element for group in groups for element in group]
    return found


def _filter(elements: list[Element], predicate: str) -> list[Element]:
    if predicate.isdigit():
        return elements[int(predicate) - 1 : int(predicate)]
    if tags := re.findall(r"self::(\w+)", predicate):
        return [element for element in elements if element.tag in tags]
    tests = re.findall(r"""@(\w+)\s*=\s*(["'])(.*?)\2""", predicate)
    combine = any if " or " in predicate else all
    return [e for e in elements if tests and combine(e.get(k) == value for k, _, value in tests)]
