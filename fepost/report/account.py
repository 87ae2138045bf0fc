"""An explanation in words and short tables, for the terminal and the report alike."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fepost.arrays import Floats
from fepost.explanation import Explanation
from fepost.wording import ENDLESS, number

WORST_CYCLES = 8


class Table(NamedTuple):
    """The first `text_columns` hold text, the others numbers."""

    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1


def subject(found: Explanation) -> str:
    return f"Node {found.node}" if found.on_mesh else "The point"


def percent(share: float) -> str:
    return f"{100 * share:.3g}%" if not 0 < share < 1e-4 else "<0.01%"


def shares(miner: Floats) -> Floats:
    """Of their sum. Cycles that break the part at once share all of it."""
    weights = np.isinf(miner).astype(float) if np.isinf(miner).any() else miner
    return weights / (weights.sum() or 1.0)


def duty_cycles(found: Explanation) -> NDArray[np.void]:
    """The cycles of the duty cycle, the most damaging first, and then the largest."""
    cycles = found.cycles[~found.cycles["past"]]
    return cycles[np.lexsort((-cycles["level"], -cycles["miner"]))]


def event_shares(found: Explanation) -> list[float | None]:
    """Each event's share of the duty cycle's damage; None for those of the past."""
    own = shares(np.array([0.0 if event.past else event.miner for event in found.events]))
    return [None if event.past else share for event, share in zip(found.events, own, strict=True)]


def _place(found: Explanation, cycle: np.void) -> str:
    """Where its two reversals lie."""
    ends = found.history[[cycle["start"], cycle["end"]]]
    if found.events[cycle["event"]].blocks:
        return f"block {ends[1]['position']}"
    samples = found.history[np.isin(found.history["event"], ends["event"])]
    by_step = (samples["step"] > 0).any() and len(np.unique(samples["step"])) > 2
    words = [
        (f"step {end['step']}" if by_step and end["step"] else f"sample {end['position']}")
        + ("" if end["event"] == cycle["event"] else f" of event {end['event'] + 1}")
        for end in ends
    ]
    return " to ".join(words)


def lines(found: Explanation) -> list[str]:
    """What becomes of the node, and which stress was counted."""
    rule, who, material = next(iter(found.lives)), subject(found), found.material
    if found.on_mesh:
        who += f" ({', '.join(f'{x + 0.0:.5g}' for x in found.position)})"
    stress, amplitude = found.history["stress"], number(found.fields["max_amplitude"])
    if found.status == "static failure":
        first = f"{who} fails statically: its peak or corrected amplitude reaches the strength."
    elif found.life >= ENDLESS:
        first = f"{who} takes no damage from the duty cycle, by the rule {rule}."
    elif found.life == 0:
        first = f"{who} has no life left after the past loading, by the rule {rule}."
    else:
        first = f"{who} lasts {number(found.life)} duty cycles, by the rule {rule}."
    plane = ""
    if found.normal:
        plane = f", whose normal is ({', '.join(f'{round(x, 3) + 0.0:g}' for x in found.normal)})"
    limit = material.curve.limit
    said = [
        first,
        f"The stress counted is {found.stress}{plane}. It runs from {number(stress.min())} to "
        f"{number(stress.max())} MPa.",
        f"The largest amplitude is {amplitude} MPa (mean-stress correction: {material.mean_stress})"
        + (f"; those under {number(limit)} MPa do no damage." if limit else "."),
    ]
    cycles = duty_cycles(found)
    if found.status != "static failure" and (harmful := cycles["miner"] > 0).any():
        said.append(
            f"Cycles in one duty cycle: {number(cycles['count'].sum())}; those that do damage: "
            f"{number(cycles['count'][harmful].sum())}. Their Miner sum is "
            f"{number(cycles['miner'].sum())}"
            + (
                f", as a part of the critical damage {material.critical_damage:g}."
                if material.critical_damage != 1
                else "."
            )
        )
    return said


def rule_table(found: Explanation) -> Table:
    service = found.job.analysis.service_repeats
    rows = [
        [rule, number(life), "met" if life > service else "NOT met"]
        for rule, life in found.lives.items()
    ]
    return Table(["rule", "life, duty cycles", f"service life of {number(service)}"], rows)


def event_table(found: Explanation) -> Table:
    rows = [
        [
            f"{i}. {event.label}",
            *map(number, (event.repeats, event.cycles)),
            number(event.miner) if event.miner < ENDLESS else "fatal",
            "past" if share is None else percent(share),
        ]
        for i, (event, share) in enumerate(zip(found.events, event_shares(found), strict=True), 1)
    ]
    return Table(["event", "repeats", "cycles", "Miner sum", "share"], rows)


def cycle_table(found: Explanation) -> Table:
    """The most damaging cycles of the duty cycle; the largest, if none does damage."""
    cycles = duty_cycles(found)
    rows = [
        [
            f"{cycle['event'] + 1}: {_place(found, cycle)}",
            *(number(cycle[key]) for key in ("amplitude", "mean")),
            number(cycle["level"]) if cycle["level"] < np.inf else "fatal",
            number(cycle["count"]),
            number(cycle["life"]) if cycle["life"] >= 1 else "<1",
            percent(share),
        ]
        for cycle, share in zip(cycles[:WORST_CYCLES], shares(cycles["miner"]), strict=False)
    ]
    header = ["amplitude, MPa", "mean, MPa", "corrected, MPa", "count", "life N", "share"]
    return Table(["event: where", *header], rows)
