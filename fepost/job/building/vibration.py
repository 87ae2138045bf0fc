"""From a job's `psd` and `sweep` tables to events: reads their profiles, and checks their reach."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fepost.arrays import Ints
from fepost.errors import InputError
from fepost.job.building.vibration_profiles import Pass, ProfileReader
from fepost.job.building.vibration_responses import Responses
from fepost.job.building.vibration_scale import InputScale
from fepost.job.tables.vibration import Input, Psd, Sweep
from fepost.source.stress_source import StressSource
from fepost.tables.units import conversion
from fepost.vibration.events import Drive, Mean, RandomVibration, SineSweep
from fepost.vibration.responses import Direct, Modes, Response

_OUTSIDE = 1e-3  # of the input's area; less is not worth a warning


@dataclass
class Findings:
    """What was found of a job's vibration inputs. The doubts are for the checks.

    The rest is by the input's place in the job, and serves the job's altered copies too.
    """

    about_inputs: list[str] = field(default_factory=list)
    about_modes: list[str] = field(default_factory=list)
    conversions: dict[str, float] = field(default_factory=dict)
    responses: dict[str, tuple[Response, Ints, str]] = field(default_factory=dict)

    def without_doubts(self) -> "Findings":
        return Findings([], [], self.conversions, self.responses)


@dataclass
class VibrationReader:
    """`modal` says of each step whether it is a mode or harmonic; None for one point, whose inputs
    are stresses. An array of stress has no `source`. Files that are read go to `files`."""

    source: StressSource | None
    modal: Sequence[bool] | None
    found: Findings
    files: list[Path]
    hold_mean: bool = False
    length_unit: str | None = None
    stress_unit: str | None = None

    @property
    def warnings(self) -> list[str]:
        return self.found.about_inputs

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

    def _response(self, table: Input, high: float, place: str) -> tuple[Response, Ints, str]:
        """Give it with its states as steps of the source, and what is driven in words."""
        if self.modal is None:
            keys = table.given("steps", "base", "participation", "force", "modal_loads")
            keys += table.given("displacement", "velocity") if isinstance(table, Sweep) else []
            if keys:
                raise InputError(
                    f"{place} has `{keys[0]}`, but the job has no [results]. Add them, or remove "
                    "it to assess one point, whose input is then its stress."
                )
            return Direct(), np.zeros(1, int), "stress"
        steps = table.steps or []
        if len(steps) == 1 and self._is_static(steps[0]) and not table.on_modes:
            return Direct(), np.array(steps) - 1, f"step {steps[0]}, quasi-static"
        if self.source is None:
            raise InputError(
                f"{place}: an array of stress has no modes or harmonic steps. Name one step as "
                "`steps` to scale it with no resonance, or give meshes or a file to `fepost.run`."
            )
        if table.static_step and not self._is_static(table.static_step):
            raise InputError(
                f"{place}.static_step is {table.static_step}, which is no static step of the "
                "results. `fepost inspect` lists them."
            )
        responses = Responses(
            self.source, table, place, self.warnings, self.files, self.found.about_modes
        )
        if not table.on_modes:
            return *responses.harmonics(), "the solver's load"
        modes, states, name = responses.modes()
        responses.check_left_out(states, high)
        return modes, states, name

    def _drives(self, event: Psd | Sweep, table: Input, place: str) -> list[tuple[Drive, Pass]]:
        """One for each pass of the input."""
        one_point, found = self.modal is None, self.found
        reader = ProfileReader(
            event,
            table,
            place,
            self.length_unit,
            one_point,
            self.warnings,
            self.files,
        )
        passes, unit = reader.read()
        if place not in found.responses:
            scaling = InputScale(
                reader.table, place, self.length_unit, self.stress_unit, self.warnings
            )
            found.conversions[place] = scaling.conversion(unit)
            high = max(each.profile.span[1] for each in passes)
            found.responses[place] = self._response(table, high, place)
        if one_point and table.scale == 1 and conversion(unit, "MPa") not in (None, 1):
            self.warnings.append(
                f"{place}: the input is in {unit}, but its numbers are taken as MPa. "
                "Give the factor as `scale`."
            )
        response, states, name = found.responses[place]
        scale = table.scale * found.conversions[place]
        drives = [Drive(name, each.profile, scale, unit, response, states) for each in passes]
        self._check_reach(max(drives, key=lambda drive: np.ptp(drive.profile.span)), place)
        return list(zip(drives, passes, strict=True))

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
            drives += [drive for drive, _ in self._drives(table, each, own)]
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
        drives, passes = zip(*self._drives(table, table, place), strict=True)
        ends = [each.profile.frequencies[[0, -1]] for each in passes]
        octaves = sum(math.log2(high / low) for low, high in ends)
        if table.rate and not octaves:
            raise InputError(
                f"{place} dwells at {ends[0][0]:g} Hz. Give its `seconds`, not a `rate`."
            )
        ways = 2 if table.direction == "up-and-down" else 1  # `seconds` are of each
        return SineSweep(
            label=label,
            states=drives[0].states[[0, 0]],
            repeats=table.repeats,
            drives=list(drives),
            mean=self._mean(table, place),
            seconds=60 * octaves / table.rate if table.rate else ways * (table.seconds or 0.0),
            normal=self._is_normal(table),
            linear=table.spacing == "linear",
            falling=tuple(each.falling for each in passes),
        )
