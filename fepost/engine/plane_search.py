"""The plane of shortest life: a coarse set of planes, then a descent from each promising one.

The planes are laid out in axes that the stress itself defines, so turning the model turns them too.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.engine.analysis import OUTCOME
from fepost.engine.evaluator import BATCH_SAMPLES, Evaluator, batches
from fepost.engine.histories import LinearRows
from fepost.engine.judge import Outcomes
from fepost.rules.bound import BoundRule
from fepost.stress import planes

_AROUND = 10  # coarse planes in half a turn: 18 degrees apart
_SHEAR_DIRECTIONS = 6  # on each, for Findley's parameter
_STARTS = 4
_STEPS = np.radians([9.0, 3.0, 1.0])
_MOVES = 6  # at one step size
UNDAMAGED = 1e4  # scores from here up have an endless life


def score(outcomes: Outcomes) -> Floats:
    """Lower is worse: ln(life), and where that is no guide, the amplitude."""
    life = outcomes["life"]
    size = np.log(np.clip(outcomes["amplitude"], 1e-100, 1e100))
    inner = np.log(np.clip(life, 1e-300, 1e300))
    return np.where(life == 0, -1e4 - size, np.where(np.isinf(life), 2 * UNDAMAGED - size, inner))


@dataclass(frozen=True)
class Layout:
    """Coarse frames in a node's own axes, and for each the indices of its neighbours."""

    frames: Floats
    neighbours: Ints


@cache
def layout(kind: str) -> Layout:
    """ "sphere"; "surface", with every normal at right angles to y; or "shear", for Findley."""
    frames = planes.hemisphere(_AROUND)
    if kind == "surface":
        frames = frames[:_AROUND]
    if kind == "shear":
        spins = np.arange(_SHEAR_DIRECTIONS) * np.pi / _SHEAR_DIRECTIONS
        turned = planes.rotations(np.outer(spins, [1.0, 0.0, 0.0]))
        frames = (turned[:, None] @ frames).reshape(-1, 3, 3)
    near = np.abs(frames[:, 0] @ frames[:, 0].T)
    if kind == "shear":
        near += 0.5 * np.abs(frames[:, 1] @ frames[:, 1].T)
    count = {"surface": 2, "sphere": 4, "shear": 6}[kind]
    return Layout(frames, np.argsort(-near.round(9), axis=1, kind="stable")[:, 1 : count + 1])


class Planes:
    """Planes at the nodes of `states`, (nodes, 6, states), each node's loads times its factor."""

    def __init__(self, evaluator: Evaluator, states: Floats, factors: Floats | None = None) -> None:
        self.evaluator, self.states = evaluator, states
        self.factors = np.ones(len(states)) if factors is None else factors
        self.findley = evaluator.analysis.stress == "findley"
        curve = evaluator.analysis.material.curve
        self.has_jump = curve.limit > 0 and bool(curve.lines)
        self.slope = max([line.slope for line in curve.lines] or [20.0])

    def rows(self, nodes: Ints, frames: Floats) -> LinearRows:
        normal = LinearRows(planes.resolve(self.states, nodes, frames))
        if not self.findley:
            return normal
        return LinearRows(planes.resolve(self.states, nodes, frames, shear=True), normal)

    def outcomes(
        self, nodes: Ints, frames: Floats, rules: Sequence[BoundRule], lenience: float = 0.0
    ) -> Outcomes:
        """For `frames` (nodes, planes, 3, 3), as (nodes, planes, rules)."""
        shape = frames.shape[:2]
        nodes, frames = np.repeat(nodes, shape[1]), frames.reshape(-1, 3, 3)
        out = np.empty((len(nodes), len(rules)), OUTCOME)
        for i in batches(np.arange(len(nodes)), BATCH_SAMPLES // self.states.shape[2]):
            rows = self.rows(nodes[i], frames[i])
            out[i] = self.evaluator.outcomes(rows, rules, self.factors[nodes[i]], lenience)
        return out.reshape(*shape, len(rules))

    def _lenience(self, reach: float) -> float:
        """The most that an amplitude can fall within `reach` radians of its peak."""
        return 2.0 * reach**2 if self.has_jump else 0.0

    def _scores(self, nodes: Ints, frames: Floats, bound: BoundRule, lenience: float) -> Floats:
        return score(self.outcomes(nodes, frames, [bound], lenience))[..., 0]

    def _descend(
        self, nodes: Ints, frames: Floats, best: Floats, bound: BoundRule, step: float, ease: float
    ) -> None:
        """Improve `frames` and their scores `best` in place: try a step each way about each axis,
        and the low point of the parabolas through them; go on while a whole step wins."""
        axes = np.eye(3) if self.findley else np.eye(3)[1:]
        turns = planes.rotations(step * np.concatenate([axes, -axes]))
        moving = np.arange(len(nodes))
        for _ in range(_MOVES):
            here, now = frames[moving], best[moving, None]
            tried = turns @ here[:, None]
            scores = self._scores(nodes[moving], tried, bound, ease)
            ahead, behind = np.split(scores, 2, axis=1)
            bend = ahead + behind - 2 * now
            offset = np.clip(0.5 * (behind - ahead) / np.maximum(bend, 1e-12), -1.0, 1.0)
            low = (planes.rotations(step * offset @ axes) @ here)[:, None]
            tried = np.concatenate([here[:, None], low, tried], axis=1)
            scores = np.hstack([now, self._scores(nodes[moving], low, bound, ease), scores])
            pick = scores.argmin(axis=1)
            each = np.arange(len(moving))
            frames[moving], best[moving] = tried[each, pick], scores[each, pick]
            far = (pick > 1) | ((pick == 1) & (np.abs(offset).max(axis=1) > 0.7))
            moving = moving[far & (now[:, 0] - best[moving] > 1e-3)]
            if not len(moving):
                break

    def _in_the_running(self, owner: Ints, scores: Floats, reach: float) -> Mask:
        """Those that could still beat their node's best by turning `reach` radians."""
        lowest = np.full(owner.max() + 1, np.inf)
        np.minimum.at(lowest, owner, scores)
        gain = 3.0 * self.slope * reach**2 + (0.3 if self.has_jump else 0.01)
        return scores <= lowest[owner] + gain

    def _refine(
        self, nodes: Ints, coarse: Floats, scores: Floats, plan: Layout, bound: BoundRule
    ) -> Floats:
        """The best frame for each node, from the local minima among the coarse ones."""
        is_low = scores <= scores[:, plan.neighbours].min(axis=2)
        order = np.argsort(np.where(is_low, scores, np.inf), axis=1, kind="stable")[:, :_STARTS]
        owner, rank = np.nonzero(np.take_along_axis(is_low, order, axis=1))
        frames, best = coarse[owner, order[owner, rank]], scores[owner, order[owner, rank]]
        stages = [(step, self._lenience(0.7 * step)) for step in _STEPS[:-1]]
        stages += [(step, 0.0) for step in _STEPS[-2 if self.has_jump else -1 :]]
        for step, ease in stages:
            keep = self._in_the_running(owner, best, 1.5 * step)
            owner, frames, best = owner[keep], frames[keep], best[keep]
            if self.has_jump:
                best = self._scores(nodes[owner], frames[:, None], bound, ease)[:, 0]
            self._descend(nodes[owner], frames, best, bound, step, ease)
        ranked = np.lexsort((best, owner))
        return frames[ranked[np.searchsorted(owner[ranked], np.arange(len(nodes)))]]

    def search(
        self, nodes: Ints, axes: Floats, kind: str, rules: Sequence[BoundRule]
    ) -> tuple[Outcomes, Floats]:
        """Each rule's outcome on its own worst plane, and the first rule's frames."""
        plan = layout(kind)
        out, first = np.empty((len(nodes), len(rules)), OUTCOME), np.empty((len(nodes), 3, 3))
        for i in batches(np.arange(len(nodes)), 2**16 // len(plan.frames)):
            coarse = plan.frames @ axes[i, None]
            ease = self._lenience(0.7 * np.pi / _AROUND)
            own = [bound for bound in rules if bound.frame is None]
            scores = score(self.outcomes(nodes[i], coarse, own, ease))
            for r, bound in enumerate(own):
                frames = self._refine(nodes[i], coarse, scores[..., r], plan, bound)
                out[i, r] = self.outcomes(nodes[i], frames[:, None], [bound])[:, 0, 0]
                if r == 0:
                    first[i] = frames
            if again := rules[len(own) :]:
                out[i, len(own) :] = self.outcomes(nodes[i], first[i, None], again)[:, 0]
        return out, first
