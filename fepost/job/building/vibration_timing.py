"""Holds the durations and rates that a profile's table states against those of its event."""

import math

from fepost.job.tables.vibration import Psd, Sweep
from fepost.tables.profile_words import Timing

_SAME = 0.03  # specifications round them


def _is_among(value: float, *others: float) -> bool:
    return any(math.isclose(value, other, rel_tol=_SAME) for other in others)


def timing_doubt(stated: Timing, event: Psd | Sweep, octaves: float) -> str:
    """Give "" if they agree. `octaves` are those of all the passes of one repeat."""
    is_sweep = isinstance(event, Sweep)
    ways = 2 if isinstance(event, Sweep) and event.direction == "up-and-down" else 1
    rate = event.rate if isinstance(event, Sweep) else None
    seconds = 60 * octaves / rate if rate else ways * (event.seconds or 0.0)
    if not seconds:  # a dwell with a rate, which is refused
        return ""
    if stated.is_rate:
        is_even = isinstance(event, Sweep) and event.spacing == "log"
        if is_even and _is_among(stated.value, 60 * octaves / seconds):
            return ""
        own = f"{60 * octaves / seconds:.3g}" if is_even else "no such rate"
        return (
            f"{stated.place} gives {stated.value:g} octaves a minute, but the event has {own}, "
            "which was used. Correct the one that is wrong."
        )
    if is_sweep and stated.rows > 1:
        return (
            f"{stated.place} gives each row {stated.value:g} s, but the event is one sweep through "
            f"them all, of {seconds:.4g} s. If they are dwells or stages, make each an event. If "
            "that is the time of the whole test, give it in one row only."
        )
    if _is_among(stated.value, seconds / ways, seconds, seconds * event.repeats):
        return ""
    return (
        f"{stated.place} gives {stated.value:g} s, but the event lasts "
        f"{seconds * event.repeats:.6g} s with its `repeats`, which was used. Correct the one that "
        "is wrong, or delete the column."
    )
