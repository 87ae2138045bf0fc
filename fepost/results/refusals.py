"""The results that are refused, since their numbers would only mislead."""

import numpy as np

from fepost.arrays import Floats
from fepost.engine.analysis import Analysis
from fepost.errors import InputError
from fepost.job.building.loads import NO_CYCLE
from fepost.job.tables.job import Job
from fepost.results.fields import Nodes
from fepost.vibration.record import vibrations

_IMPLAUSIBLE = 5000.0  # MPa, for a tenth of the loaded nodes


def implausible(peaks: Floats, ultimate: float) -> str | None:
    """A sentence that says that the stresses are too high to be in MPa, if they are."""
    loaded = peaks[peaks > 0]
    limit = max(_IMPLAUSIBLE, 3 * ultimate) if ultimate < np.inf else _IMPLAUSIBLE
    if not len(loaded) or (loaded > limit).mean() < 0.1:
        return None
    return (
        f"Stresses reach {loaded.max():.3g} MPa, and much of the part is over {limit:g} MPa, "
        "which no material bears."
    )


def check_unit(job: Job, peaks: Floats, ultimate: float) -> None:
    """Refuse a file that cannot be in MPa, unless the job says that it is."""
    if not job.results or job.results.strain:  # the peaks are then strains, times E
        return
    if job.results.unit is None and (found := implausible(peaks, ultimate)):
        inputs = [i for e in (*job.past, *job.load) for i in getattr(e, "all_inputs", [e])]
        if any(getattr(each, "static_step", None) for each in inputs):
            found += (
                " Check that `static_load` is the load that `static_step` was solved for, in the "
                "model's unit: 1 g is 9806.65 in mm."
            )
        raise InputError(
            f'{found} Give the file\'s stress unit in [results], such as unit = "Pa" or "psi"; '
            'or check the scales. If it is MPa after all, write unit = "MPa".'
        )


def check_cycles(nodes: Nodes) -> None:
    """Refuse a history in which nothing changes, rather than call it harmless."""
    valid = nodes.assessed["valid"]
    if not valid.any():
        raise InputError("No node has a finite stress. Check that the solver converged.")
    shaken = nodes.assessed["vibration"]["moves"].any()
    if not shaken and not nodes.assessed["tensor_amplitude"].any():
        raise InputError(f"The stress never changes at any node, so there is no cycle. {NO_CYCLE}")


def check_life_law(analysis: Analysis) -> None:
    """Refuse a life law that vibration cannot feed."""
    if (events := vibrations(analysis.loading)) and analysis.rules[0].law.needs_order:
        raise InputError(
            f"{analysis.material.method} follows the stress from reversal to reversal, and "
            f"'{events[0].label}' has only amplitudes. Use an S-N curve, or give a signal with "
            'type = "channels".'
        )
