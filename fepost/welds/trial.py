"""Toes that a job does not assess, laid as if it did, to learn whether they could matter."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fepost.errors import InputError
from fepost.job.tables.job import Job
from fepost.job.tables.weld import USUAL_METHOD, WeldTable
from fepost.source.sites import SiteGroup
from fepost.source.stress_source import StressSource
from fepost.welds.laying import found_toes
from fepost.welds.model import Weld
from fepost.welds.seam_toes import Run
from fepost.welds.seams import Seam
from fepost.welds.sites import Stresses, fans
from fepost.welds.weld import thickness_factor


def with_table(job: Job, number: int, table: WeldTable) -> Job:
    """With another `[[weld]]` in place of the one of this number, from 1."""
    tables = [*job.weld[: number - 1], table, *job.weld[number:]]
    keys = {name: getattr(job, name) for name in Job.model_fields}
    return Job.model_construct(job.model_fields_set, **keys | {"weld": tables})


def _for_seams(table: WeldTable) -> WeldTable:
    """A given toe's table, without what holds for its own plate alone."""
    if table.seams:
        return table
    keys = dict.fromkeys(("toe", "nodes", "plate", "thickness", "distances"))
    suits_any = table.read_out.distances and not table.read_out.on_edge
    method = table.method if suits_any else USUAL_METHOD
    return table.model_copy(update={**keys, "seams": ["all"], "method": method})


@dataclass(frozen=True, eq=False)
class Trial:
    """The `toes` that can be read, their sites, and the job for those.

    `whole` are the seams of which no part is unread.
    """

    job: Job
    toes: list[Weld]
    groups: list[SiteGroup]
    whole: set[Seam]

    @classmethod
    def of(cls, job: Job, source: StressSource, like: Weld, runs: Sequence[list[Run]]) -> "Trial":
        """`runs` has a list for each seam. They are read as the table of `like` would read them."""
        number, table = like.number, _for_seams(job.weld[like.number - 1])
        job, toes, whole = with_table(job, number, table), list[Weld](), set[Seam]()
        for own in runs:
            stated = own[0].skin.thickness
            bare = stated is not None and np.isnan(stated[own[0].seam.cells]).any()
            keys = {"thickness": like.table.thickness} if bare else {}
            try:
                found, unread = found_toes(number, table.model_copy(update=keys), own, like.mm)
            except InputError:  # a job that took it would be refused; it stays listed
                continue
            toes += [replace(toe, thickness_factor=thickness_factor(job, toe)) for toe in found]
            if not unread:
                whole.add(own[0].seam)
        stresses, faces = Stresses(source, toes), []
        for toe in toes:
            try:
                faces += list(stresses.faces(toe))
            except InputError:  # likewise
                whole -= {toe.seam}
        numbers = {toe: count for count, toe in enumerate(toes, 1)}
        groups = [SiteGroup.of(len(job.region) + number, fans(faces, numbers))] if faces else []
        return cls(job, toes, groups, whole)
