"""The charts that explain a node."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, MaxNLocator
from numpy.typing import NDArray

from fepost.arrays import Floats
from fepost.explanation import style
from fepost.explanation.account import (
    duty_cycles,
    event_shares,
    event_sums,
    percent,
    shares,
    subject,
)
from fepost.explanation.haigh_chart import haigh_chart
from fepost.explanation.history_chart import history_chart
from fepost.explanation.loop_charts import loops_chart, strain_life_chart
from fepost.explanation.matrix import damage_matrix
from fepost.explanation.node import Explanation
from fepost.explanation.vibration_chart import vibration_chart
from fepost.results.wording import ENDLESS, number

_SHARES = [0.0, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0]  # per cent
_MOST_STEPS, _MOST_EVENTS = 2000, 8
_NO_DAMAGE = "No cycle of the duty cycle does damage."


def _chart(found: Explanation, title: str) -> tuple[Figure, Axes]:
    figure = style.titled(f"{subject(found)}: {title}", style.HALF)
    return figure, figure.add_subplot()


def _matrix_chart(found: Explanation) -> Figure:
    figure, axes = _chart(found, "damage by range and mean")
    means, ranges, count, share = damage_matrix(found)
    harmless = (count > 0) & (share == 0)
    cells = {"edgecolors": "white", "linewidth": 0.4}
    grey = np.ma.masked_array(count, ~harmless).T
    axes.pcolormesh(means, ranges, grey, cmap=ListedColormap(["#d5d8dc"]), **cells)  # type: ignore[arg-type]
    if share.any():
        colours = ListedColormap(colormaps["YlOrRd"](np.linspace(0.15, 1.0, len(_SHARES) - 1)))
        norm, values = BoundaryNorm(_SHARES, colours.N), np.ma.masked_equal(100 * share, 0).T
        drawn = axes.pcolormesh(means, ranges, values, cmap=colours, norm=norm, **cells)  # type: ignore[arg-type]
        figure.colorbar(drawn, label="Share of the duty cycle's Miner sum, %", format="%g")
    if harmless.any():
        fatal = np.isinf(event_sums(found)[[not event.past for event in found.events]]).any()
        label = "Cycles that stay under the strength" if fatal else "Cycles that do no damage"
        key = Patch(color="#d5d8dc", label=label)
        figure.legend(handles=[key], loc="outside lower left")
    quantity = "E times the strain" if found.of_strain else "stress"
    axes.set(xlabel=f"Mean of {quantity}, MPa", ylabel=f"Range of {quantity}, MPa")
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5]))
    axes.grid(False)
    return figure


def _spread_on_log(length: int) -> NDArray[np.int64]:
    """At most `_MOST_STEPS` indices, dense at the start."""
    if length <= _MOST_STEPS:
        return np.arange(length)
    return np.unique(np.geomspace(1, length, _MOST_STEPS).round().astype(np.int64)) - 1


def _exceedances(cycles: NDArray[np.void], ceiling: float) -> tuple[Floats, Floats]:
    """How many cycles reach each corrected amplitude. `ceiling` stands in for an endless one."""
    cycles = cycles[cycles["level"] > 0]
    order = np.argsort(-cycles["level"])
    kept = _spread_on_log(len(order))
    levels = cycles["level"][order][kept]
    return np.cumsum(cycles["count"][order])[kept], np.where(np.isinf(levels), ceiling, levels)


def _spectrum_chart(found: Explanation) -> Figure:
    figure, axes = _chart(found, "spectrum on the S-N curve")
    curve, service, past = (
        found.material.curve,
        found.job.analysis.service_repeats,
        found.cycles["past"],
    )
    ceiling = found.fields["max_amplitude"]
    counts, levels = _exceedances(found.cycles[~past], ceiling)
    spectra = [("One duty cycle", style.BLUE, counts, levels)]
    if service not in (0, 1):
        spectra.append((f"Service life of {number(service)}", style.RED, service * counts, levels))
    spectra.append(("Past", style.AMBER, *_exceedances(found.cycles[past], ceiling)))
    spectra = [spectrum for spectrum in spectra if len(spectrum[2])]
    left = min([1.0, *(spectrum[2][0] for spectrum in spectra)]) / 2
    knee_life = curve.life(curve.knee) if curve.lines and curve.knee else 0.0
    right = 5 * max([2e7, *(s[2][-1] for s in spectra), knee_life if knee_life < 1e12 else 0.0])
    lives = np.geomspace(left, right, 400)
    strength, ultimate = (
        np.array([curve.amplitude(n) for n in lives.tolist()]),
        found.material.ultimate,
    )
    top = 1.3 * max(
        [ceiling, ultimate if ultimate < np.inf else curve.amplitude(1e3)]
        + [s[3][0] for s in spectra]
    )
    bottom = min([strength[-1], *(spectrum[3][0] for spectrum in spectra)]) / 3
    name = found.material.name
    label = "S-N curve" if name == "material" else f"S-N curve of {style.plain(name, 18)}"
    axes.plot(
        lives, np.where(strength <= ultimate, strength, np.nan), color=style.INK, lw=2, label=label
    )
    if ultimate < np.inf:
        axes.axhline(ultimate, color=style.INK, lw=0.9, ls=":", label="Ultimate strength")
    for label, colour, counts, levels in spectra:
        steps = [left, *counts, counts[-1]], [levels[0], *levels, bottom / 2]
        axes.step(*steps, where="pre", color=colour, label=label)
    axes.set(xscale="log", yscale="log", xlim=(left, right), ylim=(bottom, top))
    axes.set(xlabel="Cycles at or above the amplitude", ylabel="Corrected amplitude, MPa")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if top < 1e3 * bottom else (1,)))
    style.label_plainly(axes.xaxis)
    style.label_plainly(axes.yaxis)
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def _damage_chart(found: Explanation) -> Figure:
    figure, axes = _chart(found, "damage by each rule")
    service = found.job.analysis.service_repeats
    lives = [life for life in found.lives.values() if 0 < life < ENDLESS]
    if not lives:
        cause = "static failure" if found.status == "static failure" else "the past has used it up"
        style.say_instead(axes, f"Life is 0: {cause}." if found.life == 0 else _NO_DAMAGE)
        return figure
    many = len(found.lives) > 6
    for i, (rule, (repeats, damage)) in enumerate(found.damage_curves.items()):
        life, look = (
            found.lives[rule],
            {"color": f"C{i % 10}", "ls": ["-", "--", "-."][i // 10 % 3]},
        )
        axes.plot(repeats, damage, label=rule if many else f"{rule}: {number(life)}", **look)  # type: ignore[arg-type]
        if life < ENDLESS:
            axes.plot(life, damage[-1], "o", color=look["color"], ms=4.5, clip_on=False)
    if max(lives) > 20 * min(lives):
        axes.set_xscale("log")
        axes.set_xlim(min(lives) / 60, 1.5 * max(lives))
    else:
        axes.set_xlim(0, 1.05 * max([*lives, service if service < 3 * max(lives) else 0.0]))
        axes.xaxis.set_major_locator(MaxNLocator(3 if many else 5, steps=[1, 2, 2.5, 5]))
    if axes.get_xlim()[0] < service < axes.get_xlim()[1]:
        axes.axvline(service, color=style.INK, lw=1, ls=":", label="service life")
    after = " after the past" if any(event.past for event in found.events) else ""
    axes.set(xlabel=f"Duty cycles{after}; a dot marks failure", ylabel="The rule's own damage")
    axes.set_ylim(bottom=0)
    style.label_plainly(axes.xaxis)
    if many:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1.02), fontsize=7.5, labelspacing=0.12)
    else:
        figure.legend(loc="outside lower center", ncols=2 + (len(found.lives) != 3))
    return figure


def _event_bars(axes: Axes, found: Explanation) -> None:
    own = [(share, i) for i, share in enumerate(event_shares(found)) if share is not None]
    ranked = sorted(own, key=lambda pair: -pair[0])
    bars = [(share, f"{i + 1}. {style.plain(found.events[i].label, 22)}") for share, i in ranked]
    if len(bars) > _MOST_EVENTS:
        rest = bars[_MOST_EVENTS - 1 :]
        bars[_MOST_EVENTS - 1 :] = [(sum(share for share, _ in rest), f"{len(rest)} others")]
    drawn = axes.barh(range(len(bars)), [100 * share for share, _ in bars], 0.7, color=style.BLUE)
    axes.bar_label(drawn, [percent(share) for share, _ in bars], padding=3, fontsize=8.5)
    axes.set_yticks(range(len(bars)), [name for _, name in bars], fontsize=8.5)
    axes.set(xlim=(0, 115), xticks=[], ylim=(len(bars) - 0.5, -0.5))
    axes.spines["bottom"].set_visible(False)
    axes.grid(False)


def _sources_chart(found: Explanation) -> Figure:
    figure = style.titled(f"{subject(found)}: which cycles do the damage", style.HALF)
    cycles = duty_cycles(found)
    if not len(cycles := cycles[cycles["miner"] > 0]):
        style.say_instead(figure.add_subplot(), _NO_DAMAGE)
        return figure
    events = min(sum(not event.past for event in found.events), _MOST_EVENTS)
    if events > 1:
        grid = figure.add_gridspec(2, 1, height_ratios=[0.3 * (1 + events), 3.2])
        above, below = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
        _event_bars(above.add_subplot(), found)
    axes = (below if events > 1 else figure).add_subplot()
    cycles = cycles[np.argsort(-cycles["level"], kind="stable")]
    count = np.append(0.0, np.cumsum(cycles["count"]))
    share = np.append(0.0, 100 * np.cumsum(shares(cycles["miner"])))
    if len(cycles) > 40:
        along = np.geomspace(min(count[1], 1.0), count[-1], 600)
        axes.semilogx(along, np.interp(along, count, share), color=style.RED)
    else:
        axes.plot(count, share, "o-", color=style.RED, ms=4)
        axes.set_xlim(left=0)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=bool(count[-1] >= 2), steps=[1, 2, 5]))
    axes.set(xlabel="Damaging cycles of one duty cycle, the largest first", ylim=(0, 105))
    axes.set_ylabel("Miner sum so far, %")
    style.label_plainly(axes.xaxis)
    return figure


def explanation_figures(explanation: Explanation) -> dict[str, Figure]:
    """Matplotlib figures by name: history, matrix, spectrum, damage and sources.

    Under strain-life, loops and strain-life take the place of spectrum. A node that goes by its
    load factor has haigh too.
    """
    on_curve = {"loops": loops_chart, "strain-life": strain_life_chart}
    charts = {
        "history": history_chart,
        "matrix": _matrix_chart,
        **(on_curve if explanation.hysteresis else {"spectrum": _spectrum_chart}),
        "damage": _damage_chart,
        "sources": _sources_chart,
    }
    if explanation.limit and not explanation.hysteresis:
        charts = {"history": history_chart, "haigh": haigh_chart, **charts}
    if not explanation.timed:
        del charts["history"]
    if explanation.vibration:
        charts = {"vibration": vibration_chart, **charts}
    with style.styled():
        return {name: chart(explanation) for name, chart in charts.items()}
