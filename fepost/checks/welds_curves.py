"""Checks that a standard's curve for welds is used as the standard means it."""

from collections.abc import Iterator, Mapping

import numpy as np
import pyvista as pv

from fepost.arrays import Ints
from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, Note, Passed, check
from fepost.engine.analysis import Analysis
from fepost.job.building.loads import is_one_level
from fepost.job.tables.job import Job
from fepost.job.tables.standard_keys import EN
from fepost.loading.events import Loading
from fepost.mesh.elements import Elements
from fepost.mesh.geometry import is_flat
from fepost.results.fields import Nodes
from fepost.results.wording import ENDLESS
from fepost.welds.plate import written
from fepost.welds.sides import Sides

_LEAST_THICKNESS = 1.0  # mm


def _varies(loading: Loading) -> bool:
    """Whether there may be cycles of several sizes. A history's stresses are not yet known."""
    (event, *others) = loading.events
    if others or event.cycles is not None:
        return bool(loading.past.events) or not is_one_level(loading)
    if not event.superposed and len(set(event.states.tolist())) > 1:
        return event.samples > 3
    for signal in np.atleast_2d(event.scales):
        signal = signal[np.diff(signal, prepend=np.inf) != 0]
        turns = signal[1:-1][np.diff(np.sign(np.diff(signal))) != 0]
        if (np.minimum(turns - signal.min(), signal.max() - turns) > 0.03 * np.ptp(signal)).any():
            return True
    return False


def _about_keys(job: Job, analyses: Mapping[int, Analysis]) -> Iterator[str]:
    for key, table in job.material_tables.items():
        if not (curve := table.sn) or not curve.standard:
            continue
        name = analyses[key].material.name
        if curve.below_knee == 22 and _varies(analyses[key].loading):
            yield (
                f"'{name}' has IIW's slope 22 below the knee, which is for constant amplitude. "
                "This loading varies, so its small cycles count far too little. "
                "Remove `below_knee` to get slope 5."
            )
        if curve.thickness and curve.thickness < _LEAST_THICKNESS and key <= len(job.region):
            yield (
                f"The curve of '{name}' has a `thickness` of {curve.thickness:g} mm, and so no "
                "correction for it. It is in mm, whatever the mesh's unit."
            )


def _under_limit(job: Job, analyses: Mapping[int, Analysis], nodes: Nodes) -> Iterator[str]:
    outcome = nodes.assessed["outcome"][:, 0]
    for key, table in job.material_tables.items():
        if not table.sn or table.sn.standard != EN or table.sn.constant_amplitude_limit:
            continue
        material, own = analyses[key].material, outcome[nodes.material == key]
        largest, limit = 2 * own["amplitude"].max(initial=0), 2 * material.curve.knee
        if largest < limit and (own["life"] < ENDLESS).any():
            yield (
                f"Every range in '{material.name}' is at most {largest:.3g} MPa, under the "
                f"constant-amplitude limit of {limit:.3g} MPa, so {EN} counts no damage there. "
                "These lives do count it. If the loading holds the largest cycle of the whole "
                "service, set `constant_amplitude_limit = true` in its curve."
            )


@check(
    "weld-curve",
    "A standard's curve has the options that suit the loading",
    "Change the curve's key that the warning names.",
)
def weld_curve(run: Evidence) -> Findings:
    job, analyses = run.job, run.analyses
    yield from map(Doubt, (*_about_keys(job, analyses), *_under_limit(job, analyses, run.nodes)))
    tables = job.material_tables.values()
    if (
        job.weld
        and job.analysis.mean_stress not in (None, "none")
        and all(each.material.mean_stress == "none" for each in analyses.values())
    ):
        yield Note(
            "`mean_stress` in [analysis] has no effect: a standard's weld curve already allows for "
            "a high mean stress."
        )
    if any(table.sn and table.sn.standard for table in tables):
        yield Passed("Its slope below the knee and its limit suit these cycles.")


def _at_sharp_edges(mesh: pv.UnstructuredGrid, nodes: Ints) -> Ints:
    """Those of `nodes` in an element that touches a sharp re-entrant edge of a solid or section."""
    body = Elements.of(mesh)
    if body.dimension != 3 and not (body.dimension == 2 and is_flat(body.points)):
        return nodes[:0]
    around = body.touching(nodes)
    near = around.nodes()
    sides = Sides.of(body.surface(at=near))
    sharp = np.intersect1d(sides.nodes[sides.toe_like], near)
    return nodes[np.isin(nodes, around.touching(sharp).nodes())]


def _untreated_toes(job: Job, mesh: pv.UnstructuredGrid, spots: Nodes, ids: Ints) -> Iterator[str]:
    tables = job.material_tables
    for is_notch_curve in (False, True):
        keys = [
            key
            for key, table in tables.items()
            if table.sn and table.sn.standard and table.sn.is_notch_curve == is_notch_curve
        ]
        own = spots.index[np.isin(spots.material, keys) & (spots.material <= len(job.region))]
        if not len(own) or not len(toes := _at_sharp_edges(mesh, own)):
            continue
        advice = (
            "FAT 225 holds only for a toe or root that is modelled with a radius of 1 mm."
            if is_notch_curve
            else "The curve is for nominal or hot-spot stress. If that is a weld toe, give it a "
            "[[weld]], which extrapolates the stress to it."
        )
        others = f", and at {len(toes) - 1} more hotspot{'s' * (len(toes) > 2)}" * (len(toes) > 1)
        yield (
            f"A weld curve is applied at a sharp corner of the mesh, at node {ids[toes[0]]}, "
            f"{written(mesh.points[toes[0]])}{others}. The stress there depends on the element "
            f"size, and so the life means little. {advice}"
        )


@check(
    "weld-corners",
    "A weld's curve is not applied to the peak at a sharp corner",
    "Give that toe a [[weld]], or model its radius.",
)
def weld_corners(run: Evidence) -> Findings:
    job, nodes = run.job, run.nodes
    tables = [table for key, table in job.material_tables.items() if key <= len(job.region)]
    if run.mesh is not None and any(table.sn and table.sn.standard for table in tables):
        rows = np.searchsorted(nodes.index, run.hot)
        spots = Nodes(nodes.index[rows], nodes.material[rows], nodes.assessed[rows])
        yield from map(Doubt, _untreated_toes(job, run.mesh, spots, run.node_ids))
        yield Passed("No hotspot with such a curve lies at a sharp re-entrant edge.")
