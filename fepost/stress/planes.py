"""Stress on planes. A frame is unit rows: the plane's normal, then directions in it."""

import math

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled.jit import kernel, stage

_INDEX = ((0, 3, 5), (3, 1, 4), (5, 4, 2))  # of each matrix entry among the six components


@stage
def _turn(matrix: Floats, p: int, q: int, cos: float, sin: float) -> None:
    for k in range(3):
        a, b = matrix[p, k], matrix[q, k]
        matrix[p, k], matrix[q, k] = cos * a - sin * b, sin * a + cos * b


@kernel
def _jacobi(tensors: Floats, values: Floats, axes: Floats) -> None:
    """Jacobi's rotations: several times faster than LAPACK on many 3 x 3 matrices."""
    matrix = np.empty((3, 3))
    for n in range(len(tensors)):
        for i in range(3):
            for j in range(3):
                matrix[i, j], axes[n, i, j] = tensors[n, _INDEX[i][j]], 1.0 if i == j else 0.0
        for turn in range(18):
            p, q = turn % 3, (turn + 1) % 3
            if abs(matrix[p, q]) <= 1e-12 * (abs(matrix[p, p]) + abs(matrix[q, q])):
                continue
            cot = 0.5 * (matrix[q, q] - matrix[p, p]) / matrix[p, q]
            tan = math.copysign(1.0, cot) / (abs(cot) + math.sqrt(cot * cot + 1.0))
            cos = 1.0 / math.sqrt(tan * tan + 1.0)
            _turn(matrix, p, q, cos, tan * cos)
            _turn(matrix.T, p, q, cos, tan * cos)
            _turn(axes[n], p, q, cos, tan * cos)
        for i in range(3):
            values[n, i] = matrix[i, i]
        for p in (0, 1, 0):
            if values[n, p] < values[n, p + 1]:
                values[n, p], values[n, p + 1] = values[n, p + 1], values[n, p]
                _turn(axes[n], p, p + 1, 0.0, 1.0)


def principal_axes(tensors: Floats) -> tuple[Floats, Floats]:
    """Of (n, 6): the principal values from the greatest down, and their directions as frames."""
    values, axes = np.empty((len(tensors), 3)), np.empty((len(tensors), 3, 3))
    _jacobi(np.ascontiguousarray(tensors), values, axes)
    return values, axes


@kernel
def _resolve(states: Floats, nodes: Ints, frames: Floats, along: int, out: Floats) -> None:
    for row in range(len(nodes)):
        n, d, s = frames[row, 0], frames[row, along], states[nodes[row]]
        xx, yy, zz = n[0] * d[0], n[1] * d[1], n[2] * d[2]
        xy, yz, xz = n[0] * d[1] + n[1] * d[0], n[1] * d[2] + n[2] * d[1], n[0] * d[2] + n[2] * d[0]
        for k in range(out.shape[1]):
            direct = xx * s[0, k] + yy * s[1, k] + zz * s[2, k]
            out[row, k] = direct + xy * s[3, k] + yz * s[4, k] + xz * s[5, k]


def resolve(states: Floats, nodes: Ints, frames: Floats, shear: bool = False) -> Floats:
    """The normal stress of `states[nodes[i]]` on `frames[i]`, or the shear along its second row."""
    out = np.empty((len(nodes), states.shape[2]))
    _resolve(states, np.ascontiguousarray(nodes), np.ascontiguousarray(frames), int(shear), out)
    return out
