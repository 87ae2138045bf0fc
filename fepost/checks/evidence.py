"""All that a check may look at."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyvista as pv

from fepost.arrays import Floats, Ints
from fepost.engine.analysis import Analysis
from fepost.job.building.loads import LoadReader
from fepost.job.building.temperature import Temperatures
from fepost.job.tables.job import Job
from fepost.job.tables.usage import Reads
from fepost.loading.events import Loading
from fepost.notches.job_support import Notches
from fepost.results.fields import Fields, Nodes, strength_factors
from fepost.results.hotspots import Hotspot
from fepost.results.second_opinions import Opinion, suspects
from fepost.source.sites import SiteGroup
from fepost.source.stress_source import StressSource
from fepost.welds.weld import Welds


@dataclass(frozen=True, kw_only=True, eq=False)
class Evidence:
    """A job as it was prepared, and what its run found.

    Attributes
    ----------
    analyses
        By the keys of `Job.materials`.
    source
        None for an array of stress, and for one point.
    groups, staged
        The sites that are assessed; and the same with the steps that the run has kept.
    region_warnings
        What was said while the regions and welds were laid on the mesh.
    nodes, hot
        The assessed nodes, and the indices in the mesh of the worst, the very worst first.
    whole
        False in `explain`, where `nodes` is one node, and says nothing of the part.
    hotspots, fields
        Empty in `assess` and `explain`. The hotspots have their `mesh`, and go on beyond those
        that are listed if those are all singular.
    hold
        Gives the sites of a few mesh points, in memory.
    assess
        Assesses such sites under an altered job, and under that job's loading or a given one.
    bind, reads
        Makes the analyses of an altered job; and the keys that the run read besides.
    temperatures
        The fields that the materials name, by each point's hottest step.
    by_factor
        Whether load factors rank the nodes, rather than lives.
    """

    job: Job
    analyses: dict[int, Analysis]
    source: StressSource | None
    loads: LoadReader
    groups: Sequence[SiteGroup]
    welds: Welds
    notches: Notches
    region_warnings: Sequence[str]
    node_ids: Ints
    nodes: Nodes
    hot: Sequence[int]
    whole: bool
    hold: Callable[[Ints], list[SiteGroup]]
    assess: Callable[[Job, Sequence[SiteGroup], Loading | None], Nodes]
    bind: Callable[[Job], dict[int, Analysis]]
    reads: Reads
    temperatures: Temperatures
    by_factor: bool
    staged: Sequence[SiteGroup] = ()
    hotspots: Sequence[Hotspot] = ()
    fields: Fields = field(default_factory=dict)
    opinions: list[Opinion] = field(default_factory=list)

    @property
    def analysis(self) -> Analysis:
        """Any one of them, for what all share: the loading and the settings."""
        return next(iter(self.analyses.values()))

    @property
    def loading(self) -> Loading:
        return self.analysis.loading

    @property
    def mesh(self) -> pv.UnstructuredGrid | None:
        return self.source.mesh if self.source else None

    @property
    def all_sites(self) -> Sequence[SiteGroup]:
        """The assessed sites, in the form that is quickest to read."""
        return self.staged or self.groups

    @property
    def outcome(self) -> np.ndarray:
        """The first rule's outcome at each of `nodes`."""
        return self.nodes.assessed["outcome"][:, 0]

    @cached_property
    def strength(self) -> Floats:
        """At each of `nodes`, the factor of a temperature field on its material's strengths."""
        return strength_factors(self.nodes)

    @cached_property
    def suspects(self) -> Ints:
        """The mesh points of the first hotspots, and of each material's largest stresses."""
        return suspects(self.nodes, self.hot)

    @cached_property
    def at_suspects(self) -> Nodes:
        """The part of `nodes` that holds each material's shortest life and highest peak."""
        nodes, rows = self.nodes, np.searchsorted(self.nodes.index, self.suspects)
        return Nodes(nodes.index[rows], nodes.material[rows], nodes.assessed[rows])

    @cached_property
    def worst(self) -> list[SiteGroup]:
        """The sites of the suspects, in memory."""
        return self.hold(self.suspects)

    def worst_stress(self, steps: Sequence[int]) -> Floats:
        """The (steps, sites, 6) stress of `worst`, at some of the loading's steps, from 0.

        What is not finite is 0.
        """
        parts = [group.sites.read(steps, group.rows) for group in self.worst]
        stress = np.concatenate(parts, axis=1, dtype=float)
        return np.where(abs(stress) < 1e30, stress, 0.0)

    def at(self, index: int | np.integer) -> str:
        """Such as " at node 12", for a point of the mesh; nothing if there is only one."""
        return f" at node {self.node_ids[index]}" if len(self.node_ids) > 1 else ""
