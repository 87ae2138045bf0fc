"""From a job's `psd` and `sweep` tables to events: reads their profiles, and checks their reach."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fepost.arrays import Floats
from fepost.errors import InputError
from fepost.job.building.vibration_responses import Responses
from fepost.job.tables.vibration import Input, Psd, Sweep
from fepost.source.stress_source import StressSource
from fepost.tables.formats import read_table
from fepost.tables.profiles import Points, read_points
from fepost.tables.units import conversion, is_conversion
from fepost.vibration.events import Drive, Mean, RandomVibration, SineSweep
from fepost.vibration.profile import Profile
from fepost.vibration.responses import Direct, Modes

_MEASURED = 20  # so many evenly spaced points are the lines of a measured spectrum
_OUTSIDE = 1e-3  # of the input's area; less is not worth a warning


def _checked(points: Points, table: Input, place: str, *, density: bool) -> Profile:
    f, levels = points.frequencies, points.levels
    if f[0] > f[-1]:
        f, levels = f[::-1], levels[::-1]
    steps, problem = np.diff(f), None
    if f.min() < 0 or (f.min() == 0 and not density):
        problem = f"a frequency is {f.min():g} Hz, but they must be positive"
    elif (steps < 0).any():
        at = (steps < 0).argmax()
        problem = f"{f[at + 1]:g} Hz is beside {f[at]:g} Hz, but frequencies must be in order"
    elif levels.min() < 0:
        problem = f"the level at {f[levels.argmin()]:g} Hz is negative; it cannot be in dB"
    elif not levels.any():
        problem = "every level is 0"
    elif f[0] == f[-1] and (density or len(f) > 1):
        problem = "there is only one frequency, but a band needs its two ends"
    if problem:
        raise InputError(f"{place}: {problem}. Give pairs of frequency in Hz and level.")
    if len(f) > 2:  # two levels at one frequency are a step
        f = f + 1e-9 * np.maximum(f, 1e-3) * (np.arange(len(f)) - np.searchsorted(f, f))
    lines = len(f) >= _MEASURED and np.ptp(steps) < 0.2 * steps.mean()
    return Profile(f, levels, table.interpolation == "linear" if table.interpolation else lines)


@dataclass
class VibrationReader:
    """`modal` says of each step whether it is a mode or harmonic; None for one point, whose inputs
    are stresses. An array of stress has no `source`. Files read and doubts go to the lists."""

    source: StressSource | None
    modal: Sequence[bool] | None
    warnings: list[str]
    files: list[Path]
    hold_mean: bool = False

    def _points(self, event: Psd | Sweep, table: Input, given: Any, place: str) -> Points:
        """In the input's `unit`, if it has one."""
        density = isinstance(event, Psd)
        if not isinstance(given, str):
            rows: Floats = np.array(given, float)
            return Points(rows[:, 0], rows[:, 1], table.unit or "")
        options = {"sheet": event.sheet, "decimal": event.decimal, "encoding": event.encoding}
        file = read_table(Path(given), **options)
        points = read_points(file, density=density, column=table.column)
        self.warnings += file.warnings
        self.files.append(Path(given))
        if not (wanted := table.unit or self._as_stress(table, points.unit, place)):
            return points
        if table.unit and not points.unit:
            self.warnings.append(
                f"{place}: `unit` has nothing to convert from: no unit is seen for the levels of "
                f'{given}, so they are taken as they are. Head them as in "PSD [g^2/Hz]" or '
                '"amplitude [g]"; or remove `unit`, and convert with `scale`.'
            )
        if (factor := conversion(points.unit, wanted) if points.unit else 1.0) is None:
            raise InputError(
                f"{place}: {given} is in '{points.unit}', which cannot be converted to "
                f"'{wanted}'. Check the column; or give no `unit`, and convert it with `scale`."
            )
        return Points(points.frequencies, points.levels * factor ** (1 + density), wanted)

    def _as_stress(self, table: Input, unit: str, place: str) -> str:
        """The unit to convert to where the job gives none: MPa, if the input is a stress."""
        if self.modal is not None:
            return ""
        factor = conversion(unit, "MPa")
        if factor != 1 and table.scale != 1 and is_conversion(table.scale, factor):
            self.warnings.append(
                f"{place}: `scale` is about the factor from {unit} to MPa, so the table is not "
                f'converted again. Confirm that with unit = "{unit}", or write unit = "MPa".'
            )
            return ""
        return "MPa" if factor or "scale" not in table.model_fields_set else ""

    def _check_scale(self, table: Input, unit: str, place: str) -> None:
        """Standards give accelerations in g, and models rarely have them so."""
        if not table.scale:
            raise InputError(f"{place}: `scale` is 0, so there is no load. Remove the input.")
        if "scale" in table.model_fields_set:
            return
        advice = "Give `scale`: for g it is 9806.65 on a model in mm, and 9.80665 on one in m"
        on_base, in_g = table.given("base", "participation"), conversion(unit, "g") == 1
        if on_base and in_g:
            raise InputError(f"{place}: the base acceleration is in g. {advice}.")
        if on_base:
            self.warnings.append(
                f"{place}: the base acceleration is taken in the model's own units. {advice}. If "
                "it is in the model's units, write scale = 1."
            )
        elif in_g and not table.unit:
            self.warnings.append(
                f"{place}: the input is in g, so the steps are taken to be solved for 1 g. If they "
                f"are, write scale = 1. If they are for a unit acceleration: {advice}."
            )

    def _check_reach(self, drive: Drive, place: str) -> None:
        profile, response = drive.profile, drive.response
        dwell, (first, last) = len(profile.levels) == 1, response.span
        low, high = profile.span
        if high < first or low > last or (not dwell and not profile.area(first, last)):
            raise InputError(
                f"{place}: the input is from {low:g} to {high:g} Hz, but the harmonic steps are "
                f"from {first:g} to {last:g} Hz. Solve for the input's frequencies."
            )
        if isinstance(response, Modes) and high > (top := response.frequencies.max()):
            self.warnings.append(
                f"{place}: the input reaches {high:g} Hz, past the last mode at {top:.4g} Hz. Any "
                "resonance between them is missed, and life may be too long. Use more modes, to "
                f"about {1.5 * high:.0f} Hz."
            )
        elif not dwell and (outside := 1 - profile.area(first, last) / profile.area()) > _OUTSIDE:
            self.warnings.append(
                f"{place}: the input reaches from {low:g} to {high:g} Hz, but the harmonic steps' "
                f"frequencies only from {first:g} to {last:g} Hz. The {100 * outside:.3g}% of it "
                "that lies outside is left out, so life may be too long. Solve for the whole range."
            )

    def _drive(self, event: Psd | Sweep, table: Input, points: Points, place: str) -> Drive:
        profile = _checked(points, table, place, density=isinstance(event, Psd))
        self._check_scale(table, points.unit, place)
        if self.modal is None:
            if found := table.given("steps", "base", "participation", "force", "modal_loads"):
                raise InputError(
                    f"{place} has `{found[0]}`, but the job has no [results]. Add them, or remove "
                    "it to assess one point, whose input is then its stress."
                )
            if table.scale == 1 and conversion(points.unit, "MPa") not in (None, 1):
                self.warnings.append(
                    f"{place}: the input is in {points.unit}, but its numbers are taken as MPa. "
                    "Give the factor as `scale`."
                )
            return Drive("stress", profile, table.scale, points.unit, Direct(), np.zeros(1, int))
        if (
            table.steps
            and len(table.steps) == 1
            and self._is_static(table.steps[0])
            and not table.on_modes
        ):
            name, state = f"step {table.steps[0]}, quasi-static", np.array(table.steps) - 1
            return Drive(name, profile, table.scale, points.unit, Direct(), state)
        if self.source is None:
            raise InputError(
                f"{place}: an array of stress has no modes or harmonic steps. Name one step as "
                "`steps` to scale it with no resonance, or give meshes or a file to `fepost.run`."
            )
        responses = Responses(self.source, table, place, self.warnings, self.files)
        response, states, name = (
            responses.modes() if table.on_modes else (*responses.harmonics(), "the solver's load")
        )
        drive = Drive(name, profile, table.scale, points.unit, response, states)
        self._check_reach(drive, place)
        return drive

    def _is_normal(self, event: Psd | Sweep) -> bool:
        """One point's stress is uniaxial, so there is no choice."""
        return self.modal is not None and event.stress == "normal"

    def _is_static(self, step: int) -> bool:
        return self.modal is not None and step <= len(self.modal) and not self.modal[step - 1]

    def _mean(self, event: Psd | Sweep, place: str) -> Mean:
        if (mean := event.mean) is None or mean.step is None:
            return Mean(stress=mean.stress, held=self.hold_mean) if mean else Mean()
        if not self._is_static(mean.step):
            raise InputError(
                f"{place}.mean names step {mean.step}, which is no static step of the results. "
                "`fepost inspect` lists them. For a stress in MPa, write { stress = 50 }."
            )
        return Mean(np.array([mean.step - 1]), mean.scale, mean.stress, self.hold_mean)

    def psd(self, table: Psd, place: str, label: str) -> RandomVibration:
        drives = []
        for number, each in enumerate(table.all_inputs, 1):
            own = f"{place}.inputs[{number}]" if table.inputs else place
            drives.append(self._drive(table, each, self._points(table, each, each.psd, own), own))
        return RandomVibration(
            label=label,
            states=drives[0].states[[0, 0]],
            repeats=table.repeats,
            drives=drives,
            mean=self._mean(table, place),
            seconds=table.seconds,
            normal=self._is_normal(table),
            method=table.method,
        )

    def sweep(self, table: Sweep, place: str, label: str) -> SineSweep:
        points = self._points(table, table, table.amplitude, place)
        drive, (start, end) = self._drive(table, table, points, place), points.frequencies[[0, -1]]
        if table.rate and start == end:
            raise InputError(f"{place} dwells at {start:g} Hz. Give its `seconds`, not a `rate`.")
        return SineSweep(
            label=label,
            states=drive.states[[0, 0]],
            repeats=table.repeats,
            drives=[drive],
            mean=self._mean(table, place),
            seconds=table.seconds or 60 * abs(math.log2(end / start)) / (table.rate or 1.0),
            normal=self._is_normal(table),
            linear=table.spacing == "linear",
            falling=bool(start > end),
        )
