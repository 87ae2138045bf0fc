"""What an estimated curve settles, so that no second opinion takes it for a default."""

import numpy as np

from fepost.job.alternatives import with_materials
from fepost.job.tables.job import Job
from fepost.loading.events import Event, Loading
from fepost.material.groups import SECOND_SLOPE


def _is_one_cycle(event: Event) -> bool:
    """Whether it only goes to and fro between two samples."""
    samples = event.scales if event.superposed else np.array([event.states, event.scales])
    return event.plain and np.unique(samples, axis=1).shape[1] <= 2


def as_estimated(job: Job, loading: Loading) -> Job:
    """The same job, with the keys written out that the group's estimate settles under the knee.

    A second slope holds under any loading. A fatigue limit holds at constant amplitude; whether it
    outlasts larger cycles is left to the user.
    """
    constant = len(loading.events) == 1 and _is_one_cycle(loading.events[0])
    changes = {}
    for key, table in job.material_tables.items():
        if not (table.by_group and table.sn) or table.sn.below_knee or table.sn.knee == 0:
            continue
        if table.has_second_slope:
            limit = table.sn.curve(table.ultimate, table.group).limit
            keys = {"below_knee": SECOND_SLOPE, "cutoff": limit}
            changes[key] = {"sn": table.sn.model_copy(update=keys)}
        elif constant:
            changes[key] = {"sn": table.sn.model_copy(update={"below_knee": "infinite"})}
    return with_materials(job, changes) if changes else job
