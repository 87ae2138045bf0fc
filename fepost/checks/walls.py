"""Checks that the elements can show a wall's bending.

One layer of linear solids may hold only the stress of the wall's middle, as CalculiX's S4R and
C3D8R do. Then both faces have the same stress, and a bent wall looks all but unloaded. A flat part
that is loaded in its plane looks the same, and is sound. What tells them apart is the shear across
the wall, which changes a bending moment, and the displacement, which shows it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, Passed, check
from fepost.mesh import shapes
from fepost.mesh.cells import cell_arrays
from fepost.mesh.elements import Elements, Group
from fepost.notches import tensors
from fepost.results.wording import counted
from fepost.source.other_fields import displacement
from fepost.source.stress_source import PROBES, StressSource

_LINEAR_SOLIDS = (10, 11, 12, 13)  # VTK's tetrahedron, voxel, hexahedron and wedge
_SAMPLE = 400  # cells, which finds a wall of 1% of a large mesh; and those at the worst nodes
_OPPOSITE = -0.9  # the cosine between the normals of a wall's two faces
_SHEAR = 0.01  # of the peak; over ten thicknesses of wall, that builds up 60% of it in bending
_BENT = 0.25  # bending strain, over the greatest strain of the wall's middle
_SHOWN = 1.0  # the faces differ by at least this many times the shear where bending is shown


@dataclass(frozen=True, eq=False)
class Walls:
    """Cells of one type that each reach from one face of a wall to the other.

    `normals` (cells, 3) point through the wall, and `on_top` marks their nodes on that side.
    """

    cells: Group
    normals: Floats
    on_top: Mask

    def halves(self, values: Floats) -> tuple[Floats, Floats]:
        """From (cells, nodes, n): the mean of the two faces, and half of their difference."""
        top, bottom = (
            (values * side[..., None]).sum(axis=1) / side.sum(axis=1, keepdims=True)
            for side in (self.on_top, ~self.on_top)
        )
        return (top + bottom) / 2, (top - bottom) / 2


def _sample(run: Evidence, body: Elements) -> Elements:
    """Linear cells with an assessed node: at the worst nodes, and evenly from all the others."""
    assessed = np.zeros(len(body.points), bool)
    assessed[run.nodes.index] = True
    near = {group.name: group for group in body.touching(run.suspects).groups}
    groups = []
    for group in (each for each in body.groups if not shapes.is_quadratic(each.name)):
        rows = np.random.default_rng(0).integers(len(group.cells), size=_SAMPLE)
        own = group if len(group.cells) <= 4 * _SAMPLE else group[np.unique(rows)]
        for part in (own, near.get(group.name, own[:0])):
            groups.append(part[np.flatnonzero(assessed[part.nodes].any(axis=1))])
    return Elements(body.points, tuple(group for group in groups if len(group.cells)))


def _walls(body: Elements, sample: Elements) -> Iterator[Walls]:
    if not len(sample):
        return
    nodes, normals = body.surface(at=sample.nodes()).normals_at_nodes()
    order = np.argsort(nodes, kind="stable")
    nodes, normals = nodes[order], normals[order]
    for group in sample.groups:
        group = group[np.flatnonzero(np.isin(group.nodes, nodes).all(axis=1))]
        if not len(group.cells):
            continue
        # Up to six of the outer faces' normals at each node of each cell.
        starts, stops = (np.searchsorted(nodes, group.nodes, side) for side in ("left", "right"))
        entries = starts[..., None] + (stops - starts)[..., None] * np.arange(6) // 6
        outward, x = normals[entries], body.positions(group.nodes)
        x = x - x.mean(axis=1, keepdims=True)
        found, least = np.zeros((len(x), 3)), np.full(len(x), np.inf)
        for normal in outward[:, 0].swapaxes(0, 1):
            facing, height = np.einsum("cnkx,cx->cnk", outward, normal), _dot(x, normal[:, None])
            on_faces = np.where(height > 0, facing.max(axis=2), -facing.min(axis=2)) > -_OPPOSITE
            thinner = on_faces.all(axis=1) & (np.ptp(height, axis=1) < least)
            sides = np.sign(facing) * (abs(facing) > -_OPPOSITE)
            found[thinner] = shapes.unit(np.einsum("cnk,cnkx->cx", sides, outward)[thinner])
            least[thinner] = np.ptp(height, axis=1)[thinner]
        if (own := least < np.inf).any():
            yield Walls(group[own], found[own], _dot(x[own], found[own, None]) > 0)


def _dot(a: Floats, b: Floats) -> Floats:
    return (a * b).sum(axis=-1)


def _bends(walls: Walls, points: Floats, moves: Floats) -> Mask:
    """Where the displacement stretches one face clearly more than the other."""
    nodes, count = walls.cells.nodes, walls.cells.nodes.shape[1]
    if count < 6 or (walls.on_top.sum(axis=1) != count // 2).any():
        return np.zeros(len(nodes), bool)
    rows, x, u = np.arange(len(nodes))[:, None], points[nodes], moves[nodes].astype(float)
    bottom, top = np.split(np.argsort(walls.on_top, axis=1, kind="stable"), 2, axis=1)
    apart = np.linalg.norm(x[rows, top][:, :, None] - x[rows, bottom][:, None], axis=3)
    first, second = np.triu_indices(count // 2, 1)

    def stretch(face: Ints) -> Floats:
        edge, change = (each[rows, face[:, first]] - each[rows, face[:, second]] for each in (x, u))
        return tensors.ratio(_dot(edge, change), _dot(edge, edge))

    upper, lower = stretch(top), stretch(bottom[rows, apart.argmin(axis=2)])
    rounding = 1e-5 * abs(u).max(axis=(1, 2)) / np.ptp(x, axis=1).max(axis=1)  # of six digits
    return abs(upper - lower).max(axis=1) > _BENT * abs(upper + lower).max() + 4 * rounding


def _lost(run: Evidence, source: StressSource, walls: Walls) -> Mask:
    """Which of the cells bend in some step, and do not show it."""
    marked = np.zeros(source.mesh.n_cells, bool)
    marked[walls.cells.cells] = True
    sites = source.sites(marked, face=0)
    place = np.full(source.mesh.n_points, -1)
    place[sites.nodes] = np.arange(len(sites.nodes))
    rows, lost = place[walls.cells.nodes], np.zeros(len(walls.normals), bool)
    if not len(sites.nodes):
        return lost
    steps = run.loading.steps
    peaks = tensors.size(run.worst_stress(steps)).max(axis=1)
    for at in np.argsort(-peaks)[:PROBES].tolist():
        stress = sites.read([steps[at]])[0][rows].astype(float)
        stress[~(abs(stress) < 1e30) | (rows < 0)[..., None]] = 0.0
        middle, bending = walls.halves(stress)
        traction = tensors.times(middle, walls.normals)
        shear = np.linalg.norm(np.cross(traction, walls.normals), axis=1)
        peak, shown = max(peaks[at], tensors.size(middle).max()), tensors.size(bending)
        sheared = shear > _SHEAR * peak
        # Tetrahedra and wedges of constant strain show a small part of the bending at best.
        hidden = shown < _SHOWN * shear if walls.cells.name == "hexahedron" else sheared
        if hidden[sheared].sum() > 0.75 * sheared.sum():
            lost |= sheared & hidden
        moves = displacement(source, steps[at])
        if moves is not None and shown.max() <= 2 * _SHEAR * peak:
            lost |= _bends(walls, np.asarray(source.mesh.points, float), moves)
    return lost


@check(
    "wall-bending",
    "The elements can show a wall's bending",
    "Use quadratic elements, such as S8R or C3D20R, or several layers through the wall.",
)
def wall_bending(run: Evidence) -> Findings:
    source = run.source
    if not (source and run.whole and run.worst and source.mesh.n_cells and source.in_one_frame):
        return
    if not np.isin(cell_arrays(source.mesh)[0], _LINEAR_SOLIDS).any():
        return
    body = Elements.of(source.mesh, dimension=3)
    sample, thin = _sample(run, body), set[int]()
    for walls in _walls(body, sample):
        thin.update(walls.cells.cells.tolist())
        if (lost := _lost(run, source, walls)).any():
            yield Doubt(
                f"The wall{run.at(walls.cells.nodes[lost.argmax(), 0])} bends, but is one linear "
                "element thick, and its stress does not show the bending: CalculiX's S4R, C3D8R "
                "and linear tetrahedra hold little but that of the wall's middle. Lives may be far "
                "too long. Use quadratic elements, such as S8R or C3D20R, or several layers."
            )
            return
    looked_at = len({cell for group in sample.groups for cell in group.cells.tolist()})
    yield Passed(
        f"Of {counted(looked_at, 'linear solid')} looked at, {len(thin):,} span a whole wall"
        f"{', and none hides its bending' * bool(thin)}."
    )
