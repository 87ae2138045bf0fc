"""Checks of the materials' data."""

from fepost.checks.evidence import Evidence
from fepost.checks.lengths import length_unit
from fepost.checks.mean_shear import mean_shear
from fepost.checks.model import Doubt, Findings, NotChecked, Passed, check
from fepost.checks.peaks import ductile_peak, supported_peak
from fepost.checks.region_material import region_material
from fepost.job.template import PLACEHOLDER
from fepost.material.groups import IRON_EVIDENCE, is_cast, is_iron

# Checks that have their own files.
__all__ = ["ductile_peak", "length_unit", "mean_shear", "region_material", "supported_peak"]

_ROUGHEST_IN_MM = 0.3  # an Rz up to this is more likely one in mm than a superfinish


@check("curve", "The fatigue data are the material's own", "Give measured data, or a standard's.")
def curve(run: Evidence) -> Findings:
    for key, table in run.job.material_tables.items():
        name = run.analyses[key].material.name
        if table.name == PLACEHOLDER:
            yield Doubt(
                "The material is still the example that `fepost init` wrote. Put in your own."
            )
        if table.by_group:
            yield Doubt(
                f"The S-N curve of '{name}' is an estimate after the FKM guideline, not test data "
                "and not the guideline's proof of strength. The guideline asks for a safety factor "
                "of 1.5, and of 1.9 to 2.1 for castings."
                + f" {IRON_EVIDENCE}"
                * is_iron(table.group or "")
            )
        elif table.sn and table.sn.estimate:
            yield Doubt(
                f"The S-N curve of '{name}' is an estimate from the ultimate strength, "
                "for polished specimens of wrought metal in bending, and not for castings. Use it "
                'for screening only, or give `group` and estimate = "fkm".'
                + " Bending holds support already, so notch support counts twice."
                * table.supported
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
    "group",
    "The ultimate strength suits the material's group",
    "Check `group`, and that `ultimate` is in MPa.",
)
def group(run: Evidence) -> Findings:
    for key, table in run.job.material_tables.items():
        if table.group and table.ultimate:
            (low, high), name = table.group_data.usual, run.analyses[key].material.name
            told = f"'{name}' has an `ultimate` of {table.ultimate:g} MPa"
            usual = f"{table.group} has about {low:g} to {high:g}"
            if not low <= table.ultimate <= high:
                yield Doubt(f"{told}, but {usual}. Check both keys.")
            yield Passed(f"{told}; {usual}.")


@check(
    "surface",
    "The curve allows for the part's surface",
    "Give `roughness`, Rz in micrometres; and tests or a standard for a `treatment_factor`.",
)
def surface(run: Evidence) -> Findings:
    for key, table in run.job.material_tables.items():
        name = run.analyses[key].material.name
        if table.roughness and table.roughness < 1 and is_cast(table.group or ""):
            yield Doubt(
                f"`roughness` = {table.roughness:g} makes the casting '{name}' polished. It is Rz "
                "in micrometres, about 200 for a cast skin. If it is polished, write 1."
            )
        elif table.roughness and table.roughness <= _ROUGHEST_IN_MM:
            yield Doubt(
                f"`roughness` = {table.roughness:g} makes '{name}' polished. It is Rz in "
                f"micrometres: for {table.roughness:g} mm write {1000 * table.roughness:g}. If it "
                "is polished, write 1."
            )
        elif table.roughness:
            yield Passed(f"'{name}' has an Rz of {table.roughness:g} µm.")
        elif table.by_group and "surface_factor" not in table.model_fields_set:
            yield Doubt(
                f"'{name}' has no `roughness`, so its estimate is for a polished surface. Give Rz "
                "in micrometres: about 25 if it is machined, and 200 for a cast or forged skin."
            )
        if table.treatment_factor > 1:
            yield NotChecked(
                f"'{name}' is {table.treatment_factor:g} times as strong by its treatment at every "
                "node, also under the treated layer, where a crack may start."
            )
