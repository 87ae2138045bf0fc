"""Notch support as sites: each node's stress over its support factor, or read under the surface."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array, vstack

from fepost.arrays import Floats, Ints, Mask
from fepost.job.tables.material import MaterialTable
from fepost.material.support import STEEPEST, support_factor
from fepost.mesh.cells import joined
from fepost.mesh.elements import Elements
from fepost.mesh.skin import Skin
from fepost.notches import distances, tensors, walls
from fepost.notches.gradient import inward_slopes, relative_gradients
from fepost.notches.layer import Layer, least_by_node, near
from fepost.notches.relief import Relief
from fepost.notches.shadow import shadowed
from fepost.notches.swings import Instants
from fepost.source.sites import ALL, Rows, SiteGroup, Sites

# The shadow of a notch, in the depth at which a straight fall uses up the support, and in L.
_GRADIENT_REACH, _DISTANCE_REACH = 3.0, 1.25
_STEEP = 0.75  # of the surface's stress: what a path reads if a neutral axis may be near


@dataclass(frozen=True, eq=False)
class Scaled:
    """Each site's stress times its factor. Unlike sparse weights, this adds no cost to a chunk."""

    sites: Sites
    factors: Floats

    @property
    def sliceable(self) -> bool:
        return self.sites.sliceable

    def read(self, steps: Sequence[int], rows: Rows = ALL) -> Floats:
        stress = self.sites.read(steps, rows)
        return stress * self.factors[rows, None].astype(stress.dtype)


@dataclass(frozen=True, eq=False)
class Stacked:
    """The sites of `first`, and then those of `second`."""

    first: Sites
    second: Sites

    @property
    def sliceable(self) -> bool:
        return self.first.sliceable and self.second.sliceable

    def read(self, steps: Sequence[int], rows: Rows = ALL) -> Floats:
        count = len(self.first.nodes)
        if isinstance(rows, slice):
            rows = np.arange(*rows.indices(count + len(self.second.nodes)))
        if (early := rows < count).all():
            return self.first.read(steps, rows)
        later = self.second.read(steps, rows[~early] - count)
        stress = np.empty((len(steps), len(rows), 6), later.dtype)
        stress[:, ~early] = later
        if early.any():
            stress[:, early] = self.first.read(steps, rows[early])
        return stress


@dataclass(frozen=True, eq=False)
class _Surface:
    """What a method finds at the ascending `nodes`: the plain and the assessed stress, how far its
    support reaches, and for those that are `read` on a path, its weights on the mesh's points."""

    nodes: Ints
    plain: Floats
    assessed: Floats
    reach: Floats
    read: Ints
    weights: Any = None
    gradient: Floats | None = None


def supported(
    group: SiteGroup,
    metal: Sites,
    body: Elements,
    skin: Skin,
    table: MaterialTable,
    instants: Instants,
    mm: float,
) -> tuple[SiteGroup, Ints]:
    """The group with support, and the nodes at which no path can be used.

    `metal` has the stress of the group's cells and of all others of that metal. The support is
    what it would be if all of these had the group's `table`.
    `skin` is that of all materials together, so a boundary between two is no surface.
    """
    rows = _solid_rows(metal, len(body.points))
    if (rows < 0).any():
        body = body.within(np.flatnonzero(rows >= 0))
        skin = skin.of_cells(joined(own.cells for own in body.groups))
    if not len(skin.faces):
        return group, rows[:0]
    method = _by_gradient if table.support else _by_distance
    layer, surface = method(Layer(body, skin, metal, rows, rows[:0], instants), table, mm)
    factor, scale = np.full(len(rows), np.nan), np.ones(len(rows))
    factor[body.nodes()] = 1.0
    factor[layer.nodes], scale[layer.nodes] = _factors(layer, surface)

    sites, nodes = group.sites, group.nodes
    own = _solid_rows(sites, len(rows))[nodes] == group.rows  # not a shell's site at a solid's node
    tags = {name: values[group.rows] for name, values in sites.tags.items()}
    tags["support_factor"] = np.where(own, factor[nodes], np.nan)
    if surface.gradient is not None:
        gradient = np.full(len(rows), np.nan)
        gradient[surface.nodes] = surface.gradient
        tags["stress_gradient"] = np.where(own, gradient[nodes], np.nan)
    sites = _on_paths(group, own, layer, surface) if len(surface.read) else sites.take(group.rows)
    scaled = Sites(Scaled(sites, np.where(own, scale[nodes], 1.0)), nodes, None, tags)
    lost = np.setdiff1d(surface.nodes, surface.read) if table.critical_distance else rows[:0]
    return SiteGroup.of(group.material, scaled), np.intersect1d(lost, nodes)


def _solid_rows(sites: Sites, points: int) -> Ints:
    """For each mesh point, its site in a solid, or -1."""
    rows = np.full(points, -1)
    solid = np.flatnonzero(np.isnan(sites.tags["face"])) if "face" in sites.tags else slice(None)
    rows[sites.nodes[solid]] = np.arange(len(sites.nodes))[solid]
    return rows


def _factors(layer: Layer, surface: _Surface) -> tuple[Floats, Floats]:
    """For each node of the layer: its plain over its assessed stress, and the factor on what is
    read for it, which is the stress on its path or else its own."""
    on, beneath = np.searchsorted(layer.nodes, surface.nodes), np.ones(len(layer.nodes), bool)
    beneath[on] = False
    plain, assessed, reach = np.zeros((3, len(layer.nodes)))
    plain[beneath] = assessed[beneath] = tensors.size(layer.swings(layer.nodes[beneath]))
    plain[on], assessed[on], reach[on] = surface.plain, surface.assessed, surface.reach
    capped = shadowed(Relief.of(layer.body, layer.nodes, plain), assessed, reach)
    read = assessed if len(surface.read) else plain
    known = (capped > 0) & (plain > 0)
    factor, scale = np.ones((2, len(plain)))
    factor[known], scale[known] = plain[known] / capped[known], capped[known] / read[known]
    return factor, scale


def _on_paths(group: SiteGroup, own: Mask, layer: Layer, surface: _Surface) -> Sites:
    """The group's sites, with those that have a path read on it."""
    sites, rows = group.sites, layer.rows
    if layer.sites is not sites:
        rows = rows + len(sites.nodes)
        sites = Sites(Stacked(sites, layer.sites), joined([sites.nodes, layer.sites.nodes]))
    count, width, place = len(group.rows), len(sites.nodes), np.full(len(rows), -1)
    place[surface.read] = np.arange(len(surface.read))
    place = np.where(own, place[group.nodes], -1)
    paths = surface.weights
    paths = csr_array((paths.data, rows[paths.indices], paths.indptr), (paths.shape[0], width))
    plain = csr_array((np.ones(count), group.rows, np.arange(count + 1)), (count, width))
    order = np.where(place < 0, np.arange(count), count + place)
    return sites.combined(vstack([plain, paths], format="csr")[order], group.nodes)


def _widened(layer: Layer, reach: float, *more: Ints) -> Layer:
    """With the nodes within `reach` of the surface, and `more`."""
    wanted = np.zeros(len(layer.rows), bool)
    for nodes in (near(layer.body.points, layer.skin.nodes, reach), *more):
        wanted[nodes] = True
    return replace(layer, nodes=np.flatnonzero(wanted & (layer.rows >= 0)))


def _by_gradient(layer: Layer, table: MaterialTable, mm: float) -> tuple[Layer, _Surface]:
    def factor(gradient: Floats) -> Floats:
        return support_factor(gradient, table.support or "", table.ultimate or 0.0)

    def reach(gradient: Floats) -> Floats:
        return _GRADIENT_REACH * tensors.ratio(factor(gradient) - 1, gradient) / mm

    skin, slopes = layer.skin, inward_slopes(layer.body, layer.skin)
    layer = _widened(layer, float(reach(np.array([0.1]))[0]), slopes.indices)
    gradients = (relative_gradients(layer, slopes) / mm).clip(0, STEEPEST)
    steepest = least_by_node(skin.nodes, -gradients)  # on an edge, of the faces that meet there
    nodes, gradient, signs = skin.nodes[steepest], gradients[steepest], layer.singularities
    singular = signs.sharp | (signs.concentrated > 0)
    if singular.any():
        singular[skin.nodes[skin.spread(singular[skin.nodes] * 1.0, np.maximum) > 0]] = True
    plain = signs.size[steepest]
    assessed = plain / np.where(singular[nodes], 1.0, factor(gradient))
    return layer, _Surface(nodes, plain, assessed, reach(gradient), nodes[:0], None, gradient)


def _by_distance(layer: Layer, table: MaterialTable, mm: float) -> tuple[Layer, _Surface]:
    length, skin = (table.critical_distance or 0.0) / mm, layer.skin
    signs = replace(layer, nodes=np.unique(skin.nodes)).singularities
    method = table.critical_distance_method or "point"
    directions = distances.inward_directions(signs)
    inside, weights = distances.read_outs(layer.body, skin.nodes, directions, length, method)
    layer = _widened(layer, _DISTANCE_REACH * length, weights.indices)
    along = np.full(len(skin.nodes), np.nan)
    along[inside] = tensors.size(layer.swings(weights))
    steep = np.flatnonzero(along < _STEEP * signs.size)
    bent = steep[walls.reverses(layer, skin.nodes[steep], directions[steep], length, method)]
    thin = walls.along_wall(layer, directions, signs.size, along, length, method)
    along[np.isin(skin.nodes, np.union1d(skin.nodes[bent], thin))] = np.nan
    best = least_by_node(skin.nodes, along)  # on an edge, the path along which the stress falls
    nodes, plain, found = skin.nodes[best], signs.size[best], ~np.isnan(along[best])
    assessed, reach = np.where(found, along[best], plain), found * _DISTANCE_REACH * length
    paths = weights[np.searchsorted(inside, best[found])]
    return layer, _Surface(nodes, plain, assessed, reach, nodes[found], paths)
