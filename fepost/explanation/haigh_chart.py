"""A node's cycles in its Haigh diagram: amplitude against mean, under the line of its limit."""

import numpy as np
from matplotlib.figure import Figure

from fepost.arrays import Floats
from fepost.explanation import style
from fepost.explanation.account import subject
from fepost.explanation.node import Explanation
from fepost.material.mean_stress import corrected
from fepost.material.properties import Material
from fepost.results.wording import number

_MOST_CYCLES, _SMALL = 2000, 0.4  # a cycle under this share of the worst is left out


def allowed_amplitudes(
    material: Material, level: float, means: Floats, most: float, credit: float = 1.0
) -> Floats:
    """At each mean, the amplitude up to `most` that is corrected to `level`. Where the peak would
    break the part first, that amplitude. A compressive mean counts `credit` times."""
    correction, low, high = material.correction, np.zeros(len(means)), np.full(len(means), most)
    counted = np.where(means < 0, credit * means, means)
    for _ in range(24):
        middle = (low + high) / 2
        pairs = zip(middle.tolist(), counted.tolist(), strict=True)
        under = np.array([corrected(*pair, correction) < level for pair in pairs])
        low, high = np.where(under, middle, low), np.where(under, high, middle)
    crushing = material.constants.get("compressive", material.ultimate)
    return np.minimum.reduce([low, material.ultimate - means, crushing + means]).clip(0)


def haigh_chart(found: Explanation) -> Figure:
    assert found.limit
    limit, material, analysis = found.limit, found.material, found.job.analysis
    figure = style.titled(f"{subject(found)}: Haigh diagram", style.HALF)
    axes = figure.add_subplot()
    cycles = found.cycles[~found.cycles["past"]]
    cycles = cycles[np.argsort(-cycles["level"])[:_MOST_CYCLES]]
    cycles = cycles[cycles["level"] >= _SMALL * cycles["level"].max(initial=0.0)]
    endless = analysis.endless or not analysis.target_life
    level = max(material.curve.limit, material.curve.threshold) if endless else 0.0
    label = "Fatigue limit" if level else "Largest cycle for the target life"
    level = level or limit.level
    level = level if level < np.inf else limit.amplitude

    top = 1.5 * max(level, limit.amplitude, cycles["amplitude"].max(initial=0.0))
    shown = np.r_[cycles["mean"], limit.mean, 0.0]
    means = np.linspace(shown.min() - 0.8 * top, shown.max() + 1.3 * top, 200)
    line = allowed_amplitudes(material, level, means, 3 * top, limit.credit)
    top = max(top, 1.1 * min(line.max(), 1.5 * top))
    axes.fill_between(means, line, color="#e8f3e8")
    axes.plot(means, line, color=style.INK, lw=2, label=f"{label} ({material.mean_stress})")
    axes.axvline(0, color=style.GREY, lw=0.8)
    axes.plot(cycles["mean"], cycles["amplitude"], ".", color=style.BLUE, ms=4, alpha=0.5)
    for worst in cycles[:1]:
        way = [worst["mean"], limit.mean], [worst["amplitude"], limit.amplitude]
        axes.plot(*way, color=style.RED, lw=1, ls="--")
        label = "The larger cycles, and the worst" if len(cycles) > 1 else "The cycle"
        axes.plot(worst["mean"], worst["amplitude"], "o", color=style.BLUE, ms=7, label=label)
    label = f"The worst under loads times {number(limit.factor)}"
    axes.plot(limit.mean, limit.amplitude, "o", color=style.RED, mfc="none", ms=8, label=label)
    if found.stress.startswith("shear"):
        about = "The shear on the critical plane, as the tension that does the same damage"
        axes.set(xlabel="Mean normal stress on the plane, MPa", ylabel="Equivalent amplitude, MPa")
        if limit.credit > 1.05:
            times = number(round(limit.credit, 1))
            about += f".\nThe stress is nearly uniaxial, so a compressive mean counts {times} times"
    else:
        about = found.stress[0].upper() + found.stress[1:]
        axes.set(xlabel="Mean stress, MPa", ylabel="Amplitude, MPa")
    if found.fields.get("support_factor", 1.0) > 1:
        about += f", over the notch support of {found.fields['support_factor']:.3g}"
    axes.set_title(about, loc="left", fontsize=9, fontweight="normal", wrap=True)
    axes.set(xlim=(means[0], means[-1]), ylim=(0, top))
    figure.legend(loc="outside lower center", ncols=2)
    return figure
