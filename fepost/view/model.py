"""A solver's file before any run: each step's stress on its mesh, with its parts and sets."""

from dataclasses import replace

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.errors import InputError
from fepost.mesh.cells import CELLS, NAMES, blocks_of, corner_count, node_count
from fepost.mesh.topology import nodes_of, outer_cells
from fepost.results.fields import FINITE_LIFE, NOT_ASSESSED
from fepost.results.parts import mark_parts
from fepost.results.result import Result
from fepost.results.wording import counted, number
from fepost.source.sets import members_of, sets_of
from fepost.source.stress_source import StressSource
from fepost.source.survey import at_peak
from fepost.view.colour_bands import Bands
from fepost.view.exhibit import (
    STATE_COLOURS,
    UNASSESSED_SHADE,
    Aim,
    Exhibit,
    Layer,
    Legend,
    Marker,
    Surface,
)
from fepost.view.pieces import pieces_of
from fepost.view.uncovering import viewpoint

STRESSES = {"von-mises": "Von Mises stress", "principal": "Largest principal stress, with its sign"}
_MATRIX = [[0, 3, 5], [3, 1, 4], [5, 4, 2]]


def _scalar(tensors: Floats, kind: str) -> Floats:
    if kind == "von-mises":
        normal = tensors[:, :3] - tensors[:, :3].mean(axis=1, keepdims=True)
        return np.sqrt(1.5 * np.square(normal).sum(1) + 3 * np.square(tensors[:, 3:]).sum(1))
    low, _, high = np.linalg.eigvalsh(tensors[:, _MATRIX]).T
    return np.where(high >= -low, high, low)


def _element_edges(source: StressSource) -> Ints:
    """The edges of the outer faces, through their mid-side nodes, as pairs of the mesh's points."""
    faces, found = outer_cells(source.mesh), [np.empty((0, 2), np.int64)]
    for vtk_type, _, nodes in blocks_of(faces):
        name = NAMES.get(vtk_type)
        if name and CELLS[name][2] in ("vertex", "line"):
            continue
        if name and node_count(name) > (corners := corner_count(name)):
            nodes = nodes[:, np.arange(2 * corners).reshape(2, -1).T.ravel()]
        ring = np.asarray(faces.point_data["index"])[nodes]
        found.append(np.column_stack([ring.ravel(), np.roll(ring, -1, axis=1).ravel()]))
    return np.unique(np.sort(np.vstack(found), axis=1), axis=0)


def _on_surface(edges: Ints, surface: Surface, points: int) -> Ints:
    """Those edges as pairs of the surface's points, once for each piece that has them."""
    found = []
    for piece in range(len(surface.names)):
        own, point_of = np.flatnonzero(surface.pieces == piece), np.full(points, -1)
        point_of[surface.nodes[own]] = own
        found.append(point_of[edges][(point_of[edges] >= 0).all(axis=1)])
    return np.vstack(found)


class Model:
    """Steps count from 0 here. A node with several sites, as a shell's has, shows the largest."""

    def __init__(self, source: StressSource) -> None:
        self.source, self.sets = source, sets_of(source)
        self._sites = source.sites()

    def stress(self, step: int, kind: str) -> Floats:
        """At each point of the mesh; NaN where there is none."""
        tensors = self._sites.read([step])[0].astype(float)
        if step in self.source.imaginary:
            tensors = at_peak(tensors, self._sites.read([self.source.imaginary[step]])[0])
        valid = np.isfinite(tensors).all(axis=1)
        values, nodes = _scalar(tensors[valid], kind), self._sites.nodes[valid]
        order, at_nodes = np.argsort(np.abs(values)), np.full(self.source.mesh.n_points, np.nan)
        at_nodes[nodes[order]] = values[order]
        return at_nodes

    def nodes_of(self, name: str) -> Ints:
        nodes, cells = members_of(self.source, name)
        return np.flatnonzero(nodes | nodes_of(self.source.mesh, cells))

    def _peak(self, values: Floats) -> tuple[int, Marker]:
        index = int(np.nan_to_num(np.abs(values), nan=-1.0).argmax())
        return index, Marker("A", tuple(self.source.mesh.points[index].tolist()), 0.0)

    def _layer(self, values: Floats, step: int, kind: str, name: str | None, nodes: Ints) -> Layer:
        known, peak, own = np.isfinite(values), self._peak(values)[0], self.source.steps[step]
        bands = Bands.of(values[known], low_is_worse=False, decades=None)
        shades = np.full(len(nodes), UNASSESSED_SHADE, np.uint8)
        shades[known[nodes]] = bands.shades(values[nodes[known[nodes]]])
        lacking = f"no stress\n{counted((~known).sum(), 'node')}"
        states = [] if known.all() else [(STATE_COLOURS[UNASSESSED_SHADE], lacking)]
        legend = Legend("Stress", "in the file's unit", bands.colours, bands.labels, states)
        heading = f"{STRESSES[kind]}: step {step + 1} of {len(self.source.steps)}"
        heading += {"time": "", "mode": ", a mode shape", "harmonic": ", at its peak"}[own.kind]
        remark = f"Time {own.time:g}."
        if known.any():
            largest = f"{number(values[peak])} at node {self.source.node_ids[peak]}"
            remark += f" Marker A: the largest, {largest}."
        if name:
            remark += f" Dots: the set {name}, {counted(len(self.nodes_of(name)), 'node')}."
        elif self.sets.names:
            remark += f" Sets: {', '.join(self.sets.names)}."
        return Layer(kind, heading, remark, legend, shades)

    def showing(self, exhibit: Exhibit, step: int, kind: str, name: str | None) -> Exhibit:
        """The exhibit with that step's stress, and the nodes of the set `name`."""
        values, points = self.stress(step, kind), np.asarray(self.source.mesh.points, float)
        return replace(
            exhibit,
            layer=self._layer(values, step, kind, name, exhibit.surface.nodes),
            markers=[self._peak(values)[1]],
            members=points[self.nodes_of(name)] if name else None,
        )

    def exhibit(
        self, step: int, kind: str, name: str | None, hide: list[str]
    ) -> tuple[Exhibit, Aim]:
        """What is first shown, and the direction from which its largest stress is seen."""
        if step not in range(count := len(self.source.steps)):
            raise InputError(f"There is no step {step + 1}: the results have steps 1 to {count}.")
        values, mesh = self.stress(step, kind), self.source.mesh.copy(deep=False)
        mesh.point_data["status"] = np.where(np.isfinite(values), FINITE_LIFE, NOT_ASSESSED)
        bare = Result(mesh, [], [], {"parts": mark_parts(mesh, self.source.parts)})
        peak, marker = self._peak(values)
        pieces = pieces_of(bare, peak)
        surface, hidden, aim = viewpoint(bare, pieces, pieces.hiding(hide), [marker], peak)
        lines = _on_surface(_element_edges(self.source), surface, mesh.n_points)
        layer = self._layer(values, step, kind, name, surface.nodes)
        members = np.asarray(mesh.points, float)[self.nodes_of(name)] if name else None
        return Exhibit(surface, layer, [marker], hidden, lines, members), aim
