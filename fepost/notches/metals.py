"""Which regions are one metal, so that the stress runs on through their boundaries.

A machined bore or a hardened layer has its own strength, but the stiffness of what lies under it.
At an insert of another metal the stress jumps, and that is no notch's fall.
"""

import numpy as np

from fepost.arrays import Mask
from fepost.job.building.regions import owners_of
from fepost.job.tables.job import Job
from fepost.job.tables.material import MaterialTable
from fepost.job.tables.usage import noting
from fepost.mesh.topology import nodes_of
from fepost.source.sites import SiteGroup
from fepost.source.stress_source import StressSource

_TELLING = "young", "support", "group", "ultimate", "sn"


@noting(None)
def _is_one_metal(one: MaterialTable, other: MaterialTable) -> bool:
    """By the first of the telling keys that both give."""
    for key in _TELLING:
        if getattr(one, key) and getattr(other, key):
            return bool(getattr(one, key) == getattr(other, key))
    return False


class Metals:
    """The cells of a job's materials."""

    def __init__(self, job: Job, source: StressSource) -> None:
        self._tables, self._mesh = job.material_tables, source.mesh
        self._of_cell = owners_of(job, source)[0] if job.region else np.zeros(0, np.int64)

    def around(self, group: SiteGroup) -> Mask | None:
        """The cells of the group's metal; or None if its own sites have all that there is."""
        own, tables = self._tables[group.material], self._tables
        present = [key for key in np.unique(self._of_cell).tolist() if key in tables]
        alike = [key for key in present if _is_one_metal(own, tables[key])]
        if len(alike) < 2:
            return None
        cells = np.isin(self._of_cell, alike)
        return cells if nodes_of(self._mesh, cells)[group.nodes].all() else None
