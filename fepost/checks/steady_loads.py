"""Tells a small steady load, such as self-weight, from a preload that was lost by a slip."""

from fepost.checks.evidence import Evidence
from fepost.checks.sizes import Load
from fepost.checks.solver_steps import increments
from fepost.errors import InputError
from fepost.job.tables.loads import Blocks, Channels
from fepost.readers.formats.inp_loads import read_loads
from fepost.source.sets import _deck_of

_LEAST_EVENT_SCALE = 0.1  # one under this converts a unit, and was not meant for a steady load


def is_weight(run: Evidence, load: Load) -> bool:
    """Whether the deck shows gravity in that load's step."""
    if not (run.source and len(run.source.files) == 1 and (deck := _deck_of(run.source))):
        return False
    try:
        loads = read_loads(deck, calculix=run.source.files[0].suffix.lower() == ".frd")
    except InputError:
        return False
    steps = [own for i, (own, _) in increments(run).items() if i in load.weights]
    return any(each.kind == "GRAV" for step in steps for each in loads.get(step, {}))


def is_as_solved(run: Evidence, load: Load) -> bool:
    """Whether it is a constant channel in which nothing could have been mistyped.

    A step that the job scales anywhere is a unit load, whose `scale` or `signal` may be missing.
    A `base` or a held preload is meant to matter, unless it is the part's weight.
    """
    if not (load.is_preload and len(load.weights) == 1):
        return False
    step, events = next(iter(load.weights)) + 1, (*run.job.past, *run.job.load)
    channelled = [each for each in events if isinstance(each, Channels)]
    uses = [(e, c) for e in channelled for c in e.channels if c.step == step and c.scale]
    if not uses or any(c.signal is not None or abs(c.scale) != 1 for _, c in uses):
        return False
    if any(abs(event.scale) < _LEAST_EVENT_SCALE for event, _ in uses):
        return False
    for event in (each for each in events if isinstance(each, Blocks)):
        if step in (event.step, *(block.step for block in event.blocks or ())):
            return False
    is_preload = run.job.analysis.hold_preload or any(each.base == step for each in channelled)
    return not is_preload or is_weight(run, load)
