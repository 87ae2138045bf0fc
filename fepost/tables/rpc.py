"""Reads MTS RPC III time histories (.rsp, .drv, .tim, .rpc).

The header is a run of 512-byte blocks of 128-byte records, each a 32-byte key and a 96-byte
value. The data follow in groups: PTS_PER_GROUP samples of the first channel, then of the next.
"""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from fepost.errors import InputError
from fepost.tables.table import Table

MAX_CHANNELS = 4096
MAX_HEADER_BLOCKS = 16384
_BLOCK, _RECORD, _KEY = 512, 128, 32
_BYTE_ORDERS = {"BINARY": "<", "BINARY_IEEE_LITTLE_END": "<", "BINARY_IEEE_BIG_END": ">"}
_DATA_TYPES = {"SHORT_INTEGER": "i2", "FLOATING_POINT": "f4"}


def is_rpc(data: bytes) -> bool:
    return data[:_KEY].rstrip(b"\0 ") == b"FORMAT" or data.startswith(b"FORMAT\0")


def read_rpc(data: bytes, source: str) -> Table:
    header = _Header(source, _records(data[:_BLOCK]))
    start = header.count("NUM_HEADER_BLOCKS", MAX_HEADER_BLOCKS) * _BLOCK
    _check_length(data, start, source)
    header.records = _records(data[: header.count("NUM_PARAMS", start // _RECORD) * _RECORD])
    header.choice("FILE_TYPE", {"TIME_HISTORY": ""}, default="TIME_HISTORY")
    number_type = header.choice("DATA_TYPE", _DATA_TYPES, default="SHORT_INTEGER")
    dtype = np.dtype(header.choice("FORMAT", _BYTE_ORDERS) + number_type)
    channels = header.count("CHANNELS", MAX_CHANNELS)
    per_group = header.count("PTS_PER_GROUP")
    per_frame = header.count("PTS_PER_FRAME")
    samples = header.count("FRAMES") * per_frame
    if "SAMPLES" in header.records:  # some writers say where the padding of the last frame starts
        samples = header.count("SAMPLES", samples)

    shape = (math.ceil(samples / per_group), channels, per_group)
    end = start + math.prod(shape) * dtype.itemsize
    _check_length(data, end, source)
    groups = np.frombuffer(data, dtype, math.prod(shape), start).reshape(shape)
    names, units, signals, warnings = [], [], [], []
    for channel in range(1, channels + 1):
        names.append(header.records.get(f"DESC.CHAN_{channel}", ""))
        units.append(header.records.get(f"UNITS.CHAN_{channel}", ""))
        # Floating-point samples are stored in engineering units.
        scale = header.number(f"SCALE.CHAN_{channel}") if dtype.kind == "i" else 1.0
        signals.append(groups[:, channel - 1].ravel()[:samples].astype(np.float64) * scale)
    if dtype.kind == "f" and (scaled := header.scaled_channels(channels)):
        warnings.append(
            f"{source} holds floating-point samples, so SCALE.CHAN_{scaled[0]} and the other "
            "scales were not applied. Check the signals' size against their source."
        )
    if header.records.get("HALF_FRAMES", "0") != "0":
        warnings.append(
            f"{source} has half a frame added at each end (HALF_FRAMES). Its first {samples:,} "
            "samples were read as they are. Export it without them to count only the measurement."
        )
    if header.records.get("REPEATS", "0") not in ("0", "1"):
        warnings.append(
            f"{source} asks for {header.records['REPEATS']} REPEATS on a rig, but is counted once "
            "for each of the event's `repeats`."
        )
    if len(data) - end >= channels * per_group * dtype.itemsize:
        warnings.append(
            f"{source} holds {len(data) - end:,} bytes beyond the {samples:,} samples that its "
            "header declares. They were not read; check the signals' length."
        )
    table = Table.of_arrays(source, names, units, signals)
    table.warnings += warnings
    with suppress(InputError):
        table.interval = max(header.number("DELTA_T"), 0.0) or None
    return table


@dataclass
class _Header:
    source: str
    records: dict[str, str]

    def number(self, key: str) -> float:
        try:
            if math.isfinite(value := float(self.records.get(key, ""))):
                return value
        except ValueError:
            pass
        raise self._fault(key, "a number")

    def count(self, key: str, most: int = 2**31) -> int:
        value = self.number(key)
        if not value.is_integer() or not 1 <= value <= most:
            raise self._fault(key, f"a whole number from 1 to {most:,}")
        return int(value)

    def choice(self, key: str, meanings: dict[str, str], default: str = "") -> str:
        value = self.records.get(key, default).upper()
        if value not in meanings:
            raise self._fault(key, " or ".join(meanings))
        return meanings[value]

    def scaled_channels(self, channels: int) -> list[int]:
        keys = {channel: f"SCALE.CHAN_{channel}" for channel in range(1, channels + 1)}
        return [n for n, key in keys.items() if key in self.records and self.number(key) != 1]

    def _fault(self, key: str, expected: str) -> InputError:
        found = f"is '{self.records[key]}'" if key in self.records else "is missing"
        return InputError(
            f"{self.source}: {key} in the RPC III header {found}, but {expected} is expected. "
            "Export the file again as a binary time history, or as CSV."
        )


def _records(header: bytes) -> dict[str, str]:
    records = (header[start : start + _RECORD] for start in range(0, len(header), _RECORD))
    return {_text(record[:_KEY]).upper(): _text(record[_KEY:]) for record in records}


def _text(field: bytes) -> str:
    return field.partition(b"\0")[0].decode("latin-1").strip().strip('"')


def _check_length(data: bytes, needed: int, source: str) -> None:
    if len(data) < needed:
        raise InputError(
            f"{source} is cut off: it has {len(data):,} bytes, but its RPC III header declares "
            f"at least {needed:,}. Copy or export it again."
        )
