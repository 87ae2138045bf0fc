"""For each vibration event: its input, the node's stress over frequency, and the damaging modes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator

from fepost.arrays import Floats
from fepost.explanation import style
from fepost.explanation.account import event_sums, percent, subject
from fepost.explanation.node import Explanation
from fepost.vibration.spectra import Spectra

_MOST_EVENTS, _MOST_CAUSES = 5, 4
_DEPTH = 1e-6  # of the highest level: the least that is shown


def _over_frequency(axes: Axes, f: Floats, curves: list[Floats], label: str) -> None:
    shown = np.concatenate(curves)
    if not shown.any():
        style.say_instead(axes, "No stress.")
        return
    top, f_shown = shown.max(), f[f > 0]
    bottom = max(shown[shown > 0].min(), _DEPTH * top)
    axes.set(xscale="log", yscale="log", xlabel="Frequency, Hz", ylabel=label)
    axes.set(ylim=(bottom / 3, 3 * top), xlim=(f_shown.min() / 1.15, 1.15 * f_shown.max()))
    for axis, ratio in ((axes.xaxis, f.max() / f_shown.min()), (axes.yaxis, 9 * top / bottom)):
        if ratio > 4:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if ratio < 150 else (1,), numticks=9))
        else:
            axis.set_ticks([float(f"{x:.3g}") for x in np.unique([f_shown.min(), f.max()])])
        style.label_plainly(axis)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))


def _input(axes: Axes, own: Spectra, marker: str) -> None:
    drives, f = own.load.drives[: len(own.inputs)], own.frequencies
    for i, (drive, levels) in enumerate(zip(drives, own.inputs, strict=True)):
        look = ["-", "--", ":"][i % 3]
        axes.plot(f, levels, marker + look, color=f"C{i}", label=style.plain(drive.name, 34))
    units = {style.plain(drive.unit, 12) for drive in drives}
    unit = units.pop() if len(units) == 1 else ""
    if own.moments is None:
        label = f"Input amplitude{unit and ', '}{unit}"
    else:
        label = "Input density" + (f", {unit if unit.isalpha() else f'({unit})'}²/Hz" * bool(unit))
    axes.legend(loc="lower left", fontsize=8)
    _over_frequency(axes, f, own.inputs, label)


def _causes(axes: Axes, own: Spectra) -> None:
    harmful = own.causes[0].damage > 0
    bars = [(c.damage if harmful else c.mean_square, c.name) for c in own.causes[:_MOST_CAUSES]]
    drawn = axes.barh(range(len(bars)), [share for share, _ in bars], 0.6, color=style.RED)
    axes.bar_label(drawn, [percent(share) for share, _ in bars], padding=3, fontsize=8.5)
    axes.set_yticks(range(len(bars)), [name for _, name in bars], fontsize=8.5)
    axes.set(xlim=(0, 1.35), xticks=[], ylim=(_MOST_CAUSES - 0.5, -0.5))
    axes.set_title(f"Share of {'its damage' if harmful else 'the mean square'}", fontsize=10)
    axes.spines["bottom"].set_visible(False)
    axes.grid(False)


def vibration_chart(found: Explanation) -> Figure:
    sums, every = event_sums(found), found.vibration
    shown = sorted(every, key=lambda own: -sums[own.event])[:_MOST_EVENTS]
    title = f"{subject(found)}: input and stress over frequency"
    if len(shown) < len(every):
        title += f", in the {len(shown)} most damaging of {len(every)} vibration events"
    figure = style.titled(title, (style.WIDE[0], 0.5 + 2.5 * len(shown)))
    grid = figure.subplots(len(shown), 3, squeeze=False, width_ratios=[1, 1.25, 0.6])
    for own, (left, middle, right) in zip(sorted(shown, key=lambda s: s.event), grid, strict=True):
        marker = "o" if len(own.frequencies) == 1 else ""
        _input(left, own, marker)
        left.set_title(f"{own.event + 1}. {style.plain(own.load.label, 34)}", fontsize=10)
        middle.plot(own.frequencies, own.stress, f"{marker}-", color=style.BLUE, lw=1.2)
        label, size = "Stress amplitude, MPa", f"at most {own.stress.max():.3g} MPa"
        if own.moments is not None:
            label, size = "Stress density, MPa²/Hz", f"{own.moments[0] ** 0.5:.3g} MPa rms"
        middle.set_title(f"{own.load.stress[0].upper()}{own.load.stress[1:]}: {size}", fontsize=10)
        _over_frequency(middle, own.frequencies, [own.stress], label)
        _causes(right, own)
    return figure
