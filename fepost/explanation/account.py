"""An explanation in words and short tables, for the terminal and the report alike."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fepost.arrays import Floats
from fepost.explanation.channels import LOWER, response_text
from fepost.explanation.node import Explanation
from fepost.explanation.vibration import sentence
from fepost.results.faces import face_name
from fepost.results.remaining import share_text
from fepost.results.verdict import requirements, target_text
from fepost.results.wording import ENDLESS, coordinates, number
from fepost.stress.measures.findley import criterion
from fepost.welds.explaining import at_toe
from fepost.welds.wording import about_node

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


def judged(found: Explanation) -> NDArray[np.void]:
    """All cycles. One that reaches the strength has no life, whatever the S-N curve says."""
    if found.status != "static failure":
        return found.cycles
    cycles = found.cycles.copy()
    peak = np.abs(cycles["mean"]) + cycles["amplitude"]
    cyclic = found.material.cyclic
    strength = np.inf if cyclic and cyclic.plastic_share else found.material.ultimate
    fatal = np.maximum(cycles["level"], peak) >= strength
    cycles["life"][fatal], cycles["miner"][fatal] = 0.0, np.inf
    return cycles


def _merged(cycles: NDArray[np.void]) -> NDArray[np.void]:
    """An event that repeats closes the same cycle in several laps; this makes one row of them."""
    keys = ["start", "end", "amplitude", "mean"]
    cycles = cycles[np.lexsort([cycles[key] for key in keys])]
    firsts = np.flatnonzero(np.append(True, cycles[keys][1:] != cycles[keys][:-1]))
    merged = cycles[firsts]
    for key in ("count", "miner"):
        merged[key] = np.add.reduceat(cycles[key], firsts)
    return merged


def duty_cycles(found: Explanation) -> NDArray[np.void]:
    """The cycles of the duty cycle, the most damaging first, and then the largest."""
    cycles = judged(found)[~found.cycles["past"]]
    if len(cycles) and any(event.repeats > 1 for event in found.events):
        cycles = _merged(cycles)
    return cycles[np.lexsort((-cycles["level"], -cycles["miner"]))]


def event_sums(found: Explanation) -> Floats:
    """Each event's Miner sum; infinite for one that breaks the part at once."""
    cycles = judged(found)
    return np.bincount(cycles["event"], cycles["miner"], len(found.events)).astype(float)


def event_shares(found: Explanation) -> list[float | None]:
    """Each event's share of the duty cycle's damage; None for those of the past."""
    past = [event.past for event in found.events]
    own = shares(np.where(past, 0.0, event_sums(found))).tolist()
    return [None if is_past else share for is_past, share in zip(past, own, strict=True)]


def by_step(found: Explanation, event: int) -> bool:
    """Whether its samples are different steps of the results, rather than a signal."""
    steps = found.history["step"][found.history["event"] == event]
    return len(np.unique(steps[steps > 0])) > 1


def _place(found: Explanation, cycle: np.void) -> str:
    """Where its two reversals lie."""
    ends = found.history[[cycle["start"], cycle["end"]]]
    if cycle["event"] not in found.timed:
        return "vibration"
    if found.events[cycle["event"]].blocks:
        return f"block {ends[1]['position']}"
    words = [
        (
            (f"step {end['step']}" if end["step"] else "unloaded")
            if by_step(found, end["event"])
            else f"sample {end['position']}"
        )
        + ("" if end["event"] == cycle["event"] else f" of event {end['event'] + 1}")
        for end in ends
    ]
    return " to ".join(words)


def _unlike_history(found: Explanation) -> list[str]:
    """Why a cycle's amplitude may not be half the range between its reversals in the history."""
    analysis, reasons = found.job.analysis, []
    if analysis.classes:
        reasons.append(f"Cycles are counted on {analysis.classes} levels; the history is exact.")
    if analysis.stress == "findley":
        k, uniaxial, *_ = criterion({"findley_k": analysis.findley_k})
        reasons.append(
            "Each cycle is listed as the fully reversed one that Findley's parameter makes of it: "
            f"(shear amplitude + {k:g} times the greatest normal stress) / {uniaxial:.4g}."
        )
    if found.stress.startswith("shear") and analysis.stress == "auto":
        reasons.append(
            "A cycle's amplitude is the tension that does the same damage as its shear, and its "
            "mean is that of the normal stress on the plane."
        )
    if found.credit > 1.05 and (found.cycles["mean"] < 0).any():
        reasons.append(
            "The stress is nearly uniaxial, and the plane has only part of its compression. So in "
            f"the correction a compressive mean counts {number(round(found.credit, 1))} times."
        )
    return reasons


def _factors(found: Explanation) -> list[str]:
    """The load factor, if the node goes by that, and the factor of its temperature."""
    said, analysis = [], found.job.analysis
    if limit := found.limit:
        said.append(
            f"Its load factor for {target_text(analysis)} is {number(limit.factor)}: the worst "
            f"cycle then has an amplitude of {number(limit.amplitude)} MPa about a mean of "
            f"{number(round(limit.mean, 3))} MPa."
        )
    if limit and (required := analysis.required_factor):
        word = "met" if limit.factor >= required else "NOT met"
        said.append(f"The required factor of {required:g} is {word}.")
    if (factor := found.fields.get("temperature_factor", 1.0)) != 1:
        said.append(f"At its temperature, its strengths are {factor:.3f} times the cold ones.")
    return said


def lines(found: Explanation) -> list[str]:
    """What becomes of the node, and which stress was counted."""
    rule, who, material = next(iter(found.lives)), subject(found), found.material
    if found.on_mesh:
        who += f" ({', '.join(coordinates(found.position))})"
    if face := face_name(found.fields):
        looks = ", ".join(f"{round(x, 3) + 0.0:g}" for x in found.fields["face_normal"])
        who += f", on the {face} face, which looks along ({looks}),"
    largest = found.fields["max_amplitude"]
    if found.limit and found.life >= ENDLESS:  # it is on the plane that sets the load factor
        largest = found.cycles["level"].max(initial=0.0)
    stress, amplitude = found.history["stress"], f"{number(largest)} MPa"
    if found.status == "static failure":
        first = f"{who} fails statically: its peak or corrected amplitude reaches the strength."
    elif found.life >= ENDLESS:
        first = f"{who} takes no damage from the duty cycle, by the rule {rule}."
    elif found.life == 0:
        first = f"{who} has no life left after the past loading, by the rule {rule}."
    else:
        more = " more" * ("life_used" in found.fields)
        first = f"{who} lasts {number(found.life)}{more} duty cycles, by the rule {rule}."
        if more:
            first += f" The past has used {share_text(found.fields['life_used'])} of its life."
    plane, elsewhere = "", " in the other events" if found.vibration else ""
    if found.normal:
        plane = f", whose normal is ({', '.join(f'{round(x, 3) + 0.0:g}' for x in found.normal)})"
    counted = (
        f"The stress counted{elsewhere} is {found.stress}{plane}. It"
        if found.on_mesh
        else ("E times its strain" if found.of_strain else "Its stress")
    )
    limit, levels, past = material.curve.limit, found.cycles["level"], found.cycles["past"]
    if at_toe(found.fields):
        amplitude += f", a range of {number(2 * largest)} MPa"
    if levels[past].max(initial=0.0) > levels[~past].max(initial=0.0):
        amplitude += ", in the past"
    said = [
        first,
        *map(sentence, found.vibration),
        f"The largest amplitude is {amplitude} (mean-stress correction: {material.mean_stress})"
        + (f"; those under {number(limit)} MPa do no damage." if limit else "."),
    ]
    if len(stress := stress[np.isin(found.history["event"], found.timed)]):
        said.insert(
            -1, f"{counted} runs from {number(stress.min())} to {number(stress.max())} MPa."
        )
    if abs((factor := found.fields.get("support_factor", 1.0)) - 1) > 1e-3:
        said.insert(1, f"With notch support, its stress range is the solver's over {factor:.3f}.")
    said[1:1] = _factors(found)
    if found.hysteresis and len(loops := found.hysteresis.loops):
        counted_as = "those of the strain times E" if found.of_strain else "elastic"
        said[-1:] = [
            f"By strain-life, the local stress runs from {number(loops['stress_min'].min())} to "
            f"{number(loops['stress_max'].max())} MPa, and the largest strain amplitude is "
            f"{100 * found.hysteresis.strain_amplitude.max():.3g}%.",
            f"A cycle's amplitude and mean are {counted_as}. Its corrected amplitude is the fully "
            f"reversed local stress of the same life (mean-stress correction: "
            f"{material.mean_stress}); the largest is {amplitude}.",
        ]
    said += [*about_node(found.job, found.fields, found.toe), *_unlike_history(found)]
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
    required = requirements(found.job.analysis)
    rows = [
        [rule, number(life), *("met" if each.met_by(life) else "NOT met" for each in required)]
        for rule, life in found.lives.items()
    ]
    asked = [each.label for each in required]
    return Table(["rule", "life, duty cycles", *asked], rows)


def event_table(found: Explanation) -> Table:
    events = zip(found.events, event_sums(found), event_shares(found), strict=True)
    rows = [
        [
            f"{i}. {event.label}",
            *map(number, (event.repeats, event.cycles)),
            number(miner) if miner < ENDLESS else "fatal",
            "past" if share is None else percent(share),
        ]
        for i, (event, miner, share) in enumerate(events, 1)
    ]
    return Table(["event", "repeats", "cycles", "Miner sum", "share"], rows)


def channel_table(found: Explanation) -> Table:
    by_factor = found.limit is not None
    rows = [[name, response_text(x, by_factor=by_factor)] for name, x in found.responses.items()]
    what = "load factor" if by_factor else "life"
    return Table(["channel", f"factor on the {what} if it is {1 - LOWER:.0%} lower"], rows)


def cycle_table(found: Explanation) -> Table:
    """The most damaging cycles of the duty cycle; the largest, if none does damage."""
    cycles = duty_cycles(found)
    rows = [
        [
            f"{cycle['event'] + 1}: {_place(found, cycle)}",
            *(number(cycle[key]) for key in ("amplitude", "mean")),
            number(cycle["level"]) if cycle["level"] < np.inf else "fatal",
            number(cycle["count"]),
            number(cycle["life"]) if cycle["life"] else "fatal",
            percent(share),
        ]
        for cycle, share in zip(cycles[:WORST_CYCLES], shares(cycles["miner"]), strict=False)
    ]
    header = ["amplitude, MPa", "mean, MPa", "corrected, MPa", "count", "life N", "share"]
    return Table(["event: where", *header], rows)
