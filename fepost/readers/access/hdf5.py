"""Opens HDF5 files, checks what is read from them, and makes loaders that hold no open file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from fepost.errors import InputError
from fepost.readers.guards import MAX_COMPRESSION, Damage, check_size, damaged
from fepost.readers.model import Array

_SMALL = 1 << 26
"""Bytes up to which a dataset may be all fill value, with nothing stored."""


def open_hdf5(path: Path) -> h5py.File:
    """Opens for reading; without a lock where the file system has none."""
    try:
        return h5py.File(path, "r")
    except OSError as error:
        if "lock" not in str(error):
            raise
        return h5py.File(path, "r", locking=False)


def check_stored(dataset: h5py.Dataset) -> None:
    """Refuses a dataset that declares far more than the file can hold."""
    path = Path(dataset.file.filename)
    if dataset.is_virtual:
        for source in dataset.virtual_sources():  # HDF5 gives zeros for a missing source
            if source.file_name != "." and not (path.parent / source.file_name).is_file():
                raise damaged(path, f"{dataset.name} needs the missing file {source.file_name}")
    elif dataset.external:
        raise InputError(
            f"{dataset.name} in {path} keeps its values in raw files of their own, which are not "
            "read. Copy them into the file, as h5repack does."
        )
    elif dataset.nbytes > max(_SMALL, MAX_COMPRESSION * dataset.id.get_storage_size()):
        raise damaged(path, f"{dataset.name} declares the shape {dataset.shape} but is not stored")


def values(dataset: h5py.Dataset, selection: Any = ()) -> Array:
    """A dataset, or the part that an index or slice of its first axis selects."""
    shape = dataset.shape
    if isinstance(selection, slice):
        if not 0 <= selection.start <= selection.stop <= shape[0]:
            raise Damage(f"{dataset.name} has {shape[0]} rows, not {selection.stop}")
        shape = (selection.stop - selection.start, *shape[1:])
    elif selection != ():
        shape = shape[1:]
    check_size(dataset.file.filename, dataset.name, shape)
    check_stored(dataset)
    return np.asarray(dataset[selection])


@dataclass(frozen=True)
class Rows:
    """Loads a dataset, or the part at `selection`, as (rows, components)."""

    path: Path
    name: str
    components: int
    selection: Any = ()

    def __call__(self) -> Array:
        with open_hdf5(self.path) as file:
            return values(file[self.name], self.selection).reshape(-1, self.components)


def text(value: Any) -> str:
    """A string from an attribute or a row of characters, up to any terminator."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "OU":
        value = " ".join(text(item) for item in value.ravel())
    elif isinstance(value, np.ndarray):
        value = value.tobytes()
    if isinstance(value, bytes):
        value = value.split(b"\0")[0].decode(errors="replace")
    return value.strip() if isinstance(value, str) else ""


def number(value: Any) -> Any:
    """A scalar from an attribute, which some writers store as an array of one."""
    return np.asarray(value).ravel()[0].item()
