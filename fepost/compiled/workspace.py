"""Scratch arrays that a thread reuses: fresh ones would cost a page fault every 4 kB."""

import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

SPARE = 32  # places after an array, which vector code may touch


class Workspace:
    """Named buffers. An array is overwritten when its name is next asked for."""

    def __init__(self) -> None:
        self._buffers: dict[str, NDArray[Any]] = {}
        self._arrays: dict[str, NDArray[Any]] = {}
        self._parts: dict[str, Workspace] = {}

    def array(self, name: str, *shape: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
        last = self._arrays.get(name)
        if last is not None and last.shape == shape:
            return last
        size = math.prod(shape)
        buffer = self._buffers.get(name)
        if buffer is None or len(buffer) < size + SPARE:
            buffer = self._buffers[name] = np.empty(size + SPARE, dtype)
        array = self._arrays[name] = buffer[:size].reshape(shape)
        return array

    def part(self, name: str) -> "Workspace":
        """A workspace of its own, for results that must outlive this one's."""
        if name not in self._parts:
            self._parts[name] = Workspace()
        return self._parts[name]
