"""Counting and climbing in turn.

A few planes are counted. Each one's own cycles show where near it the damage is greater, and that
plane is counted next.
"""

from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.engine.search.climb import Plan
from fepost.engine.search.climber import Climber
from fepost.engine.search.effort import Effort
from fepost.engine.search.frames import closeness, ring, turned
from fepost.engine.search.held import Held
from fepost.engine.search.sites import Stressed

_HELD = 160  # cycles of a plane
_HOPE = 2.0  # the true gain may exceed what held cycles foretell by this many times that
_RING = 0.15  # radians
_APART = np.cos(np.radians(4))


class Rivals(NamedTuple):
    """(sites, n) frames with log2 of their damage by the guide; -inf marks an empty place."""

    frames: Floats
    damage: Floats

    @classmethod
    def unknown(cls, frames: Floats) -> "Rivals":
        return cls(frames, np.zeros(frames.shape[:2]))

    def joined(self, other: "Rivals") -> "Rivals":
        return Rivals(
            np.hstack([self.frames, other.frames]), np.hstack([self.damage, other.damage])
        )

    def worst(self, most: int, *, shear: bool) -> "Rivals":
        """Give the worst few that lie apart."""
        everyone, left = np.arange(len(self.frames)), self.damage.copy()
        out = Rivals.unknown(np.empty((len(everyone), most, 6)))
        for k in range(most):
            pick = left.argmax(axis=1)
            out.frames[:, k], out.damage[:, k] = self.frames[everyone, pick], left[everyone, pick]
            left[closeness(self.frames, out.frames[:, k, None], shear=shear) > _APART] = -np.inf
        return out

    def led_to(self, places: tuple[Ints, Ints], frames: Floats, damage: Floats) -> "Rivals":
        """Give the (places, m) frames that were reached from those places, by site."""
        sites, shape = len(self.frames), (*self.damage.shape, damage.shape[1])
        out = Rivals(np.zeros((*shape, 6)), np.full(shape, -np.inf))
        out.frames[places], out.damage[places] = frames, damage
        return Rivals(out.frames.reshape(sites, -1, 6), out.damage.reshape(sites, -1))


def ascend(climber: Climber, sites: Stressed, todo: Rivals, effort: Effort) -> tuple[Rivals, Held]:
    """Give the worst planes found from those `todo`, and the cycles of each site's worst. A counted
    plane's cycles are climbed twice: from that plane, and from the highest peak of the grid."""
    shear, plan = bool(climber.shear), Plan(True, 1.0, effort.finest)
    found, best = Rivals.unknown(todo.frames[:, :0]), np.full(len(sites), -np.inf)
    cycles = climber.no_cycles(len(sites), _HELD)
    for hop in range(effort.hops):
        if effort.ring and hop == effort.hops // 2:  # other instants may pair up to a twin peak
            centre = found.worst(1, shear=shear).frames
            todo = todo.joined(
                Rivals.unknown(turned(centre, _RING * ring(effort.ring, shear=shear)))
            )
        index, slot = np.nonzero(todo.damage > -np.inf)
        if not len(index):
            continue
        frames = todo.frames[index, slot]
        held = climber.held(sites.rows(climber.shear, index, frames), _HELD)
        climbed = climber.climb(sites, index, held, frames, plan, frames=2)
        np.maximum.at(best, index, climbed.start)
        leads = climbed.start == best[index]
        for kept, new in zip(cycles, held, strict=True):
            kept[index[leads]] = new[leads]

        # A gain is counted if it may beat the worst so far, unless it is small.
        gain = climbed.damage - climbed.start[:, None]
        small = (gain[:, 0] > 0) & (gain[:, 0] <= effort.gain) & effort.believes
        todo.frames[index[small], slot[small]] = climbed.frames[small, 0]
        todo.damage[index, slot] = np.where(small, climbed.damage[:, 0], climbed.start)
        found = found.joined(todo)
        hope = climbed.damage + np.minimum(_HOPE * gain, effort.margin)
        wanted = (gain > effort.gain) & (hope > best[index, None] - effort.slack)
        todo = todo.led_to((index, slot), climbed.frames, np.where(wanted, climbed.damage, -np.inf))
        todo = todo.worst(effort.rivals, shear=shear)
    return found.worst(effort.rivals, shear=shear), cycles
