"""Checks `length_unit`, in whichever job reads it: for support, welds or vibration."""

import numpy as np

from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, Passed, check
from fepost.job.tables.lengths import MM_PER_UNIT, USUAL_WITH_STRESS

_SMALLEST, _LARGEST = 2.0, 50e3  # mm, of the longest side of a usual model
_SMALL = 5.0  # a model under this is less likely than a stress that was converted
_LARGEST_WELDED = 500e3  # a ship or a bridge
_STEEP = 10.0  # per mm, as in a bent foil of 0.2 mm
_STRESSED = 0.5  # of the largest amplitude


def _length(mm: float) -> str:
    return f"{mm:.3g} mm" if mm < 999.5 else f"{mm / 1000:.4g} m"


def _usual_gradient(run: Evidence) -> float:
    """The median over the highly stressed surface. A sharp notch raises that of few nodes."""
    gradients = run.nodes.tags.get("stress_gradient")
    if gradients is None or not run.whole:
        return 0.0
    known = np.isfinite(gradients) & run.nodes.assessed["valid"]
    amplitudes = run.nodes.assessed["tensor_amplitude"][known]
    stressed = gradients[known][amplitudes >= _STRESSED * amplitudes.max(initial=0.0)]
    return float(np.median(stressed)) if len(stressed) else 0.0


@check(
    "length-unit",
    "The mesh is in the job's `length_unit`",
    "Correct `length_unit`. If the model does have that size, accept it.",
)
def length_unit(run: Evidence) -> Findings:
    results = run.job.results
    if not (results and run.mesh is not None and (unit := results.length_unit)):
        return
    if ("length_unit", id(unit)) not in run.reads:
        return
    side = float(np.ptp(np.reshape(run.mesh.bounds, (3, 2)), axis=1).max())
    sizes = {name: side * mm for name, mm in MM_PER_UNIT.items()}
    # A unit is doubted only for another one, in which the model would have a usual size.
    others = [name for name in sizes if name != unit and _SMALLEST <= sizes[name] <= _LARGEST]
    stress = results.unit or "MPa"
    told = f'With length_unit = "{unit}" the model is {_length(sizes[unit])} long'
    largest = _LARGEST_WELDED if run.job.weld else _LARGEST
    larger = [name for name in others if sizes[name] > sizes[unit]]
    if (usual := USUAL_WITH_STRESS[stress]) in others and sizes[usual] >= _SMALL:
        others = [usual]
        reason = f'but a stress in {stress} usually goes with "{usual}"'
    elif others and not _SMALLEST <= sizes[unit] <= largest:
        reason = f"which is unusually {'small' if sizes[unit] < _SMALLEST else 'large'}"
    elif larger and (gradient := _usual_gradient(run)) > _STEEP:
        others = larger
        reason = f"and its stress gradient is about {gradient:.3g} per mm, as in a foil"
    else:
        yield Passed(f"{told}, and its stress is in {stress}.")
        return
    instead = " or ".join(f'{_length(sizes[name])} with "{name}"' for name in others)
    yield Doubt(
        f"{told}, {reason}. It would be {instead}. Correct `length_unit`; or accept this, if the "
        "model does have that size."
    )
