"""The load signals: their units and extremes, and the constant range that does their damage."""

import numpy as np

from fepost.explanation.account import Table
from fepost.job.building.channels import Signal
from fepost.loading.one_history import count_cycles
from fepost.material.curves import Curve
from fepost.report.section import Grid, Note, Section
from fepost.results.result import Result
from fepost.results.verdict import life_text
from fepost.results.wording import ENDLESS, number
from fepost.study import Study
from fepost.welds.interaction import slope_of

EQUIVALENT_CYCLES = 1e6
_MOST_LISTED = 200


def equivalent_range(signal: Signal, slope: float, times: float) -> float:
    """The range that does in `EQUIVALENT_CYCLES` the damage of the signal, `times` over.

    That is (sum of n range^slope / cycles)^(1 / slope), over its rainflow cycles.
    """
    cycles = count_cycles(signal.values)
    largest = cycles["range"].max(initial=0.0)
    total = times * cycles["count"] @ (cycles["range"] / (largest or 1.0)) ** slope
    return float(largest * (total / EQUIVALENT_CYCLES) ** (1 / slope))


def _slope(curve: Curve) -> float:
    """The curve's slope between 1e4 and 1e5 cycles."""
    high, low = curve.amplitude(1e4), curve.amplitude(1e5)
    return float(f"{1 / np.log10(high / low):.3g}") if high > low else curve.lines[0].slope


def section(result: Result, study: Study) -> Section | None:
    signals = [signal for event in study.loads.signals.values() for signal in event]
    if not signals:
        return None
    materials = {key: analysis.material for key, analysis in study.analyses.items()}
    name = result.hotspots[0].material if result.hotspots else None
    key = next((key for key, each in materials.items() if each.name == name), min(materials))
    sn, curve = study.job.material_tables[key].sn, materials[key].curve
    slope = slope_of(curve) if sn and sn.standard else _slope(curve)
    life = result.summary["verdict"]["required_life"] or ENDLESS
    life = life if life < ENDLESS else 1.0  # no range does the damage of an endless life
    rows = []
    for signal in signals[:_MOST_LISTED]:
        times = signal.event.repeats * (1 if signal.place.startswith("past") else life)
        values = signal.values
        converted = signal.file_unit not in ("", signal.unit)
        numbers = values.min(), values.max(), values.mean(), equivalent_range(signal, slope, times)
        rows.append(
            [
                signal.place + (f": {signal.event.name}" if signal.event.name else ""),
                signal.name + (f", {signal.window}" if signal.window else ""),
                (signal.unit or "not stated") + (f", from {signal.file_unit}" if converted else ""),
                f"{len(values):,}",
                *map(number, (signal.event.repeats, *numbers)),
            ]
        )
    header = ["event", "signal", "unit", "samples", "repeats", "least", "greatest", "mean"]
    note = (
        "The values are before `scale` and `offset`. The equivalent range does, in "
        f"{EQUIVALENT_CYCLES:,.0f} cycles, the damage of that signal and its repeats in "
        f"{life_text(life, study.job.analysis)}{', or once in the past' * bool(study.job.past)}, "
        f"on a slope of {slope:g} with no knee and no mean-stress correction."
    )
    if len(signals) > _MOST_LISTED:
        note += f" These are the first {_MOST_LISTED} of {len(signals):,} signals."
    table = Table([*header, "equivalent range"], rows, text_columns=3)
    return Section("Signals", [Grid("signals", table), Note(note)])
