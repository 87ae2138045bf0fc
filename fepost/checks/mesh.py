"""Checks that the mesh can show the stress."""

from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, NotChecked, Passed, check
from fepost.results.hotspots import COARSE, RESOLVED, SINGULAR


@check(
    "mesh",
    "The mesh resolves the worst hotspot",
    "Refine it there, model the real radius, or exclude a support with a region.",
)
def mesh(run: Evidence) -> Findings:
    if not (run.source and run.fields):
        return
    if not run.hotspots:
        yield NotChecked("No node takes damage, so there is no hotspot to judge the mesh at.")
        return
    spot = run.hotspots[0]
    if "weld" in run.fields and run.fields["weld"][spot.index] > 0:
        return  # the checks of welds judge the elements at every toe
    if spot.mesh == SINGULAR:
        yield Doubt(
            f"The worst node, {spot.node}, is singular: {spot.mesh_reason}. The size of the "
            "elements sets its life. Model the real radius, weld or support there, or exclude it "
            "with a region."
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
