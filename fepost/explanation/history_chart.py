"""A node's stress history, with a panel for each event."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import NDArray

from fepost.arrays import Floats, Ints
from fepost.explanation import style
from fepost.explanation.account import by_step, duty_cycles, subject
from fepost.explanation.node import Explanation
from fepost.results.wording import number

_MOST_PANELS, _ACROSS = 9, 3
_COLUMNS = 1500  # about the chart's width in pixels
_FEW = 40


def outline(stress: Floats) -> Ints:
    """Indices that draw like the whole: the least and the greatest of each short stretch."""
    if len(stress) <= 4 * _COLUMNS:
        return np.arange(len(stress))
    width = math.ceil(len(stress) / _COLUMNS)
    stretches = np.pad(stress, (0, -len(stress) % width), "edge").reshape(-1, width)
    starts = width * np.arange(len(stretches))
    return np.unique([starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1)])


def _blocks(axes: Axes, found: Explanation, own: Ints, colour: str) -> None:
    ends = found.history["stress"][own].reshape(-1, 2)
    low, high, places = ends.min(axis=1), ends.max(axis=1), np.arange(1, len(ends) + 1)
    if len(ends) > _FEW:
        axes.vlines(places, low, high, colour)
    else:
        axes.bar(places, high - low, 0.6, low, color=colour, alpha=0.55, edgecolor=colour)
    if len(ends) <= 9 // min(len(found.events), _ACROSS):
        cycles = found.cycles[np.isin(found.cycles["start"], own)]
        blocks = found.history["position"][cycles["start"]]
        counts = np.bincount(blocks, cycles["count"], len(ends) + 1)[1:]
        axes.set_xticks(places, [f"{i}\nn = {number(n)}" for i, n in enumerate(counts, 1)])
    axes.set_xlabel("Block")
    axes.set_xlim(0.3, len(ends) + 0.7)


def _samples(axes: Axes, samples: NDArray[np.void], stepwise: bool, colour: str) -> None:
    shown, few = samples[outline(samples["stress"])], len(samples) <= _FEW
    axes.plot(
        shown["position"],
        shown["stress"],
        ".-" if few else "-",
        color=colour,
        lw=1.4 if few else 0.6,
    )
    axes.set_xlabel("Sample")
    if len(samples) <= 8:
        axes.set_xticks(samples["position"])
    if stepwise:

        def step_at(position: float, _: object) -> str:
            inside = position in range(1, len(samples) + 1)
            return str(samples["step"][int(position) - 1] or "none") if inside else ""

        axes.xaxis.set_major_formatter(FuncFormatter(step_at))
        axes.set_xlabel("Step of the results")


def history_chart(found: Explanation) -> Figure:
    events, history, worst = found.events, found.history, duty_cycles(found)[:1]
    shown = sorted(sorted(found.timed, key=lambda i: -events[i].miner)[:_MOST_PANELS])
    quantity = "E times the strain" if found.of_strain else "stress"
    title = f"{subject(found)}: history of {found.stress if found.on_mesh else quantity}"
    label = "E times the strain, MPa" if found.of_strain else "Stress, MPa"
    if len(shown) < len(found.timed):
        title += f", in the {len(shown)} most damaging of {len(events)} events"
    across = 2 if len(shown) == 4 else min(len(shown), _ACROSS)
    down = math.ceil(len(shown) / across)
    figure = style.titled(title, (style.WIDE[0], style.WIDE[1] + 2.3 * (down - 1)))
    reversals, marks = np.concatenate([worst["start"], worst["end"]]), []
    low, high = min(history["stress"].min(), 0.0), max(history["stress"].max(), 0.0)
    margin = 0.07 * (high - low) or 1.0
    for place, index in enumerate(shown):
        axes, event = figure.add_subplot(down, across, place + 1), events[index]
        own, colour = (
            np.flatnonzero(history["event"] == index),
            style.GREY if event.past else style.BLUE,
        )
        axes.xaxis.set_major_locator(MaxNLocator(9 // across + 1, integer=True, steps=[1, 2, 5]))
        style.label_plainly(axes.xaxis)
        if event.blocks:
            _blocks(axes, found, own, colour)
        else:
            _samples(axes, history[own], by_step(found, index), colour)
        if len(ends := history[reversals[np.isin(reversals, own)]]):
            marks = axes.plot(
                ends["position"], ends["stress"], "o", color=style.RED, mfc="none", ms=9, mew=1.8
            )
        notes = ["past"] * (event.past and not event.label.startswith("past")) + [
            f"{event.repeats:,} times"
        ] * (event.repeats > 1)
        name = style.plain(event.label, 78 // across - 6 * len(notes))
        axes.set_title(", ".join([f"{index + 1}. {name}", *notes]), fontsize=10)
        axes.axhline(0.0, color="0.5", lw=0.6)
        axes.set(ylim=(low - margin, high + margin), ylabel="" if place % across else label)
    if marks:
        kind = "most damaging" if worst["miner"][0] else "largest"
        figure.legend(marks, [f"Reversals of the {kind} cycle"], loc="outside lower right")
    return figure
