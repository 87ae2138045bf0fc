"""`[material.sn]`: the ways to give an S-N curve, and the curve that each makes."""

from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from fepost.errors import suggest
from fepost.job.tables.base import NotNegative, Number, OneOrMore, Positive, Table, choice
from fepost.job.tables.group_keys import group_named, what_to_write
from fepost.job.tables.standard_keys import StandardKeys
from fepost.material import curves, groups
from fepost.material.curves import Curve, Line

_BELOW_KNEE = ("infinite", "same-slope", "haibach")
_FORMS = ("amplitude", "range", "coefficient", "kohout_vechet", "standard", "estimate")
_ESTIMATES = ("fkm", "steel", "aluminium")

Negative = Annotated[Number, Field(lt=0)]


def _below_knee(value: Any) -> Any:
    if isinstance(value, str) and value.lower().replace("_", "-") in _BELOW_KNEE:
        return value.lower().replace("_", "-")
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < 1000:
        raise ValueError(f"'{value}' is no positive slope. {suggest(str(value), _BELOW_KNEE)}")
    return value


def _estimate(value: Any) -> Any:
    if str(value).strip().lower() not in _ESTIMATES:
        raise ValueError(
            f"'{value}' is not an estimate. There are \"fkm\", and for polished wrought metal "
            f'"steel" and "aluminium". {what_to_write(group_named(value))}'
        )
    return value


class KohoutVechet(Table):
    a: Positive
    b: Negative
    B: NotNegative
    C: Positive


class CurveTable(StandardKeys):
    amplitude: OneOrMore[Positive] | None = None
    range: OneOrMore[Positive] | None = None
    cycles: OneOrMore[Positive] | None = None
    slope: Positive | None = None
    fit: bool = False
    coefficient: Positive | None = None
    exponent: Negative | None = None
    kohout_vechet: KohoutVechet | None = None
    estimate: Annotated[str, choice(*_ESTIMATES), BeforeValidator(_estimate)] | None = None
    knee: NotNegative | None = None
    below_knee: Annotated[str | float, BeforeValidator(_below_knee)] | None = None
    cutoff: Positive | None = None
    ratio: Annotated[Number, Field(lt=1)] = -1.0
    scatter: Positive | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        forms = [
            form for form in self.given(*_FORMS) if not (self.by_group and form == "amplitude")
        ]
        if len(forms) != 1:
            raise ValueError(
                f"found {' and '.join(forms) or 'no curve'}; give exactly one of "
                + ", ".join(f"`{form}`" for form in _FORMS)
                + "."
            )
        form = f"`{forms[0]}`"
        if self.by_group:
            if len(self.amplitude or ()) > 1 or len(self.cycles or ()) > 1 or self.fit:
                raise ValueError(
                    'beside estimate = "fkm", `amplitude` and `cycles` are one point: the knee of '
                    "polished specimens. For a table or a fit, remove `estimate`."
                )
        elif self.amplitude or self.range:
            self._check_points()
        else:
            self.refuse("cycles slope fit", form)
        if self.coefficient:
            self.require("exponent", "Basquin's curve is S = coefficient (2N)^exponent.")
        else:
            self.refuse("exponent", form)
        if self.standard:
            self.refuse("knee scatter", "a standard's design curve")
            self.check_standard(self.below_knee)
        else:
            self.refuse(" ".join(StandardKeys.model_fields), form)
        if self.kohout_vechet:
            self.refuse("knee below_knee", form)
            if self.kohout_vechet.B >= self.kohout_vechet.C:
                raise ValueError("Kohout-Vechet's `B` must be less than its `C`.")
        if self.below_knee not in (None, "infinite", "same-slope") and self._has_no_knee:
            raise ValueError("`below_knee` needs a knee. Give `knee`, or remove `below_knee`.")
        return self

    @property
    def by_group(self) -> bool:
        """Whether it is the estimate from the material's `group`."""
        return self.estimate == "fkm"

    @property
    def _has_no_knee(self) -> bool:
        return self.knee == 0 or (self.knee is None and bool(self.fit or self.coefficient))

    def _check_points(self) -> None:
        self.require("cycles", "Give the life at that stress.")
        stresses, cycles = self.amplitude or self.range or [], self.cycles or []
        if len(stresses) != len(cycles):
            raise ValueError(
                f"{len(stresses)} stresses but {len(cycles)} `cycles`; they must pair."
            )
        if self.fit:
            self.refuse("slope", "`fit`")
            if len(cycles) < 3 or len(set(stresses)) < 2:
                raise ValueError("`fit` needs three test points or more, at two stresses or more.")
            if curves.fitted_line(stresses, cycles)[0].slope <= 0:
                raise ValueError("the fitted life rises with stress. Check the test points.")
        elif len(cycles) == 1:
            self.require("slope", "One point needs a slope: N = cycles (S/amplitude)^-slope.")
        else:
            self.refuse("slope", "a table of points")
            points = sorted(zip(stresses, cycles, strict=True))
            if any(a[0] == b[0] or a[1] <= b[1] for a, b in pairwise(points)):
                raise ValueError(
                    "in a table, life must fall as stress rises. End a curve at its knee rather "
                    "than with a flat piece; for scattered test points set `fit = true`."
                )
            if len(points) > curves.MOST_SEGMENTS:
                raise ValueError(f"a table takes at most {curves.MOST_SEGMENTS} points. Thin it.")

    @property
    def _to_amplitude(self) -> float:
        """`knee` and `cutoff` are ranges where the curve is."""
        return 0.5 if self.range or self.standard else 1.0

    @property
    def _amplitudes(self) -> list[float]:
        return [self._to_amplitude * stress for stress in self.amplitude or self.range or []]

    @property
    def known_scatter(self) -> float | None:
        """The standard deviation of log10 N, as stated or else as fitted."""
        if self.scatter is None and self.fit:
            return curves.fitted_line(self._amplitudes, self.cycles or [])[1]
        return self.scatter

    def _lines(self, ultimate: float | None) -> tuple[list[Line], float]:
        """With the default knee."""
        amplitudes, cycles = self._amplitudes, self.cycles or []
        if self.coefficient and self.exponent:
            return [curves.basquin_line(self.coefficient, self.exponent)], 0.0
        if self.fit:
            return [curves.fitted_line(amplitudes, cycles)[0]], 0.0
        if self.slope:
            return [Line(amplitudes[0], cycles[0], self.slope)], amplitudes[0]
        if self.estimate and ultimate:
            amplitudes, cycles = curves.estimated_points(ultimate, self.estimate)
        knee = 0.0 if self.estimate == "aluminium" else min(amplitudes)
        return curves.table_lines(amplitudes, cycles), knee

    def _of_group(self, group: groups.Group, ultimate: float) -> Curve:
        """The curve of polished specimens, with whatever keys replace the group's figures."""
        amplitude = self.amplitude[0] if self.amplitude else group.strength_ratio * ultimate
        cycles = self.cycles[0] if self.cycles else groups.KNEE_CYCLES
        lines = [Line(amplitude, cycles, self.slope or groups.SLOPE)]
        knee = amplitude if self.knee is None else self.knee
        if self.below_knee or not (group.second_slope and knee):
            return curves.with_knee(lines, knee, self.below_knee or "infinite")
        curve = curves.with_knee(lines, knee, groups.SECOND_SLOPE)
        return curve.with_cutoff(min(curve.amplitude(groups.LIMIT_CYCLES), knee))

    def curve(self, ultimate: float | None, group: str | None = None) -> Curve:
        if self.standard:
            curve = self.standard_curve(self.below_knee)
        elif self.by_group and group and ultimate:
            curve = self._of_group(groups.GROUPS[group], ultimate)
        elif shape := self.kohout_vechet:
            curve = curves.kohout_vechet(shape.a, shape.b, shape.B, shape.C)
        else:
            lines, knee = self._lines(ultimate)
            knee = knee if self.knee is None else self._to_amplitude * self.knee
            curve = curves.with_knee(lines, knee, self.below_knee or "infinite")
        return curve.with_cutoff(self._to_amplitude * (self.cutoff or 0.0))

    @property
    def origin(self) -> str:
        """Where the curve comes from, in words."""
        if self.standard:
            return self.standard_origin(self.below_knee)
        if self.by_group:
            return (
                "an ESTIMATE after the FKM guideline, not test data and not its proof of strength"
            )
        if self.estimate:
            return (
                f"an ESTIMATE for {self.estimate} from the ultimate strength, not test data and "
                "not for castings"
            )
        if self.fit:
            return f"a least-squares fit to {len(self.cycles or [])} test points"
        if self.coefficient:
            return "Basquin's coefficient and exponent"
        return "Kohout-Vechet constants" if self.kohout_vechet else "the job's own points"
