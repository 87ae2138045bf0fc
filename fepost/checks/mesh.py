"""Checks that the mesh can show the stress."""

import numpy as np

from fepost.checks.coarse import has_room, lesser_places
from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, NotChecked, Passed, check
from fepost.notches.check import MeshCheck
from fepost.notches.tensors import ratio
from fepost.results.hotspots import COARSE, RESOLVED, SINGULAR

_NEAR_LIMIT = 0.55  # of the amplitude that does damage; a coarse mesh has read up to 44% low


def _without_damage(run: Evidence) -> Findings:
    """With no hotspot, the node that comes nearest to damage is judged."""
    nodes, limits = run.at_suspects, np.zeros(max(run.analyses) + 1)
    for key, analysis in run.analyses.items():
        limits[key] = max(analysis.material.curve.limit, analysis.material.curve.threshold)
    shares = ratio(nodes.assessed["outcome"]["amplitude"][:, 0], limits[nodes.material])
    shares[nodes.material > len(run.job.region)] = 0  # welds have checks of their own
    if not (run.source and shares.any()):
        return
    row = shares.argmax()
    index, told = int(nodes.index[row]), f"{shares[row]:.0%} of the amplitude that does damage"
    if shares[row] < _NEAR_LIMIT:
        yield Passed(f"No node has over {told}, which leaves room for a coarse mesh.")
        return
    judge = MeshCheck(run.source, run.loading, run.notches, run.groups, run.hold)
    found = judge.at(index, int(nodes.material[row]))
    told = f"Node {run.node_ids[index]} has {told}"
    if found.mesh == COARSE:
        yield Doubt(f"{told}, and the mesh is coarse there: {found.reason}. Refine it.")
    elif found.mesh == RESOLVED:
        yield Passed(f"{told}, and is resolved: {found.reason}.")
    else:
        yield NotChecked(f"{told}, and the mesh cannot show its true stress: {found.reason}.")


@check(
    "mesh",
    "The mesh resolves the worst hotspot",
    "Refine it there, model the real radius, or exclude a support with a region.",
)
def mesh(run: Evidence) -> Findings:
    if not (run.source and run.fields):
        return
    if not run.hotspots:
        yield from _without_damage(run)
        return
    spot = run.hotspots[0]
    if "weld" in run.fields and run.fields["weld"][spot.index] > 0:
        yield from lesser_places(run)
        return  # the checks of welds judge the elements at every toe
    if spot.mesh == SINGULAR:
        yield Doubt(
            f"The worst node, {spot.node}, is singular: {spot.mesh_reason}. The size of the "
            "elements sets its life. Model the real radius, weld or support there, or exclude it "
            "with a region."
        )
    elif spot.mesh == COARSE and has_room(run, spot):
        yield Passed(
            f"Node {spot.node} is coarse: {spot.mesh_reason}. But its margin is larger than "
            "the error of such a mesh."
        )
    elif spot.mesh == COARSE:
        yield Doubt(
            f"The mesh is coarse at the worst node, {spot.node}: {spot.mesh_reason}. Its life may "
            "be too long; refine there."
        )
    elif spot.mesh == RESOLVED:
        yield Passed(f"Node {spot.node} is resolved: {spot.mesh_reason}.")
    else:
        yield NotChecked(f"Node {spot.node} cannot be judged: {spot.mesh_reason}.")
    yield from lesser_places(run)


@check(
    "notch-support",
    "Notch support rests on a stress that the mesh shows",
    "Refine the notch, or check `critical_distance` and `length_unit`.",
)
def notch_support(run: Evidence) -> Findings:
    if run.notches.kept and run.fields:
        listed = run.hotspots[: run.job.output.hotspots]
        yield from map(Doubt, run.notches.warnings(run.job, listed, run.fields))
        if listed and (factor := listed[0].support_factor):
            yield Passed(f"The support factor{run.at(listed[0].index)} is {factor:.3g}.")
