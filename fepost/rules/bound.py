"""A rule together with its material and options, ready to be applied to spectra."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from numba.core.errors import NumbaError

from fepost.arrays import Floats, Mask
from fepost.compiled import jit
from fepost.compiled.formula import Record
from fepost.errors import InputError
from fepost.material.laws import LAWS
from fepost.material.laws.stress_life import StressLife
from fepost.material.properties import Material
from fepost.material.records import curve_record, material_array
from fepost.material.spectrum import SnLaw, Spectrum, emptied
from fepost.rules.families.levels import LEVEL, Context
from fepost.rules.miner import RULE as MINER
from fepost.rules.model import OptionValue, Rule


class Verdict(NamedTuple):
    """For each row: repeats to failure (inf for none), the damage after the service repeats, and
    whether the order of the cycles matters to them."""

    life: Floats
    damage: Floats
    needs_order: Mask

    @classmethod
    def empty(cls, rows: int) -> "Verdict":
        return cls(np.full(rows, np.inf), np.zeros(rows), np.zeros(rows, bool))


@dataclass(frozen=True)
class BoundRule:
    """With a `frame`, it is the first rule again, for its damage after that part of the service.

    With `as_used` too, it is any rule again, and gives in place of its damage the share of a new
    part's life that the past took. Having the same life, it finds the same plane and site.

    A `coarser` one is about that many times as quick, and at 2 up to 1% off, at 10 up to 20%.
    """

    rule: Rule
    material: Material
    options: Mapping[str, OptionValue]
    frame: float | None = None
    as_used: bool = False
    coarser: float = 1.0

    def __getstate__(self) -> dict[str, Any]:
        """What is cached holds addresses, which mean nothing to another process."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def _constants(self) -> Record:
        """Kernels hold its address, so two threads that race here must end up with the same."""
        record = material_array(self.material.for_rules, self.options)
        return self.__dict__.setdefault("_record", record)

    @cached_property
    def _machinery(self) -> ModuleType:
        return import_module(f"fepost.rules.families.{self.rule.family}")

    @cached_property
    def _addresses(self) -> dict[Callable[..., float] | None, int]:
        return {None: 0}

    def address(self, function: Callable[..., float] | None, *leading: Any) -> int:
        """Of a formula that takes `leading` arguments and then the material; 0 for None."""
        if function is None or function in self._addresses:
            return self._addresses[function]
        try:
            found = jit.address(function, *leading, self._constants.dtype)
            return self._addresses.setdefault(function, found)
        except (NumbaError, KeyError) as error:  # the second for a field that does not exist
            raise InputError(
                f"The rule '{self.rule.name}' could not be compiled. Its formula may use numbers, "
                f"`math`, the fields of `level` and `m`, and its declared options.\n{error}"
            ) from None

    def of_level(self, function: Callable[..., float] | None) -> int:
        return self.address(function, LEVEL)

    def on_curve(self, function: Callable[..., float] | None) -> int:
        return self.address(function, np.dtype(float), LEVEL)

    @cached_property
    def floor(self) -> float:
        """The amplitude under which S* differs from S; 0 for a rule without a knee floor."""
        share = self.options.get("knee_floor")
        if not isinstance(share, float | int):
            return 0.0
        knee = self.material.curve.knee
        return knee + max(share, 1e-12) * (self.material.for_rules.ultimate - knee)

    @cached_property
    def miner(self) -> "BoundRule":
        return BoundRule(MINER, self.material, {})

    @cached_property
    def law(self) -> StressLife:
        material = self.material
        guide = SnLaw(
            curve_record(material.curve),
            material.correction,
            float(material.ultimate),
            float(material.critical_damage),
            self.address(self.rule.own_level, np.dtype(float), np.dtype(float)),
            self._constants.ctypes.data,
        )
        return import_module(LAWS[material.method]).LAW(material, guide)

    @cached_property
    def strengths(self) -> tuple[float, float]:
        """The stresses of static failure in tension and in compression."""
        tension = self.law.guide.ultimate
        if tension == np.inf and self.material.ultimate < np.inf:  # the law knows no such failure
            return tension, tension
        return tension, self.material.constants.get("compressive", tension)

    @cached_property
    def context(self) -> Context:
        curve, ultimate = self.material.curve, float(self.material.for_rules.ultimate)
        constants = self._constants.ctypes.data
        return Context(
            curve_record(curve), constants, curve.knee, self.floor, ultimate, self.coarser
        )

    def verdict(self, past: Spectrum, load: Spectrum, service: Floats) -> Verdict:
        """Life after `past` under `load` repeated, and damage after `service` repeats of it."""
        verdict = Verdict.empty(len(service))
        service = service if self.frame is None else self.frame * service
        self._machinery.solve(self, past, load, service, verdict)
        if not np.minimum(verdict.life, verdict.damage).min(initial=0.0) >= 0:
            raise InputError(
                f"The rule '{self.rule.name}' gave a negative result or none. Check that its "
                "formula is positive and finite for every amplitude, also at and under the knee."
            )
        if self.as_used and not self.rule.linear:  # a linear rule's damage is that share already
            self._share_used(past, load, verdict)
        if self.rule.is_sum:
            verdict.damage[:] *= self.material.critical_damage
        return verdict

    def _share_used(self, past: Spectrum, load: Spectrum, verdict: Verdict) -> None:
        """Where a new part would last for ever, the rule's own damage stands for the share."""
        none, new = np.zeros(len(past.miner)), Verdict.empty(len(past.miner))
        self._machinery.solve(self, emptied(past), load, none, new)
        finite = (past.miner > 0) & (new.life > 0) & np.isfinite(new.life)
        verdict.damage[finite] = np.maximum(1 - verdict.life[finite] / new.life[finite], 0.0)
