"""Limits what a file may declare, and turns a library's failure into one `InputError`."""

import binascii
import json
import lzma
import math
import traceback
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

from fepost.errors import InputError
from fepost.readers.model import Array

MAX_VALUES = 2_000_000_000
"""In one array of one step: a full tensor at 200 million nodes."""
MAX_STEPS = 1_000_000
MAX_DEPTH = 16
"""Of files that name other files, and of XML includes and references."""
MAX_REPEATS = 200
"""Of one file within nested lists of files."""
MAX_COMPRESSION = 10_000
"""Declared bytes over stored bytes; zlib cannot pass 1,032."""

WRITE_AGAIN = "Check that the solver finished and the file was copied whole, or export it again."


class Damage(ValueError):
    """A sign, in a file's own counts, that it ends early or contradicts itself."""


_SIGNS_OF_DAMAGE = (
    Damage,
    json.JSONDecodeError,
    ParseError,
    ExpatError,
    zlib.error,
    lzma.LZMAError,
    binascii.Error,
)


def damaged(path: Path, detail: str) -> InputError:
    """The error for a file that ends early or contradicts itself."""
    return InputError(f"{path} is cut off or damaged: {detail}. {WRITE_AGAIN}")


def _shows_damage(error: BaseException) -> bool:
    """HDF5 holds a file's length against its header, and `mesh.cells` its cells against nodes."""
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    of_cells = type(error) is ValueError and frame.f_globals.get("__name__") == "fepost.mesh.cells"
    return of_cells or isinstance(error, _SIGNS_OF_DAMAGE) or "truncated file" in str(error)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turns whatever a reader raises into one `InputError`, which blames the file only on proof."""
    try:
        yield
    except InputError:
        raise
    except FileNotFoundError as error:
        raise InputError(f"{error.filename or path} does not exist. {WRITE_AGAIN}") from error
    except PermissionError as error:
        raise InputError(f"{path} may not be read. Check its permissions.") from error
    except MemoryError as error:
        raise InputError(
            f"{path} needs more memory than there is. If the model is not that large, the file is "
            "damaged."
        ) from error
    except (Exception, SystemExit) as error:  # meshio exits on files that it dislikes
        detail = str(error).rstrip(". \n")
        if "file signature not found" in detail:
            raise InputError(
                f"{path} is, or names, a file that is not HDF5. {WRITE_AGAIN}"
            ) from error
        if _shows_damage(error):
            raise damaged(path, detail) from error
        raise InputError(
            f"fepost failed to read {path} ({type(error).__name__}: {detail}). This is a failure "
            "of its reader, and does not show that the file is at fault. If other programs open "
            "the file, please report it, and export the results in another format meanwhile."
        ) from error


@dataclass(frozen=True)
class Guarded:
    """A loader whose failures name its file."""

    path: Path
    load: Callable[..., Array]

    def __call__(self, *arguments: Any) -> Array:
        with reading(self.path):
            return self.load(*arguments)


def check_size(path: Path | str, what: str, shape: Iterable[int]) -> int:
    """The number of values in a declared shape, refused if beyond any real model."""
    sizes = [int(size) for size in shape]
    count = math.prod(sizes)
    if count > MAX_VALUES or min(sizes, default=0) < 0:
        raise InputError(
            f"{path} declares {count:,} values for {what}; the limit is {MAX_VALUES:,} in one "
            "array. The file is probably damaged; if not, export part of the model."
        )
    return count


def check_steps(path: Path | str, count: int) -> int:
    """A declared number of steps, refused if beyond any real run."""
    if not 0 <= count <= MAX_STEPS:
        raise InputError(
            f"{path} declares {count:,} steps; the limit is {MAX_STEPS:,}. Export fewer, or use "
            "unit load cases with `channels`."
        )
    return count


def check_depth(path: Path, depth: int) -> None:
    """Refuses includes that nest too deeply, as those that form a loop do."""
    if depth > MAX_DEPTH:
        raise InputError(
            f"{path} has includes nested more than {MAX_DEPTH} deep. Check for a file or an item "
            "that includes itself."
        )


def named_file(owner: Path, name: str) -> Path:
    """The local file that `owner` names, relative to its folder."""
    name = name.strip()
    if "://" in name:
        raise InputError(
            f"{owner} names the URL {name}; only local files are read. Copy the data beside it and "
            "name it by a relative path."
        )
    for spelling in (name, name.replace("\\", "/")):
        if (owner.parent / spelling).is_file():
            return owner.parent / spelling
    raise InputError(
        f"{owner} names the file '{name}', which does not exist. Copy it along with {owner.name}, "
        "or export the results again."
    )
