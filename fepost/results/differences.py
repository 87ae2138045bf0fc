"""What differs between two runs before their results do: their jobs, and their input files."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import PureWindowsPath
from typing import Any

Summary = Mapping[str, Any]
Entry = dict[str, Any]
_ABSOLUTE = re.compile(r"(?:[A-Za-z]:)?[/\\].*")
_LONGEST_VALUE = 70  # characters
_AS_WRITTEN = {"yield_strength": "yield"}  # a summary's name for a key, and the job's


def file_name(path: str) -> str:
    return PureWindowsPath(path).name  # which takes either system's separators


def flattened(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Each value of a job with its key, as in `load[2].channels[1].scale`."""
    if isinstance(value, dict):
        for name, each in value.items():
            written = _AS_WRITTEN.get(name) or name
            yield from flattened(each, f"{key}.{written}" if key else written)
    elif isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
        for number, each in enumerate(value, 1):
            yield from flattened(each, f"{key}[{number}]")
    else:
        yield key, value


def _by_name(value: Any) -> Any:
    """A path as its file's name, since a project may have moved. Checksums compare the content."""
    if isinstance(value, list):
        return _by_name(value[0]) if len(value) == 1 else list(map(_by_name, value))
    return file_name(value) if isinstance(value, str) and _ABSOLUTE.fullmatch(value) else value


def value_text(value: Any) -> str:
    if value is None:
        return "-"
    text = re.sub(r"(?<=\d)\.0\b", "", json.dumps(value, ensure_ascii=False))
    text = value if isinstance(value, str) else text
    return text if len(text) <= _LONGEST_VALUE else f"{text[: _LONGEST_VALUE - 1]}…"


def _whole_tables(own: dict[str, Any], other: dict[str, Any]) -> dict[str, Any]:
    """An event, a region or a weld that only one job has is one entry, not one a key."""
    found = {}
    for key in ("load", "past", "region", "weld"):
        extra = own.get(key, [])[len(other.get(key, [])) :]
        for number, table in enumerate(extra, len(other.get(key, [])) + 1):
            found[f"{key}[{number}]"] = (
                table.get("name") or _by_name(table.get("signals")) or "given"
            )
    return found


def job_differences(first: Summary, second: Summary) -> list[dict[str, Any]]:
    """`key`, and its value in `a` and in `b`; None where a job lacks it."""
    jobs, values = (first["job"], second["job"]), []
    for own, other in (jobs, jobs[::-1]):
        whole = _whole_tables(own, other)
        keys = {key: _by_name(value) for key, value in flattened(own)}
        values.append({k: v for k, v in keys.items() if k.partition(".")[0] not in whole} | whole)
    a, b = values
    return [
        {"key": key, "a": a.get(key), "b": b.get(key)}
        for key in a | b
        if a.get(key) != b.get(key) and (a.get(key) or b.get(key) or (key in a and key in b))
    ]


def _lacking(own: Summary, other: Summary) -> list[Entry]:
    """The inputs of one run that the other has not read under that name and with that content."""
    same = {(file_name(each["path"]), each["sha256"]) for each in other["inputs"]}
    return [e for e in own["inputs"] if (file_name(e["path"]), e["sha256"]) not in same]


def _ending(path: str) -> str:
    return PureWindowsPath(path).suffix.lower()


def input_differences(first: Summary, second: Summary) -> list[dict[str, Entry | None]] | None:
    """The files that differ, as `a` and `b`: paired by name, or else as the only ones of a kind.

    None if a run recorded no checksums.
    """
    if "inputs" not in first or "inputs" not in second:
        return None
    a, b = _lacking(first, second), _lacking(second, first)
    found: list[dict[str, Entry | None]] = []
    for kind in (file_name, _ending):
        for key in dict.fromkeys(kind(each["path"]) for each in a):
            ours, theirs = ([each for each in own if kind(each["path"]) == key] for own in (a, b))
            if len(ours) == len(theirs) == 1:
                found.append({"a": ours[0], "b": theirs[0]})
                a.remove(ours[0])
                b.remove(theirs[0])
    return [
        *found,
        *({"a": each, "b": None} for each in a),
        *({"a": None, "b": each} for each in b),
    ]
