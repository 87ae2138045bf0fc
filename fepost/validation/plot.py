"""Predicted against measured cycles, a panel for each rule."""

import math
from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

_COLUMNS = 5


def scatter(board: Mapping[str, Any]) -> Figure:
    """Predictions beyond the axes are drawn on their edge."""
    predictions = board["predictions"]
    rules = [name for name, score in board["rules"].items() if score["tests"]]
    series = list(dict.fromkeys(each["series"] for each in predictions))
    styles: dict[str, dict[str, Any]] = {
        name: {"marker": marker, "color": f"C{i}", "ls": "", "ms": 4.5, "mfc": "none"}
        for i, (name, marker) in enumerate(zip(series, cycle("os^Dv<>p")))
    }
    measured = [each["measured"] for each in predictions]
    span = np.array([min(measured) / 6, max(measured) * 6])
    columns = min(_COLUMNS, len(rules))
    rows = math.ceil(len(rules) / columns)
    figure = Figure(figsize=(2.7 * columns + 0.5, 2.7 * rows + 1.0), layout="constrained")
    for place, rule in enumerate(rules, 1):
        axes, score = figure.add_subplot(rows, columns, place), board["rules"][rule]
        axes.fill_between(span, span / 2, span * 2, color="0.9", lw=0)
        axes.plot(span, span, color="0.4", lw=0.8)
        for name in series:
            own = [p for p in predictions if p["rule"] == rule and p["series"] == name]
            predicted = np.clip([p["predicted"] for p in own], *span)
            measured = [p["measured"] for p in own]
            axes.plot(measured, predicted, clip_on=False, in_layout=False, **styles[name])
        axes.set(xscale="log", yscale="log", xlim=span, ylim=span)
        axes.set_title(f"{rule}: {score['within_factor_2']} of {score['tests']}", fontsize=11)
    figure.supxlabel(
        "Measured cycles in the last block. Grey: within a factor of 2; above it is unsafe."
    )
    figure.supylabel("Predicted cycles")
    handles = [Line2D([], [], **style) for style in styles.values()]
    names = [name.replace("$", r"\$") for name in series]
    figure.legend(handles, names, loc="outside upper center", ncols=6, frameon=False)
    return figure
