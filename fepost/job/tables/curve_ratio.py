"""A curve's `ratio`: from the stress ratio at which it was measured to fully reversed loading."""

from dataclasses import replace

from fepost.job.tables.material import MaterialTable
from fepost.material.mean_stress import CORRECTIONS
from fepost.material.properties import Material
from fepost.material.stress_ratio import fully_reversed
from fepost.stress.measures.model import Measure


def at_reversed_loading(material: Material, table: MaterialTable, measure: Measure) -> Material:
    """The material with its curve moved to R = -1, by its own mean-stress correction."""
    if not table.sn or table.sn.ratio == -1:
        return material
    if table.sn.standard or table.sn.estimate:
        raise ValueError(
            "`ratio` is for measured curves: a standard's holds at any ratio, and an estimate is "
            "fully reversed. Remove it."
        )
    if measure.holds_mean_stress:
        raise ValueError(
            f'stress = "{measure.name}" needs a fully reversed S-N curve. Give one without '
            "`ratio`, or choose another stress measure."
        )
    if material.mean_stress == "none":
        return material
    need = CORRECTIONS[material.mean_stress][1]
    if need and not material.has(need):
        return material  # the job is refused for that
    curve = fully_reversed(material.curve, table.sn.ratio, material.correction, material.ultimate)
    return replace(material, curve=curve)
