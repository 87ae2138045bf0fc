"""An input's levels over frequency, from the job's points or a table, in the input's unit."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fepost.arrays import Floats
from fepost.errors import InputError
from fepost.job.building.vibration_timing import timing_doubt
from fepost.job.tables.vibration import Input, Psd, Sweep
from fepost.tables.formats import read_table
from fepost.tables.names import split_unit
from fepost.tables.profile_columns import PEAK_TO_PEAK, heading, profile_columns
from fepost.tables.profile_units import amplitude_unit, has_plain_headings, motion_of
from fepost.tables.profile_words import Timing, timings
from fepost.tables.profiles import Points, of_rows, read_points, stated_rms
from fepost.tables.table import Table
from fepost.tables.units import conversion, is_conversion, is_known
from fepost.vibration.profile import Profile
from fepost.vibration.segments import lowest, passes, with_slopes

_MEASURED = 20  # so many evenly spaced points are the lines of a measured spectrum
_SAME_RMS = 0.03  # specifications round their levels and slopes
_SEGMENT_UNITS = {"displacement": "mm", "velocity": "mm/s"}


class Pass(NamedTuple):
    """A profile, and whether a sweep goes through it downwards."""

    profile: Profile
    falling: bool = False


def _checked(f: Floats, levels: Floats, table: Input, *, density: bool) -> Pass:
    if falling := bool(f[0] > f[-1]):
        f, levels = f[::-1], levels[::-1]
    steps = np.diff(f)
    if f.min() < 0 or (f.min() == 0 and not density):
        raise ValueError(f"a frequency is {f.min():g} Hz, but they must be positive")
    if (steps < 0).any():
        at = (steps < 0).argmax()
        turning = "" if density else ", and a sweep may turn only at its ends"
        raise ValueError(
            f"{f[at + 1]:g} Hz is beside {f[at]:g} Hz, but frequencies must be in order{turning}"
        )
    if levels.min() < 0:
        raise ValueError(f"the level at {f[levels.argmin()]:g} Hz is negative; it cannot be in dB")
    if not levels.any():
        raise ValueError("every level is 0")
    if f[0] == f[-1] and (density or len(f) > 1):
        raise ValueError("there is only one frequency, but a band needs its two ends")
    if len(f) > 2:  # two levels at one frequency are a step
        f = f + 1e-9 * np.maximum(f, 1e-3) * (np.arange(len(f)) - np.searchsorted(f, f))
    lines = len(f) >= _MEASURED and np.ptp(steps) < 0.2 * steps.mean()
    linear = table.interpolation == "linear" if table.interpolation else lines
    return Pass(Profile(f, levels, linear), falling)


@dataclass
class ProfileReader:
    """Reads one input of an event. `place` names it, and files read and doubts go to the lists."""

    event: Psd | Sweep
    table: Input
    place: str
    length_unit: str | None
    one_point: bool
    warnings: list[str]
    files: list[Path]
    _to_peak: float = 1.0  # the factor on levels that are in the job's `unit`
    _timings: list[Timing] = field(default_factory=list)

    def __post_init__(self) -> None:
        """Read `unit` as a heading's, and keep its bare symbol."""
        if not (unit := (written := self.table.unit)):
            return
        if not self._density:
            unit, self._to_peak = amplitude_unit(unit, unit, f"{self.place}.unit")
            self.table = self.table.model_copy(update={"unit": unit or None})
        if unit and not is_known(unit):
            told = f'{self.place}: unit = "{written}" is not understood'
            advice = 'Give one such as "g", "m/s^2", "mm" or "N"'
            if self._on_base and "scale" not in self.table.model_fields_set:
                raise InputError(f"{told}. {advice}.")
            self.warnings.append(f"{told}, and converts nothing. {advice}; or remove it.")

    @property
    def _density(self) -> bool:
        return isinstance(self.event, Psd)

    def _unit_of(self, key: str) -> str:
        """The unit of a key's levels, where they state none."""
        unit, default = self.table.unit or "", _SEGMENT_UNITS.get(key)
        if not default or conversion(unit, default):
            return unit
        harmless = any(conversion(unit, each) == 1 for each in _SEGMENT_UNITS.values())
        has_use = self.table.given("amplitude") or motion_of(unit) == 2
        if unit and not (harmless or has_use or isinstance(getattr(self.table, key), str)):
            raise InputError(
                f'{self.place}: unit = "{unit}" is not known as a unit of `{key}`. Give one such '
                f'as "{default.replace("mm", "in")}"; or remove it, and give `displacement` in mm '
                "and `velocity` in mm/s."
            )
        return default

    def _segments(self, key: str) -> list[Points]:
        """What one key gives, with the levels that its slopes lead to."""
        given: Any = getattr(self.table, key)
        own_unit = self._unit_of(key)
        to_peak = self._to_peak if self.table.unit in (own_unit, None) else 1.0
        if isinstance(given, str):
            event, column = self.event, self.table.column
            options = {"sheet": event.sheet, "decimal": event.decimal, "encoding": event.encoding}
            file = read_table(Path(given), **options)
            found = read_points(file, density=self._density, column=column, motion=self._on_base)
            columns = profile_columns(file, column)
            self._timings += timings(file, columns)
            headings = [heading(file, each[0]) for each in columns.levels]
            if to_peak != 1 and not all(map(PEAK_TO_PEAK.search, headings)):
                raise InputError(
                    f"{self.place}: `unit` is peak to peak, but the heading in {given} is not. "
                    'Say it there, as in "Displacement (mm p-p)", or give `unit` without it.'
                )
            self.warnings += file.warnings
            self.files.append(Path(given))
            converts = self.length_unit and self.table.on_modes and has_plain_headings(file)
            if own_unit and not found[0].unit and not converts:
                self.warnings.append(
                    f"{self.place}: `unit` has nothing to convert from: no unit is seen for the "
                    f"levels of {given}, so they are taken to be in {own_unit}. Head them as in "
                    '"PSD [g^2/Hz]" or "amplitude [g]"; or remove `unit`, and convert with `scale`.'
                )
        else:
            file = None
            listed = of_rows([(f, f, level) for f, level in given], own_unit)
            found = [listed._replace(levels=to_peak * listed.levels)]
        filled = []
        for f, levels, unit, slopes in found:
            if key in _SEGMENT_UNITS and unit and not conversion(unit, own_unit):
                raise InputError(f"{self.place}: {given} is in '{unit}', which is no {key}.")
            levels = with_slopes(f, levels, slopes, density=self._density)
            filled.append(Points(f, levels, unit or own_unit, slopes))
        if file and file.overall:
            self._check_overall(file, filled[0])
        return filled

    def _check_overall(self, file: Table, points: Points) -> None:
        """Hold the rms that a table states against that of its levels."""
        if not (cells := stated_rms(file, self.table.column)):
            return
        row = " ".join(cells)
        stated = re.search(r"(?i)(?<![\w^])(\d*[.,]?\d+)\s*(.*?)[\s_(]*(?:rms\)?)?$", row)
        if not (stated and self._density):
            self.warnings.append(f"{file.source}: '{row}' after the data was skipped as a remark.")
            return
        profile = _checked(points.frequencies, points.levels, self.table, density=True).profile
        unit = stated[2] or split_unit(cells[0])[1]
        rms = math.sqrt(profile.area()) * (conversion(points.unit, unit) or 1.0)
        if not math.isclose(rms, float(stated[1].replace(",", ".")), rel_tol=_SAME_RMS):
            self.warnings.append(
                f"{file.source} ends in '{row}', but its levels give an rms of {rms:.3g}. Check "
                "them against the specification."
            )

    @property
    def _on_base(self) -> bool:
        return bool(self.table.given("base", "participation"))

    def _derivatives(self, points: Points) -> int:
        """How often a base's motion must be differentiated to give its acceleration."""
        moving = self._on_base or (isinstance(self.event, Sweep) and self.event.in_segments)
        order = motion_of(points.unit) if moving else None
        return 0 if order is None else 2 - order

    def _unit(self, segments: list[Points]) -> str:
        """The one that all segments are converted to, and that `scale` expects."""
        table, plain = self.table, [each.unit for each in segments if not self._derivatives(each)]
        if len(plain) == len(segments):
            return table.unit or self._as_stress(plain[0]) or plain[0]
        if self._on_base and not self.length_unit:
            raise InputError(
                f"{self.place}: a displacement or a velocity needs the mesh's unit of length. Give "
                'it in [results], as length_unit = "mm", "m" or "in".'
            )
        if table.unit and motion_of(table.unit) == 2:
            return table.unit
        if "" not in plain:
            return plain[0] if plain else "g"
        if self._on_base and is_conversion(table.scale, conversion("g", f"{self.length_unit}/s2")):
            return "g"
        raise InputError(
            f"{self.place}: `amplitude` stands beside a displacement or a velocity, so its unit "
            'must be known. Give it, as unit = "g" or "m/s^2".'
        )

    def _as_stress(self, unit: str) -> str:
        """The unit to convert to where the job gives none: MPa, if the input is a stress."""
        if not self.one_point:
            return ""
        factor, table = conversion(unit, "MPa"), self.table
        if factor != 1 and table.scale != 1 and is_conversion(table.scale, factor):
            self.warnings.append(
                f"{self.place}: `scale` is about the factor from {unit} to MPa, so the table is "
                f'not converted again. Confirm that with unit = "{unit}", or write unit = "MPa".'
            )
            return ""
        return "MPa" if factor or "scale" not in table.model_fields_set else ""

    def _converted(self, points: Points, wanted: str) -> Points:
        times, unit = self._derivatives(points), points.unit
        if times:
            factor = conversion(f"{unit}/s{times}", wanted)
        else:
            factor = conversion(unit, wanted) if unit else 1.0
        if factor is None:
            raise InputError(
                f"{self.place}: the levels are in '{unit}', which cannot be converted to "
                f"'{wanted}'. Check the column; or give no `unit`, and convert it with `scale`."
            )
        gain = factor * (2 * np.pi * points.frequencies) ** times
        return points._replace(levels=points.levels * gain ** (1 + self._density), unit=wanted)

    def _passes(self, segments: list[Points]) -> list[Pass]:
        table, turning = self.table, getattr(self.event, "direction", None)
        parts = []
        for f, levels, _, _ in segments:
            cuts = [slice(None)] if self._density else passes(f)
            parts += [_checked(f[cut], levels[cut], table, density=self._density) for cut in cuts]
        if len(parts) > len(segments):
            if len(segments) > 1 or turning:
                raise ValueError(
                    "the points go there and back, which does not go with `direction` or with "
                    'several segments. List them once, with direction = "up-and-down"'
                )
            return parts
        profile = lowest([each.profile for each in parts])
        ways = {"up": [False], "down": [True], "up-and-down": [False, True]}
        as_listed = [all(each.falling for each in parts)]
        return [Pass(profile, falling) for falling in (ways[turning] if turning else as_listed)]

    def read(self) -> tuple[list[Pass], str]:
        """Give the passes in their order, and their unit. A density is one pass."""
        keys = ["psd"] if self._density else self.table.given("amplitude", *_SEGMENT_UNITS)
        try:
            segments = [each for key in keys for each in self._segments(key)]
            unit = self._unit(segments)
            found = self._passes([self._converted(each, unit) for each in segments])
        except InputError:
            raise
        except ValueError as error:
            advice = "Give pairs of frequency in Hz and level."
            raise InputError(f"{self.place}: {error}. {advice}") from None
        spans = [] if self._density else [each.profile.span for each in found]
        octaves = sum(math.log2(high / low) for low, high in spans)
        doubts = (timing_doubt(each, self.event, octaves) for each in self._timings)
        self.warnings += [f"{self.place}: {doubt}" for doubt in doubts if doubt]
        return found, unit
