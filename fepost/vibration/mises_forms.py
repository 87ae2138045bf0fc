"""Von Mises stress as a quadratic form, for stress that is a sum over states.

Tensors are (sites, 6, states). In the five coordinates of `deviators` the form is a dot product.
"""

import math
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled.jit import kernel

_ROOT_3 = math.sqrt(3.0)
MISES = np.diag([1.5, 1.5, 1.5, 3, 3, 3]) - 0.5 * np.pad(np.ones((3, 3)), (0, 3))  # as a matrix
_LANES = 32  # sites that go through the form side by side
_CLEARLY = 0.1  # of the von Mises stress


class Form(NamedTuple):
    """Four sums over `pairs` (n, 2) of states: `weights` (n, 4) times the pair's product."""

    pairs: Ints
    weights: Floats


def covariance(form: Form, tensors: Floats) -> Floats:
    """Give the form's first sum for each two components, as (sites, 6, 6)."""
    first, second = form.pairs.T
    if (first == second).all():
        half = (tensors[:, :, first] * form.weights[:, 0]) @ tensors[:, :, second].swapaxes(1, 2)
    else:
        matrix = np.zeros((tensors.shape[2], tensors.shape[2]))
        matrix[first, second] = form.weights[:, 0]
        half = tensors @ matrix @ tensors.swapaxes(1, 2)
    return (half + half.swapaxes(1, 2)) / 2


def deviators(tensors: Floats) -> Floats:
    """Give (sites, 5, states), the length of whose columns is the von Mises stress."""
    xx, yy, zz, xy, yz, xz = tensors.swapaxes(0, 1)
    shears = _ROOT_3 * xy, _ROOT_3 * yz, _ROOT_3 * xz
    return np.stack([xx - 0.5 * (yy + zz), 0.5 * _ROOT_3 * (yy - zz), *shears], axis=1)


def signed_mises(tensors: Floats) -> Floats:
    """Give the von Mises stress of (sites, 6), negative only where the trace clearly is.

    Near pure shear the sign is noise, and tension is the safe reading.
    """
    size = np.sqrt(np.square(deviators(tensors[..., None])[..., 0]).sum(axis=1))
    return np.where(tensors[:, :3].sum(axis=1) < -_CLEARLY * size, -size, size)


def largest_mises(real: Floats, imaginary: Floats) -> Floats:
    """Give the greatest von Mises stress in one period of complex deviators (sites, 5, n)."""
    a, b, c = (
        np.einsum("scn,scn->sn", x, y)
        for x, y in ((real, real), (imaginary, imaginary), (real, imaginary))
    )
    return np.sqrt(0.5 * (a + b) + np.sqrt(0.25 * (a - b) ** 2 + c * c))


@kernel
def _evaluate(tensors: Floats, sites: Ints, states: Ints, form: Form, out: Floats) -> None:
    u, sums = np.zeros((len(states), 5, _LANES)), np.empty((4, _LANES))
    for start in range(0, len(sites), _LANES):
        lanes = min(_LANES, len(sites) - start)
        for lane in range(lanes):
            own = tensors[sites[start + lane]]
            for r in range(len(states)):
                s = states[r]
                u[r, 0, lane] = own[0, s] - 0.5 * (own[1, s] + own[2, s])
                u[r, 1, lane] = 0.5 * _ROOT_3 * (own[1, s] - own[2, s])
                for c in range(2, 5):
                    u[r, c, lane] = _ROOT_3 * own[c + 1, s]
        sums[:] = 0.0
        for p in range(len(form.pairs)):
            r, s, w = form.pairs[p, 0], form.pairs[p, 1], form.weights[p]
            w0, w1, w2, w3 = w[0], w[1], w[2], w[3]
            for lane in range(_LANES):
                product = 0.0
                for c in range(5):
                    product += u[r, c, lane] * u[s, c, lane]
                sums[0, lane] += w0 * product
                sums[1, lane] += w1 * product
                sums[2, lane] += w2 * product
                sums[3, lane] += w3 * product
        for j in range(4):
            for lane in range(lanes):
                out[j, start + lane] = sums[j, lane]


def evaluate(form: Form, tensors: Floats, sites: Ints, states: Ints) -> Floats:
    """Give the form's sums, (4, len(sites)). Its pairs index `states`, which index the tensors."""
    out = np.empty((4, len(sites)))
    _evaluate(tensors, sites, states, form, out)
    return out
