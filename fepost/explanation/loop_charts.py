"""The charts of strain-life: a node's hysteresis loops, and their place on the curve."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from fepost.arrays import Floats, Ints
from fepost.explanation import style
from fepost.explanation.account import percent, shares, subject
from fepost.explanation.node import Explanation

_MOST_LOOPS, _MOST_POINTS = 25, 3000


def _ranked(found: Explanation, *, past: bool) -> Ints:
    """The cycles of the past or the duty cycle, the most damaging first, and then the largest."""
    own = np.flatnonzero(found.cycles["past"] == past)
    return own[np.lexsort((-found.cycles["amplitude"][own], -found.cycles["miner"][own]))]


def _solved_chart(found: Explanation, path: Floats) -> Figure:
    """The solver's steps, joined by straight lines, since nothing is known between them."""
    assert found.hysteresis
    figure = style.titled(f"{subject(found)}: the solver's stress and strain", style.HALF)
    axes = figure.add_subplot()
    axes.plot(100 * path[1], path[0], "o-", color=style.BLUE, lw=0.9, ms=3, label="Its steps")
    for loop in found.hysteresis.loops[_ranked(found, past=False)[:1]]:
        strain = 100 * np.array([loop["strain_min"], loop["strain_max"]])[[0, 1, 1, 0, 0]]
        stress = np.array([loop["stress_min"], loop["stress_max"]])[[0, 0, 1, 1, 0]]
        axes.plot(strain, stress, "--", color=style.RED, lw=1.2, label="Ranges of the worst loop")
    axes.axhline(0, color=style.INK, lw=0.6)
    axes.set(xlabel="Normal strain on the plane, %", ylabel="Normal stress, MPa")
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def loops_chart(found: Explanation) -> Figure:
    local = found.hysteresis
    assert local
    if local.path is not None:
        return _solved_chart(found, local.path)
    figure = style.titled(f"{subject(found)}: hysteresis loops", style.HALF)
    axes, cycles = figure.add_subplot(), found.cycles
    for sign, reach in ((1, found.history["stress"].max()), (-1, -found.history["stress"].min())):
        stress, strain = sign * local.cyclic_curve(max(reach, 0.0))
        label = "Cyclic curve" if sign > 0 else None
        axes.plot(100 * strain, stress, color=style.GREY, lw=1.2, ls="--", label=label)
    load, past = _ranked(found, past=False)[:_MOST_LOOPS], _ranked(found, past=True)
    share = shares(np.where(cycles["past"], 0.0, cycles["miner"]))
    harmful = bool(share.any())
    largest = past[np.argsort(-cycles["amplitude"][past])[:1]]
    others = f"Next {len(load) - 1}" + f": {percent(share[load[1:]].sum())}" * harmful
    first = f"Most damaging loop: {percent(share[load[:1]].sum())}" if harmful else "Largest loop"
    for chosen, colour, width, label in (
        (load[:1], style.RED, 1.8, first),
        (load[1:], style.BLUE, 0.8, others),
        (largest, style.AMBER, 1.2, "Largest of the past"),
    ):
        for i, index in enumerate(chosen.tolist()):
            stress, strain = local.outline(index, cycles["amplitude"][index])
            named = None if i else label
            axes.plot(100 * strain, stress, color=colour, lw=width, label=named, zorder=2 + width)
    axes.axhline(0, color=style.INK, lw=0.6)
    axes.set(xlabel="Local strain, %", ylabel="Local stress, MPa")
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def strain_life_chart(found: Explanation) -> Figure:
    """A loop lies off the curve by as much as its mean stress changes its life."""
    local, cyclic = found.hysteresis, found.material.cyclic
    assert local and cyclic
    figure = style.titled(f"{subject(found)}: loops on the strain-life curve", style.HALF)
    axes, cycles = figure.add_subplot(), found.cycles
    lives = cycles["life"][np.isfinite(cycles["life"]) & (cycles["level"] < np.inf)]
    right = max(1e9, min(1e3 * lives.min(initial=np.inf), 1e20) if len(lives) else 0.0)
    along = np.geomspace(0.5, right, 300)
    total, elastic = 100 * cyclic.strain_at(along), 100 * cyclic.stress_at(along) / cyclic.young
    axes.plot(along, total, color=style.INK, lw=2, label="Fully reversed")
    axes.plot(along, elastic, color=style.GREY, lw=1, ls="--", label="Elastic and plastic part")
    axes.plot(along, total - elastic, color=style.GREY, lw=1, ls="--")
    if limit := found.material.curve.limit:
        axes.axvline(found.material.curve.life(limit), color=style.INK, lw=0.9, ls=":")
    for past, colour, label in ((False, style.BLUE, "Loops"), (True, style.AMBER, "Of the past")):
        chosen = _ranked(found, past=past)[:_MOST_POINTS]
        if len(chosen := chosen[cycles["life"][chosen] <= right]):
            life = np.maximum(cycles["life"][chosen], 0.5)
            strain = 100 * local.strain_amplitude[chosen]
            axes.plot(life, strain, "o", color=colour, ms=3.5, label=f"{label}, with their means")
            if not past:
                axes.plot(life[0], strain[0], "o", color=style.RED, ms=6)
    axes.set(xscale="log", yscale="log", xlim=(0.4, right), ylim=(elastic[-1] / 2, 1.5 * total[0]))
    axes.set(xlabel="Cycles to a crack", ylabel="Strain amplitude, %")
    axes.yaxis.set_major_locator(LogLocator())
    style.label_plainly(axes.xaxis)
    style.label_plainly(axes.yaxis)
    figure.legend(loc="outside lower center", ncols=2)
    return figure
