"""What the events of a job make of harmonic steps, whose stress is complex."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np

from fepost.errors import InputError
from fepost.loading.events import Event
from fepost.loading.periods import Period
from fepost.readers.model import Step

_AS_BLOCK = "Use it in `blocks`, as {{ step = {step}, amplitude = 1, cycles = ... }}."


@dataclass(frozen=True)
class HarmonicSteps:
    """`imaginary` gives, for a step that has one, the stored step of its imaginary part."""

    steps: Sequence[Step] = ()
    imaginary: Mapping[int, int] = field(default_factory=dict)

    def resolve(
        self, event: Event, place: str, warnings: list[str], *, ordered: bool
    ) -> list[Event]:
        """The event with each block on a complex step as a `Period`, in the blocks' order.

        Any use of a harmonic step that would take only its real part is refused. `ordered` says
        that a rule of the job depends on the order of the cycles.
        """
        if not event.plain or not self.steps:
            return [event]
        for step in np.unique(event.states).tolist():
            if self.steps[step].harmonic and event.cycles is None:
                raise InputError(
                    f"{place} uses step {step + 1}, which is harmonic: its stress has an amplitude "
                    f"and a phase, and is no moment in time. {_AS_BLOCK.format(step=step + 1)}"
                )
            if self.steps[step].harmonic and step not in self.imaginary:
                raise InputError(
                    f"{place} uses step {step + 1}, which is harmonic, but the results hold only "
                    "one part of its complex stress. Export the real and the imaginary part."
                )
        if event.cycles is None or not self.imaginary.keys() & set(event.states.tolist()):
            return [event]
        parts = self._split(event, place)
        if ordered and len(parts) > 1 and event.repeats > 1:
            warnings.append(
                f"{place} has blocks on harmonic steps, so `repeats` repeats each block before "
                "the next. That order changes the life by every rule but Miner's. Multiply "
                "`cycles` instead, or write the blocks out in their true order."
            )
        return parts

    def _split(self, event: Event, place: str) -> list[Event]:
        states, scales = event.states.reshape(-1, 2), event.scales.reshape(-1, 2)
        cycles = np.asarray(event.cycles)
        complex_ends = np.isin(states, list(self.imaginary))
        periodic = np.asarray(complex_ends.any(axis=1) & scales.any(axis=1))
        parts: list[Event] = []
        # Each period is an event of its own, and each run of plain blocks stays one.
        for _, run in groupby(range(len(cycles)), lambda i: i if periodic[i] else -1):
            at = list(run)
            numbers = f"block {at[0] + 1}" if len(at) == 1 else f"blocks {at[0] + 1}-{at[-1] + 1}"
            label = event.label if len(cycles) == 1 else f"{event.label}, {numbers}"
            if not periodic[at[0]]:
                own = states[at].ravel(), scales[at].ravel(), cycles[at]
                parts.append(
                    replace(event, label=label, states=own[0], scales=own[1], cycles=own[2])
                )
                continue
            (step, other), (high, low) = states[at[0]].tolist(), scales[at[0]]
            if step != other or high != -low:
                step = step if step in self.imaginary else other
                raise InputError(
                    f"{place}, {numbers}: the stress of step {step + 1} is complex and swings "
                    "about zero, so its block takes no mean and no second step. "
                    + _AS_BLOCK.format(step=step + 1)
                )
            pair = step, self.imaginary[step]
            parts.append(Period.of(label, pair, high, cycles=cycles[at[0]], repeats=event.repeats))
        return parts
