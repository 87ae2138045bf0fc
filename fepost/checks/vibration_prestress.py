"""Holds a vibration's mean against the preload that CalculiX solved its modes under.

Modes hold a preload's stiffness, but not its stress. Only the deck shows it.
"""

import re

import numpy as np

from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, Passed
from fepost.checks.solver_steps import increments
from fepost.checks.trials import matters, tried
from fepost.job.tables.vibration import Mean, Psd, Sweep
from fepost.notches.tensors import von_mises
from fepost.readers.formats.inp_model import DeckStep, read_model
from fepost.results.wording import number
from fepost.source.sets import _deck_of

_NUMBER = re.compile(r"\bstep (\d+),")
_PRELOADED = 0.02  # of the ultimate strength; such a mean costs a tenth of the life


def _preload_before(steps: list[DeckStep], own: int) -> int | None:
    """The solver's step that stiffens the modes of its step `own`, or those that it sums."""
    before = list(enumerate(steps, 1))[:own][::-1]
    modes = next((n for n, step in before if "FREQUENCY" in step.keywords), None)
    if not (modes and own <= len(steps) and steps[modes - 1].perturbation):
        return None
    general = (n for n, step in before if "STATIC" in step.keywords and not step.perturbation)
    return next((n for n in general if n < modes), None)


def _preloads(run: Evidence, place: str) -> set[int]:
    """The solver's steps that the inputs of the event at `place` were solved under."""
    source = run.source
    if not source or sum(path.suffix == ".frd" for path in source.files) != 1:
        return set()
    responses = run.loads.vibration.responses.items()
    used = [source.steps[states[0]] for key, (_, states, _) in responses if key.startswith(place)]
    labels = [found for step in used if step.modal and (found := _NUMBER.search(step.label))]
    if not (labels and (deck := read_model(_deck_of(source)))):
        return set()
    return {step for found in labels if (step := _preload_before(deck.steps, int(found[1])))}


def _with_mean(run: Evidence, event: Psd | Sweep, step: int, told: str) -> Findings:
    """Try the preload in place of the event's own mean."""
    mended = event.model_copy(update={"mean": Mean(step=step)})
    job = run.job.model_copy(
        update={
            key: [mended if each is event else each for each in getattr(run.job, key)]
            for key in ("past", "load")
        }
    )
    loading = run.loads.again(job)
    if trial := tried(run, job, loading):
        told = f"{told}, but its `mean` is another. With mean = {{ step = {step} }}, {trial.text}."
        yield Doubt(f"{told} Give that.") if matters(run, trial) else Passed(told)


def _of_increment(run: Evidence, label: str, event: Psd | Sweep) -> Findings:
    """The file counts every increment as a step, so a `mean` may be a load half applied."""
    solver = increments(run)
    if not (event.mean and event.mean.step and (own := solver.get(event.mean.step - 1))):
        return
    last = max(index for index, (step, _) in solver.items() if step == own[0]) + 1
    if last != event.mean.step:
        yield Doubt(
            f"The `mean` of '{label}' is step {event.mean.step}, an increment on the way to the "
            f"load of the solver's step {own[0]}. That ends at step {last} of the results. Give "
            f"mean = {{ step = {last} }}, with a `scale` if only a part of that load acts."
        )


def of_prestress(run: Evidence, label: str, event: Psd | Sweep, place: str) -> Findings:
    ends = {step: index + 1 for index, (step, _) in increments(run).items()}
    told = f"By the deck, the modes of '{label}' were solved under the preload of"
    yield from _of_increment(run, label, event)
    for preload in sorted(_preloads(run, place)):
        assert run.source
        step, mean = ends.get(preload), event.mean
        is_another = mean and (mean.step, mean.scale, mean.stress) != (step, 1, 0)
        if is_another and step and run.whole and run.worst:
            yield from _with_mean(run, event, step, f"{told} step {step}")
        elif not mean and not step:
            yield Doubt(
                f"{told} the solver's step {preload}, whose stress is not in the results. So life "
                "may be far too long. Write that stress, and give it as `mean`."
            )
        elif not mean and step:
            stress = np.nan_to_num(run.source.sites().read([step - 1]).astype(float))
            ultimate = min(each.material.ultimate for each in run.analyses.values())
            if (peak := von_mises(stress).max()) > _PRELOADED * ultimate:
                yield Doubt(
                    f"{told} step {step}, which reaches {number(peak)} MPa. They do not hold that "
                    f"stress, so life may be far too long. Give it as mean = {{ step = {step} }}."
                )
