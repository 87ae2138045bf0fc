"""The factor that turns an input's unit into the model's unit of load."""

import math
from dataclasses import dataclass

from fepost.errors import InputError
from fepost.job.tables.vibration import Input
from fepost.tables.profile_units import motion_of
from fepost.tables.units import conversion, is_conversion

_LENGTHS = ("mm", "m", "in")
_USUAL_FORCES = {"Pa": "N", "kPa": "kN", "MPa": "N", "GPa": "kN", "psi": "lbf", "ksi": "kip"}


@dataclass
class InputScale:
    """`place` names the input in messages, and doubts go to `warnings`."""

    table: Input
    place: str
    length_unit: str | None
    stress_unit: str | None
    warnings: list[str]

    @property
    def _on_base(self) -> bool:
        return bool(self.table.given("base", "participation"))

    def conversion(self, unit: str) -> float:
        """Give what `scale` lacks to turn the input into the model's unit of load."""
        table, place = self.table, self.place
        if not table.scale:
            raise InputError(f"{place}: `scale` is 0, so there is no load. Remove the input.")
        is_motion = motion_of(unit) is not None
        if table.force and is_motion:
            raise InputError(f"{place}: the input is in {unit}, but `force` takes a force.")
        if self._on_base and (conversion(unit, "N") or conversion(unit, "MPa")):
            raise InputError(f"{place}: the input is in {unit}, but `base` takes a motion.")
        if self._on_base and is_motion and self.length_unit:
            return self._beside_scale(unit)
        if unit and (table.force or (table.modal_loads and conversion(unit, "N"))):
            return self._to_model_force(unit)
        if "scale" not in table.model_fields_set:
            self._without_scale(unit)
        elif self._on_base and is_motion and abs(table.scale) == 1 and conversion(unit, "g") == 1:
            self.warnings.append(
                f"{place}: the base acceleration is in g, but scale = 1 takes it in the model's "
                "units. Give `length_unit` in [results]."
            )
        return 1.0

    def _to_model_force(self, unit: str) -> float:
        """The model's unit of force is that of its stress times that of its length squared."""
        table, stress = self.table, self.stress_unit or "MPa"
        model, scaled = _USUAL_FORCES[stress], "scale" in table.model_fields_set
        needed = conversion(unit, model)
        known = conversion(f"{stress} {self.length_unit}^2", model) == 1
        if needed and self.length_unit and not known:  # the stress may have been converted
            if not scaled:
                self.warnings.append(
                    f"{self.place}: the input is in {unit}, but a stress in {stress} and lengths "
                    f"in {self.length_unit} leave the model's unit of force open. Give as `scale` "
                    f"the model's units of force in 1 {unit}, even if that is 1."
                )
            return 1.0
        if needed and known and table.force and not scaled:
            return needed
        if needed == 1 or is_conversion(table.scale, needed):
            return 1.0
        if scaled and not (needed and table.force):
            return 1.0
        if table.modal_loads:
            remedy = f"If `modal_loads` are for 1 {unit}, write scale = 1."
        elif needed:
            remedy = "Or give no `scale`, and `length_unit` in [results]."
        else:
            remedy = 'Or give a unit of force, such as "N", "kN" or "lbf".'
        factor = f": {needed:.6g} for a model in {model}" if needed else ""
        self.warnings.append(
            f"{self.place}: the input is in {unit}, and 1 {unit} is taken as {abs(table.scale):g} "
            f"in the model's unit of force. Give the conversion as `scale`{factor}. {remedy}"
        )
        return 1.0

    def _beside_scale(self, unit: str) -> float:
        """`scale` may hold the conversion already, or be a factor on top of it."""
        needed, scale = conversion(unit, f"{self.length_unit}/s2") or 1.0, abs(self.table.scale)
        holds_it = abs(math.log(scale / needed)) < abs(math.log(scale))
        level = scale / needed if holds_it else scale
        others = [conversion(a, f"{length}/s2") for a in ("g", "m/s2") for length in _LENGTHS]
        mistaken = any(is_conversion(scale, f) for f in others if f != 1) and scale != 10
        if mistaken and not is_conversion(scale, needed):
            self.warnings.append(
                f"{self.place}: scale = {scale:g} looks like the conversion for other units: 1 "
                f"{unit} is {needed:g} in a model in {self.length_unit}. The input is multiplied "
                f"by the greater of the two. Remove `scale`, which `length_unit` makes needless."
            )
            return max(needed / scale, 1.0)
        if needed != 1 and abs(math.log(level)) > abs(math.log(needed)) / 3:
            self.warnings.append(
                f"{self.place}: 1 {unit} is {needed:g} in a model in {self.length_unit}, and it is "
                f"not clear whether scale = {scale:g} holds that. The levels are taken {level:.4g} "
                "times. Remove `scale`, and give the levels themselves."
            )
        return 1.0 if holds_it else needed

    def _without_scale(self, unit: str) -> None:
        """Standards give accelerations in g, and models rarely have them so."""
        factors = "for g it is 9806.65 on a model in mm, and 9.80665 on one in m"
        advice = f"Give its `unit`, and `length_unit` in [results]; or give `scale`: {factors}"
        in_g = conversion(unit, "g") == 1
        if self._on_base and in_g:
            raise InputError(
                f"{self.place}: the base acceleration is in g. Give `length_unit` in [results]; or "
                f"give `scale`: {factors}."
            )
        if self._on_base:
            self.warnings.append(
                f"{self.place}: the base acceleration is taken in the model's own units. {advice}. "
                "If it is in the model's units, write scale = 1."
            )
        elif motion_of(unit) == 2 and (self.length_unit or not self.table.unit):
            self.warnings.append(
                f"{self.place}: the input is in {unit}, so the steps are taken to be solved for 1 "
                f"{unit}. If they are, write scale = 1. If they are for a unit acceleration, give "
                f"`scale`: {factors}."
            )
