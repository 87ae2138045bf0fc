"""Checks that the steps are what the job takes them for, judged at the worst nodes."""

import numpy as np

from fepost.arrays import Floats
from fepost.checks.evidence import Evidence
from fepost.checks.first_increments import first_increments, part_loads
from fepost.checks.included_preload import with_preload
from fepost.checks.model import Doubt, Findings, Passed, check
from fepost.checks.places import events_of, with_events
from fepost.checks.trials import tried
from fepost.job.tables.loads import Channels, History

_NOT_UNLOADED = 0.05  # of a history's peak
_IN_PROPORTION = 0.15  # of the peak; contact and yielding bend one load's path a little
_RIPPLE = 0.02  # of the peak
_WHOLE = 0.5, 2.0  # the factors by which a preload may relax, or be overtightened
_SETTLE = "Give it `from_zero` = true; or false, if the part stays loaded."


def _in_loaded_steps(event: Channels, run: Evidence) -> Findings:
    used = run.loading.steps
    moving = sorted({c.step for c in event.channels if c.signal is not None and c.step})
    moving = [step for step in moving if step - 1 in used]
    for step in {c.step for c in event.preloads if c.step and c.step - 1 in used} - set(moving):
        if held := [each + 1 for each in with_preload(run, step - 1, [s - 1 for s in moving])]:
            yield Doubt(
                f"The stress of step {' and '.join(map(str, held))} is nearly that of the preload, "
                f"step {step}. If the loaded steps include the preload, the signals scale it too, "
                f"and the lives are wrong: give the event `base` = {step}."
            )
        yield Passed(f"No loaded step seems to include the preload, step {step}.")


def is_about_whole(factor: float) -> bool:
    """Whether a preload that was solved at its true size may well be given that factor."""
    return _WHOLE[0] <= factor <= _WHOLE[1]


def _odd_share_of_base(event: Channels) -> float | None:
    """The factor with which the base is put back, unless it is about 1, or 0 on purpose."""
    own = [each for each in event.channels if each.step == event.base]
    share = sum(each.scale for each in own)
    if any(each.signal is not None for each in own) or not share * event.scale:
        return None
    # `preload-scale` judges the event's own scale.
    return None if is_about_whole(share) or is_about_whole(share * event.scale) else share


@check("preload", "A preload acts once, and no signal scales it", "Give `base`, and its channel.")
def preload(run: Evidence) -> Findings:
    for event in (*run.job.past, *run.job.load):
        if not isinstance(event, Channels):
            continue
        if not event.base:
            yield from _in_loaded_steps(event, run) if run.whole and run.worst else ()
        elif all(channel.step != event.base for channel in event.channels):
            yield Doubt(
                f"`base` takes step {event.base} off the loaded steps, and no channel puts it "
                f"back, so its preload is in no mean stress. Add the channel {{ step = "
                f"{event.base} }}, with scale = 0 if you mean to leave it out."
            )
        elif share := _odd_share_of_base(event):
            yield Doubt(
                f"`base` takes step {event.base} off the loaded steps, and its channel puts back "
                f"{share:g} times that preload. A preload needs no `scale` to suit the signals: "
                f"write {{ step = {event.base} }}."
            )
        else:
            yield Passed(f"Step {event.base} is taken off the loaded steps, and has its channel.")


def _shares(run: Evidence, event: History) -> Floats | None:
    """Each step's stress as a share of the largest, if they are roughly multiples of that."""
    used = run.loading.steps
    every = [step for step, modal in enumerate(run.loads.modal or ()) if not modal]
    steps = [step - 1 for step in event.steps] if event.steps else every
    if len(steps) < 2 or not set(steps) <= set(used):
        return None
    stress = run.worst_stress(steps).reshape(len(steps), -1)
    peak = stress[np.linalg.norm(stress, axis=1).argmax()]
    shares = stress @ peak / (peak @ peak or 1.0)
    rest = np.linalg.norm(stress - np.outer(shares, peak), axis=1).max()
    return shares if rest < _IN_PROPORTION * np.linalg.norm(peak) else None


def _is_brought_on(shares: Floats) -> bool:
    """Whether a load rises once and may then hold or ease, but is never near the unloaded state."""
    changes = np.diff(shares)
    top = int(shares.argmax())
    once = (changes[:top] > -_RIPPLE).all() and (changes[top:] < _RIPPLE).all()
    starts_lowest = shares[0] < min(shares.min() + _RIPPLE, 1 - _RIPPLE)
    return bool(once and starts_lowest and shares.min() > _NOT_UNLOADED)


def _ramp(run: Evidence, event: History) -> Findings:
    """A bare ramp of three steps or more is no cycle at all, whatever the life."""
    used = run.loading.steps
    steps = [step - 1 for step in event.steps] if event.steps else used
    if len(steps) < 3 or not set(steps) <= set(used):
        return
    stress = run.worst_stress(steps)
    stress = stress[:, np.linalg.norm(stress[-1], axis=1).argmax()]
    share = stress @ stress[-1] / (stress[-1] @ stress[-1] or 1.0)
    if share[0] > _NOT_UNLOADED and (np.diff(share) > 0).all():
        yield Doubt(
            f"The history only rises, from {share[0]:.0%} of its last stress, as the increments of "
            f"a static step do. So its cycle never reaches the unloaded state. {_SETTLE}"
        )


def _histories(run: Evidence) -> Findings:
    job = run.job
    unsettled = {
        place: event
        for place, event in events_of(job).items()
        if isinstance(event, History) and "from_zero" not in event.model_fields_set
    }
    if not (unsettled and run.whole and run.worst):
        return
    if len(job.load) + len(job.past) == 1 and (doubts := list(_ramp(run, unsettled["load[1]"]))):
        yield from doubts
        return
    shares = {at: _shares(run, event) for at, event in unsettled.items()}
    lows = {at: own.min() for at, own in shares.items() if own is not None and _is_brought_on(own)}
    if not lows:
        yield Passed("No history looks like one load that is brought on and stays.")
        return
    altered = {place: unsettled[place].model_copy(update={"from_zero": True}) for place in lows}
    if trial := tried(run, with_events(job, altered)):
        places = " and ".join(lows)
        told = (
            f"The history of {places} looks like one load that is brought on in increments, and "
            f"never falls under {min(lows.values()):.0%} of its peak. From the unloaded state, "
            f"{trial.text}."
        )
        yield Doubt(f"{told} {_SETTLE}") if trial.decides else Passed(told)


@check(
    "from-zero",
    "A cycle is whole, and does not start part of the way up a ramp",
    "Write `from_zero` in a history; elsewhere, start from the state before the ramp.",
)
def from_zero(run: Evidence) -> Findings:
    yield from _histories(run)
    yield from first_increments(run)
    yield from part_loads(run)


def misread(run: Evidence) -> bool:
    """Whether steps seem to be misread, which would explain nodes that fail."""
    found = (*preload.look(run), *from_zero.look(run))
    return any(isinstance(each, Doubt) for each in found)
