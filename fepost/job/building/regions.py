"""Which nodes are assessed with which material. A later region overrides an earlier one."""

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.errors import InputError, suggest
from fepost.job.tables.job import Job, Region
from fepost.mesh.topology import cells_within, nodes_of, surface_nodes
from fepost.source.point_fields import greatest, scalar_fields
from fepost.source.sets import around, members_of
from fepost.source.sites import SiteGroup
from fepost.source.stress_source import StressSource

_LEFT_OUT, _BY_CELLS = -1, -2
_NEXT_TO_NONE = 0.05  # of the nodes that `[material]` would have


def _in_range(region: Region, values: Floats, place: str) -> Mask:
    low = -np.inf if region.above is None else region.above
    high = np.inf if region.below is None else region.below
    if not (chosen := (values > low) & (values <= high)).any():
        raise InputError(
            f"{place}: nothing lies in that range of '{region.field}', which runs from "
            f"{np.fmin.reduce(values):.5g} to {np.fmax.reduce(values):.5g}."
        )
    return chosen


def _of_nodes(region: Region, source: StressSource) -> bool:
    """Whether it chooses nodes rather than cells."""
    if not region.field:
        return not region.part
    return region.has_range and region.field not in scalar_fields(source, "cell")


def _cells(region: Region, source: StressSource, place: str) -> Mask:
    chosen = np.zeros(source.mesh.n_cells, bool)
    for name in region.part or ():
        matches = [p for p in source.parts if p == name]
        matches = matches or [p for p in source.parts if p.lower() == name.lower()]
        if not matches:
            hint = suggest(name, source.parts) if source.parts else "They name none; use `field`."
            raise InputError(f"{place}: the results have no part '{name}'. {hint}")
        chosen[source.parts[matches[0]]] = True
    if region.field in scalar_fields(source).keys() - scalar_fields(source, "cell").keys():
        raise InputError(
            f"{place}: '{region.field}' is a point field, so give a range of it with `above` or "
            "`below` in place of `value`."
        )
    values = source.cell_field(region.field) if region.field else np.empty(0)
    if region.has_range:
        return _in_range(region, values, place)
    for value in region.value or ():
        # Material numbers are whole, and must match exactly even where they are large.
        match = values == value if value.is_integer() else np.isclose(values, value, 1e-6, 0.0)
        if not match.any():
            found = ", ".join(f"{v:g}" for v in np.unique(values)[:12])
            raise InputError(f"{place}: no cell has {region.field} = {value:g}. It holds {found}.")
        chosen |= match
    return chosen


def nodes_in(region: Region, source: StressSource, place: str) -> Mask:
    """The mesh points of a region that has a `box`, a range of a point field, or `nodes`."""
    if region.field:
        return _in_range(region, greatest(source, region.field, place), place)
    if region.box:
        corners, bounds = np.array(region.box), np.reshape(source.mesh.bounds, (3, 2))
        slack, points = 1e-6 * source.mesh.length, source.mesh.points[:, : corners.shape[1]]
        inside = (points >= corners.min(axis=0) - slack) & (points <= corners.max(axis=0) + slack)
        if not inside.all(axis=1).any():
            raise InputError(
                f"{place}: no node lies in the box. The mesh reaches from "
                f"{bounds[:, 0].round(6).tolist()} to {bounds[:, 1].round(6).tolist()}."
            )
        return inside.all(axis=1)
    if len(absent := np.setdiff1d(region.nodes or [], source.node_ids)):
        raise InputError(
            f"{place}: the mesh has no node {absent[0]}. Nodes go by `node_id`: the solver's "
            "number where the file has one, else the index from 0."
        )
    return np.isin(source.node_ids, region.nodes or [])


def selection(region: Region, source: StressSource, place: str) -> tuple[Mask, Mask]:
    """The points that a region names, and the cells. With `within` it has only points."""
    mesh = source.mesh
    nodes, cells = np.zeros(mesh.n_points, bool), np.zeros(mesh.n_cells, bool)
    if region.set:
        try:
            found = [members_of(source, name) for name in region.set]
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        nodes, cells = (np.logical_or.reduce(masks) for masks in zip(*found, strict=True))
    elif _of_nodes(region, source):
        nodes = nodes_in(region, source, place)
    else:
        cells = _cells(region, source, place)
    if region.within:
        return around(source, nodes | nodes_of(mesh, cells), region.within), np.zeros_like(cells)
    return nodes, cells


def owners_of(job: Job, source: StressSource) -> tuple[Ints, Ints]:
    """The material of each cell, and of each node that does not just follow its cells."""
    mesh = source.mesh
    of_cell = np.full(mesh.n_cells, 0 if job.material else _LEFT_OUT)
    of_node = np.full(mesh.n_points, _BY_CELLS)
    for number, region in enumerate(job.region, 1):
        owner, place = _LEFT_OUT if region.exclude else number, f"region[{number}]"
        nodes, cells = selection(region, source, place)
        if region.material and (region.box or region.within):
            # A volume of another material holds whole cells, whose stress is averaged apart.
            cells = cells_within(mesh, nodes)
        held = nodes_of(mesh, cells)
        of_cell[cells] = owner
        of_node[held & ~nodes_of(mesh, ~cells)] = _BY_CELLS
        of_node[nodes & ~held] = owner
    return of_cell, of_node


def site_groups(job: Job, source: StressSource, warnings: list[str]) -> list[SiteGroup]:
    """A node on a boundary has a site for each material that meets there."""
    mesh = source.mesh
    wanted = (
        surface_nodes(mesh) if job.analysis.nodes == "surface" else np.ones(mesh.n_points, bool)
    )
    if not job.region:
        sites = source.sites()
        found = [SiteGroup(0, sites, np.flatnonzero(wanted[sites.nodes]))]
    else:
        of_cell, of_node = owners_of(job, source)
        found, owners = [], np.unique(of_cell)
        gaps = nodes_of(mesh, of_cell != _LEFT_OUT) & (of_node != _LEFT_OUT)
        for owner in owners if mesh.n_cells else [0 if job.material else _LEFT_OUT]:
            sites = source.sites(of_cell == owner if len(owners) > 1 else None)
            own, gaps[sites.nodes] = of_node[sites.nodes], False
            # A node that was named has its material, but takes its stress from its cells.
            material = np.where(own == _BY_CELLS, owner, own)
            if owner == _LEFT_OUT:
                material[nodes_of(mesh, of_cell != owner)[sites.nodes]] = _LEFT_OUT
            for key in np.unique(material[material >= 0]):
                rows = np.flatnonzero((material == key) & wanted[sites.nodes])
                found.append(SiteGroup(int(key), sites, rows))
        if len(owners) > 1:
            source.warn_of_gaps(int(gaps.sum()))
        warnings += _tiny_boxes(job, source) + _swallowed(job, source, found)
    found = [group for group in found if len(group.rows)]
    if not found:
        raise InputError("No node is left to assess. Check the regions and `nodes`.")
    return found


def _tiny_boxes(job: Job, source: StressSource) -> list[str]:
    doubts = []
    for number, region in enumerate(job.region, 1):
        if region.box and region.material and source.mesh.n_cells > 1:
            inside = nodes_in(region, source, f"region[{number}]")
            if inside.sum() == 1:
                doubts.append(
                    f"The box of region[{number}] holds {inside.sum():,} of {len(inside):,} nodes. "
                    "Check its corners, which are in the mesh's unit."
                )
    return doubts


def _swallowed(job: Job, source: StressSource, groups: list[SiteGroup]) -> list[str]:
    """Tell of regions whose sizes leave `[material]` next to no node. Names may cover them all."""
    regions = {number: each for number, each in enumerate(job.region, 1) if each.material}
    drawn = [key for key, each in regions.items() if each.box or each.within or each.has_range]
    if not (job.material and drawn and source.mesh.n_cells > 1):
        return []
    held = np.zeros((len(job.region) + 1, source.mesh.n_points), bool)
    for group in groups:
        held[group.material, group.nodes] = True
    for number, region in regions.items():
        if not (region.box or region.has_range):
            named = region.model_copy(update={"within": None})
            nodes, cells = selection(named, source, f"region[{number}]")
            held[drawn] &= ~(nodes | nodes_of(source.mesh, cells))
    left, taken = int(held[0].sum()), int(held[drawn].any(axis=0).sum())
    if not taken or left > _NEXT_TO_NONE * (left + taken):
        return []
    places = " and ".join(f"region[{number}]" for number in drawn if held[number].any())
    return [
        f"[material] is left with {left:,} of the assessed nodes, while {taken:,} go to {places}. "
        "Check the `box`, `within` or range of each; lengths are in the mesh's unit. If that "
        "material is meant for the whole part, write it as [material]."
    ]
