"""A job's welds, laid on the mesh, and their sites in place of those at the toes."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from fepost.arrays import Ints
from fepost.errors import InputError
from fepost.job.building.regions import site_groups
from fepost.job.tables.job import Job
from fepost.job.tables.lengths import millimetres
from fepost.mesh.cells import joined
from fepost.source.sites import SiteGroup, at_nodes
from fepost.source.stress_source import StressSource
from fepost.welds.choosing import chosen_seams, left_out
from fepost.welds.coverage import coverage
from fepost.welds.fitness import Fitness
from fepost.welds.laying import found_toes, given_toe
from fepost.welds.model import Unread, Weld, Welds
from fepost.welds.plate import dot
from fepost.welds.seam_toes import runs_of
from fepost.welds.seams import Seam, find_seams
from fepost.welds.sites import Face, Stresses, fans
from fepost.welds.skin import Skins


@contextmanager
def _in_table(job: Job, number: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        name = f" ('{job.weld[number - 1].name}')" if job.weld[number - 1].name else ""
        raise InputError(f"weld[{number}]{name}: {error}") from None


def thickness_factor(job: Job, weld: Weld) -> float:
    curve = job.weld[weld.number - 1].material_table(weld.number, job.material).sn
    return curve.thickness_factor(weld.table.thickness) if curve and not curve.thickness else 1.0


def _covers(given: Weld, found: Weld) -> bool:
    """Whether a given toe holds all of a found one, on the same side and faces."""
    if given.plate.patch is not found.plate.patch or len(given.faces) < len(found.faces):
        return False
    own, other = np.nonzero(given.toe.nodes[:, None] == found.toe.nodes)
    alike = dot(given.toe.across[own], found.toe.across[other]) > 0.9
    return len(np.unique(other[alike])) == len(found.toe.nodes)


def lay(
    job: Job, source: StressSource, skins: Skins
) -> tuple[list[Weld], list[Seam], list[Unread]]:
    """The job's toes, the mesh's seams, and what could not be read. A later table takes a seam."""
    mm = millimetres(job.results.length_unit if job.results else None, "A [[weld]]")
    seams, owners = find_seams(skins.with_seams, mm), dict[Seam, int]()
    welds, unread = list[Weld](), list[Unread]()
    for number, table in enumerate(job.weld, 1):
        with _in_table(job, number):
            if table.seams:
                owners |= dict.fromkeys(chosen_seams(table, seams, source), number)
            else:
                welds.append(given_toe(number, table, source, skins, mm))
    given = list(welds)
    for seam, runs in runs_of([seam for seam in seams if seam in owners]).items():
        with _in_table(job, number := owners[seam]):
            toes, failures = found_toes(number, job.weld[number - 1], runs, mm)
        later = [weld for weld in given if weld.number > number]
        welds += [toe for toe in toes if not any(_covers(weld, toe) for weld in later)]
        unread += failures
    if not welds:
        raise InputError(
            f"No toe of the seams can be read: at {unread[0].seam}, {unread[0].reason}. Check "
            "`length_unit`, or choose another `method`."
        )
    welds = [replace(w, thickness_factor=thickness_factor(job, w)) if w.seam else w for w in welds]
    return sorted(welds, key=lambda weld: weld.number), seams, unread


def _notch_zone(weld: Weld, faces: Sequence[Face]) -> Ints:
    """The points whose stress holds the toe's own peak, which the weld's curve allows for.

    One that is nearer to another sharp edge, such as the root, is not among them.
    """
    from scipy.spatial import KDTree

    skin, toe = weld.plate.skin, weld.toe
    near = skin.nodes_near(toe.positions, (1 - 1e-4) * weld.zone_radius)
    to_toe, place = KDTree(toe.positions).query(skin.faces.positions(near))
    to_sharp, sharp = skin.nearest_sharp(skin.faces.positions(near))
    near = near[(to_toe < to_sharp) | np.isin(sharp, toe.nodes)]
    if skin.expanded:
        near = np.flatnonzero(np.isin(skin.expanded.on_surface, near, kind="table"))
    if skin.expanded and len(weld.faces) == 1:
        points = skin.expanded.lower.positions(near)
        place = KDTree(toe.positions).query(points)[1]
        heights = dot(points - toe.positions[place], weld.faces[0] * toe.normals[place])
        near = near[heights > 0.1 * weld.thickness]
    return np.setdiff1d(near, joined(face.nodes for face in faces))


def groups_and_welds(
    job: Job, source: StressSource, warnings: list[str]
) -> tuple[list[SiteGroup], Welds]:
    """All the sites of a job. Those of a weld replace the others at its toe and around it."""
    if not job.weld:
        return site_groups(job, source, warnings), Welds()
    skins, fitness = Skins(source), Fitness(source)
    toes, seams, unread = lay(job, source, skins)
    stresses, faces = Stresses(source, toes), {}
    for weld in toes:
        with _in_table(job, weld.number):
            faces[weld] = list(stresses.faces(weld))
    numbers, own = {weld: number for number, weld in enumerate(toes, 1)}, []
    for number in dict.fromkeys(weld.number for weld in toes):
        of_table = [face for weld in toes if weld.number == number for face in faces[weld]]
        own.append(SiteGroup.of(len(job.region) + number, fans(of_table, numbers)))
    nodes = [np.array([face.nodes for face in faces[weld]]) for weld in toes]
    zones = [_notch_zone(weld, faces[weld]) for weld in toes]
    shares, missed = coverage(seams, toes, unread)
    meshes = {weld: fitness.of(weld) for weld in toes}
    waived = set[Seam]()
    for number, table in enumerate(job.weld, 1):
        with _in_table(job, number):
            waived.update(left_out(table, seams))
    welds = Welds(toes, nodes, zones, shares, unread, meshes, skins.with_seams, missed, waived)
    if not job.material and not any(region.material for region in job.region):
        return own, welds
    taken = joined(each.ravel() for each in (*nodes, *zones))
    return [*at_nodes(site_groups(job, source, warnings), taken, invert=True), *own], welds
