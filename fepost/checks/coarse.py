"""Whether the error of a coarse mesh could make a place miss the required life."""

from collections.abc import Sequence

import numpy as np

from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, NotChecked
from fepost.checks.trials import required_factor, required_life
from fepost.job.alternatives import first_rule_only, with_analysis
from fepost.notches.check import MeshCheck
from fepost.notches.tensors import ratio
from fepost.results.hotspots import COARSE, Hotspot, find_hotspots
from fepost.results.wording import ENDLESS, number

# A coarse notch has read 44% low, and two layers with one stress point each halve a bending stress.
_ROOM = 2.0
_SLIGHT_ROOM = 1.35  # for quadratic elements that are only a little too large
_NEAR_LIMIT = 0.4  # of the amplitude that does damage; under 1 / _ROOM, as the mean rises too
_MOST_PLACES, _MOST_TOLD = 30, 3


def _rooms(run: Evidence, spots: Sequence[Hotspot]) -> list[float]:
    """The factor on each one's whole stress, a preload's too, that the job's requirements bear."""
    analysis, required = run.job.analysis, required_life(run)
    required = analysis.target_life if analysis.endless else required
    points = np.unique([spot.index for spot in spots])
    if analysis.target_life == required and not analysis.hold_preload:
        nodes = run.nodes
    else:
        job = with_analysis(first_rule_only(run.job), target_life=required, hold_preload=False)
        loading = run.loads.again(job) if analysis.hold_preload else None
        nodes = run.assess(job, run.hold(points), loading)
    rows = np.searchsorted(nodes.index, [spot.index for spot in spots])
    return (nodes.assessed["load_factor"][rows] / required_factor(run)).tolist()


def _judge(run: Evidence) -> MeshCheck:
    assert run.source
    return MeshCheck(run.source, run.loading, run.notches, run.groups, run.hold)


def _at_risk(run: Evidence, coarse: Sequence[Hotspot], room: dict[int, float]) -> list[Hotspot]:
    """Those whose room is less than the error that their mesh may have."""
    unsure = np.array([s.index for s in coarse if _SLIGHT_ROOM <= room[s.index] < _ROOM], np.int64)
    materials = run.nodes.material[np.searchsorted(run.nodes.index, unsure)]
    slight = _judge(run).slightly_coarse(unsure, materials) if len(unsure) else set()
    return [spot for spot in coarse if not (room[spot.index] >= _ROOM or spot.index in slight)]


def has_room(run: Evidence, spot: Hotspot) -> bool:
    """Whether it would meet the required life even if its mesh read as low as coarse ones have."""
    if not required_life(run):
        return False
    return not _at_risk(run, [spot], {spot.index: _rooms(run, [spot])[0]})


def _places(run: Evidence) -> list[Hotspot]:
    """The hotspots, however few the job lists; then peaks that are not far under doing damage."""
    assert run.mesh is not None
    limits = np.zeros(max(run.analyses) + 1)
    for key, analysis in run.analyses.items():
        limits[key] = max(analysis.material.curve.limit, analysis.material.curve.threshold)
    shares = ratio(run.outcome["amplitude"], limits[run.nodes.material] * run.strength)
    near = (shares > _NEAR_LIMIT) & (run.outcome["life"] >= ENDLESS)
    order = run.fields["life"].astype(float)
    order[run.nodes.index[near]] = 1e-4 * ENDLESS / shares[near] ** 5  # after all true lives
    names = {key: analysis.material.name for key, analysis in run.analyses.items()}
    return find_hotspots(run.mesh, {**run.fields, "life": order}, {}, names, _MOST_PLACES)


def lesser_places(run: Evidence) -> Findings:
    """Judges the mesh at each place but the worst that has too little room for a coarse one."""
    if not (run.source and required_life(run) and (places := _places(run))):
        return
    room = dict(zip((spot.index for spot in places), _rooms(run, places), strict=True))
    close = [spot for spot in places if room[spot.index] < _ROOM]
    if len(close) == _MOST_PLACES:
        yield NotChecked(f"The mesh beyond the {_MOST_PLACES} worst places.")
    known = {spot.index: spot for spot in run.hotspots}
    judged = [spot for spot in run.hotspots[1:] if room.get(spot.index, _ROOM) < _ROOM]
    judged += _judge(run).checked([spot for spot in close if spot.index not in known], run.fields)
    at_toes = run.fields.get("weld", np.zeros(len(run.node_ids))) > 0  # they have their own check
    coarse = [spot for spot in judged if spot.mesh == COARSE and not at_toes[spot.index]]
    # One that misses the required life already is no hidden risk: the verdict is red.
    if coarse := _at_risk(run, [spot for spot in coarse if room[spot.index] >= 1], room):
        coarse.sort(key=lambda spot: room[spot.index])
        first, nodes = coarse[0], ", ".join(str(spot.node) for spot in coarse[:_MOST_TOLD])
        nodes += f" and {len(coarse) - _MOST_TOLD} more" * (len(coarse) > _MOST_TOLD)
        yield Doubt(
            f"Besides the worst place, a coarse mesh may hide a failure at node"
            f"{'s' * (len(coarse) > 1)} {nodes}. At node {first.node}, {first.mesh_reason}. It "
            f"would fail under {number(room[first.index])} times its stress, which is within "
            "the error of such a mesh. Refine there.",
            kind=COARSE,
        )
