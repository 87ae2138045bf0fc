"""Checks that the mesh can show the stress."""

from dataclasses import replace

import numpy as np

from fepost.checks.coarse import has_room, lesser_places
from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, NotChecked, Passed, check
from fepost.results.hotspots import COARSE, RESOLVED, SINGULAR, Hotspot
from fepost.results.ranking import SLOPE
from fepost.results.wording import number

_ROOM = 2.0  # as a load factor; a coarse mesh has read up to 44% low
_STRESSED = 0.5  # of the largest swing without support


def _without_damage(spot: Hotspot) -> Findings:
    """The job asks for no load factor, so only one that a finer mesh may take under 1 matters."""
    told = f"Node {spot.node} has the least load factor, {number(spot.load_factor)}"
    if (spot.load_factor or 0) > _ROOM:
        yield Passed(f"{told}, which leaves room for a coarse mesh.")
    elif spot.mesh == COARSE:
        yield Doubt(f"{told}, and the mesh is coarse there: {spot.mesh_reason}. Refine it.", COARSE)
    elif spot.mesh == RESOLVED:
        yield Passed(f"{told}, and is resolved: {spot.mesh_reason}.")
    else:
        yield NotChecked(f"{told}, and the mesh cannot show its true stress: {spot.mesh_reason}.")


@check(
    "mesh",
    "The mesh resolves the worst hotspot",
    "Refine it there, model the real radius, or exclude a support with a region.",
)
def mesh(run: Evidence) -> Findings:
    if not (run.source and run.hotspots):
        return
    spot = run.hotspots[0]
    if "weld" in run.fields and run.fields["weld"][spot.index] > 0:
        yield from lesser_places(run)
        return  # the checks of welds judge the elements at every toe
    what, too = ("load factor", "high") if run.by_factor else ("life", "long")
    if run.by_factor and not run.job.analysis.least_factor:
        yield from _without_damage(spot)
    elif spot.mesh == SINGULAR:
        yield Doubt(
            f"The worst node, {spot.node}, is singular: {spot.mesh_reason}. The size of the "
            f"elements sets its {what}. Model the real radius, weld or support there, or exclude "
            "it with a region.",
            kind=SINGULAR,
        )
    elif spot.mesh == COARSE and has_room(run, spot):
        yield Passed(
            f"Node {spot.node} is coarse: {spot.mesh_reason}. But its margin is larger than "
            "the error of such a mesh."
        )
    elif spot.mesh == COARSE:
        yield Doubt(
            f"The mesh is coarse at the worst node, {spot.node}: {spot.mesh_reason}. Its {what} "
            f"may be too {too}; refine there.",
            kind=COARSE,
        )
    elif spot.mesh == RESOLVED:
        yield Passed(f"Node {spot.node} is resolved: {spot.mesh_reason}.")
    else:
        yield NotChecked(f"Node {spot.node} cannot be judged: {spot.mesh_reason}.")
    yield from lesser_places(run)


def _greatest_support(run: Evidence) -> Findings:
    """The worst node may have little support just because those above it have much."""
    factors = np.nan_to_num(run.nodes.tags.get("support_factor", 1.0), nan=1.0)
    plain = np.nan_to_num(run.nodes.assessed["tensor_amplitude"] * factors, posinf=0.0)
    factors = np.where(plain >= _STRESSED * plain.max(), factors, 1.0)
    if factors.max() > 1:
        at = run.at(run.nodes.index[factors.argmax()])
        yield Passed(f"The greatest at a highly stressed node is {factors.max():.3g}{at}.")


@check(
    "notch-support",
    "Notch support rests on a stress that the mesh shows",
    "Refine the notch, or check `critical_distance` and `length_unit`.",
)
def notch_support(run: Evidence) -> Findings:
    if run.notches.kept and run.fields:
        listed = run.hotspots[: run.job.output.hotspots]
        if run.job.analysis.least_factor:
            listed = [replace(spot, life=(spot.load_factor or 0) ** SLOPE) for spot in listed]
        elif run.by_factor:  # nothing is damaged
            listed = [spot for spot in listed if (spot.load_factor or 0) < _ROOM]
        yield from map(Doubt, run.notches.warnings(run.job, listed, run.fields))
        if listed and (factor := listed[0].support_factor):
            yield Passed(f"The support factor{run.at(listed[0].index)} is {factor:.3g}.")
        yield from _greatest_support(run)
