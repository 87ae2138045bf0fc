"""Finding and decoding single arrays of a VTK XML file, without reading the rest of it.

VTK's and meshio's readers decode every array and the mesh of every step, under the GIL. A history
needs only the stress, which libdeflate and pybase64 decode several times faster, in parallel.
"""

import lzma
import re
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, Literal
from xml.etree.ElementTree import Element

import deflate
import numpy as np
import pybase64

from fepost.readers.guards import MAX_COMPRESSION, check_size, damaged
from fepost.readers.model import Array
from fepost.readers.raw import parse_numbers, read_span
from fepost.readers.safe_xml import parse_xml

COMPRESSORS = ("", "vtkZLibDataCompressor", "vtkLZMADataCompressor")
_TAG = re.compile(rb"""<!--.*?-->|<(?!!--)(?:[^>"']|"[^"]*"|'[^']*')*+>""", re.DOTALL)
_WINDOW = 1 << 13
_SPACE = b" \t\r\n"


@dataclass(frozen=True)
class Encoding:
    """How a file stores binary arrays: byte order, the header's integers, and compression."""

    byte_order: Literal["<", ">"]
    header: np.dtype
    compressor: str

    @classmethod
    def of(cls, root: Element) -> "Encoding":
        order: Literal["<", ">"] = ">" if root.get("byte_order") == "BigEndian" else "<"
        header = np.dtype(root.get("header_type", "UInt32").lower()).newbyteorder(order)
        return cls(order, header, root.get("compressor", ""))


@dataclass(frozen=True)
class StoredArray:
    """Loads the array in bytes `start` to `stop` of a file: "ascii", "base64" or "raw"."""

    path: Path
    start: int
    stop: int
    style: str
    encoding: Encoding
    dtype: np.dtype
    components: int
    rows: int | None

    def content(self) -> bytes:
        return read_span(self.path, self.start, self.stop)

    def __call__(self) -> Array:
        content = self.content()
        if self.style == "ascii":
            values = parse_numbers(content, self.dtype)
        else:
            stored = _from_base64(content) if self.style == "base64" else content
            dtype = self.dtype.newbyteorder(self.encoding.byte_order)
            values = self._unpack(memoryview(stored)).view(dtype).astype(self.dtype, copy=False)
        if self.rows is not None and len(values) != (due := self.rows * self.components):
            raise damaged(self.path, f"an array has {len(values):,} values where {due:,} are due")
        return values.reshape(-1, self.components)

    def _unpack(self, stored: memoryview) -> Array:
        header, size = self.encoding.header, self.encoding.header.itemsize
        first = int(np.frombuffer(stored, header, 1)[0])
        if not self.encoding.compressor:
            return np.frombuffer(stored, np.uint8, first, size)
        if not first:
            return np.empty(0, np.uint8)
        _, block, last, *lengths = np.frombuffer(stored, header, 3 + first).tolist()
        total = block * (first - 1) + (last or block)
        count = check_size(self.path, "an array", [total // self.dtype.itemsize])
        due = count if self.rows is None else self.rows * self.components
        if count != due or total > MAX_COMPRESSION * len(stored):
            raise damaged(self.path, f"an array declares {count:,} values that it cannot hold")
        result = np.empty(total, np.uint8)
        target, at = result.data, (3 + first) * size
        for start, length in zip(range(0, total, block), lengths, strict=True):
            packed, expected = stored[at : at + length], min(block, total - start)
            if self.encoding.compressor == "vtkZLibDataCompressor":
                target[start : start + expected] = deflate.zlib_decompress(packed, expected)
            else:
                unpacked = lzma.LZMADecompressor().decompress(packed, expected)
                target[start : start + expected] = unpacked
            at += length
        return result


def _from_base64(content: bytes) -> bytes | bytearray:
    """Decodes base64 in which a header and its data may be padded separately."""
    pieces, start = [], 0
    while start < len(content):
        stop = content.find(b"=", start) + 1 or len(content)
        stop += content[stop : stop + 1] == b"="
        piece = memoryview(content)[start:stop]
        try:
            pieces.append(pybase64.b64decode(piece, validate=True))
        except ValueError:
            pieces.append(pybase64.b64decode(bytes(piece).translate(None, _SPACE), validate=True))
        start = stop
    return b"".join(pieces)


def _trimmed(file: BinaryIO, start: int, stop: int) -> tuple[int, int]:
    """The span of a text without the white space around it."""
    file.seek(start)
    head = file.read(min(256, stop - start))
    start += len(head) - len(head.lstrip())
    file.seek(max(start, stop - 256))
    tail = file.read(min(256, stop - start))
    return start, stop - len(tail) + len(tail.rstrip())


class Outline:
    """A file's XML without the arrays' contents, and where those lie."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._size = path.stat().st_size
        self._appended = 0
        with path.open("rb") as file:
            file.seek(max(self._size - 4096, 0))
            tail = file.read()
            if b"</VTKFile>" not in tail:
                raise damaged(path, "it does not end with </VTKFile>")
            self.root = parse_xml(path, b"".join(self._tags(file)))
        self.encoding = Encoding.of(self.root)
        end = self._size - len(tail) + tail.rfind(b"</AppendedData>")
        offsets = {
            int(e.get("offset", 0)) for e in self.root.iter() if e.get("format") == "appended"
        }
        starts = sorted(self._appended + offset for offset in offsets)
        if starts and (not self._appended or b"</AppendedData>" not in tail or starts[-1] > end):
            raise damaged(path, "its appended data are missing")
        self._stops = dict(zip(starts, [*starts[1:], end], strict=False))

    def array(self, element: Element, rows: int | None) -> StoredArray:
        """The loader of a DataArray element, which must have `rows` rows if that is given."""
        components = int(element.get("NumberOfComponents") or 1)
        check_size(self.path, f"'{element.get('Name')}'", [rows or 0, components])
        style = "ascii" if element.get("format", "ascii") == "ascii" else "base64"
        if element.get("format") == "appended":
            start = self._appended + int(element.attrib["offset"])
            stop = self._stops[start]
            style = next(self.root.iter("AppendedData")).get("encoding", "raw")
        else:
            start, stop = int(element.get("_start", 0)), int(element.get("_stop", 0))
        dtype = np.dtype(element.attrib["type"].lower())
        return StoredArray(self.path, start, stop, style, self.encoding, dtype, components, rows)

    def _tags(self, file: BinaryIO) -> list[bytes]:
        """The tags, each DataArray's with the span of its text added as attributes."""
        tags: list[bytes] = []
        at, array, longest = self._next_tag(file, 0), None, 0
        while at < self._size:
            tag = self._tag_at(file, at)
            start = at + len(tag)
            if tag.startswith(b"<AppendedData") and not tag.endswith(b"/>"):
                file.seek(start)
                self._appended = start + file.read(_WINDOW).index(b"_") + 1
                return [*tags, tag, b"</AppendedData></VTKFile>"]
            at = self._next_tag(file, start)
            tags.append(tag)
            if tag.startswith(b"<DataArray") and not tag.endswith(b"/>"):
                array, opening, longest = len(tags) - 1, tag[:-1], -1
            elif tag.startswith(b"</DataArray"):
                array = None
            # The values are the longest text directly in the array, before or after its keys.
            direct = tag.startswith((b"<DataArray", b"</InformationKey", b"<!--"))
            if array is not None and direct:
                first, last = _trimmed(file, start, at)
                if last - first > longest:
                    longest = last - first
                    tags[array] = opening + b' _start="%d" _stop="%d">' % (first, last)
        return tags

    def _next_tag(self, file: BinaryIO, at: int) -> int:
        file.seek(at)
        size = _WINDOW
        while window := file.read(size):
            if (found := window.find(b"<")) >= 0:
                return at + found
            at, size = at + len(window), min(4 * size, 1 << 18)
        return at

    def _tag_at(self, file: BinaryIO, at: int) -> bytes:
        for size in (1 << 10, 1 << 20):
            file.seek(at)
            if match := _TAG.match(file.read(size)):
                if b"<!ENTITY" in match[0]:
                    parse_xml(self.path, match[0] + b"]><a/>")
                return match[0]
        raise damaged(self.path, f"the XML tag at byte {at:,} has no end")
