"""How a weld's stress was found, in words."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fepost.job.tables.curve import CurveTable
from fepost.job.tables.job import Job
from fepost.job.tables.material import MaterialTable
from fepost.job.tables.standard_keys import DNV
from fepost.job.tables.weld import WeldTable
from fepost.material.standards import SHEAR_CATEGORIES
from fepost.results.wording import number
from fepost.welds.explaining import by_interaction
from fepost.welds.interaction import standard_of
from fepost.welds.model import ANGLE, LIFE_ACROSS, LIFE_IN_SHEAR, MEMBRANE, SHEAR, WELD
from fepost.welds.read_out import extrapolation_factors


def _listed(values: np.ndarray) -> str:
    *others, last = (f"{value:.3g}" for value in values)
    return f"{', '.join(others)} and {last}" if others else last


def _read_out(table: WeldTable) -> str:
    own, thickness = table.read_out, table.thickness
    if not own.distances:
        section = f"{thickness:g} mm" if thickness else "plate"
        return f"membrane plus bending stress of the {section} under the toe"
    distances = np.array(own.distances) * (1.0 if own.in_mm else thickness or 1.0)
    unit = "mm" if own.in_mm or thickness else "thicknesses"
    where = f"the surface {_listed(distances)} {unit} ahead of the toe"
    if len(distances) == 1:
        return f"read on {where}" + f", times {own.factor:g}" * (own.factor != 1)
    return f"extrapolated from {where}, with weights {_listed(extrapolation_factors(distances))}"


def method(table: WeldTable) -> str:
    if not table.misalignment:
        return _read_out(table)
    return (
        f"{_read_out(table)}; for misalignment, {table.misalignment - 1:g} of its membrane part is "
        "added, taken off or left out, whichever is worst"
    )


def _shear_curve(table: WeldTable, material: MaterialTable) -> str:
    if isinstance(table.shear, CurveTable):
        return "the job's own shear curve"
    if table.shear is None and standard_of(table, material) == DNV:
        return "the same curve"
    if table.shear is None and not (material.sn and material.sn.standard):
        return "a shear curve made from the weld's own"
    return f"shear category {table.shear or SHEAR_CATEGORIES[0]:g}"


def counted_stress(table: WeldTable, material: MaterialTable) -> str:
    rule = f"by the rule of {standard_of(table, material)} on {_shear_curve(table, material)}"
    return {
        "across": "the normal stress across the toe",
        "principal": (
            "the normal stress across the toe, or a principal stress within 60° of that; and, "
            f"where the shear along the toe is out of phase, the two together {rule}"
        ),
        "interaction": f"the normal stress across the toe together with the shear along it, {rule}",
    }[table.stress]


def about_node(job: Job, fields: Mapping[str, Any], own: WeldTable | None = None) -> list[str]:
    """What `explain` says of a node with these point fields; nothing unless it is on a toe.

    `own` is the table with that toe's own thickness and method.
    """
    if np.isnan(fields.get(WELD, np.nan)):
        return []
    which = int(fields[WELD])
    table, angle = job.weld[which - 1], abs(fields[ANGLE])
    way = f"at {angle:g}° to the line across the toe" if angle else "across the toe"
    said = [
        f"It lies on {'a' if table.seams else 'the'} toe of '{table.label(which)}', so its own "
        f"stress is replaced by the hot-spot stress {way}: {method(own or table)}."
    ]
    if not np.isnan(fields.get(MEMBRANE, np.nan)):
        said.append(f"Here the worst is {fields[MEMBRANE]:.4g} times the membrane part.")
    if by_interaction(fields):
        material = job.material_tables[len(job.region) + which]
        said.append(
            f"The history and the cycles here are of that stress, which alone gives a life of "
            f"{number(fields[LIFE_ACROSS])}. The shear along the toe, with a range of "
            f"{number(2 * fields[SHEAR])} MPa, alone gives {number(fields[LIFE_IN_SHEAR])} on "
            f"{_shear_curve(table, material)}. The rule of {standard_of(table, material)} makes "
            "the node's life of the two."
        )
    return said
