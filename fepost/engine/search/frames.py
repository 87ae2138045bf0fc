"""Frames, and patterns of them. A frame is six numbers: a plane's normal, then the direction of
shear in it. A turn is three: the normal's tilt towards that direction and across it, and the
direction's swing."""

from functools import cache
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled.wide import LANES
from fepost.stress import planes
from fepost.stress.path import Path

_GOLDEN = np.pi * (3 - np.sqrt(5))


def turned(frames: Floats, turns: Floats) -> Floats:
    """Turn (..., 6) frames by (..., 3) turns."""
    normal, along = frames[..., :3], frames[..., 3:]
    across = np.cross(normal, along)
    normal = normal + turns[..., :1] * along + turns[..., 1:2] * across
    normal /= np.linalg.norm(normal, axis=-1, keepdims=True)
    along = along + turns[..., 2:] * across
    along -= normal * (along * normal).sum(axis=-1, keepdims=True)
    return np.concatenate([normal, along / np.linalg.norm(along, axis=-1, keepdims=True)], axis=-1)


def closeness(a: Floats, b: Floats, *, shear: bool) -> Floats:
    """Give about the cosine of the turn between frames."""
    normals = np.abs(np.einsum("...i,...i->...", a[..., :3], b[..., :3]))
    if not shear:
        return normals
    return np.minimum(normals, np.abs(np.einsum("...i,...i->...", a[..., 3:], b[..., 3:])))


def spread(normals: int, directions: int = 1) -> Floats:
    """Give frames whose normals lie evenly over half a sphere, each with so many directions."""
    z, around = (np.arange(normals) + 0.5) / normals, np.arange(normals) * _GOLDEN
    flat = np.sqrt(1 - z * z)
    normal = np.column_stack([flat * np.cos(around), flat * np.sin(around), z])
    first = np.column_stack([-np.sin(around), np.cos(around), 0 * z])
    angle = (np.pi * np.arange(directions) / directions + around[:, None])[..., None]
    along = np.cos(angle) * first[:, None] + np.sin(angle) * np.cross(normal, first)[:, None]
    return np.hstack([normal.repeat(directions, axis=0), along.reshape(-1, 3)])


def ring(count: int, *, shear: bool) -> Floats:
    """Give so many turns of size 1, evenly round a circle, or for shear over a sphere."""
    z = (2 * np.arange(count) + 1) / count - 1 if shear else np.zeros(count)
    around = np.arange(count) * (_GOLDEN if shear else 2 * np.pi / count)
    return np.column_stack([np.sqrt(1 - z * z)[:, None] * np.c_[np.cos(around), np.sin(around)], z])


def on_principal_axes(path: Path, frames: Floats) -> Floats:
    """Lay (n, 6) frames on the principal axes of each site's largest swing, as (sites, n, 6).

    Where the stress never changes, the axes are those of the stress.
    """
    axes = planes.principal_axes(np.where(path.amplitude[:, None] > 0, path.swing, path.centre))[1]
    laid = np.einsum("nki,sij->snkj", frames.reshape(-1, 2, 3), axes)
    return laid.reshape(len(axes), len(frames), 6)


@cache
def seeds(*, shear: bool) -> Floats:
    """Give frames to start from, on principal axes. The first two are the outer principal planes,
    or those of greatest shear. The others lie between all pairs of axes."""
    x, y, z = np.eye(3)
    on_axes = [(x, z), (z, x), (y, x)] + [(x, y), (z, y), (y, z)] * shear
    between = [(a + s * b, s * b - a) for a, b in ((x, z), (x, y), (y, z)) for s in (1, -1)]
    pairs = between + on_axes if shear else on_axes + between
    return turned(np.array(pairs).reshape(-1, 6), np.zeros(3))


class Patterns(NamedTuple):
    """For the climb, in single precision. `grid` is (6, n): frames all over, each with its nearest
    `neighbours`. `turns` is (3, `LANES`): none, then a shell, and a spare lane. `fit` makes a
    quadratic's nine coefficients from the values there."""

    grid: Floats
    neighbours: Ints
    turns: Floats
    fit: Floats


@cache
def patterns(*, shear: bool) -> Patterns:
    """The grid's normals lie some 25 degrees apart, and for shear have four directions each."""
    frames = spread(32, 4) if shear else spread(32)
    near = closeness(frames[:, None], frames, shear=shear).round(9)
    neighbours = np.argsort(-near, axis=1, kind="stable")[:, 1 : 7 if shear else 5]
    shell = [ring(14, shear=True)] if shear else [ring(9, shear=False), 0.45 * ring(5, shear=False)]
    turns = np.vstack([np.zeros(3), *shell, np.zeros(3)])
    a, b, c = turns[1:-1].T
    terms = np.column_stack([a, b, c, a * a / 2, b * b / 2, c * c / 2, a * b, a * c, b * c])
    fit = np.zeros((LANES, LANES), np.float32)
    fit[1:-1, :9] = np.linalg.pinv(terms).T
    grid, turns = (np.ascontiguousarray(each.T, np.float32) for each in (frames, turns))
    return Patterns(grid, neighbours.copy(), turns, fit)
