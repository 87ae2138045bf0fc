"""Stress histories from stress states and load signals, a few nodes at a time."""

import math

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.compiled.jit import inline, kernel, reduction, stage
from fepost.compiled.lanes import WIDTH, every, load, plus, store
from fepost.compiled.vectormath import extremes, greater
from fepost.stress.equivalent import (
    column,
    deviator,
    equivalent,
    principal_range,
    trace,
    von_mises,
    with_sign,
)

_TILE = 512  # samples whose tensors fit the first-level cache
_STRETCH = 128  # samples that are passed over together if none can hold an extreme
QUICK_CHANNELS = 4  # the most that `von_mises_channels` takes


@kernel
def by_node(stress: Floats, start: int, states: Floats, valid: Mask) -> None:
    """Copy nodes from (steps, nodes, 6), as files hold them, into (nodes, 6, states).

    A node with any value that is not finite is marked invalid and set to zero.
    """
    steps = len(stress)
    for node in range(len(states)):
        sound = True
        for step in range(steps):
            for component in range(6):
                value = stress[step, start + node, component]
                states[node, component, step] = value
                sound &= abs(value) < 1e30  # solvers also mark failure with huge numbers
        valid[node] = sound
        if not sound:
            states[node] = 0.0


@stage
def _combine(weights: Floats, used: Ints, signals: Floats, start: int, out: Floats) -> None:
    """out = sum of weights[used[c]] * signals[c, start:]. Four sums stay in registers."""
    whole = len(out) - len(out) % (4 * WIDTH)
    for i in range(0, whole, 4 * WIDTH):
        a = b = c = d = every(0.0)
        for channel in range(np.uint64(len(used))):
            weight, signal, at = weights[np.uint64(used[channel])], signals[channel], start + i
            a, b = plus(a, weight, load(signal, at)), plus(b, weight, load(signal, at + WIDTH))
            c = plus(c, weight, load(signal, at + 2 * WIDTH))
            d = plus(d, weight, load(signal, at + 3 * WIDTH))
        for k, total in enumerate((a, b, c, d)):
            store(out, i + k * WIDTH, total)
    for i in range(whole, len(out)):
        out[i] = 0.0
        for channel in range(len(used)):
            out[i] += weights[used[channel]] * signals[channel, start + i]


@inline
def _tile(channels: int) -> int:
    """Give so many samples of the signals as the first-level cache holds beside a tensor's."""
    return min(max(3072 // (channels + 3) // 64, 1) * 64, _TILE)


@kernel
def linear_channels(values: Floats, used: Ints, signals: Floats, out: Floats, offset: int) -> None:
    """Superpose a quantity that is linear in the stress; `values` is (rows, states)."""
    samples, tile = signals.shape[1], _tile(len(used))
    for start in range(0, samples, tile):
        stop = min(start + tile, samples)
        for row in range(len(values)):
            _combine(values[row], used, signals, start, out[row][offset + start : offset + stop])


@kernel
def tensor_channels(
    states: Floats, used: Ints, signals: Floats, measure: int, out: Floats, offset: int
) -> None:
    """Superpose the tensors and take their measure, without ever holding a whole history."""
    samples = signals.shape[1]
    tile = np.empty((6, _TILE + 8))  # padded, or the rows would share their cache sets
    for start in range(0, samples, _TILE):
        size = min(_TILE, samples - start)
        for node in range(len(states)):
            for component in range(6):
                _combine(states[node, component], used, signals, start, tile[component][:size])
            equivalent(tile, measure, out[node][offset + start : offset + start + size])


@reduction
def _bound(tile: Floats, start: int, stop: int) -> float:
    """No principal stress of those columns is greater in size."""
    bound = 0.0
    for i in range(np.uint64(start), np.uint64(stop)):
        tensor = column(tile, i)
        bound = greater(bound, abs(trace(tensor)) + 2.0 * von_mises(tensor))
    return bound / 3.0


@kernel
def principal_extremes(
    states: Floats,
    used: Ints,
    scales: Floats,
    superposed: bool,
    centre: Floats,
    enough: float,
    out: Floats,
) -> None:
    """Widen `out`, (2, nodes), to the outer principal values of stress minus `centre`. The smaller
    in size may be missed while it is under `enough`."""
    samples = scales.shape[1]
    tile, values = np.empty((6, _TILE + 8)), np.empty((2, _TILE))
    for start in range(0, samples, _TILE):
        size = min(_TILE, samples - start)
        for node in range(len(states)):
            for component in range(6):
                row, weights = tile[component][:size], states[node, component]
                if superposed:
                    _combine(weights, used, scales, start, row)
                for i in range(0 if superposed else size):
                    row[i] = scales[0, start + i] * weights[used[start + i]]
                for i in range(size if centre[node, component] else 0):
                    row[i] -= centre[node, component]
            for first in range(0, size, _STRETCH):
                count = min(_STRETCH, size - first)
                if _bound(tile, first, first + count) >= min(
                    max(out[1, node], -out[0, node]), enough
                ):
                    for i in range(np.uint64(first), np.uint64(first + count)):
                        values[0, i], values[1, i] = principal_range(column(tile, i))
                    out[0, node] = min(out[0, node], extremes(values[0][first : first + count])[0])
                    out[1, node] = max(out[1, node], extremes(values[1][first : first + count])[1])


@stage
def _triangular_form(states: Floats, used: Ints, vectors: Floats, form: Floats) -> None:
    """R such that von Mises = |R signals|, by Gram-Schmidt; the last row gives the trace.

    Unlike the quadratic form R'R, it loses nothing where the channels cancel.
    """
    form[:] = 0.0
    for j in range(len(used)):
        tensor = column(states, used[j])
        form[QUICK_CHANNELS, j] = trace(tensor)
        vector = vectors[j]
        vector[0], vector[1], vector[2], vector[3], vector[4] = deviator(tensor)
        for i in range(j + 1):
            dot = 0.0
            for k in range(5):
                dot += vectors[i, k] * vector[k]
            form[i, j] = dot if i < j else math.sqrt(dot)
            for k in range(5):
                if i < j:
                    vector[k] -= dot * vectors[i, k]
                elif dot > 0.0:
                    vector[k] /= form[j, j]


@stage
def _signed_length(form: Floats, signals: Floats, start: int, out: Floats) -> None:
    last = len(signals) - 1
    a, b = signals[0][start:], signals[min(1, last)][start:]
    c, d = signals[min(2, last)][start:], signals[min(3, last)][start:]
    pa, pb, pc, pd = form[0, 0], form[0, 1], form[0, 2], form[0, 3]
    qb, qc, qd, rc, rd, sd = form[1, 1], form[1, 2], form[1, 3], form[2, 2], form[2, 3], form[3, 3]
    ta, tb, tc, td = form[4, 0], form[4, 1], form[4, 2], form[4, 3]
    for i in range(len(out)):
        p = pa * a[i] + pb * b[i] + pc * c[i] + pd * d[i]
        q = qb * b[i] + qc * c[i] + qd * d[i]
        r = rc * c[i] + rd * d[i]
        s = sd * d[i]
        sign = ta * a[i] + tb * b[i] + tc * c[i] + td * d[i]
        out[i] = with_sign(math.sqrt(p * p + q * q + r * r + s * s), sign)


@kernel
def von_mises_channels(
    states: Floats, used: Ints, signals: Floats, out: Floats, offset: int
) -> None:
    """Signed von Mises stress of up to `QUICK_CHANNELS` channels, without forming the tensors."""
    samples = signals.shape[1]
    forms = np.empty((len(states), QUICK_CHANNELS + 1, QUICK_CHANNELS))
    vectors = np.empty((QUICK_CHANNELS, 5))
    for node in range(len(states)):
        _triangular_form(states[node], used, vectors, forms[node])
    for start in range(0, samples, 2 * _TILE):
        stop = min(start + 2 * _TILE, samples)
        for node in range(len(states)):
            _signed_length(forms[node], signals, start, out[node][offset + start : offset + stop])


@kernel
def scaled_states(
    forward: Floats, backward: Floats, used: Ints, scales: Floats, out: Floats, offset: int
) -> None:
    """Histories whose every sample is one state times a number.

    `forward` (rows, states) is the measure of each state, and `backward` minus the measure of
    its negative: the same array, for a signed measure.
    """
    for row in range(len(forward)):
        for i in range(len(used)):
            value = forward[row, used[i]] if scales[i] >= 0.0 else backward[row, used[i]]
            out[row, offset + i] = scales[i] * value
