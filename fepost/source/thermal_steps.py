"""Tells the steps of a heat-transfer analysis from those whose stress was not written."""

import re

from fepost.source.other_fields import temperatures
from fepost.source.stress_source import StressSource

LEFT_OUT = "are left out. Step numbers count only the others."  # ends the source's warning
_HEAT = re.compile(r"flux|rfl|hfl", re.IGNORECASE)
_SOLVER_STEP = re.compile(r".*step \d+(?=, increment)")


def lacks_only_thermal_steps(source: StressSource) -> bool:
    """Whether the steps without stress are whole steps of the solver, that solve only for heat.

    An increment between two with stress is not one, since it may hold the peak.
    """
    results, thermal = source._results, {name for name, _, _ in temperatures(source)}
    lacking = set(range(len(results.steps))) - set(source._step_index)
    held = {field.name for field in source._whole("point") if lacking & set(field.loaders)}
    if not held or any(name not in thermal and not _HEAT.search(name) for name in held):
        return False
    matches = [_SOLVER_STEP.match(step.label) for step in results.steps]
    names = [match[0] if match else "" for match in matches]
    stressed = {names[index] for index in source._step_index}
    return all(names[index] and names[index] not in stressed for index in lacking)
