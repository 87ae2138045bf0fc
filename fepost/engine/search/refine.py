"""Searching well: planes round the worst few are counted, in ever smaller rings.

It asks nothing of the life but its value, so it serves where held cycles do not foretell that.
"""

from collections.abc import Callable

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.engine.search.effort import Effort
from fepost.engine.search.frames import ring, turned

_WIDEST, _FINEST = 0.17, 0.012  # radians
_LEAD = 0.1  # in ln(life): the head start of a ring's worst frame, so that no valley is crowded out


def refined(
    starts: Floats, judge: Callable[[Ints, Floats], Floats], effort: Effort, *, shear: bool
) -> Floats:
    """Give the worst frame found from (sites, n, 6) `starts`. `judge(sites, frames)` tells how bad
    each is."""
    sites, turns = np.arange(len(starts))[:, None], ring(9 if shear else 5, shear=shear)

    def judged(frames: Floats) -> Floats:
        owners = sites.repeat(frames[0].size // 6)
        return judge(owners, frames.reshape(-1, 6)).reshape(frames.shape[:-1])

    frames = turned(starts, np.zeros(3))
    values = judged(frames)
    kept = np.argsort(-values, axis=1, kind="stable")[:, : effort.beam]
    frames, values = frames[sites, kept], values[sites, kept]
    for round_, radius in enumerate(np.geomspace(_WIDEST, _FINEST, effort.rounds)):
        around = turned(frames[:, :, None], (-1) ** round_ * radius * turns)
        values = np.concatenate([values[:, :, None], judged(around)], axis=2)
        frames = np.concatenate([frames[:, :, None], around], axis=2).reshape(len(starts), -1, 6)
        ranks = values + _LEAD * (values == values.max(axis=2, keepdims=True))
        kept = np.argsort(-ranks.reshape(len(starts), -1), axis=1, kind="stable")[:, : effort.beam]
        frames, values = frames[sites, kept], values.reshape(len(starts), -1)[sites, kept]
    return frames[:, 0]
