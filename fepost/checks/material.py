"""Checks of the materials' data."""

import numpy as np

from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, NotChecked, Passed, check
from fepost.job.template import PLACEHOLDER
from fepost.source.other_fields import temperatures

_ORDINARY = (-40.0, 80.0)  # °C, in which data from room temperature are taken to hold
_ROOM_IN_KELVIN = (288.0, 299.0)


@check("curve", "The fatigue data are the material's own", "Give measured data, or a standard's.")
def curve(run: Evidence) -> Findings:
    for key, table in run.job.material_tables.items():
        name = run.analyses[key].material.name
        if table.name == PLACEHOLDER:
            yield Doubt(
                "The material is still the example that `fepost init` wrote. Put in your own."
            )
        if table.sn and table.sn.estimate:
            yield Doubt(
                f"The S-N curve of '{name}' is an estimate from the ultimate strength, "
                "for polished specimens. Use it for screening only."
            )
        if table.estimated and table.by_strain:
            keys = ", ".join(f"`{key}`" for key in table.estimated)
            which = "The cyclic constants" if len(table.estimated) == 6 else keys
            yield Doubt(
                f"{which} of '{name}' are an estimate from the ultimate strength, by the Uniform "
                "Material Law. Use them for screening only."
            )
        yield Passed(f"'{name}': {table.origin}.")


@check(
    "survival",
    "The lives are for a known share of parts",
    "Give `survival`, the share of parts that last.",
)
def survival(run: Evidence) -> Findings:
    for key, table in run.job.material_tables.items():
        name = run.analyses[key].material.name
        if table.survival and table.survival < 0.5:
            yield Doubt(
                f"`survival` = {table.survival:g} means that {1 - table.survival:.1%} of the parts "
                f"of '{name}' fail before the life given, which is longer than the median. If it "
                f"is the chance of failure, write survival = {1 - table.survival:.10g}."
            )
        elif table.survival:
            yield Passed(f"{100 * table.survival:.10g}% of the parts of '{name}' last that long.")
        elif table.sn and table.sn.scatter:
            yield Doubt(
                f"The S-N curve of '{name}' has a `scatter`, which does nothing without "
                "`survival`, so the lives are those of the curve as given. Give `survival`, such "
                "as 0.975 or 0.5."
            )
        elif not (table.sn and table.sn.standard):
            yield NotChecked(
                f"The curve of '{name}' is used as given. If it is a median, half of the parts "
                "fail sooner."
            )


@check(
    "weld-mean-stress",
    "A weld curve's mean stress is not counted twice",
    'Give that material mean_stress = "none".',
)
def weld_mean_stress(run: Evidence) -> Findings:
    for key, table in run.job.material_tables.items():
        material = run.analyses[key].material
        if not (table.sn and table.sn.standard):
            continue
        if material.mean_stress != "none":
            yield Doubt(
                f"'{material.name}' has a weld curve, which already allows for a high mean stress, "
                f'and the {material.mean_stress} correction as well. Give it mean_stress = "none".'
            )
        yield Passed("No weld curve has a correction of its own.")


@check(
    "temperature",
    "The part is at a temperature at which the material's data hold",
    "Give data for that temperature, and say so in [accept].",
)
def temperature(run: Evidence) -> Findings:
    if not run.source:
        return
    ends: dict[str, list[float]] = {}
    for name, location, values in temperatures(run.source):
        own = values[run.nodes.index] if location == "point" else values
        if len(own := own[np.isfinite(own)]):
            ends.setdefault(name, []).extend([own.min(), own.max()])
    if not ends:
        yield NotChecked("The results hold no temperature.")
    for name, found in ends.items():
        low, high = min(found), max(found)
        told = f"The results hold a temperature, '{name}', of {low:.4g} to {high:.4g}"
        if _ORDINARY[0] <= low and high <= _ORDINARY[1]:
            yield Passed(f"{told}, taken as °C.")
        elif _ROOM_IN_KELVIN[0] <= low and high <= _ROOM_IN_KELVIN[1]:
            yield Passed(f"{told}, taken as room temperature in kelvin.")
        else:
            yield Doubt(
                f"{told}, and the lives take no account of it. Data from room temperature hold "
                f"from about {_ORDINARY[0]:g} to {_ORDINARY[1]:g} °C. Give the material's data "
                "for that temperature, by regions if it varies, and say so in [accept]."
            )
