"""Checks that the frames of a transient show its peaks, and that it has run long enough."""

from collections.abc import Iterator
from itertools import groupby, pairwise

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, NotChecked, Passed, check
from fepost.checks.places import events_of
from fepost.checks.solver_steps import increments
from fepost.job.tables.loads import History
from fepost.readers.model import Step

_FEWEST_A_CYCLE = 6  # frames; a sine then loses up to 13% of its amplitude
_FEWEST_JUDGED = 4  # frames
_RIPPLE = 0.02  # of the largest change from frame to frame
_LARGE = 1 / 3  # of the whole range; smaller swings do next to no damage beside it
_NEAR = 0.25  # of the whole range
_GROWTH = 1.05
# Where the file does not say, this many frames this close in time are no load cases in a row.
_FEWEST_TIMED, _LONGEST_TIME_STEP = 8, 0.05


def _turns(stress: Floats) -> Ints:
    """The frames at which it turns, starts to move or comes to rest, but for the two ends."""
    changes = np.diff(stress)
    moving = np.flatnonzero(abs(changes) > _RIPPLE * abs(changes).max())
    turns = moving[1:][np.diff(np.sign(changes[moving])) != 0]
    turns = np.r_[moving[:1], turns, moving[-1:] + 1]
    return turns[(turns > 0) & (turns < len(changes))]


def _frames_a_cycle(stress: Floats) -> float:
    """The mean over its large swings; infinite if it has none."""
    turns = _turns(stress)
    large = abs(np.diff(stress[turns])) > _LARGE * np.ptp(stress)
    return 2 * float(np.diff(turns)[large].mean()) if large.any() else np.inf


def _ends_near_top(stress: Floats) -> bool:
    """Whether it ends on its way over a peak higher than any before, and has not settled there."""
    under, span = stress.max() - stress, np.ptp(stress)
    if not span or under[-1] > _NEAR * span:
        return False
    climb = np.flatnonzero(under > _NEAR * span)[-1]
    is_highest = under[: climb + 1].min() > (_GROWTH - 1) * span
    return bool(is_highest and np.ptp(stress[-max(2, len(stress) // 5) :]) > _RIPPLE * span)


def _still_grows(stress: Floats) -> bool:
    """Whether it ends near a new extreme, or each of its last swings outdoes the one before."""
    if _ends_near_top(stress) or _ends_near_top(-stress):
        return True
    swings = abs(np.diff(stress[_turns(stress)]))
    if len(last := swings[-4:]) < 4 or swings.argmax() < len(swings) - 1:
        return False
    return bool((np.diff(last) > 0).all() and last[-1] > _GROWTH * last[-3])


def _is_transient(frames: list[Step]) -> bool:
    gaps = np.diff([frame.time for frame in frames])
    is_timed = len(frames) >= _FEWEST_TIMED and 0 < gaps.min() <= gaps.max() < _LONGEST_TIME_STEP
    return bool(is_timed) or all(frame.transient for frame in frames)


def _stretches(run: Evidence, steps: list[int]) -> Iterator[list[int]]:
    """The runs of evenly spaced frames, each of one step of the solver. Others were picked."""
    solver = increments(run)
    for _, group in groupby(steps, lambda i: solver.get(i, (0, 0))[0]):
        own = list(group)
        if len(own) >= _FEWEST_JUDGED and own[1] > own[0] and not np.diff(own, 2).any():
            yield own


def _judged(run: Evidence, place: str, own: list[int], ends_run: bool) -> Findings:
    assert run.source
    solver, frames = increments(run), [run.source.steps[i] for i in own]
    written = [solver[i][1] for i in range(own[0], own[-1] + 1) if i in solver]
    has_gaps = any(b > a + 1 for a, b in pairwise(written))
    stress = run.worst_stress(own).reshape(len(own), -1)
    stress = stress[:, np.ptp(stress, axis=0).argmax()]
    count, is_transient = _frames_a_cycle(stress), _is_transient(frames)
    told = f"From step {own[0] + 1} to {own[-1] + 1}, the history of {place}"
    few = f"{told} has only {count:.2g} frames a cycle" if count < _FEWEST_A_CYCLE else ""
    if not (is_transient or has_gaps):
        if few and not written and len(own) >= _FEWEST_TIMED:
            yield NotChecked(f"{few}. That suits load cases, but a transient would miss its peaks.")
        return
    if few and (has_gaps or own[1] > own[0] + 1):
        yield Doubt(f"{few}, and leaves increments out. So it may miss the peaks. Use every one.")
    elif few:
        yield Doubt(
            f"{few}. So it may miss the peaks, and the solver's time step may have damped them. "
            "Solve it again with 20 frames or more in the shortest period that matters."
        )
    if ends_run and all(frame.transient for frame in frames) and _still_grows(stress):
        yield Doubt(
            f"The transient of {place} ends at time {frames[-1].time:g} near its highest peak, "
            "so the swings after it, or a higher one, may be missing. Solve it until it dies away "
            "or repeats itself.",
            kind="ending",
        )
    yield Passed(f"{told} does not turn at every frame.")
    if is_transient:
        gap = np.diff([frame.time for frame in frames]).max()
        yield NotChecked(
            f"The frames of {place} are up to {gap:.3g} apart in time, so a vibration with a "
            f"period under {_FEWEST_A_CYCLE * gap:.3g} may not show. Only a solution with a "
            "shorter time step can tell."
        )


@check(
    "frames",
    "A history has enough frames to show its peaks",
    "Solve with a shorter time step, or for longer, and write every increment.",
)
def frames(run: Evidence) -> Findings:
    """Static increments that were all written may be the very peaks, and are not judged."""
    if not (run.source and run.whole and run.worst):
        return
    solver = increments(run)
    moments = [i for i, step in enumerate(run.source.steps) if not step.modal]
    for place, event in events_of(run.job).items():
        if not isinstance(event, History):
            continue
        steps = [step - 1 for step in event.steps] if event.steps else moments
        last = steps[-1]
        # A history that stops before its run does is a matter for `unused`.
        goes_on = last + 1 in moments and run.source.steps[last + 1].transient
        goes_on &= solver.get(last + 1, (0, 0))[0] == solver.get(last, (0, 0))[0]
        for own in _stretches(run, steps):
            yield from _judged(run, place, own, own[-1] == last and not goes_on)
