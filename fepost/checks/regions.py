"""Checks of what the regions hold, and of what they leave out."""

import numpy as np

from fepost.arrays import Ints, Mask
from fepost.checks.candidates import candidates
from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, NotChecked, Note, Passed, check
from fepost.checks.trials import matters, required_factor, required_life, tried
from fepost.engine.staging import held
from fepost.job.building.regions import selection
from fepost.job.building.temperature import warmed
from fepost.mesh.topology import nodes_of, surface_nodes
from fepost.notches.check import MeshCheck
from fepost.notches.job_support import Notches
from fepost.results.hotspots import SINGULAR
from fepost.results.ranking import SLOPE
from fepost.results.rims import excluded
from fepost.results.verdict import assessed_text
from fepost.source.point_fields import scalar_fields
from fepost.source.sites import SiteGroup, at_nodes

_MOST_EXCLUDED = 0.5  # of the nodes
_MOST_PEAKS = 6  # by each sign of danger
_AVERAGING = 2.0  # the mean of two sides' stress is at least half the greater


@check(
    "regions", "Each region holds what it is meant to", "Mend the region, or the regions' order."
)
def regions(run: Evidence) -> Findings:
    yield from map(Doubt, run.region_warnings)
    if run.job.region and run.whole:
        counts = np.bincount(run.nodes.material, minlength=max(run.analyses) + 1)
        told = [f"'{own.material.name}' {counts[key]:,}" for key, own in run.analyses.items()]
        yield Passed(f"Nodes by material: {', '.join(told)}.")
        if 0 in run.analyses and not counts[0]:
            yield Note("[material] has no effect in this job: the regions cover all its nodes.")


@check(
    "idle-region", "Each region's material is used", "Put the smaller region last, or remove it."
)
def idle_region(run: Evidence) -> Findings:
    used = {group.material for group in run.groups}
    for key, region in enumerate(run.job.region, 1):
        if region.material and key not in used:
            yield Doubt(
                f"region[{key}] ('{run.job.materials[key].name}') applies to no assessed node: "
                "later regions cover it, or its cells have no stress."
            )
    if run.whole and any(region.exclude for region in run.job.region[:-1]):
        yield from _overridden_exclusions(run)


def _overridden_exclusions(run: Evidence) -> Findings:
    """No more is left out than the job asks for, so these are no doubts."""
    assert run.source
    mesh, left_out = run.source.mesh, _left_out(run)
    if run.job.analysis.nodes == "surface":
        left_out &= surface_nodes(mesh)
    taken = np.zeros(mesh.n_points, bool)
    for number, region in reversed(list(enumerate(run.job.region, 1))):
        nodes, cells = selection(region, run.source, f"region[{number}]")
        own = nodes | nodes_of(mesh, cells)
        if region.exclude:
            if taken[own].all() and not left_out[own].any():
                name = f" ('{region.name}')" if region.name else ""
                yield Note(
                    f"region[{number}]{name} excludes no node of its own: later regions take "
                    "them all. If it should hold, put it after them."
                )
            left_out &= ~own
        taken |= own


def _materials_at(run: Evidence) -> Ints:
    """At each mesh point, the number of materials that it is assessed with."""
    marks = np.zeros((len(run.job.region) + 1, len(run.node_ids)), bool)
    for group in run.groups:
        marks[group.material if group.material < len(marks) else 0, group.nodes] = True
    return marks.sum(axis=0)


@check("no-material", "The nodes outside the regions do not matter", "Give [material].")
def no_material(run: Evidence) -> Findings:
    if run.source and run.job.region and not run.job.material and not _materials_at(run).all():
        yield Doubt(
            "The job has no [material] of its own, so nodes outside its regions are not assessed."
        )


def _solved_as_one(run: Evidence) -> bool:
    """Whether the file numbers the solver's materials, and has only one."""
    assert run.source
    numbered = "material" in scalar_fields(run.source, "cell")
    return numbered and not np.ptp(run.source.cell_field("material"))


def _could_decide(run: Evidence) -> Mask:
    """The assessed nodes that might fail, or be the worst, if averaging halved their stress."""
    factors, lives = run.nodes.assessed["load_factor"], run.outcome["life"]
    if run.by_factor or run.job.analysis.target_life:
        return factors <= _AVERAGING * max(required_factor(run), np.fmin.reduce(factors))
    return lives / _AVERAGING**SLOPE <= max(required_life(run) or 0, np.fmin.reduce(lives))


@check(
    "material-boundary",
    "No stress that matters is averaged across materials",
    "Export the stress by element. If the materials are equally stiff, accept it.",
)
def material_boundary(run: Evidence) -> Findings:
    if not (run.source and run.job.region and run.source.location == "point"):
        return
    if not (shared := _materials_at(run)[run.nodes.index] > 1).any():
        return
    if _solved_as_one(run):
        yield Passed("The solver's model is of one material, so the stress has no jump there.")
    elif len(close := np.flatnonzero(shared & _could_decide(run))):
        node = run.nodes.index[close[run.outcome["life"][close].argmin()]]
        yield Doubt(
            "The file stores stress at nodes, so the solver may have averaged it across the "
            f"boundaries between materials, as{run.at(node)}. Export it by element."
        )
    else:
        yield Passed("The boundaries between materials are far less stressed than the worst node.")


def _left_out(run: Evidence) -> Mask:
    left_out = np.ones(len(run.node_ids), bool)
    left_out[run.nodes.index] = False
    return left_out


@check(
    "coverage",
    "The part that matters is assessed",
    "Exclude only the supports and the places where loads enter.",
)
def coverage(run: Evidence) -> Findings:
    if not (run.source and run.whole):
        return
    left_out, cut = _left_out(run), np.zeros(len(run.node_ids), bool)
    for number, region in enumerate(run.job.region, 1):
        if region.exclude and (region.box or region.within):
            cut |= selection(region, run.source, f"region[{number}]")[0]
    if (share := (cut & left_out).mean()) > _MOST_EXCLUDED:
        yield Doubt(
            f"The regions with a `box` or `within` exclude {share:.0%} of the nodes, which may "
            "hold the worst place. Check their sizes, which are in the mesh's unit."
        )
    yield Passed(assessed_text(len(run.nodes.index), len(left_out), run.job))
    if left_out.any():
        yield NotChecked(f"The other {left_out.sum():,} nodes, whose stress may be higher.")


@check(
    "excluded",
    "No excluded region hides a real notch that would decide",
    "Make the region smaller. If that stress comes only from a support or a load, accept it.",
)
def excluded_peaks(run: Evidence) -> Findings:
    keys = [key for key in run.analyses if key <= len(run.job.region)]
    if not (run.source and run.whole and run.worst and run.fields and keys):
        return
    if not (named := list(excluded(run.job, run.source, run.fields))):
        return
    whole = SiteGroup.of(min(keys), run.source.sites())
    whole = warmed(whole, run.job.material_tables[whole.material], run.temperatures)
    points = np.flatnonzero(np.any([nodes for _, nodes in named], axis=0))
    if not (inside := at_nodes([whole], points)):
        return

    def hold(nodes: Ints) -> list[SiteGroup]:
        return [held(group, run.loading.steps) for group in at_nodes(inside, nodes)]

    judge = MeshCheck(run.source, run.loading, Notches([whole]), [whole], hold)
    peaks = candidates(run, run.loading, inside, _MOST_PEAKS)
    sites = hold(peaks)
    trials = {}
    if (together := tried(run, run.job, sites=sites)) and matters(run, together):
        for index in peaks.tolist():
            trial = tried(run, run.job, sites=at_nodes(sites, np.array([index])))
            if trial and matters(run, trial):
                trials[index] = trial
    for index, trial in sorted(trials.items(), key=lambda each: each[1].life):
        found = judge.at(index, whole.material)
        name = next(name for name, nodes in named if nodes[index])
        if found.mesh != SINGULAR:
            yield Doubt(
                f"Inside the excluded '{name}', {trial.text}. The mesh shows no singularity there, "
                "so it may be a real notch: make the region smaller. If that stress comes only "
                "from a support or a load, accept this."
            )
            return
    yield Passed("No peak in an excluded region would decide, unless it is singular.")
