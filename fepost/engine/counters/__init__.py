"""The counters by name. Each is a module that turns the events of its kind into cycles.

Its `count(batch, programme, events, *, ordered)` gives `Cycles` with all the programme's groups,
and fills those of the numbered `events`. `USES_HISTORY`: it counts the measure's history.
One that sets `PROPORTIONAL` false lays its cycles out for `batch.law` at `batch.factors`.
"""

from fepost.engine.counters import blocks, periods, rainflow, vibration
from fepost.engine.rows import Batch
from fepost.loading.counting import Cycles, in_shares, merged, no_cycles
from fepost.loading.events import Loading, Programme

COUNTERS = {"rainflow": rainflow, "blocks": blocks, "periods": periods}
COUNTERS |= {"psd": vibration, "sweep": vibration}


def uses_history(loading: Loading) -> bool:
    return any(COUNTERS[event.counter].USES_HISTORY for event in loading.events)


def proportional(loading: Loading) -> bool:
    """Whether its cycles may be rescaled to another load, rather than counted again."""
    return all(getattr(COUNTERS[event.counter], "PROPORTIONAL", True) for event in loading.events)


def count(batch: Batch, programme: Programme, *, ordered: bool) -> Cycles:
    """Count each event with its own counter, and join the cycles in the order of the events."""
    parts = [
        COUNTERS[name].count(batch, programme, events, ordered=ordered)
        for name, events in programme.by_counter.items()
    ]
    return in_shares(merged(parts), programme) if parts else no_cycles(len(batch.index))
