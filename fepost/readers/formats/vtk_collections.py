"""VTK files that list other files: in time (.pvd, .series) or in space (.pvtu, .vtm)."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

from fepost.errors import InputError
from fepost.readers.guards import check_depth, check_steps, damaged, named_file
from fepost.readers.model import Results
from fepost.readers.pieces import side_by_side
from fepost.readers.registry import read_file
from fepost.readers.safe_xml import parse_xml
from fepost.readers.series import in_sequence


def read_pvd(path: Path) -> Results:
    """Steps in the order of their times. Entries of one time are parts, if their `part` differs."""
    by_time: dict[float, list[Element]] = defaultdict(list)
    entries = list(parse_xml(path).iter("DataSet"))
    for count, entry in enumerate(entries, start=1):
        untimed = 0 if len({e.get("part") for e in entries[:2]}) > 1 else count
        by_time[_time(path, entry.get("timestep", untimed))].append(entry)
    steps, warnings = [], []
    for time, listed in sorted(by_time.items()):
        parts = [
            (entry.get("name") or f"part {entry.get('part')}", entry.attrib["file"])
            for entry in listed
        ]
        if len({(e.get("group"), e.get("part"), e.get("name")) for e in listed}) == len(listed):
            steps.append((time, parts))
        else:
            steps += [(time, [part]) for part in parts]
            warnings.append(
                f"{path.name} lists several files for one time and one part. They are taken as "
                "steps, in the listed order."
            )
    results = _in_time(path, "PVD", steps)
    results.warnings += warnings
    return results


def read_series(path: Path) -> Results:
    entries = json.loads(path.read_bytes())["files"]
    steps = [
        (_time(path, entry.get("time", count)), [("", entry["name"])])
        for count, entry in enumerate(entries, start=1)
    ]
    return _in_time(path, "VTK series", sorted(steps, key=lambda step: step[0]))


def read_partitioned(path: Path) -> Results:
    root = parse_xml(path)
    files = [named_file(path, piece.attrib["Source"]) for piece in root.iter("Piece")]
    return side_by_side(path.suffix[1:].upper(), [read_file(file) for file in files])


def read_multiblock(path: Path) -> Results:
    blocks = list(_blocks(path, parse_xml(path), "", 0))
    return side_by_side("VTM", [block for _, block in blocks], [name for name, _ in blocks])


def _blocks(path: Path, parent: Element, name: str, depth: int) -> Iterator[tuple[str, Results]]:
    """The leaves of a tree of blocks, each with the nearest name above it."""
    check_depth(path, depth)
    for child in parent:
        own = child.get("name") or name
        label = own or f"block {child.get('index', 0)}"
        if child.tag in ("Piece", "Partitions"):
            files = [named_file(path, e.attrib["file"]) for e in child if e.get("file")]
            if files:
                yield label, side_by_side("VTM", [read_file(file) for file in files])
        elif child.get("file"):
            yield label, read_file(named_file(path, child.attrib["file"]))
        else:
            yield from _blocks(path, child, own, depth + 1)


def _time(path: Path, text: str | float) -> float:
    time = float(str(text).replace(",", "."))
    if not math.isfinite(time):
        raise damaged(path, f"it lists the time {text}")
    return time


def _in_time(
    path: Path, format_name: str, steps: Sequence[tuple[float, list[tuple[str, str]]]]
) -> Results:
    """Results from each step's time and the names and files of its parts."""
    check_steps(path, len(steps))
    files = [[named_file(path, file) for _, file in parts] for _, parts in steps]

    def members() -> Iterator[tuple[str, Results]]:
        for (time, parts), paths in zip(steps, files, strict=True):
            pieces = [read_file(file) for file in paths]
            member = pieces[0]
            if len(pieces) > 1:
                member = side_by_side(format_name, pieces, [name for name, _ in parts])
            if len(member.steps) != 1:
                raise InputError(
                    f"{path} lists {paths[0].name} as one step, but it holds "
                    f"{len(member.steps)}. Open that file itself."
                )
            yield (
                paths[0].name,
                replace(member, steps=[replace(member.steps[0], time=time)], timed=True),
            )

    return in_sequence(format_name, members())
