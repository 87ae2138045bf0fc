"""Makes loaders of XDMF data items: in the XML, in HDF5 or binary files, hyperslabs and joins."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree.ElementTree import Element

import h5py
import numpy as np

from fepost.errors import InputError
from fepost.readers.access.hdf5 import check_stored, open_hdf5
from fepost.readers.access.raw import parse_numbers, read_span
from fepost.readers.formats.xdmf_tree import Tree
from fepost.readers.guards import Damage, check_size, damaged, named_file, reading
from fepost.readers.model import Array

KINDS = {
    "float": "f",
    "int": "i",
    "uint": "u",
    "char": "i",
    "uchar": "u",
    "short": "i",
    "ushort": "u",
}
Slab = tuple[tuple[int, int, int], ...]
"""Start, stride and count along each axis."""


@dataclass(frozen=True)
class Item:
    """Loads one data item. `form` is hdf (`name` in `path`), binary, xml (`name` is the text) or
    join (of `members`); `shape` is that of the stored array, of which `slab` may select a part."""

    form: str
    shape: tuple[int, ...]
    path: Path
    name: str = ""
    dtype: str = "f8"
    seek: int = 0
    slab: Slab = ()
    members: tuple["Item", ...] = ()

    @property
    def size(self) -> int:
        return math.prod([count for _, _, count in self.slab] or self.shape)

    def __call__(self) -> Array:
        """The values, flat."""
        check_size(self.path, "a data item", [self.size])
        part = tuple(slice(a, a + step * (count - 1) + 1, step) for a, step, count in self.slab)
        with reading(self.path):
            if self.form == "hdf":
                with open_hdf5(self.path) as file:
                    dataset = file[self.name]
                    whole = dataset.ndim != len(part) and part
                    values = dataset[()].reshape(self.shape)[part] if whole else dataset[part]
            elif self.form == "join":
                values = np.column_stack([member() for member in self.members]).reshape(self.shape)[
                    part
                ]
            else:
                values = self._unindexed().reshape(self.shape)[part]
        if np.size(values) != self.size:
            raise damaged(self.path, f"an item has {np.size(values):,} values, not {self.size:,}")
        return np.ravel(values)

    def _unindexed(self) -> Array:
        dtype = np.dtype(self.dtype)
        if self.form == "xml":
            return parse_numbers(self.name, np.dtype(float))
        stop = self.seek + math.prod(self.shape) * dtype.itemsize
        stored = np.frombuffer(read_span(self.path, self.seek, stop), dtype)
        return stored.astype(dtype.newbyteorder("="))


class Items:
    """Makes the items of one document, checking each against the file that holds its values."""

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._open: tuple[Path, h5py.File] | None = None
        self.files: dict[Path, None] = {}

    def close(self) -> None:
        if self._open is not None:
            self._open[1].close()
            self._open = None

    def of(self, parent: Element, depth: int = 0) -> list[Item]:
        """The data items in an element."""
        return [self._item(child, depth) for child in self._tree.children(parent, "DataItem")]

    def _item(self, element: Element, depth: int) -> Item:
        self._tree.visit(depth)
        path = self._tree.file_of[element]
        shape = tuple(int(word) for word in element.get("Dimensions", "").split())
        kind = (element.get("ItemType") or element.get("Type") or "uniform").lower()
        if kind == "hyperslab":
            selection, source = self.of(element, depth + 1)
            return _sliced(source, selection().reshape(3, -1))
        function = re.sub(r"\s", "", element.get("Function", "")).upper()
        if kind == "function" and re.fullmatch(r"JOIN\((\$\d+,?)+\)", function):
            inputs = self.of(element, depth + 1)
            members = tuple(inputs[int(index)] for index in re.findall(r"\d+", function))
            return Item("join", (members[0].size, len(members)), path, members=members)
        if kind != "uniform":
            raise NotImplementedError(f"a data item of type {element.get('ItemType')} {function}")
        form, content = element.get("Format", "XML").lower(), (element.text or "").strip()
        if form.startswith("hdf"):
            return self._in_hdf5(path, content, shape)
        if form == "xml":
            if math.prod(shape) > len(content):
                raise damaged(path, f"a data item is too short for its dimensions {shape}")
            return Item("xml", shape or (len(content.split()),), path, content)
        number = (element.get("NumberType") or element.get("DataType") or "float").lower()
        size = 1 if "char" in number else 2 if "short" in number else element.get("Precision", 4)
        dtype = f"{'>' if element.get('Endian') == 'Big' else '<'}{KINDS[number]}{size}"
        item = Item(
            "binary", shape, named_file(path, content), "", dtype, int(element.get("Seek", 0))
        )
        if item.seek + item.size * int(size) > item.path.stat().st_size:
            raise damaged(item.path, f"it is shorter than {path.name} says")
        self.files[item.path] = None
        return item

    def _in_hdf5(self, owner: Path, content: str, shape: tuple[int, ...]) -> Item:
        """An item "file:dataset", to which XDMF 3 may add "|starts:strides:counts:shape"."""
        place, _, selection = content.partition("|")
        file_name, name = place.rsplit(":/", 1) if ":/" in place else place.rsplit(":", 1)
        path = named_file(owner, file_name)
        self.files[path] = None
        with reading(path):
            if self._open is None or self._open[0] != path:
                self.close()
                self._open = path, open_hdf5(path)
            dataset = self._open[1].get(name.strip())
            if not isinstance(dataset, h5py.Dataset):
                raise damaged(path, f"it lacks the dataset {name}, which {owner.name} names")
            check_stored(dataset)
        item = Item("hdf", dataset.shape, path, dataset.name)
        if selection:
            return _sliced(item, np.array([part.split() for part in selection.split(":")[:3]], int))
        if not shape or math.prod(shape) == item.size:
            return replace(item, shape=shape or item.shape)
        if shape[1:] == item.shape[1:] and shape[0] < len(dataset) and dataset.ndim > 2:
            return item  # a history that has grown since the XML named it
        raise InputError(
            f"{owner} gives {name} the shape {shape}, but in {path.name} it has {dataset.shape}. "
            "The two files do not belong together; export them again."
        )


def _sliced(source: Item, selection: Array) -> Item:
    """The part of an item at the starts, strides and counts in the rows of `selection`."""
    slab = tuple((int(a), int(b), int(c)) for a, b, c in selection.T)
    if source.slab or len(slab) != len(source.shape):
        raise Damage(f"a hyperslab of {len(slab)} axes does not fit the shape {source.shape}")
    for (start, stride, count), length in zip(slab, source.shape, strict=True):
        if min(start, stride - 1, count) < 0 or start + stride * (count - 1) >= length:
            raise damaged(source.path, f"a hyperslab reaches beyond the shape {source.shape}")
    return replace(source, slab=slab)
