"""Lays the toes of a `[[weld]]` on the mesh: the one that it gives, or those of its seams."""

from dataclasses import replace
from itertools import count
from string import ascii_lowercase

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.errors import InputError, suggest
from fepost.job.tables.weld import THINNEST, WeldTable
from fepost.source.stress_source import StressSource
from fepost.welds import read_out
from fepost.welds.model import Unread, Weld
from fepost.welds.placing import SAME_THICKNESS
from fepost.welds.plate import Plate, given_plate, written
from fepost.welds.seam_toes import Run
from fepost.welds.skin import SHELL, Skins
from fepost.welds.toe import Toe, in_order, toe_on, trace

_TOLERANCE = 0.1  # how far given points may miss the mesh, in thicknesses
_EDGE_TOLERANCE = 1.0  # and at most in mm, for a toe on a plate's edge
_TYPE_IT = "Give that `toe` with a `thickness`"
_AT_A_POINT = (
    "The plate runs out to a point there, so no `distances` fit. If the stress along that toe "
    "falls towards the point, accept this"
)


def _tolerance(table: WeldTable, mm: float) -> float:
    usual = _TOLERANCE * (table.thickness or 0.0)
    return (min(usual, _EDGE_TOLERANCE) if table.read_out.on_edge else usual) / mm


def _read(
    number: int, table: WeldTable, mm: float, plate: Plate, toe: Toe, *, measured: bool = False
) -> tuple[Weld, Mask]:
    """Also gives the places whose read-out points leave the plate."""
    weld = Weld(number, table, mm, plate, toe, [], [])
    if distances := weld.method.distances:
        at = weld.unit * np.array(distances)
        readings, left = read_out.extrapolated(plate, toe, at, weld.method.factor)
    else:
        readings = read_out.linearised(plate, toe, weld.thickness, measured=measured)
        left = toe.distances < 0
    extra = []
    if table.misalignment and not left.any():
        extra = read_out.membrane_terms(
            plate, toe, readings, weld.thickness, table.misalignment - 1
        )
    return replace(weld, readings=readings, extra=extra), left


def _node_set(name: str, source: StressSource) -> Ints:
    sets = {key: nodes for key, nodes in source.node_sets.items() if len(nodes)}
    if not (matches := [key for key in sets if key.lower() == name.lower()]):
        hint = suggest(name, sets) if sets else "They name none; list the nodes' numbers."
        raise InputError(f"the results have no node set '{name}'. {hint}")
    return sets[name if name in matches else matches[0]]


def _given_points(table: WeldTable, source: StressSource) -> Floats:
    if table.toe:
        return np.array(table.toe)
    if isinstance(table.nodes, str):
        return in_order(np.asarray(source.mesh.points[_node_set(table.nodes, source)], float))
    order, wanted = np.argsort(source.node_ids), np.array(table.nodes)
    first, stop = np.searchsorted(source.node_ids[order], [wanted, wanted + 1])
    if (wrong := stop - first != 1).any():
        problem = "several nodes" if (stop - first)[wrong.argmax()] else "no node"
        raise InputError(
            f"the mesh has {problem} {wanted[wrong.argmax()]}. Nodes go by "
            "`node_id`: the solver's number where the file has one, else the index from 0."
        )
    return in_order(np.asarray(source.mesh.points[order[first]], float))


def given_toe(number: int, table: WeldTable, source: StressSource, skins: Skins, mm: float) -> Weld:
    points = _given_points(table, source)
    given = given_plate(skins, np.array(table.plate), points, _tolerance(table, mm))
    toe = trace(given)
    weld, left = _read(number, table, mm, given.plate, toe)
    if left.any():
        raise InputError(
            f"the read-out points, up to {weld.unit * weld.method.distances[-1]:.4g} from the toe "
            f"in the mesh's unit, leave the plate at {left.sum()} of the toe's {len(left)} places, "
            f"first from {written(toe.positions[left.argmax()])}. Check `thickness`, `length_unit` "
            "and the side that `plate` is on; or end the toe before that place, or choose another "
            "`method`."
        )
    if given.outwards is None:
        return weld
    nearest = np.linalg.norm(toe.positions - given.point, axis=1).argmin()
    return replace(weld, faces=(1 if given.outwards @ toe.normals[nearest] > 0 else -1,))


def _own_table(table: WeldTable, run: Run, mm: float) -> WeldTable | None:
    """With the thickness and the method of this run's plate; None if it is no plate."""
    measured = run.thickness() * mm
    if run.skin.kind == SHELL and np.isnan(measured) and not table.thickness:
        raise InputError(
            f"the results give no thickness for the shells at seam {run.seam.name}. Name the "
            "solver's deck in [results] `model`, or give `thickness` in mm."
        )
    if run.skin.kind != SHELL and np.isnan(measured):
        return None
    if measured < THINNEST and not table.thickness:
        raise InputError(
            f"the plate at seam {run.seam.name} is {measured:.3g} mm thick. Check `length_unit`."
        )
    keys: dict[str, object] = {"thickness": table.thickness or float(f"{measured:.3g}")}
    width = Plate(run.skin, run.patch, 0.0).edge_width(run.nodes, measured / mm)
    is_slice = table.thickness and abs(table.thickness / measured - 1) < SAME_THICKNESS
    if width and not is_slice:
        keys["thickness"] = float(f"{width * mm:.3g}")
    if run.seam.is_notch or (width and not is_slice):
        keys["misalignment"] = None
        if not (table.distances or table.read_out.on_edge):
            keys["method"] = "5-15mm" if table.read_out.element >= 1 else "4-8-12mm"
    return table.model_copy(update=keys)


def found_toes(
    number: int, table: WeldTable, runs: list[Run], mm: float
) -> tuple[list[Weld], list[Unread]]:
    """The toes of one seam, and what of it cannot be read. A weld's own face has no toe."""
    welds, unread, beads, seam = list[Weld](), list[Unread](), list[Unread](), runs[0].seam
    letters = (
        letter + (str(lap) if lap > 1 else "") for lap in count(1) for letter in ascii_lowercase
    )
    for run in runs:
        failures = beads if run.may_be_bead else unread
        if run.is_cap() or run.is_curved_fillet() or not (own := _own_table(table, run, mm)):
            failures.append(Unread(seam.name, run.middles[0], "a face of it is no plate", _TYPE_IT))
            continue
        plate, nodes = Plate(run.skin, run.patch, _tolerance(own, mm)), run.nodes
        positions = plate.faces.positions(nodes)
        toe = toe_on(plate, nodes, positions, run.inwards[0], at=0, closed=run.closed)
        weld, left = _read(number, own, mm, plate, toe, measured=not table.thickness)
        in_a_point = False
        if left.any():
            reach = weld.unit * weld.method.distances[-1]
            in_a_point = left.mean() < 0.5 and run.in_a_point(toe.positions[left], reach)
            reason = f"the read-out points leave the plate at {left.sum()} of {len(left)} places"
            failure = Unread(seam.name, toe.positions[left.argmax()], reason)
            (failures if left.mean() > 0.5 else unread).append(failure)
            if left.all() or (left.mean() > 0.5 and run.may_be_bead):
                continue
            while left.any() and not left.all():
                weld, left = _read(number, own, mm, plate, weld.toe[~left])
        if not left.any():
            named = own.model_copy(update={"name": f"{seam.name} {next(letters)}"})
            welds.append(replace(weld, table=named, seam=seam))
            if in_a_point:
                unread[-1] = replace(unread[-1], remedy=_AT_A_POINT, tip_of=welds[-1].name)
    return welds, unread if welds else unread + beads
