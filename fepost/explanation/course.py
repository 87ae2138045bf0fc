"""The damage of the worst hotspots through the past and on to failure, and its chart."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from fepost.arrays import Floats
from fepost.engine.trace import Trace
from fepost.explanation import style
from fepost.explanation.node import fields_at, sites_at, worst_trace
from fepost.loading.events import Event
from fepost.results.fields import field_name
from fepost.results.hotspots import Hotspot
from fepost.results.result import Result
from fepost.results.wording import ENDLESS
from fepost.study import Study
from fepost.welds.explaining import by_interaction

_PAST_POINTS, _FUTURE_POINTS = 24, 40
_MOST_NAMES, _LONGEST = 8, 24
_COLOURS = (style.RED, style.BLUE, style.AMBER)
_DASHES = ("-", "--", ":", "-.")
MOST_HOTSPOTS = len(_COLOURS)


class Course(NamedTuple):
    """One rule's damage, which is 1 at failure: at even steps of the past, and of the life left."""

    past: Floats
    future: Floats
    life: float


def _through_the_past(trace: Trace) -> Floats:
    """The cycles that span events close last, so they join at the past's end."""
    groups, load = trace.groups(0), trace.groups(1)
    ends = np.cumsum([group.repeats for group in groups[:-1]])
    starts = np.append(0.0, ends[:-1])
    places = np.unique(np.linspace(0, ends[-1], _PAST_POINTS + 1).round())
    damage = []
    for place in places[1:-1]:
        counts = np.clip(place, starts, ends) - starts
        pairs = list(zip(groups, counts.tolist(), strict=False))
        before = [group._replace(repeats=count) for group, count in pairs if count]
        rest = [group for group, count in pairs if count < group.repeats]
        damage.append(trace.damage_between(before, [*rest, groups[-1], *load]))
    damage = [0.0, *damage, *trace.damage(np.zeros(1))]
    return np.interp(np.linspace(0, ends[-1], _PAST_POINTS + 1), places, damage)


def shown_rules(spot: Hotspot) -> list[str]:
    """All of a few; of more, the first, and those that leave the least and the most."""
    names, ranked = list(spot.lives), sorted(spot.lives, key=spot.lives.__getitem__)
    return (
        names
        if len(names) <= len(_DASHES)
        else list(dict.fromkeys([names[0], ranked[0], ranked[-1]]))
    )


def courses(study: Study, result: Result, spot: Hotspot, rules: Sequence[str]) -> dict[str, Course]:
    fields, found = fields_at(result, spot.index), {}
    sites = sites_at(study, spot.index, fields)
    for name in rules:
        trace, life = worst_trace(sites, list(spot.lives).index(name)), spot.lives[name]
        fatal = trace.bound.material.critical_damage if trace.bound.rule.is_sum else 1.0
        past = _through_the_past(trace) / fatal
        future = trace.damage(np.linspace(0, life * (life < ENDLESS), _FUTURE_POINTS + 1)) / fatal
        if by_interaction(fields):  # a weld's two stresses have no damage but the share of life
            used = fields.get(field_name("life_used", name), fields["life_used"])
            past = past * used / past[-1] if past[-1] else np.linspace(0, used, len(past))
            future = np.linspace(used, 1.0, len(future))
        found[name] = Course(np.minimum(past, 1.0), np.minimum(future, 1.0), life)
    return found


def _spread(axes: Axes, spot: Hotspot, unit: float, colour: str) -> None:
    lives = [unit * life for life in spot.lives.values() if life < ENDLESS]
    if len(lives) > 1:
        axes.axvspan(min(lives), max(lives), color=colour, alpha=0.1, lw=0)


def _name_events(axes: Axes, events: Sequence[Event]) -> None:
    """Each event is as wide as its repeats, and is named at its end, as far as there is room."""
    if len(events) == 1:
        axes.set_xlabel("Repeats of the past's event")
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        return
    ends, named = np.cumsum([event.repeats for event in events]), [len(events) - 1]
    for i in reversed(range(len(events) - 1)):
        if ends[named[-1]] - ends[i] >= ends[-1] / _MOST_NAMES:
            named.append(i)
    labels = [style.plain(events[i].label, _LONGEST) for i in named]
    axes.set_xticks(ends[named], labels, rotation=30, ha="right", rotation_mode="anchor")
    axes.set_xlabel("After each event")


def course_chart(study: Study, result: Result) -> Figure:
    spots, analysis = result.hotspots[:MOST_HOTSPOTS], study.job.analysis
    rules, unit = shown_rules(spots[0]), analysis.duration or 1.0
    events = study.analysis.loading.past.events
    along = np.linspace(0, sum(event.repeats for event in events), _PAST_POINTS + 1)
    with style.styled():
        figure = style.titled("Damage through the past, and on to failure", style.WIDE)
        before, after = figure.subplots(1, 2, width_ratios=[2, 3])
        key = []
        for spot, colour in zip(spots, _COLOURS, strict=False):
            for course, dash in zip(
                courses(study, result, spot, rules).values(), _DASHES, strict=False
            ):
                before.plot(along, course.past, dash, color=colour)
                if course.life < ENDLESS:
                    times = np.linspace(0, unit * course.life, len(course.future))
                    after.plot(times, course.future, dash, color=colour)
                    after.plot(times[-1], 1.0, "o", color=colour, ms=4.5, clip_on=False)
            _spread(after, spot, unit, colour)
            name = f"hotspot {spot.rank}, node {spot.node}" if study.source else "the point"
            key.append(Line2D([], [], color=colour, label=name))
        for name, dash in zip(rules, _DASHES, strict=False):
            key.append(Line2D([], [], ls=dash, color=style.INK, label=name))
        before.set(
            xlim=(0, along[-1]), title="The past", ylabel="The rule's own damage; 1 is failure"
        )
        before.set_ylim(bottom=0)
        _name_events(before, events)
        lives = [unit * life for s in spots for life in s.lives.values() if 0 < life < ENDLESS]
        after.set(ylim=(0, 1), title="From now on")
        after.set_xlabel(f"{analysis.duration_unit or 'Duty cycles'}; a dot marks failure")
        if not lives:
            style.say_instead(
                after, "No life is left." if spots[0].life == 0 else "No more damage."
            )
        elif max(lives) > 20 * min(lives):
            after.set(xscale="log", xlim=(min(lives) / _FUTURE_POINTS, 1.5 * max(lives)))
        else:
            after.set_xlim(0, 1.05 * max(lives))
        style.label_plainly(after.xaxis)
        figure.legend(handles=key, loc="outside right center")
    return figure
