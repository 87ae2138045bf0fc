"""Hotspots: the distinct local minima of life on the mesh.

A node's extent is all that can be reached from it through cells without life rising over twice
its own. It is a hotspot if it has the shortest life there. Where load factors rank the nodes, they
stand in for the lives.
"""

from dataclasses import dataclass, field

import numpy as np
import pyvista as pv

from fepost.arrays import Floats, Ints
from fepost.compiled.jit import kernel, making
from fepost.mesh.topology import connectivity
from fepost.results.faces import face_name
from fepost.results.fields import STATUS_NAMES, Fields
from fepost.results.ranking import as_life
from fepost.results.wording import ENDLESS

EXTENT_FACTOR = 2.0
RESOLVED, COARSE, SINGULAR = "resolved", "coarse", "singular"


@dataclass(frozen=True)
class Hotspot:
    """`node` is the `node_id` and `index` the point of the mesh. The extent is `extent_nodes`
    nodes in a box whose diagonal is `extent`, in the mesh's unit. `lives` is by rule.

    `mesh` is "resolved", "coarse" or "singular", for `mesh_reason`; None if it cannot be told.
    `rim` names the excluded region without which it would be no hotspot.
    """

    rank: int
    node: int
    index: int
    position: tuple[float, float, float]
    life: float
    damage: float
    max_amplitude: float
    status: str
    extent: float
    extent_nodes: int
    material: str
    load_factor: float | None = None
    life_duration: float | None = None
    lives: dict[str, float] = field(default_factory=dict)
    face: str | None = None
    mesh: str | None = None
    mesh_reason: str | None = None
    support_factor: float | None = None
    temperature_factor: float | None = None
    life_used: float | None = None
    rim: str | None = None


@making
def _cells_of_nodes(offsets: Ints, nodes: Ints, life: Floats, limit: float) -> tuple[Ints, Ints]:
    """The connectivity turned round, for nodes whose life is within `limit`."""
    starts = np.zeros(len(life) + 2, np.int64)
    for node in nodes:
        starts[node + 2] += life[node] <= limit
    for node in range(len(life)):
        starts[node + 2] += starts[node + 1]
    cells = np.empty(starts[-1], np.int64)
    for cell in range(len(offsets) - 1):
        for node in nodes[offsets[cell] : offsets[cell + 1]]:
            if life[node] <= limit:
                cells[starts[node + 1]] = cell
                starts[node + 1] += 1
    return starts, cells


@kernel
def _flood(offsets: Ints, nodes: Ints, life: Floats, order: Ints, found: Ints, owner: Ints) -> int:
    """Flood from each unclaimed node of `order` until `found` is full; give how many it holds.

    A flood that meets an earlier one has reached a shorter life, and is no hotspot.
    """
    starts, cells = _cells_of_nodes(offsets, nodes, life, EXTENT_FACTOR * life[order[-1]])
    queue, count = np.empty(len(life), np.int64), 0
    for seed in order:
        if owner[seed] >= 0:
            continue
        owner[seed], queue[0] = seed, seed
        head, tail, distinct = 0, 1, True
        while head < tail and distinct:
            for cell in cells[starts[queue[head]] : starts[queue[head] + 1]]:
                for node in nodes[offsets[cell] : offsets[cell + 1]]:
                    if owner[node] >= 0:
                        distinct &= owner[node] == seed
                    elif life[node] <= EXTENT_FACTOR * life[seed]:
                        owner[node], queue[tail] = seed, node
                        tail += 1
            head += 1
        if distinct:
            found[count] = seed
            count += 1
            if count == len(found):
                break
    return count


def _worst_first(nodes: Ints, life: Floats, amplitude: Floats) -> Ints:
    """Order by life, then by amplitude and number. Only ties need the slow, stable sort."""
    order = nodes[np.argsort(life[nodes])]
    same = np.diff(life[order], prepend=np.nan, append=np.nan) == 0
    tied = order[places := same[:-1] | same[1:]]
    order[places] = tied[np.lexsort((tied, -amplitude[tied], life[tied]))]
    return order


def hotspot_nodes(
    mesh: pv.UnstructuredGrid, life: Floats, amplitude: Floats, most: int
) -> tuple[Ints, Ints]:
    """The hotspots' nodes, worst first, and for every node the one whose flood reached it."""
    life = np.where(life < ENDLESS, life, np.inf)
    damaged, found = np.flatnonzero(life < np.inf), np.empty(most, np.int64)
    offsets, nodes = connectivity(mesh)
    share = 20_000  # the shortest lives mostly suffice, and sorting all is slow
    while True:
        some, owner = damaged, np.full(len(life), -1)
        if len(damaged) > share:
            some = damaged[life[damaged] <= np.partition(life[damaged], share)[share]]
        order = _worst_first(some, life, amplitude)
        count = _flood(offsets, nodes, life, order, found, owner) if len(order) else 0
        if count == most or len(some) == len(damaged):
            return found[:count], owner
        share *= 100


def find_hotspots(
    mesh: pv.UnstructuredGrid,
    fields: Fields,
    lives: dict[str, Floats],
    materials: dict[int, str],
    most: int,
    *,
    by_factor: bool = False,
) -> list[Hotspot]:
    ranked = as_life(fields["load_factor"]) if by_factor else fields["life"]
    minima, owner = hotspot_nodes(mesh, ranked, fields["max_amplitude"], most)
    claimed, points = np.flatnonzero(np.isin(owner, minima)), np.asarray(mesh.points)
    hotspots = []
    for rank, index in enumerate(minima.tolist(), 1):
        patch = points[claimed[owner[claimed] == index]]
        x, y, z = points[index].tolist()
        value = {name: values[index].tolist() for name, values in fields.items()}
        support, used = (value.get(name, np.nan) for name in ("support_factor", "life_used"))
        hotspots.append(
            Hotspot(
                rank=rank,
                node=value["node_id"],
                index=index,
                position=(x, y, z),
                life=value["life"],
                damage=value["damage"],
                max_amplitude=value["max_amplitude"],
                status=STATUS_NAMES[value["status"]],
                extent=float(np.linalg.norm(np.ptp(patch, axis=0))),
                extent_nodes=len(patch),
                face=face_name(value),
                material=materials[value.get("region", 0)],
                load_factor=value.get("load_factor"),
                life_duration=value.get("life_duration"),
                lives={rule: float(life[index]) for rule, life in lives.items()},
                support_factor=None if np.isnan(support) else support,
                temperature_factor=value.get("temperature_factor"),
                life_used=None if np.isnan(used) else used,
            )
        )
    return hotspots
