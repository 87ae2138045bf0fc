"""The commented job that `fepost init` writes. It does not run until its loading is chosen."""

import json
import os
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fepost import system
from fepost.material.groups import GROUPS

if TYPE_CHECKING:
    from fepost.source.stress_source import StressSource

PLACEHOLDER = "example steel, to be replaced"

_MOST_STEPS, _MOST_CHANNELS = 12, 6
_MOST_MPA = 5000.0  # no part bears more, so a stress over 1,000 times this is not even in kPa

_TEXT = """\
# A fepost job. Paths are relative to this file, and stresses are in MPa.

[results]
# {format}: {points:,} points, {count:,} step(s)
path = {path}{model}
{field}
# The order comes from: {order_source}
{order}
{unit}

[material]
name = "{placeholder}"
{groups}
group = "steel"
ultimate = 600                # the tensile strength Rm
roughness = 25                # Rz in micrometres: 10 to 40 if finished, 200 for a cast skin
{temperature}
sn = {{ estimate = "fkm" }}     # the curve, the torsion ratio and the mean-stress correction

# If you have an S-N curve, write these in place of that `sn`. Keep `roughness` only if the curve
# is of polished specimens. It is fully reversed, and N = cycles * (S / amplitude)^-slope.
# torsion_ratio = 0.6         # strength in torsion over tension: 0.6 if ductile, 1 if brittle
# sn = {{ amplitude = 260, cycles = 2e6, slope = 8, below_knee = "haibach" }}

# The steps of the results, with their largest von Mises stress in the file's unit:
{steps}

# CHOOSE THE LOADING: only you know what the steps are. Take the # off the event that fits.
# The duty cycle is all [[load]] events in order, over and over.

{events}

[analysis]
rules = ["miner"]             # `fepost rules` lists the others; or "all"
# Without a required life there is no pass or fail:
# service_repeats = 1000      # in duty cycles
# duration = 250              # or give the length of one duty cycle,
# duration_unit = "km"
# target_duration = 300000    # and the life in that unit
# target_life = inf           # or ask that no cycle does damage,
# required_factor = 1.5       # with this safety factor on the loads
"""

_HISTORY = """\
# If the steps are moments of one analysis:
# [[load]]
# type = "history"
# from_zero = true            # false if the part is never unloaded"""

_CHANNELS = """\
# If they are unit load cases, and you have a signal for each:
# [[load]]
# type = "channels"
# signals = "signals.csv"
# channels = [                # a channel without a signal is a preload; see also `base`
{channels}
# ]"""

_BLOCKS = """\
# If a step is a load that comes and goes between two factors:
# [[load]]
# type = "blocks"
# blocks = [{ step = 1, max = 1.0, min = -1.0, cycles = 1 }]"""


class ShownStep(NamedTuple):
    """A step, counted from 1, with its largest von Mises stress as stored."""

    number: int
    time: float
    peak: float
    label: str

    @property
    def cells(self) -> list[str]:
        time = f"{self.time:.6g}" if np.isfinite(self.time) else "-"
        return [str(self.number), time, f"{self.peak:.4g}", self.label]


STEP_HEADER = ["step", "time", "von Mises", ""]


def shown_steps(source: "StressSource") -> list[ShownStep]:
    """All steps, or of many, some from all over. Only those are read."""
    spread = np.linspace(0, len(source.steps) - 1, _MOST_STEPS).round().astype(int)
    found = []
    for index in dict.fromkeys(spread.tolist()):
        step, tensors = source.steps[index], source.stored_tensors(index).astype(float)
        normal = np.square(tensors[:, :3] - tensors[:, [1, 2, 0]]).sum(axis=1) / 2
        von_mises = np.sqrt(normal + 3 * np.square(tensors[:, 3:]).sum(axis=1))
        peak = float(von_mises[np.isfinite(von_mises)].max(initial=0.0))
        label = " ".join([*step.label.split(), *["(not a moment in time)"] * step.modal])
        found.append(ShownStep(index + 1, step.time, peak, "".join(filter(str.isprintable, label))))
    return found


def _unit(peak: float) -> str:
    """The line for `unit`: set if it is beyond doubt, and left to choose if MPa is unlikely."""
    reach = f"the stress reaches {peak:.4g}"
    if peak > 1e3 * _MOST_MPA:
        return f'unit = "Pa"                   # {reach}, which no other unit could'
    if peak > _MOST_MPA:
        return f'unit = "choose one"           # Pa, kPa, psi or MPa: {reach}'
    return f'# unit = "MPa"                # the default, or Pa, kPa, GPa, psi, ksi: {reach}'


def _events(source: "StressSource") -> str:
    channels = [
        f'#     {{ step = {step}, signal = "F{step}", scale = 1.0 }},'
        for step in range(1, min(len(source.steps), _MOST_CHANNELS) + 1)
    ]
    events = [_CHANNELS.format(channels="\n".join(channels)), _BLOCKS]
    has_history = sum(not step.modal for step in source.steps) > 1
    return "\n\n".join([_HISTORY] * has_history + events)


def _temperature(source: "StressSource") -> str:
    """The line for `temperature`. It is left to choose, since a field's unit is not known."""
    from fepost.source.point_fields import point_field_ranges

    for found in point_field_ranges(source):
        if found["temperature"]:
            span = f"{found['least']:.4g} to {found['greatest']:.4g}"
            return (
                f"# temperature = {_quoted(found['name'])}  # the file's, from {span}; in Celsius"
            )
    return "# temperature = 150           # in Celsius, or the name of a point field"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def job_text(
    source: "StressSource",
    steps: list[ShownStep],
    path: str,
    folder: Path,
    *,
    field: str | None,
    order: str | None,
    model: str | None = None,
) -> str:
    """A job for `source`, to be saved in `folder`. The options are set only if given."""

    def way_to(file: str) -> str:
        return _quoted(system.path_from(folder, os.path.abspath(os.path.expanduser(file))))

    found = source.describe()
    rows = [STEP_HEADER, *(step.cells for step in steps)]
    return _TEXT.format(
        format=found["format"],
        points=found["points"],
        count=len(source.steps),
        path=way_to(path),
        model=f"\nmodel = {way_to(model)}" if model else "",
        field=f"{'' if field else '# '}field = {_quoted(field or found['field'])}",
        order_source=" ".join(found["order_source"].split()),
        order=f"{'' if order else '# '}order = {_quoted(order or ' '.join(found['order']))}",
        unit=_unit(max(step.peak for step in steps)),
        placeholder=PLACEHOLDER,
        groups=textwrap.fill(
            f"The groups: {', '.join(GROUPS)}",
            96,
            initial_indent="# ",
            subsequent_indent="# ",
            break_on_hyphens=False,
        ),
        temperature=_temperature(source),
        steps="\n".join("# {:>6} {:>10} {:>11}  {}".format(*row).rstrip() for row in rows),
        events=_events(source),
    )
