"""The two ways in: from files, and from PyVista meshes."""

import glob
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import pyvista as pv

from fepost.errors import InputError, suggest
from fepost.readers.guards import reading
from fepost.readers.model import Results
from fepost.readers.pieces import side_by_side
from fepost.readers.registry import Reader, read_file, with_deck
from fepost.readers.series import in_sequence, natural_key
from fepost.source.stress_source import StressSource

_EXODUS_PARTITION = re.compile(r"(.*\.(?:e|exo|ex2|g))\.(\d+)\.\d+")


def open_results(
    path: str | Path | Sequence[str | Path],
    *,
    datasets: Mapping[str, Any] | None = None,
    **options: Any,
) -> StressSource:
    """Opens solver results. Stress is read later, as it is needed.

    Parameters
    ----------
    path
        A file, a glob (in natural order: 2 before 10) or a list of either, all on one mesh.
    field
        The stress field, or one array a component. Needed only where several could be the stress.
    order
        The stored components, such as "xx yy zz xy xz yz". It overrides what the file says.
    unit
        The file's stress unit.
    location
        Chooses between fields of one name: point, cell, element_nodal or gauss_point.
    faces
        The fields of a shell's top and bottom. `field` then names the stress of any solids.
    datasets
        For any other HDF5 file, the names of its datasets: `stress`, `points`, and optionally
        `cells` (by meshio cell type), `time`, `node_id` and `index_base`.
    model
        The deck of Nastran results: its sets and thicknesses, and the mesh where they lack it. Or
        a CalculiX or Abaqus deck (.inp), for its sets.
    """
    patterns = [path] if isinstance(path, str | os.PathLike) else list(path)
    files = [file for pattern in patterns for file in find_files(pattern)]
    if not files:
        raise InputError("The list of result files is empty. Name at least one file.")
    read: Reader | None = None
    model = options.pop("model", None)
    deck = None if model is None else Path(model).expanduser().absolute()
    if deck and deck.suffix.lower() == ".inp":
        options["inp_deck"], deck = deck, None
    if deck:
        read = with_deck(deck)
    elif datasets is not None:
        from fepost.readers.formats.plain_hdf5 import read_named

        read = partial(read_named, names=datasets)
    results = _read_all(files, read)
    if len(patterns) == 1 and len(files) > 1:
        results.warnings += _doubts_about_glob(files, results)
    with reading(files[0]):
        return StressSource(results, **options)


def from_meshes(meshes: pv.DataSet | Sequence[pv.DataSet], **options: Any) -> StressSource:
    """Takes PyVista meshes, one a step, and leaves them unchanged. See `open_results`."""
    from fepost.readers.formats.vtk_datasets import from_dataset

    steps = [meshes] if isinstance(meshes, pv.DataSet) else list(meshes)
    if not steps or not all(isinstance(mesh, pv.DataSet) for mesh in steps):
        raise InputError(
            "Expected a PyVista mesh or a list of them, one a step. Join the blocks of a "
            "MultiBlock first, with its combine()."
        )
    members = ((f"mesh {n}", from_dataset(mesh)) for n, mesh in enumerate(steps, start=1))
    try:
        results = in_sequence("PyVista", members)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"A mesh is not valid: {error}. Repair it.") from error
    shared = results.mesh.load()
    results.mesh = replace(shared, grid=shared.grid.copy())
    return StressSource(results, **options)


def find_files(pattern: str | Path) -> list[Path]:
    """The absolute path of a file, or of a glob's matches in natural order."""
    path = Path(pattern).expanduser().absolute()
    if os.path.isfile(path):
        return [path]
    if os.path.isdir(path):
        raise InputError(
            f"{path} is a folder. Name a result file in it, or a glob such as {path / '*.vtu'}."
        )
    # Folders that exist are meant as written, even with brackets in their names.
    folder = next(parent for parent in path.parents if os.path.isdir(parent))
    rest = str(path.relative_to(folder))
    found = [folder / name for name in glob.glob(rest, root_dir=folder, recursive=True)]
    if files := [file for file in found if file.is_file()]:
        return sorted(files, key=partial(natural_key, decimals=_have_decimals(files)))
    if glob.escape(rest) != rest:
        raise InputError(f"No file matches {path}. Check the pattern and the folder.")
    near = suggest(path.name, os.listdir(folder)) if folder == path.parent else ""
    advice = near if near.startswith("Did") else "Check the path."
    raise InputError(f"The results file {path} does not exist. {advice}")


def _have_decimals(files: Sequence[Path]) -> bool:
    """Whether names such as a1.5 hold a decimal, as a time does, and not two counters.

    A decimal of varying length never ends in a needless zero, as the counter in a1.10 does.
    """
    fractions = [digits for file in files for digits in re.findall(r"\d\.(\d+)", file.name)]
    return len(set(map(len, fractions))) < 2 or not any(re.search(r"\d0$", x) for x in fractions)


def _read_all(files: Sequence[Path], read: Reader | None) -> Results:
    partitions = [match for file in files if (match := _EXODUS_PARTITION.fullmatch(file.name))]
    if len(partitions) == len(files) and len({match.groups() for match in partitions}) == 1:
        stem, count = partitions[0].groups()
        if len(set(files)) != int(count):
            raise InputError(
                f"{stem} was written in {count} partitions, but {len(set(files))} are named. Name "
                f"them all, as {stem}.{count}.*"
            )
        return side_by_side("Exodus", [read_file(file, read) for file in files])
    if len(files) == 1:
        return read_file(files[0], read)
    return in_sequence("", ((file.name, read_file(file, read)) for file in files))


def _doubts_about_glob(files: Sequence[Path], results: Results) -> list[str]:
    """Signs that the order of the names is not that of the steps, or that a file is missing."""
    found = []
    if results.timed and any(b.time < a.time for a, b in pairwise(results.steps)):
        found.append(
            "The files are taken in the order of their names, but the times stored in them are in "
            "another order. If the times are right, list the files in that order."
        )
    by_counters = sorted(files, key=natural_key)
    if by_counters != list(files):
        found.append(
            "The numbers in the file names are sorted as decimals, so 1.25 comes before 1.5. If "
            "they are two counters, list the files in order."
        )
    keys = [natural_key(file) for file in files]
    columns = zip(*keys, strict=True) if len(set(map(len, keys))) == 1 else ()
    varying = [column for column in columns if len(set(column)) > 1]
    numbers = [x for x in varying[0] if isinstance(x, float)] if len(varying) == 1 else []
    gaps = [b - a for a, b in pairwise(numbers)]
    if gaps.count(1) > len(gaps) / 2 and max(gaps) > 1:
        after = files[gaps.index(max(gaps))].name
        found.append(f"The numbering of the files jumps after {after}. Check for a missing step.")
    return found
