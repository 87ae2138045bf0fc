"""Finds cycles that start from a static step's first increment, where the load is already on,
or that end on an increment before its last."""

import numpy as np

from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, Note, Passed
from fepost.checks.places import events_of, with_events
from fepost.checks.solver_steps import increments
from fepost.checks.trials import tried
from fepost.job.tables.loads import Block, Blocks, Channels

_IN_PROPORTION = 0.15  # of the later stress

Mended = tuple[Blocks | Channels, int, str]  # the event, the increment, the remedy


def _opens_step(run: Evidence, first: int, later: int) -> bool:
    """Whether `first` opens the solver's static step that `later` lies in; both from 1."""
    assert run.source
    steps, solver = run.source.steps, increments(run)
    one, other = steps[first - 1], steps[later - 1]
    if first >= later or one.modal or other.modal or one.transient:
        return False
    if first - 1 in solver:
        own = [i + 1 for i, (step, _) in solver.items() if step == solver[first - 1][0]]
        if first != own[0] or later not in own:
            return False
        return solver[first - 1][1] == 1 or len(own) > 2
    # Where the file names no increments, a stress that grows with a fractional time shows them.
    if not (first == 1 and later > 2 and 0 < one.time < min(other.time, 1)):
        return False
    if not {0, later - 1} <= set(run.loading.steps):
        return False
    low, high = run.worst_stress([0, later - 1])
    rest = np.linalg.norm(low - high * one.time / other.time)
    return bool(rest < _IN_PROPORTION * np.linalg.norm(low))


def _blocks_of(run: Evidence, table: Blocks, label: str) -> list[Block]:
    """Those of a file too, as they were read."""
    if table.blocks or not table.scale:
        return list(table.blocks or ())
    found, steps = [], run.loading.steps
    for event in run.loading.events:
        if event.label != label or event.cycles is None or event.superposed:
            continue
        if event.states.max() >= len(steps):
            return []
        pairs = event.states.reshape(-1, 2).tolist(), event.scales.reshape(-1, 2).tolist()
        for cycles, states, scales in zip(event.cycles.tolist(), *pairs, strict=True):
            one, other = (steps[state] + 1 for state in states)
            high, low = (scale / table.scale for scale in scales)
            scaled = {"step": one, "max": high, "min": low}
            keys = scaled if one == other else {"steps": [one, other]}
            found.append(Block.model_validate({"cycles": cycles, **keys}))
    return found


def _mended_blocks(run: Evidence, table: Blocks, label: str) -> Mended | None:
    if not any(e.label == label and np.diff(e.states)[::2].any() for e in run.loading.events):
        return None
    blocks, found = _blocks_of(run, table, label), None
    for i, block in enumerate(blocks):
        if not (block.steps and _opens_step(run, *sorted(block.steps))):
            continue
        first, later = sorted(block.steps)
        if first == 1:
            blocks[i] = Block(cycles=block.cycles, step=later, max=1, min=0)
            found = first, f"Write step = {later}, max = 1, min = 0"
        elif first - 2 in increments(run):
            blocks[i] = Block(cycles=block.cycles, steps=[first - 1, later])
            found = first, f"Write steps = [{first - 1}, {later}]"
    if found:
        return table.model_copy(update={"blocks": blocks, "file": None}), *found
    return None


def _mended_base(run: Evidence, table: Channels) -> Mended | None:
    moving = [each.step for each in table.channels if each.signal is not None and each.step]
    if not (base := table.base) or not any(_opens_step(run, base, step) for step in moving):
        return None
    channels = [each for each in table.channels if each.step != base]
    if base == 1:
        remedy = "Remove `base` and its channel"
    elif base - 2 in increments(run):
        held = (each for each in table.channels if each.step == base)
        channels += [each.model_copy(update={"step": base - 1}) for each in held]
        remedy = f"Give `base` and its channel step {base - 1}"
    else:
        return None
    return table.model_copy(update={"channels": channels, "base": base - 1 or None}), base, remedy


def part_loads(run: Evidence) -> Findings:
    """Try blocks on the end of the solver's step, where they name an increment."""
    solver = increments(run)
    if not (run.source and run.whole and run.worst and solver):
        return
    ends: dict[int, int] = {}  # of the increments whose end the job does not use; all from 1
    for index in sorted(solver, reverse=True):
        goes_on = index + 1 in solver and solver[index + 1][0] == solver[index][0]
        if goes_on and solver[index + 1] > solver[index] and not run.source.steps[index].transient:
            ends[index + 1] = ends.get(index + 2, index + 2)
    ends = {step: end for step, end in ends.items() if end - 1 not in run.loading.steps}
    altered, named = dict[str, Blocks](), []
    for place, event in events_of(run.job).items() if ends else ():
        if not isinstance(event, Blocks):
            continue
        blocks = _blocks_of(run, event, event.name or place)
        for i, block in enumerate(blocks):
            if not block.steps and (step := block.step or event.step) in ends:
                blocks[i] = block.model_copy(update={"step": ends[step]})
                altered[place] = event.model_copy(update={"blocks": blocks, "file": None})
                named.append((place, step))
    if named and (trial := tried(run, with_events(run.job, altered))):
        place, step = named[0]
        told = (
            f"A block of {place} names step {step}, which is only an increment of the solver's "
            f"step {solver[step - 1][0]}: the results count every increment as a step. With its "
            f"end, step = {ends[step]}, {trial.text}."
        )
        advice = "Write that; or accept this, if the load goes no further."
        yield Doubt(f"{told} {advice}") if trial.decides else Note(told)


def first_increments(run: Evidence) -> Findings:
    """Try blocks and a `base` from the state before the solver's step instead."""
    if not (run.source and run.whole and run.worst):
        return
    found: dict[str, Mended] = {}
    for place, event in events_of(run.job).items():
        if isinstance(event, Blocks):
            mended = _mended_blocks(run, event, event.name or place)
        else:
            mended = _mended_base(run, event) if isinstance(event, Channels) else None
        if mended:
            found[place] = mended
    altered = {place: event for place, (event, _, _) in found.items()}
    if found and (trial := tried(run, with_events(run.job, altered))):
        place, (_, step, remedy) = next(iter(found.items()))
        more = f" (and {len(found) - 1} more)" * (len(found) > 1)
        told = (
            f"The cycle of {place}{more} starts from step {step}, the first increment of a static "
            f"step, where part of the load is already on. From the state before it, {trial.text}."
        )
        advice = f"{remedy}; or accept this, if the load never falls further."
        yield Doubt(f"{told} {advice}") if trial.decides else Passed(told)
