"""From a material's group, surface and temperature to its strength, line by line."""

from collections.abc import Iterator

from fepost.job.tables.material import MaterialTable
from fepost.material import groups
from fepost.material.properties import Material

Facts = Iterator[tuple[str, str]]

_TIMES = "\N{MULTIPLICATION SIGN}"


def _surface(table: MaterialTable) -> Facts:
    treatment = f"{table.treatment_factor:g}"
    if table.roughness and table.ultimate:
        group = table.group_data
        factor = group.roughness_factor(table.ultimate, table.roughness)
        yield (
            "Roughness factor",
            f"KR = 1 - aR lg(Rz) lg(2 Rm / Rm,min) = 1 - {group.roughness_constant:g} "
            f"lg({table.roughness:g}) lg(2 {_TIMES} {table.ultimate:g} / {group.least_ultimate:g})"
            f"{', but at most 1' * (factor == 1)} = {factor:.4f}",
        )
        yield (
            "Design factor",
            f"K = [1 + (1/KR - 1) / Kf] / KV = [1 + (1/{factor:.4f} - 1) / "
            f"{group.notch_estimate:g}] / {treatment} = {table.design_factor:.4f}\n"
            "KV is the treatment factor. K divides the curve's stresses.",
        )
    elif table.by_group or table.treatment_factor != 1:
        yield (
            "Design factor",
            f"K = 1 / KV = 1 / {treatment} = {table.design_factor:.4f}\n"
            "KV is the treatment factor. No roughness is given.",
        )


def _temperature(table: MaterialTable) -> Facts:
    if table.temperature is None:
        return
    if table.temperature_factor:
        rows = table.temperature_factor
        pairs = ", ".join(f"{factor:g} at {at:g} {table.degrees}" for at, factor in rows)
        formula = f"KT is straight between the job's points: {pairs}"
    else:
        formula = f"{table.group_data.softening}, and 1 below"
    if table.temperature_field:
        found = (
            f"Each node has its own KT, from its hottest step of '{table.temperature}' in "
            f"{table.degrees}: the field temperature_factor. The figures here are for KT = 1."
        )
    else:
        found = f"At {table.temperature:g} {table.degrees}, KT = {table.uniform_factor:.4f}."
    yield (
        "Temperature factor",
        f"{formula}.\n{found}\nKT multiplies the curve's stresses, and the static strengths too. "
        "Creep is not assessed.",
    )


def _estimate(table: MaterialTable, material: Material) -> Facts:
    """The lines after the factors."""
    group, first = table.group_data, material.curve.lines[0]
    others = table.surface_factor * table.size_factor / table.notch_factor
    polished = table.sn.curve(table.ultimate, table.group).lines[0] if table.sn else first
    more = f" {_TIMES} {others:.4g} (the job's factors)" * (others != 1)
    more += ", moved to the job's survival" * bool(table.survival)
    yield (
        "Fatigue strength of the part",
        f"Sw KT / K = {polished.amplitude:.4g} {_TIMES} {table.uniform_factor:.4g} / "
        f"{table.design_factor:.4f}{more} = {first.amplitude:.4g} MPa at {first.cycles:.4g} cycles",
    )
    sensitivity = f"{material.constants['mean_stress_sensitivity']:.4g}"
    if table.mean_stress_sensitivity is None:
        sensitivity = (
            f"aM Rm / 1000 + bM = {group.sensitivity_slope:g} {_TIMES} {table.ultimate:g} / 1000 "
            f"{'-' if group.sensitivity_offset < 0 else '+'} {abs(group.sensitivity_offset):g}"
            f"{', but at least 0' * (sensitivity == '0')} = {sensitivity}"
        )
    else:
        sensitivity += ", as given"
    unused = "" if material.mean_stress == "fkm" else f"; unused under {material.mean_stress}"
    yield "Mean-stress sensitivity", f"M = {sensitivity}{unused}"
    whose = "as given" if table.torsion_ratio else "the group's"
    yield "Torsion ratio", f"{material.constants['torsion_ratio']:g}, {whose}"


def facts(table: MaterialTable, material: Material) -> Facts:
    """Nothing for a material without such keys."""
    if table.group:
        strength = f", with Rm = {table.ultimate:g} MPa" if table.ultimate else ""
        yield "Group", f"{table.group}{strength}"
    if table.sn and table.sn.by_group:
        ratio, line = table.group_data.strength_ratio, table.sn.curve(table.ultimate, table.group)
        formula = "" if table.sn.amplitude else f"fW Rm = {ratio:g} {_TIMES} {table.ultimate:g} = "
        yield (
            "Strength of polished specimens",
            f"Sw = {formula}{line.lines[0].amplitude:.4g} MPa{', as given' * (not formula)}, in "
            "tension and compression. It holds no support from a stress gradient."
            + f"\n{groups.IRON_EVIDENCE}"
            * groups.is_iron(table.group or ""),
        )
    yield from _surface(table)
    yield from _temperature(table)
    if table.by_group:
        yield from _estimate(table, material)
