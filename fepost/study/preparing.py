"""A job made ready to run: its files opened, its loads built and its rules bound.

Everything that can be wrong with the input shows here, before any long work.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np
import pyvista as pv

from fepost.arrays import Ints
from fepost.checks import refuse_unknown
from fepost.engine.analysis import Analysis
from fepost.errors import InputError
from fepost.job.building.harmonic_steps import HarmonicSteps
from fepost.job.building.loads import LoadReader, is_one_level
from fepost.job.building.rule_choice import choose_rules
from fepost.job.building.strain import on_strain
from fepost.job.building.temperature import Temperatures, with_temperatures
from fepost.job.tables.job import Job
from fepost.job.tables.usage import Reads, noting
from fepost.loading.counting import Method
from fepost.loading.events import Loading
from fepost.material.weakening import weakened_options
from fepost.notches.job_support import Notches, with_support
from fepost.results import refusals
from fepost.rules.bound import BoundRule
from fepost.source.opening import from_meshes, open_results
from fepost.source.sets import sets_of
from fepost.source.sites import SiteGroup
from fepost.source.stored import InMemory
from fepost.source.stress_source import StressSource
from fepost.stress.measures import MEASURES
from fepost.welds.weld import Welds, groups_and_welds

Meshes = pv.DataSet | Sequence[pv.DataSet]


def _open(job: Job, meshes: Meshes | None) -> StressSource | None:
    table = job.results
    if table is None:
        return None if meshes is None else from_meshes(meshes)
    name = table.field[0] if table.field and len(table.field) == 1 else table.field
    how = {"field": name, "order": table.order, "location": table.location, "faces": table.faces}
    if meshes is not None:
        return from_meshes(meshes, unit=table.unit or "MPa", **how)
    if not table.path:
        raise InputError("results.path: this is required, but missing. Name the solver's file.")
    return open_results(
        table.path, datasets=table.datasets, model=table.model, unit=table.unit or "MPa", **how
    )


@noting(None)
def bind(job: Job, loading: Loading) -> tuple[dict[int, Analysis], dict[str, str]]:
    """An analysis for each material; and the rules that were left out, with the reason."""
    chosen, left_out = choose_rules(job, is_one_level(loading))
    table, measure, analyses = job.analysis, MEASURES[job.analysis.stress], {}
    tables = job.material_tables
    for key, material in job.materials.items():
        factor = tables[key].uniform_factor
        rules = [BoundRule(rule, material, weakened_options(own, factor)) for rule, own in chosen]
        frames = np.linspace(0, 1, job.output.frames + 1).tolist() if job.output.frames else []
        used = [replace(bound, frame=0.0, as_used=True) for bound in rules if loading.past.events]
        constants = {**material.constants, "findley_k": table.findley_k}
        analyses[key] = Analysis(
            loading=loading,
            rules=rules + [replace(rules[0], frame=frame) for frame in frames] + used,
            measure=measure,
            shear=measure.criterion(constants),
            also=measure.also.criterion(constants) if measure.also else None,
            method=Method(
                table.residue == "repeat", table.classes or 0, measure.signed, table.gate
            ),
            service_repeats=table.service_repeats,
            target_life=table.target_life,
            skip_harmless=table.skip_harmless,
        )
    return {key: on_strain(analysis) for key, analysis in analyses.items()}, left_out


@dataclass
class Prepared:
    """`analyses` is by the keys of `Job.materials`. With no `source`, the stress is an array, or
    the job is for one point and its loads are stresses."""

    job: Job
    source: StressSource | None
    analyses: dict[int, Analysis]
    groups: list[SiteGroup]
    left_out: dict[str, str]
    notes: list[str]
    files: list[Path]
    loads: LoadReader
    welds: Welds = field(default_factory=Welds)
    notches: Notches = Notches()  # noqa: RUF009
    reads: Reads = field(default_factory=set)
    temperatures: Temperatures = field(default_factory=dict)

    @classmethod
    def prepare(cls, job: Job, meshes: Meshes | None = None, array: InMemory | None = None) -> Self:
        refuse_unknown(job.accept)
        with noting(reads := Reads()):
            return replace(cls._prepared(job, meshes, array), reads=reads)

    @classmethod
    def _prepared(cls, job: Job, meshes: Meshes | None, array: InMemory | None) -> Self:
        source = None if array else _open(job, meshes)
        modal = [step.modal for step in source.steps] if source else None
        reader = LoadReader([False] * len(array.stress) if array else modal, source=source)
        if source:
            reader.harmonic = HarmonicSteps(source.steps, source.imaginary)
        analyses, left_out = bind(job, reader.loading(job))
        for analysis in analyses.values():
            refusals.check_life_law(analysis)
        notes: list[str] = []
        welds = Welds()
        if source:
            if source.inp_deck:
                sets_of(source)  # a deck that is named is read, and refused if it cannot be
            found, welds = groups_and_welds(job, source, notes)
            if isinstance(job.output.input_fields, list):
                source.input_fields(0, job.output.input_fields)
        elif job.region or job.weld:
            raise InputError("Regions and welds need a mesh. Give [results], or remove them.")
        else:
            found = [SiteGroup.of(0, (array or InMemory.of([1.0])).sites())]
        found, notches = with_support(job, source, found, next(iter(analyses.values())).loading)
        found, temperatures = with_temperatures(job, source, found)
        files = [*reader.files, *(source.files if source else [])]
        study = cls(job, source, analyses, found, left_out, notes, files, reader, welds, notches)
        return replace(study, temperatures=temperatures)

    @property
    def analysis(self) -> Analysis:
        """Any one of them, for what all share: the loading and the settings."""
        return next(iter(self.analyses.values()))

    @property
    def rules(self) -> list[BoundRule]:
        return [bound for bound in self.analysis.rules if bound.frame is None]

    @cached_property
    def node_ids(self) -> Ints:
        return self.source.node_ids if self.source else self.groups[0].nodes
