"""Reasons to doubt a weld's life, or the use of a weld's curve."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pyvista as pv

from fepost.arrays import Ints
from fepost.engine.analysis import Analysis
from fepost.job.building.loads import is_one_level
from fepost.job.tables.job import Job
from fepost.job.tables.standard_keys import EN
from fepost.job.tables.weld import METHODS
from fepost.loading.events import Loading
from fepost.mesh.elements import Elements
from fepost.mesh.geometry import is_flat
from fepost.results.fields import Nodes
from fepost.results.wording import ENDLESS
from fepost.welds import hot_spot
from fepost.welds.model import ALONG, WELD, Weld
from fepost.welds.plate import written
from fepost.welds.sides import Sides as Seams

_TOO_LONG = 1.6  # over the method's own element; a mesher's size is only a mean
_SHARE = 0.1  # of a toe's places
_MOSTLY_ALONG = 1.25  # in stress, so a factor of 2 in life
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


def about_curves(job: Job, analyses: Mapping[int, Analysis]) -> Iterator[str]:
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


def _coarse(weld: Weld) -> Iterator[str]:
    method, toe = METHODS[weld.table.method], weld.toe
    lengths = weld.plate.element_lengths(toe.positions, toe.across) * weld.mm
    suits = method.element * weld.unit * weld.mm
    if (too_long := lengths > _TOO_LONG * suits).mean() > _SHARE:
        coarser = "5-15mm" if method.in_mm else "0.5t-1.5t"
        coarser = coarser if method.distances else "0.4t-1.0t"
        other = f', or use method = "{coarser}"' if coarser != weld.table.method else ""
        effect = "unreliable" if method.distances else "too low"
        yield (
            f"At '{weld.name}' elements reach {lengths.max():.3g} mm from the toe, such as at "
            f"{written(toe.positions[too_long.argmax()])}, where its method needs about "
            f"{suits:.3g} mm. The hot-spot stress is {effect}. Refine the mesh{other}."
        )


def _thickness(weld: Weld) -> Iterator[str]:
    """Measures a solid plate under the last read-out point. Half of it may be a symmetric model."""
    if weld.plate.skin.kind == "shell" or METHODS[weld.table.method].in_mm:
        return
    toe, last = weld.toe, weld.readings[-1]
    some = np.unique(np.linspace(0, len(toe.nodes) - 1, 7).astype(int))
    shares = np.arange(0.025, 1.5, 0.05)
    inwards = -np.cross(last.across, last.along)[some]
    start = (last if METHODS[weld.table.method].distances else toe).positions[some]
    points = start[:, None] + weld.thickness * shares[:, None] * inwards[:, None]
    inside = hot_spot.under(weld.plate, toe, weld.thickness).probe(points, slack=0.01).found
    depths = 0.05 * np.cumprod(inside.reshape(len(some), -1), axis=1).sum(axis=1)
    if not ((abs(depths - 1) < 0.17) | (abs(depths - 0.5) < 0.07)).any():
        depth = np.median(depths)
        found = f"{'over' if depth > 1.45 else 'about'} {depth * weld.table.thickness:.3g} mm"
        yield (
            f"'{weld.name}' has a `thickness` of {weld.table.thickness:g} mm, but the mesh is "
            f"{found} thick there. Check it, and `length_unit`: they place the read-out points."
        )


def _beside_edge(weld: Weld) -> Iterator[str]:
    plate, toe = weld.plate, weld.toe
    if plate.skin.kind == "shell" or not len(plate.folds) or np.isin(toe.nodes, plate.folds).any():
        return
    edge = plate.faces.positions(np.unique(plate.folds))
    middle = toe.positions[len(toe.nodes) // 2]
    apart = np.linalg.norm(edge - middle, axis=1)
    if apart.min() < weld.thickness:
        yield (
            f"The toe of '{weld.name}' passes through {written(middle)}, but the mesh's sharp "
            f"edge is at {written(edge[apart.argmin()])}. If that is the toe, correct its points."
        )


def about_welds(welds: Sequence[Weld]) -> Iterator[str]:
    """What the mesh shows before any stress is read."""
    for weld in welds:
        yield from (*_coarse(weld), *_thickness(weld), *_beside_edge(weld))


def _at_sharp_edges(mesh: pv.UnstructuredGrid, nodes: Ints) -> Ints:
    """Those of `nodes` in an element that touches a sharp re-entrant edge of a solid or section."""
    body = Elements.of(mesh)
    if body.dimension != 3 and not (body.dimension == 2 and is_flat(body.points)):
        return nodes[:0]
    around = body.touching(nodes)
    near = around.nodes()
    seams = Seams.of(body.surface(at=near))
    sharp = np.intersect1d(seams.nodes[seams.toe_like], near)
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


def _mostly_along(welds: Sequence[Weld], nodes: Nodes) -> Iterator[str]:
    for weld in welds:
        own = (nodes.tags[WELD] == weld.number) & nodes.assessed["valid"]
        along = nodes.tags[ALONG][own].max(initial=0)
        counted = nodes.assessed["outcome"]["amplitude"][own, 0].max(initial=0)
        if along > _MOSTLY_ALONG * counted:
            yield (
                f"At '{weld.name}' the stress runs mainly along the weld: its amplitude is "
                f"{along:.3g} MPa that way, and {counted:.3g} MPa as counted. The hot-spot method "
                "leaves that stress out. Check it on the class for a weld loaded lengthwise."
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


def about_result(
    job: Job,
    analyses: Mapping[int, Analysis],
    nodes: Nodes,
    *,
    mesh: pv.UnstructuredGrid | None,
    welds: Sequence[Weld],
    hot: Sequence[int],
    ids: Ints,
) -> Iterator[str]:
    """`hot` holds the hotspots' indices in the mesh."""
    if mesh is not None:
        rows = np.searchsorted(nodes.index, hot)
        spots = Nodes(nodes.index[rows], nodes.material[rows], nodes.assessed[rows])
        yield from _untreated_toes(job, mesh, spots, ids)
    if WELD in nodes.tags:
        yield from _mostly_along(welds, nodes)
    yield from _under_limit(job, analyses, nodes)
