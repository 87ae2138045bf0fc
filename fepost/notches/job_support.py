"""Applies notch support to the materials that ask for it, and says where it is unsure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyvista as pv

from fepost.arrays import Ints
from fepost.engine.staging import chunk_reader, staged
from fepost.engine.threads import available_threads
from fepost.errors import InputError
from fepost.job.tables.job import Job
from fepost.job.tables.lengths import millimetres
from fepost.loading.events import Loading
from fepost.mesh.cells import joined
from fepost.mesh.elements import Elements
from fepost.mesh.geometry import is_flat
from fepost.mesh.skin import Skin
from fepost.mesh.topology import connectivity, outer_cells
from fepost.notches.metals import Metals
from fepost.notches.swings import Instants
from fepost.results.fields import Fields
from fepost.results.hotspots import COARSE, SINGULAR, Hotspot
from fepost.source.sites import SiteGroup, Sites
from fepost.source.stress_source import StressSource

_MATTERS = 10.0  # a hotspot matters if its life is within this factor of the shortest real one


@dataclass(frozen=True, eq=False)
class Notches:
    """What the mesh check and the warnings need to know of the support that was applied.

    Attributes
    ----------
    plain
        The groups of sites without it.
    kept
        By the number of a group with support, its plain sites with their steps at hand.
    depths
        By material, half its critical distance in the mesh's unit.
    lost
        The nodes from which no path stays in the material and clear of a neutral axis.
    """

    plain: Sequence[SiteGroup] = ()
    kept: dict[int, Sites] = field(default_factory=dict)
    depths: dict[int, float] = field(default_factory=dict)
    lost: Ints = field(default_factory=lambda: joined([]))

    def ready(self, assessed: Sequence[SiteGroup]) -> list[Sites]:
        """Each group's plain sites; from the run's own `assessed` ones where those are the same."""
        whole = [len(group.rows) == len(group.sites.nodes) for group in self.plain]
        return [
            self.kept.get(i) or (assessed[i] if whole[i] else group).sites
            for i, group in enumerate(self.plain)
        ]

    def warnings(self, job: Job, hotspots: Sequence[Hotspot], fields: Fields) -> Iterator[str]:
        """Where a hotspot that matters has no support, or an unsure one."""
        real = min((spot.life for spot in hotspots if spot.mesh != SINGULAR), default=0.0)
        tables, found = job.material_tables, dict[str, list[str]]()
        for spot in hotspots if self.kept else ():
            key = int(fields["region"][spot.index]) if "region" in fields else 0
            at_weld = "weld" in fields and fields["weld"][spot.index] > 0
            if at_weld or not tables[key].supported or spot.life > _MATTERS * real:
                continue
            if spot.support_factor is None:
                text = _NO_SOLID
            elif spot.index in self.lost:
                text = _TOO_THIN
            elif spot.mesh == COARSE:
                text = _COARSE_FOR_GRADIENT if tables[key].support else _COARSE_FOR_DISTANCE
            else:
                continue
            found[text] = [*found.get(text, []), str(spot.node)]
        for text, nodes in found.items():
            yield text.format(", ".join(nodes[:10]))


_NO_SOLID = "Node {} gets no notch support: it is not on a linear or quadratic solid element."
_TOO_THIN = (
    "At node {} the part or its material is too thin for the critical distance: the path leaves "
    "it, or comes near a neutral axis. So there is no support, and the stress at the surface is "
    "used. Check `critical_distance` and `length_unit`, or use `support`."
)
_COARSE_FOR_GRADIENT = (
    "The mesh is too coarse for the stress gradient at node {}. Neither the peak nor its support "
    "can be trusted. Use quadratic elements of a quarter of the notch's radius or less."
)
_COARSE_FOR_DISTANCE = (
    "The mesh is too coarse for the critical distance at node {}. Use quadratic elements of a "
    "quarter of the notch's radius, or of half the critical distance, or less."
)


def with_support(
    job: Job, source: StressSource | None, groups: Sequence[SiteGroup], loading: Loading
) -> tuple[list[SiteGroup], Notches]:
    """The groups to assess, in the same order."""
    tables = {key: table for key, table in job.material_tables.items() if table.supported}
    if not tables:
        return list(groups), Notches(groups)
    from fepost.notches.support import supported

    key = "`support`" if next(iter(tables.values())).support else "`critical_distance`"
    if max(tables) > len(job.region):
        raise InputError(f"A [[weld]]'s curve already allows for its notch. Remove {key} there.")
    if source is None:
        raise InputError(f"{key} needs a mesh. Give [results], or `notch_factor` in its place.")
    mm = millimetres(job.results.length_unit if job.results else None, key)
    body, found, kept, lost = _body(source, groups, key), list(groups), {}, []
    at = _outer_nodes(source.mesh) if body.dimension == 3 else None
    skin, instants = Skin.of(body, at=at), Instants(loading)
    metals, read = Metals(job, source), dict[bytes, Sites]()
    for i, group in enumerate(groups):
        if table := tables.get(group.material):
            kept[i] = metal = _read_once(group.sites, loading.steps)
            if (cells := metals.around(group)) is not None:
                if (name := cells.tobytes()) not in read:
                    read[name] = _read_once(source.sites(cells), loading.steps)
                metal = read[name]
            plain = SiteGroup(group.material, kept[i], group.rows)
            found[i], own = supported(plain, metal, body, skin, table, instants, mm)
            lost.append(own)
    depths = {key: (table.critical_distance or 0.0) / 2 / mm for key, table in tables.items()}
    return found, Notches(groups, kept, depths, joined(lost))


def _body(source: StressSource, groups: Sequence[SiteGroup], key: str) -> Elements:
    body = Elements.of(source.mesh)
    shells = any("face" in group.sites.tags for group in groups)
    if body.dimension < 2 or (body.dimension == 2 and (shells or not is_flat(body.points))):
        raise InputError(
            f"{key} needs the stress under the surface, from linear or quadratic solid elements "
            "or a plane model in x and y. This mesh has none. Remove it, or mesh the notch so."
        )
    if not source.in_one_frame:
        raise InputError(
            f"{key} compares the stress at neighbouring nodes, but the file has it in each "
            "element's own frame. Export it in the global frame."
        )
    return body


def _outer_nodes(mesh: pv.UnstructuredGrid) -> Ints:
    """VTK finds them faster than `Elements.surface`, which then has only their cells to sort."""
    faces = outer_cells(mesh)
    return np.asarray(faces.point_data["index"])[connectivity(faces)[1]]


def _read_once(sites: Sites, steps: Sequence[int]) -> Sites:
    """The same sites. Steps that can only be read whole are kept for the run."""
    [whole] = staged([SiteGroup.of(0, sites)])
    with chunk_reader(whole.sites, steps, whole.rows, available_threads(), lambda: None):
        return whole.sites
