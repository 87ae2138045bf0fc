"""Tells the files that fepost wrote, and that are still as it wrote them, from all others.

A name proves nothing, so checksums decide. A result folder's are in its summary. A picture carries
its own, and those of the tables written with it, in a comment.
"""

import json
import re
import struct
import zlib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from fepost.output import unsigned

SUMMARY = "summary.json"
_MARK = b"fepost checksums "
_COMMENTS = {".svg": b"<!-- %s -->\n", ".pdf": b"%% %s\n"}
_COMMENTS |= {".html": _COMMENTS[".svg"], ".py": b"# %s\n"}  # a comparison, and ParaView's script
_PICTURES = (".png", *_COMMENTS)
_PNG_END = 12  # bytes
_ITSELF = ""


def files_in(folder: Path) -> list[str]:
    """The names of all files under a folder, relative to it."""
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if not p.is_dir())


def _checksum(path: Path) -> str:
    total = 0
    with path.open("rb") as file:
        while piece := file.read(1 << 20):
            total = zlib.crc32(piece, total)
    return f"{total:08x}"


def _of_summary(summary: dict[str, Any]) -> str:
    rest = {key: value for key, value in summary.items() if key != "checksums"}
    return f"{zlib.crc32(json.dumps(rest).encode()):08x}"


def sign_summary(summary: dict[str, Any], folder: Path) -> None:
    """Adds the checksums of the folder's files, and the summary's own."""
    sums = {name: _checksum(folder / name) for name in files_in(folder)}
    summary["checksums"] = sums | {SUMMARY: _of_summary(summary)}


def _comment(suffix: str, text: bytes) -> bytes:
    if suffix in _COMMENTS:
        return _COMMENTS[suffix] % (_MARK + text)
    chunk = b"tEXtComment\0" + _MARK + text
    return struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))


def sign_pictures(folder: Path) -> None:
    """Puts the comment into each picture of a folder that holds only new outputs."""
    pictures = [path for path in folder.iterdir() if path.suffix.lower() in _PICTURES]
    tables = {path.name: _checksum(path) for path in folder.glob("*.csv")} if pictures else {}
    for path in pictures:
        content, suffix = path.read_bytes(), path.suffix.lower()
        text = json.dumps({_ITSELF: _checksum(path), **dict(sorted(tables.items()))}).encode()
        at = len(content) - (_PNG_END if suffix == ".png" else 0)
        path.write_bytes(content[:at] + _comment(suffix, text) + content[at:])


def _signed_by(picture: Path) -> dict[str, str]:
    """The checksums in a picture's comment; none unless the picture is unchanged."""
    content = picture.read_bytes()
    if not (found := re.search(_MARK + rb"(\{[ -z]*\})", content[-4096:])):
        return {}
    sums = json.loads(found[1])
    bare = content.replace(_comment(picture.suffix.lower(), found[1]), b"")
    return sums if sums.get(_ITSELF) == f"{zlib.crc32(bare):08x}" else {}


def _is_plain_file(folder: Path, name: str) -> bool:
    """Whether it lies in the folder, and is not reached through a link."""
    path = folder.resolve() / name
    return path.is_file() and path.resolve() == path and folder.resolve() in path.parents


def _matching(folder: Path, sums: dict[str, str]) -> set[str]:
    present = (name for name in sums if _is_plain_file(folder, name))
    return {name for name in present if _checksum(folder / name) == sums[name]}


def listed_result(folder: Path) -> set[str]:
    """The files that the last run into this folder says it wrote, whatever has become of them."""
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
        names = summary.get("checksums") or summary["files"]
        return {name for name in names if _is_plain_file(folder, name)}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return set()


def earlier_result(folder: Path) -> set[str]:
    """The files of the last run into this folder that are as it left them."""
    try:
        if not _is_plain_file(folder, SUMMARY):
            return set()
        summary = json.loads((folder / SUMMARY).read_bytes())
        if "checksums" not in summary:
            return {n for n in unsigned.result_files(folder, summary) if _is_plain_file(folder, n)}
        if summary["checksums"][SUMMARY] != _of_summary(summary):
            return set()
        return _matching(folder, summary["checksums"]) | {SUMMARY}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return set()


def earlier_pictures(folder: Path, names: Collection[str]) -> set[str]:
    """Those of the pictures and tables `names` that are as fepost left them."""
    present = [name for name in names if _is_plain_file(folder, name)]
    own, signed = set(), False
    for name in present:
        try:
            if Path(name).suffix.lower() in _PICTURES and (sums := _signed_by(folder / name)):
                own |= {name, *_matching(folder, sums)}
                signed = True
        except (OSError, ValueError):
            continue
    return own.intersection(names) if signed else unsigned.explanation_files(folder, present)
