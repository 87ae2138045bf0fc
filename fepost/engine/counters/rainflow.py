"""Rainflow counting of histories and channels, which join into one long history."""

from fepost.engine.rows import Batch
from fepost.loading import counting, hung_cycles
from fepost.loading.counting import Cycles
from fepost.loading.events import Programme

USES_HISTORY = True


def count(batch: Batch, programme: Programme, _events: list[int], *, ordered: bool) -> Cycles:
    histories, work = batch.histories(programme), batch.work_for(programme)
    if batch.law.needs_order and not batch.to_hold:
        if batch.method.classes:  # that bins the histories in place
            counting.count(histories, programme, batch.method, work, ordered=False)
        cycles, batch.memo[f"remains {id(programme)}"] = hung_cycles.count(
            histories, programme, work, repeat_residue=batch.method.repeat_residue, ordered=ordered
        )
        return cycles
    cycles = counting.count(
        histories,
        programme,
        batch.method,
        work,
        ordered=ordered,
        instants=batch.needs_instants,
        outer_only=batch.harmless,
    )
    return batch.finished(cycles, programme)
