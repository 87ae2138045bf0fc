"""The results that are refused, since their numbers would only mislead."""

import numpy as np

from fepost.arrays import Floats
from fepost.engine.analysis import Analysis
from fepost.errors import InputError
from fepost.job.building.loads import NO_CYCLE
from fepost.job.tables.job import Job
from fepost.job.tables.loads import Blocks, Channels, History
from fepost.results.fields import Nodes
from fepost.source.stress_source import StressSource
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


def scaled_modes(job: Job, source: StressSource | None) -> str:
    """Sentences on the mode shapes that the job takes for loads, if it has any."""
    named: set[int | None] = set()
    for event in (*job.past, *job.load):
        if isinstance(event, Channels):
            named |= {channel.step for channel in event.channels}
        elif isinstance(event, Blocks):
            named |= {event.step, *(s for block in event.blocks or () for s in block.end_steps)}
        elif isinstance(event, History):
            named |= set(event.steps or ())
    steps = enumerate(source.steps if source else (), 1)
    if not (modes := [i for i, step in steps if i in named and step.kind == "mode"]):
        return ""
    more = f" (like {len(modes) - 1} more that the job uses)" * (len(modes) > 1)
    return (
        f" Step {modes[0]} is a mode shape{more}, whose size is arbitrary: only a modal coordinate "
        "can scale it. For a force or another load, solve a static step."
    )


def check_unit(job: Job, source: StressSource, peaks: Floats, ultimate: float) -> None:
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
        if modes := scaled_modes(job, source):
            found += f"{modes} If the loads are right, the unit is not."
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
