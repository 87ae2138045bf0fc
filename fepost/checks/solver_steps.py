"""Checks of the steps against what is known of the solver's run."""

import glob
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, NotChecked, Passed, check
from fepost.errors import InputError
from fepost.job.tables.loads import Blocks, Channels
from fepost.job.tables.vibration import Psd, Sweep
from fepost.readers.formats.inp_loads import DeckLoad, read_loads
from fepost.source.sets import _deck_of
from fepost.source.stress_source import StressSource

_INCREMENT = re.compile(r"step (\d+), increment (\d+)")


def increments(run: Evidence) -> dict[int, tuple[int, int]]:
    """The solver's step and increment, by the file's step from 0, where the file tells them."""
    steps = enumerate(run.source.steps if run.source else ())
    found = ((i, _INCREMENT.search(step.label)) for i, step in steps if not step.modal)
    return {i: (int(match[1]), int(match[2])) for i, match in found if match}


def _unit_loads(run: Evidence) -> Iterator[tuple[int, int | None]]:
    """Each step that the job scales as one load, and its `base`; from 1.

    A block that only brings a step on and off takes it as solved, whatever it holds. A harmonic
    step holds no load of an earlier one, so only a vibration's static steps count.
    """
    for event in (*run.job.past, *run.job.load):
        if isinstance(event, Channels):
            moving = (each for each in event.channels if each.signal is not None and each.scale)
            yield from ((each.step, event.base) for each in moving if each.step)
        elif isinstance(event, Blocks):
            scaled = [each for each in event.blocks or () if not set(each.ends) <= {0, 1}]
            steps = [each.step or event.step for each in scaled] if event.blocks else [event.step]
            yield from ((step, None) for step in steps if step)
        elif isinstance(event, Psd | Sweep):
            if (mean := event.mean) and mean.step and mean.scale not in (0, 1):
                yield mean.step, None
            for each in event.all_inputs if isinstance(event, Psd) else [event]:
                if each.static_step:
                    yield each.static_step, None
                elif each.steps and len(each.steps) == 1:
                    yield each.steps[0], None


def _file_of(source: StressSource, step: int) -> Path | None:
    """Of a step from 1. Among several files, its label starts with its file's name."""
    name = _INCREMENT.split(source.steps[step - 1].label)[0].strip()
    named = [path for path in source.files if not name or path.match(glob.escape(name))]
    return named[0] if len(named) == 1 or (named and not name) else None


def _carried(
    deck: Path,
    loads: dict[int, dict[DeckLoad, int]],
    scaled: list[tuple[int, int | None]],
    solver: dict[int, int],
) -> Findings:
    """`solver` gives the deck's step for each of the job's."""
    told = {}
    for step, base in scaled:
        own, taken_off = solver[step], loads.get(solver.get(base or 0, 0), {})
        for load, since in loads.get(own, {}).items():
            if since < own and load not in taken_off:
                card = f"*{load.keyword} {load.kind}" if load.axis else f"*{load.keyword}"
                told[own] = f"step {own} still holds the {card} of step {since}"
    if told:
        yield Doubt(
            f"In {deck.name}, {'; '.join(list(told.values())[:4])}. The job scales that load too. "
            "Write OP=NEW on each step's first card of that kind, and solve again; or, for a "
            "preload under `channels`, give the event `base`."
        )
    yield Passed(f"In {deck.name}, no step that is scaled holds a load of an earlier one.")


@check(
    "carried-loads",
    "A step that the job scales holds only its own load",
    "Write OP=NEW on the step's load cards and solve again, or give `base`.",
)
def carried_loads(run: Evidence) -> Findings:
    solver = {index + 1: step for index, (step, _) in increments(run).items()}
    scaled = [(step, base) for step, base in _unit_loads(run) if solver.get(step, 0) > 1]
    if not (run.source and scaled):
        return
    by_file = defaultdict(list)
    for step, base in scaled:
        by_file[_file_of(run.source, step)].append((step, base))
    for file, steps in by_file.items():
        is_first = file in run.source.files[:1]
        deck = _deck_of(run.source) if is_first else file and file.with_suffix(".inp")
        calculix = bool(file and file.suffix.lower() == ".frd")
        try:
            loads = read_loads(deck, calculix=calculix) if deck and deck.is_file() else {}
        except InputError:
            loads = {}
        if deck and loads:
            yield from _carried(deck, loads, steps, solver)
        else:
            yield NotChecked("No deck shows whether a step still holds the loads of earlier ones.")
