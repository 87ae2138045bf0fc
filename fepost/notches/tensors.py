"""Algebra on arrays of tensors xx yy zz xy yz xz, without compiled kernels."""

import numpy as np

from fepost.arrays import Floats

TWICE_SHEAR = np.array([1, 1, 1, 2, 2, 2], np.float32)


def inner(a: Floats, b: Floats) -> Floats:
    return (a * b) @ TWICE_SHEAR


def times(tensors: Floats, vectors: Floats) -> Floats:
    """(n, 6) tensors applied to (n, 3) vectors."""
    return np.einsum("nij,nj->ni", tensors[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]], vectors)


def extreme_principals(tensors: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest principal value, by the trigonometric solution of the cubic."""
    xx, yy, zz, xy, yz, xz = np.ascontiguousarray(np.moveaxis(tensors, -1, 0), float)
    mean = (xx + yy + zz) / 3
    xx, yy, zz = xx - mean, yy - mean, zz - mean
    radius = np.sqrt((xx * xx + yy * yy + zz * zz + 2 * (xy * xy + yz * yz + xz * xz)) / 6)
    third = xx * (yy * zz - yz * yz) - xy * (xy * zz - yz * xz) + xz * (xy * yz - yy * xz)
    angle = np.arccos(ratio(third, 2 * radius * radius * radius).clip(-1, 1)) / 3
    return mean + 2 * radius * np.cos(angle + 2 * np.pi / 3), mean + 2 * radius * np.cos(angle)


def von_mises(tensors: Floats) -> Floats:
    normal = tensors[..., :3]
    squares = 0.5 * (normal - np.roll(normal, 1, axis=-1)) ** 2 + 3 * tensors[..., 3:] ** 2
    return np.sqrt(squares.sum(axis=-1))


def size(tensors: Floats) -> Floats:
    """The largest magnitude of a principal value."""
    least, greatest = extreme_principals(tensors)
    return np.maximum(greatest, -least)


def ratio(above: Floats, below: Floats) -> Floats:
    """`above / below`, and 0 where `below` is."""
    return np.divide(above, below, out=np.zeros(np.shape(above)), where=below != 0)
