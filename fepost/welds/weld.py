"""A job's welds, found on the mesh, and their sites in place of those at the toes."""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.errors import InputError
from fepost.job.building.regions import site_groups
from fepost.job.tables.job import Job
from fepost.job.tables.lengths import millimetres
from fepost.job.tables.weld import METHODS, WeldTable
from fepost.mesh.cells import joined
from fepost.source.shells import face_tags
from fepost.source.sites import SiteGroup, Sites, at_nodes
from fepost.source.stress_source import StressSource
from fepost.welds import hot_spot
from fepost.welds.directions import ANGLE, FANS
from fepost.welds.hot_spot import HotSpotStress, Reading
from fepost.welds.plate import Plate, Skins, dot, written
from fepost.welds.toe import Toe, in_order, trace

WELD = "weld"  # a tag of the sites, and so a point field: the weld's number, from 1
_TOLERANCE = 0.1  # how far given points may miss the mesh, in units of the method
_NOTCH_ZONE = {False: 0.4, True: 4.0}  # in thicknesses, or for the methods in mm


@dataclass(frozen=True, eq=False)
class Weld:
    """A `[[weld]]` on the mesh. Lengths are in the mesh's unit, which is `mm` millimetres."""

    number: int
    table: WeldTable
    mm: float
    plate: Plate
    toe: Toe
    readings: list[Reading]

    @property
    def name(self) -> str:
        return self.table.label(self.number)

    @property
    def thickness(self) -> float:
        return self.table.thickness / self.mm

    @property
    def unit(self) -> float:
        """The length in which its method is stated."""
        return _unit(self.table, self.mm)

    @property
    def zone_radius(self) -> float:
        return _NOTCH_ZONE[METHODS[self.table.method].in_mm] * self.unit

    def notch_zone(self) -> Ints:
        """The nodes whose stress holds the toe's own peak, which the weld's curve allows for.

        One that is nearer to another sharp edge, such as the root, is not among them.
        """
        from scipy.spatial import KDTree

        seams, points = self.plate.skin.seams, self.plate.faces.points
        radius = (1 - 1e-4) * self.zone_radius
        to_toe = KDTree(self.toe.positions).query(points, distance_upper_bound=radius)[0]
        near = np.flatnonzero(np.isfinite(to_toe))
        if len(others := np.setdiff1d(seams.nodes[seams.toe_like], self.toe.nodes)):
            near = near[to_toe[near] < KDTree(points[others]).query(points[near])[0]]
        return near


Welds = list[Weld]


def _unit(table: WeldTable, mm: float) -> float:
    return (1.0 if METHODS[table.method].in_mm else table.thickness) / mm


def _given_points(table: WeldTable, source: StressSource) -> Floats:
    if table.toe:
        return np.array(table.toe)
    order, wanted = np.argsort(source.node_ids), np.array(table.nodes)
    first, stop = np.searchsorted(source.node_ids[order], [wanted, wanted + 1])
    if (wrong := stop - first != 1).any():
        problem = "several nodes" if (stop - first)[wrong.argmax()] else "no node"
        raise InputError(
            f"the mesh has {problem} {wanted[wrong.argmax()]}. Nodes go by "
            "`node_id`: the solver's number where the file has one, else the index from 0."
        )
    return in_order(np.asarray(source.mesh.points[order[first]], float))


def _find(number: int, table: WeldTable, source: StressSource, skins: Skins, mm: float) -> Weld:
    points, unit = _given_points(table, source), _unit(table, mm)
    tolerance = _TOLERANCE * min(table.thickness / mm, 10 * unit)
    plate = skins.plate(np.array(table.plate), points, tolerance)
    toe = trace(plate, points)
    if distances := METHODS[table.method].distances:
        readings = hot_spot.extrapolated(plate, toe, unit * np.array(distances))
    else:
        readings = hot_spot.linearised(plate, toe, table.thickness / mm)
    return Weld(number, table, mm, plate, toe, readings)


def _own_shells(weld: Weld, cells: int) -> Mask:
    """The plate's shells, without those behind a junction: their stress is not averaged in."""
    faces, toe = weld.plate.faces, weld.toe
    own, ahead = np.zeros(cells, bool), np.zeros(cells, bool)
    own[joined(group.cells for group in faces.groups)] = True
    for group in faces.touching(np.intersect1d(toe.nodes, weld.plate.folds)).groups:
        centres = faces.positions(group.nodes).mean(axis=1)
        for column in group.nodes.T:
            rows, places = np.nonzero(column[:, None] == toe.nodes)
            leads = dot(centres[rows] - toe.positions[places], toe.across[places]) > 0
            ahead[group.cells[rows[leads]]] = True
        own[group.cells] = False
    return own | ahead


def _faces(weld: Weld, source: StressSource) -> dict[int, Sites]:
    """The plate's nodal sites for each face of its shells; for 0 if the results name none."""
    if weld.plate.skin.kind == "solid":
        return {0: source.sites(face=0)}
    cells = _own_shells(weld, source.mesh.n_cells) if weld.plate.skin.kind == "shell" else None
    named = {face: source.sites(cells, face=face) for face in source.faces}
    held = {face: sites for face, sites in named.items() if len(sites.nodes)}
    return held or {0: source.sites(cells, face=0)}


def _top_normals(weld: Weld, source: StressSource) -> Floats:
    """At each place, the normal of the face that the results call the top."""
    of_cell = source.top_normals()
    normals = [of_cell[weld.plate.nearest(reading.positions).cells] for reading in weld.readings]
    if (flipped := (dot(np.array(normals), normals[0]) < 0).any(axis=0)).any():
        raise InputError(
            f"ahead of {written(weld.toe.positions[flipped.argmax()])} the shells' normals flip, "
            "so their stress at the nodes mixes top and bottom. Make the normals agree."
        )
    return weld.toe.normals * np.sign(dot(weld.toe.normals, normals[0]))[:, None]


def _face_sites(weld: Weld, source: StressSource, face: int, nodal: Sites) -> Sites:
    """A fan of sites for each place of the toe, from the `nodal` sites of one face."""
    from scipy.sparse import vstack

    toe, readings, angles = weld.toe, weld.readings, FANS[weld.table.stress]
    places, terms = len(toe.nodes), len(readings)
    by_place = np.arange(places * terms).reshape(terms, places).T.ravel()
    weights = vstack([reading.weights for reading in readings], format="csr")[by_place]
    if len(lacking := weights.indices[~np.isin(weights.indices, nodal.nodes)]):
        raise InputError(
            f"the results have no stress at {written(source.mesh.points[lacking[0]])}, where it "
            "is read. Write the stress of all elements near the weld."
        )
    stress = HotSpotStress(
        nodal.combined(weights[:, nodal.nodes], np.repeat(toe.nodes, terms)),
        np.array([(reading.across, reading.along) for reading in readings]).transpose(2, 0, 1, 3),
        np.stack([toe.across, np.cross(toe.normals, toe.across)], axis=1),
        np.radians(angles),
    )
    of_place = {WELD: np.full(places, float(weld.number))}
    if face:
        top = _top_normals(weld, source)
        of_place |= face_tags(np.full(places, face), lambda: top)
    tags = {name: np.repeat(values, len(angles), axis=0) for name, values in of_place.items()}
    tags[ANGLE] = np.tile(angles, places)
    return Sites(stress, np.repeat(toe.nodes, len(angles)), None, tags)


def groups_and_welds(
    job: Job, source: StressSource, warnings: list[str]
) -> tuple[list[SiteGroup], list[Weld]]:
    """All the sites of a job. Those of a weld replace the others at its toe and around it."""
    if not job.weld:
        return site_groups(job, source, warnings), []
    mm = millimetres(job.results.length_unit if job.results else None, "A [[weld]]")
    skins, welds, own = Skins(source.mesh), [], []
    for number, table in enumerate(job.weld, 1):
        try:
            welds.append(_find(number, table, source, skins, mm))
            own += [
                SiteGroup.of(len(job.region) + number, _face_sites(welds[-1], source, *face))
                for face in _faces(welds[-1], source).items()
            ]
        except InputError as error:
            name = f" ('{table.name}')" if table.name else ""
            raise InputError(f"weld[{number}]{name}: {error}") from None
    if not job.material and not any(region.material for region in job.region):
        return own, welds
    taken = joined(nodes for weld in welds for nodes in (weld.toe.nodes, weld.notch_zone()))
    return [*at_nodes(site_groups(job, source, warnings), taken, invert=True), *own], welds
