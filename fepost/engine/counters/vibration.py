"""Random vibration and sine sweeps, whose cycles come from the sites' tensors."""

import numpy as np

from fepost.engine.rows import Batch
from fepost.loading.counting import Cycles, merged
from fepost.loading.events import Programme
from fepost.vibration.cycles import Shaken, random_cycles, sweep_cycles

USES_HISTORY = False
PROPORTIONAL = False


def count(batch: Batch, programme: Programme, events: list[int], *, ordered: bool) -> Cycles:
    factors = np.ones(len(batch.index)) if batch.factors is None else batch.factors
    rows = Shaken(batch.rows.states, batch.sites, factors, batch.law)
    if programme.events[events[0]].counter == "sweep":
        return sweep_cycles(rows, programme, events)
    work = batch.work_for(programme)
    return merged([random_cycles(rows, programme, n, work.part(f"event {n}")) for n in events])
