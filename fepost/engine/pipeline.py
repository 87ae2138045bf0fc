"""The main loop: rows through the four slots, in batches that fit the cache."""

import threading
from collections.abc import Iterator, Sequence

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.compiled.workspace import Workspace
from fepost.engine import counters
from fepost.engine.analysis import Analysis
from fepost.engine.load_factor import load_factors
from fepost.engine.outcomes import Outcomes, apply_rules, harmless, linear_only, lives, summed
from fepost.engine.rows import Batch, Rows
from fepost.loading.counting import Counted, gated, outer_cycles
from fepost.rules.bound import BoundRule
from fepost.rules.families.rows import LONG_LIFE

BATCH_SAMPLES = 2**19
_BRIEF = 4096  # samples; to count these in order costs less than to apply a sequence rule twice


def batches(index: Ints, size: int) -> Iterator[Ints]:
    size = max(size, 1)
    return (index[start : start + size] for start in range(0, len(index), size))


class Pipeline(threading.local):
    """Takes rows to outcomes. Each thread that uses it gets a workspace of its own, or shares that
    of a pipeline `beside` it."""

    def __init__(self, analysis: Analysis, beside: "Pipeline | None" = None) -> None:
        self.analysis = analysis
        self.work: Workspace = beside.work if beside else Workspace()
        # A law's branches, or the normal stress beside a shear, fill the cache too.
        room = 2 if analysis.rules[0].law.needs_order or analysis.shear else 1
        # Many long signals take longer to fetch from memory than to use, so rows share that.
        channels = max(len(np.atleast_2d(event.scales)) for event in analysis.loading.events)
        self.size = max(BATCH_SAMPLES // (room * analysis.samples + 16), min(channels, 24))

    def outcomes(
        self, rows: Rows, rules: Sequence[BoundRule], *, ordered: bool = False
    ) -> Outcomes:
        """Give (rows, rules). Unless `ordered`, cycles are first counted without their order, and
        again for the rows that need it."""
        analysis = self.analysis

        def run(some: Ints, wanted: Mask | None, *, ordered: bool) -> Outcomes:
            each = (self._batch(rows, index) for index in batches(some, self.size))
            cycles = (
                self._count(self._spare_harmless(batch, rules), ordered=ordered) for batch in each
            )
            found = (lives(own, np.ones(len(own.peak)), rules, self.work) for own in cycles)
            return apply_rules(
                summed(found) if linear_only(rules) else found, rules, analysis, wanted=wanted
            )

        ordered |= analysis.ordered or any(bound.rule.ordered for bound in rules)
        ordered |= analysis.in_order and analysis.samples < _BRIEF and not linear_only(rules)
        out = run(np.arange(len(rows)), None, ordered=ordered)
        again = out["needs_order"] & (analysis.in_order and not ordered)
        if len(some := np.flatnonzero(again.any(axis=1))):
            out[some] = np.where(again[some], run(some, again[some], ordered=True), out[some])
        return out

    def _batch(self, rows: Rows, index: Ints, factors: Floats | None = None) -> Batch:
        analysis, law = self.analysis, self.analysis.rules[0].law
        return Batch(rows, index, analysis.loading, analysis.method, self.work, law, factors)

    def _spare_harmless(self, batch: Batch, rules: Sequence[BoundRule]) -> Batch:
        """Shortcut: a row whose outer cycle does no damage is counted as that cycle alone."""
        if self.analysis.outer_cycle_decides:
            outer = outer_cycles(batch.histories(self.analysis.loading.load))
            batch.harmless = harmless(outer, rules, self.work)
        return batch

    def _count(self, batch: Batch, *, ordered: bool) -> Counted:
        past = counters.count(batch, batch.loading.past, ordered=ordered)
        load = counters.count(batch, batch.loading.load, ordered=ordered)
        return gated(Counted(past, load, batch), batch.method.gate)

    def count(self, rows: Rows, index: Ints, *, ordered: bool = True) -> Counted:
        """Give the cycles of some rows. They last until the next count."""
        return self._count(self._batch(rows, index), ordered=ordered)

    def count_to_hold(self, rows: Rows, index: Ints, slight: float) -> Counted:
        """Give the cycles of some rows with their samples, in no order. `slight` is `Batch`'s."""
        batch = self._batch(rows, index)
        batch.to_hold, batch.slight = True, slight
        return self._count(batch, ordered=self.analysis.ordered)

    def load_factors(self, rows: Rows, guess: Floats | None = None) -> Floats:
        """Give the factor on each row's stresses that yields the target life by the first rule."""
        analysis, rule, out = self.analysis, self.analysis.rules[0].rule, np.empty(len(rows))
        short = (analysis.target_life or 0) < 8 * LONG_LIFE or bool(analysis.loading.past.events)
        ordered = (
            analysis.ordered or rule.ordered or (short and analysis.in_order and not rule.linear)
        )
        for index in batches(np.arange(len(rows)), self.size):
            counted = self.count(rows, index, ordered=ordered)

            def recount(some: Ints, factors: Floats, index: Ints = index) -> Counted:
                return self._count(self._batch(rows, index[some], factors), ordered=ordered)

            again = None if counters.proportional(analysis.loading) else recount
            signs, start = np.ones(len(index)), None if guess is None else guess[index]
            out[index] = load_factors(analysis, counted, signs, self.work, again, start)
        return out
