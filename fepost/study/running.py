"""Runs a prepared job: assesses its sites, ranks and checks them, and makes the result."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import pyvista as pv

from fepost.arrays import Ints
from fepost.checks import run_checks
from fepost.checks.candidates import worth_trying
from fepost.checks.evidence import Evidence
from fepost.engine.precompile import compiling
from fepost.engine.runner import Execution, assess_nodes
from fepost.engine.staging import held, staged
from fepost.job.alternatives import first_rule_only, with_target
from fepost.job.building.estimates import as_estimated
from fepost.job.tables.job import Job
from fepost.job.tables.usage import noting
from fepost.loading.events import Loading
from fepost.notches.check import MeshCheck
from fepost.results import refusals
from fepost.results.checked import Checked, warnings_of
from fepost.results.fields import Fields, Nodes, damage_frames, field_name, point_fields
from fepost.results.hotspots import Hotspot, find_hotspots
from fepost.results.parts import mark_parts
from fepost.results.ranking import undamaged
from fepost.results.recount import recount_hotspots
from fepost.results.result import Result
from fepost.results.rims import with_rims
from fepost.results.second_opinions import Opinion, second_opinions
from fepost.results.summary import summarise
from fepost.source.sites import SiteGroup, at_nodes
from fepost.study.preparing import Prepared, bind
from fepost.welds.directions import ANGLE, narrowed
from fepost.welds.shear import with_shear
from fepost.welds.summary import merged, weld_entries, with_toe_meshes


class Study(Prepared):
    """`Study.prepare` makes one from a job, and `run` gives its result."""

    @cached_property
    def _staged(self) -> list[SiteGroup]:
        return staged(self.groups)

    def hold(self, nodes: Ints) -> list[SiteGroup]:
        """The sites of a few mesh points, in memory. After `assess`, no step is read again."""
        groups = [held(g, self.analysis.loading.steps) for g in at_nodes(self._staged, nodes)]
        return [narrowed(g, self.analyses[g.material], Execution(threads=1)) for g in groups]

    def assess(
        self,
        execution: Execution,
        groups: Sequence[SiteGroup] | None = None,
        *,
        thorough: bool = False,
        screening: bool = False,
    ) -> Nodes:
        """Run the engine on all sites, or on `groups`, and give each node its worst."""
        assessed = []
        for group in self._staged if groups is None else groups:
            analysis = replace(self.analyses[group.material], thorough=thorough)
            group = narrowed(group, analysis, execution)
            sites = group.sites.take(group.rows)

            def check(peaks: np.ndarray, ultimate: float = analysis.material.ultimate) -> None:
                if self.source:
                    refusals.check_unit(self.job, self.source, peaks, ultimate)

            with compiling(analysis, execution.threads, execution.progress):
                found = assess_nodes(
                    analysis,
                    group.sites,
                    group.rows,
                    execution,
                    check,
                    screening=screening and ANGLE not in sites.tags,
                )
            own = Nodes(sites.nodes, np.full(len(found), group.material), found, sites.tags)
            assessed.append(with_shear(own, group, analysis, self.job, execution))
        return merged(assessed)

    def _recount(self, nodes: Nodes, by: "Study", execution: Execution, *, by_factor: bool) -> None:
        """Search the hotspots well, on this machine. `by` is this study, or its `gauge`."""
        here = Execution(execution.threads, progress=execution.progress)

        def again(points: Ints, thorough: bool) -> Nodes:
            return by.assess(here, self.hold(points), thorough=thorough)

        recount_hotspots(nodes, self._mesh(), self.job.output.hotspots, again, by_factor=by_factor)

    @cached_property
    def gauge(self) -> "Study":
        """The study that gives the load factors: without a target, those at which damage begins."""
        if self.job.analysis.target_life:
            return self
        job = with_target(first_rule_only(self.job), None)
        return replace(self, job=job, analyses=bind(job, self.loads.again(job))[0])

    def _ranked(self, execution: Execution) -> tuple[Nodes, bool]:
        """All nodes, and whether their load factors rank them rather than their lives."""
        screening = self.job.analysis.screening is not False
        nodes = self.assess(execution, screening=screening)
        if self.source:
            peaks = nodes.assessed["outcome"]["peak"][:, 0]
            refusals.check_unit(self.job, self.source, peaks, self.analysis.material.ultimate)
            refusals.check_cycles(nodes)
        required = bool(self.job.analysis.least_factor)
        self._recount(nodes, self, execution, by_factor=required)
        if required or not undamaged(nodes.assessed):
            return nodes, required
        if self.gauge is self:
            self._recount(nodes, self, execution, by_factor=True)
            return nodes, undamaged(nodes.assessed)
        gauged = self.gauge.assess(execution, self._staged, screening=screening)
        self._recount(gauged, self.gauge, execution, by_factor=True)
        nodes.assessed["load_factor"] = gauged.assessed["load_factor"]
        return nodes, True

    def assess_as(
        self, job: Job, groups: Sequence[SiteGroup], loading: Loading | None = None
    ) -> Nodes:
        """A few sites in memory under an altered job, and its own loading unless one is given."""
        same = job.load == self.job.load and job.past == self.job.past
        same &= bool(
            self.job.analysis.target_life or not job.analysis.target_life
        )  # a held preload
        loading = loading or (self.analysis.loading if same else self.loads.again(job))
        other = replace(self, job=job, source=None, analyses=bind(job, loading)[0])
        return other.assess(Execution(threads=1), groups)

    def evidence(self, nodes: Nodes, hot: Sequence[int], *, whole: bool = True) -> Evidence:
        """What the checks look at. `hot` holds the hotspots' indices in the mesh."""
        return Evidence(
            job=self.job,
            analyses=self.analyses,
            source=self.source,
            loads=self.loads,
            groups=self.groups,
            staged=self._staged,
            welds=self.welds,
            notches=self.notches,
            region_warnings=self.notes,
            node_ids=self.node_ids,
            nodes=nodes,
            hot=hot,
            whole=whole,
            hold=self.hold,
            assess=self.assess_as,
            bind=lambda job: bind(job, self.analysis.loading)[0],
            reads=self.reads,
            temperatures=self.temperatures,
            by_factor=bool(self.job.analysis.least_factor),
        )

    @noting(None)
    def review(self, run: Evidence, *, every: bool = True) -> tuple[list[Opinion], list[Checked]]:
        """The second opinions on a result, and what the checks find."""
        points = worth_trying(run, run.loading)
        assess = partial(self.assess_as, groups=self.hold(points))
        job = as_estimated(self.job, self.analysis.loading)
        opinions = second_opinions(
            job, run.nodes, points, assess, every=every, by_factor=run.by_factor
        )
        run.opinions.extend(opinions)
        return opinions, run_checks(run)

    def warnings(self, nodes: Nodes, hot: Sequence[int]) -> list[str]:
        """The doubts that bear on a few nodes, which are all that was assessed."""
        return warnings_of(run_checks(self.evidence(nodes, hot, whole=False)))

    def _mesh(self) -> pv.UnstructuredGrid:
        if self.source is None:
            return pv.UnstructuredGrid([1, 0], [pv.CellType.VERTEX], np.zeros((1, 3)))
        return self.source.mesh.copy(deep=False)

    def _carry_input_fields(self, mesh: pv.UnstructuredGrid) -> None:
        """Those of the last step that the duty cycle uses. They never replace a result."""
        wanted = self.job.output.input_fields
        if self.source and wanted:
            step = self.analysis.loading.steps[-1]
            arrays = self.source.input_fields(step, None if wanted is True else wanted)
            for data, given in zip((mesh.point_data, mesh.cell_data), arrays, strict=True):
                for name, values in given.items():
                    data.set_array(values, f"input_{name}" if name in data else name)

    def _checked(self, find: Callable[[int], list[Hotspot]], fields: Fields) -> list[Hotspot]:
        """The hotspots with their `mesh`; more than the job lists if those are all singular."""
        if self.source is None:
            return find(self.job.output.hotspots)
        check = MeshCheck(self.source, self.analysis.loading, self.notches, self._staged, self.hold)
        spots = check.listed(find, self.job.output.hotspots, fields)
        spots = with_toe_meshes(spots, self.welds, fields)
        hold = partial(held, steps=self.analysis.loading.steps)
        assess = partial(self.assess_as, first_rule_only(self.job))
        return with_rims(spots, self.job, self.source, fields, hold, assess)

    def run(self, execution: Execution) -> Result:
        with noting(self.reads):
            return self._run(execution)

    def _run(self, execution: Execution) -> Result:
        (nodes, by_factor), mesh = self._ranked(execution), self._mesh()
        execution.progress.stage("Checking the result")
        fields = point_fields(self.job, self.analyses, nodes, self.node_ids, factors=by_factor)
        names = [bound.rule.name for bound in self.rules]
        lives = {name: fields.get(field_name("life", name), fields["life"]) for name in names}
        materials = {key: analysis.material.name for key, analysis in self.analyses.items()}
        find = partial(find_hotspots, mesh, fields, lives, materials, by_factor=by_factor)
        checked = self._checked(find, fields)
        hotspots = checked[: self.job.output.hotspots]
        evidence = self.evidence(nodes, [spot.index for spot in hotspots])
        evidence = replace(evidence, hotspots=checked, fields=fields, by_factor=by_factor)
        opinions, checks = self.review(evidence)
        for name, values in fields.items():
            mesh.point_data.set_array(values, name)
        mesh.point_data.active_scalars_name = "log10_life"
        parts = mark_parts(mesh, self.source.parts) if self.source else []
        self._carry_input_fields(mesh)
        summary = summarise(
            self.job,
            self.analyses,
            nodes,
            fields=fields,
            hotspots=hotspots,
            checked=checked,
            checks=checks,
            opinions=opinions,
            parts=parts,
            by_factor=by_factor,
            left_out=self.left_out,
            stress=self.source.describe() if self.source else None,
        )
        summary |= weld_entries(self.welds, nodes, fields)
        frames = damage_frames(self.analysis, nodes, mesh.n_points)
        return Result(mesh, hotspots, summary["warnings"], summary, frames)
