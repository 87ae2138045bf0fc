"""Finds where a measured signal stands exactly still, as when its sensor has failed."""

from dataclasses import replace

import numpy as np

from fepost.arrays import Floats, Mask
from fepost.job.building.channels import Signal

_LEAST_SAMPLES = 20
_LEAST_SHARE = 0.01  # of the record
_LEAST_SWINGS = 3  # that would have fitted into the stretch; a rounded peak is flat for under one
_MANY_PEAKS = 10  # of different heights; a test rig's programme has fewer
_NOISY = 10  # samples to a peak, at most
_SPREAD = 0.1  # of the peaks' heights, against the signal's; a sine's are all alike
_RESTING = 0.1  # of the other samples at one level


def _peaks(values: Floats) -> Floats:
    moving = values[np.diff(values, prepend=np.nan) != 0]
    inner = moving[1:-1]
    return inner[(inner > moving[:-2]) & (inner > moving[2:])]


def _is_irregular(values: Floats) -> bool:
    """Unlike levels with dwells, a sine, or a ringing that dies away."""
    peaks = _peaks(values)
    if len(np.unique(peaks)) < _MANY_PEAKS or len(np.unique(_peaks(peaks))) < 2:
        return False
    return bool(peaks.std() > _SPREAD * values.std())


def _is_rest(values: Floats, start: int, stop: int, live: Floats) -> bool:
    """Whether the signal keeps coming back to this level, as pulses do; or is smooth, and leads
    to and from its unloaded level without a jump, as under a load that passes by."""
    level = values[start]
    if np.mean(live == level) > _RESTING:
        return True
    if len(live) <= _NOISY * len(_peaks(live)) or level not in (0, values[0]):
        return False
    beside = values[[max(start - 1, 0), min(stop, len(values) - 1)]]
    return bool(abs(beside - level).max() <= np.percentile(abs(np.diff(live)), 75))


def dead_samples(values: Floats) -> Mask:
    """The long stretches of one value in a signal that is irregular elsewhere."""
    starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    lengths = np.diff(starts, append=len(values))
    is_long = lengths >= max(_LEAST_SAMPLES, _LEAST_SHARE * len(values))
    live, dead = values[~np.repeat(is_long, lengths)], np.zeros(len(values), bool)
    if not (is_long.any() and _is_irregular(live)):
        return dead
    if np.count_nonzero(is_long) >= len(_peaks(live)) / 2:  # a rest after each pulse
        return dead
    is_long &= lengths >= _LEAST_SWINGS * len(live) / len(_peaks(live))
    for start, stop in zip(starts[is_long], (starts + lengths)[is_long], strict=True):
        dead[start:stop] = not _is_rest(values, start, stop, live)
    return dead


def filled(signal: Signal, dead: Mask) -> Signal:
    """The signal with its other samples, back and forth, in the place of the dead ones."""
    whole, live = signal.whole.copy(), signal.values[~dead]
    whole[signal.kept][dead] = np.resize(np.concatenate([live[::-1], live]), dead.sum())
    return replace(signal, whole=whole)
