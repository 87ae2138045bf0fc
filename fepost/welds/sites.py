"""The sites of the toes: for each place and face, a fan of directions of the hot-spot stress."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.errors import InputError
from fepost.mesh.cells import joined
from fepost.source.shells import face_tags
from fepost.source.sites import Sites
from fepost.source.stress_source import StressSource
from fepost.welds.directions import FANS
from fepost.welds.hot_spot import HotSpotStress
from fepost.welds.model import ANGLE, MEMBRANE, TOE, WELD, Weld
from fepost.welds.own_stress import Averaging, own_cells, read_outs
from fepost.welds.plate import dot, written
from fepost.welds.skin import SHELL

# An offset bends a plate either way, or the joint is true. The last can be the worst: shear that is
# out of phase may count beside the stress as it is, but be slight beside a raised one.
_OFFSETS = (1, -1, 0)


@dataclass(frozen=True, eq=False)
class _Term:
    """Sparse (places, mesh points) `weights` on some nodal sites, and the directions there."""

    nodal: Sites
    weights: Any
    axes: Floats


@dataclass(frozen=True, eq=False)
class Face:
    """One face of the plate along a toe: the points that report its places, and their stress.

    A face comes once for each way in which it is read, and for each sign of a misalignment.
    """

    weld: Weld
    nodes: Ints
    terms: list[_Term]
    tags: dict[str, np.ndarray]


class Stresses:
    """Gives each toe its nodal stress. Toes share the averages over the mesh where they can."""

    def __init__(self, source: StressSource, welds: Sequence[Weld]) -> None:
        self._source, self._nodal = source, dict[tuple[Averaging | None, int], Sites]()
        self._averaging: dict[Weld, Averaging] = {}
        for weld in welds if source.location != "point" else ():
            own, read = own_cells(weld, 1 if weld.plate.skin.kind == SHELL else 2), weld.support
            known = dict.fromkeys(self._averaging.values())
            new = Averaging(source.mesh.n_cells, source.mesh.n_points)
            self._averaging[weld] = next(each for each in (*known, new) if each.takes(own, read))

    def _sites(self, weld: Weld, face: int) -> Sites:
        if (key := (averaging := self._averaging.get(weld), face)) not in self._nodal:
            self._nodal[key] = self._source.sites(averaging.cells if averaging else None, face=face)
        return self._nodal[key]

    @cached_property
    def _top_normals(self) -> Floats:
        return self._source.top_normals()

    def _tops(self, weld: Weld) -> Floats:
        """At each place, the normal of the face that the results call the top."""
        normals = np.array([self._top_normals[reading.cells] for reading in weld.readings])
        if (flipped := (dot(normals, normals[0]) < 0).any(axis=0)).any():
            raise InputError(
                f"ahead of {written(weld.toe.positions[flipped.argmax()])} the shells' normals "
                "flip, so their stress at the nodes mixes top and bottom. Make the normals agree."
            )
        return weld.toe.normals * np.sign(dot(weld.toe.normals, normals[0]))[:, None]

    def faces(self, weld: Weld) -> Iterator[Face]:
        toe, skin = weld.toe, weld.plate.skin
        ways = read_outs(weld, at_nodes=self._source.location == "point")
        named = self._source.faces if skin.kind == SHELL and not skin.expanded else ()
        named = tuple(f for f in named if _places(self._sites(weld, f), weld.support)[1].any())
        # Each face: the results' name for it, and its mesh points in place of the skin's nodes.
        layers: dict[int, tuple[int, Any]] = {face: (face, np.asarray) for face in named or (0,)}
        if skin.expanded:
            cells = weld.plate.faces.touching(toe.nodes), own_cells(weld, 3)
            points = skin.expanded.points_of(cells, toe.positions, toe.normals)
            layers = {side: (0, points[side]) for side in (1, -1)}
        signs = _OFFSETS if weld.extra else (0,)
        for key, unmixed, sign in product(weld.faces if skin.expanded else layers, ways, signs):
            terms = []
            for reading in (*weld.readings, *(weld.extra if sign else ())):
                weights = reading.weights if unmixed is None else reading.weights @ unmixed
                own = list(layers.values()) if reading.membrane else [layers[key]]
                factor = weld.thickness_factor * (sign if reading.membrane else 1)
                for face, to_points in own:
                    share = weights * (factor / len(own))
                    share.indices = to_points(share.indices).astype(share.indices.dtype)
                    axes = np.stack([reading.across, reading.along], axis=1)
                    terms.append(
                        _Term(self._sites(weld, face), self._whole(share, weld, face), axes)
                    )
            face, to_points = layers[key]
            tags = face_tags(np.full(len(toe.nodes), face), lambda: self._tops(weld))
            if misalignment := weld.table.misalignment:
                tags = {**tags, MEMBRANE: np.full(len(toe.nodes), 1 + sign * (misalignment - 1))}
            yield Face(weld, to_points(toe.nodes), terms, tags)

    def _whole(self, weights: Any, weld: Weld, face: int) -> Any:
        """The same weights, on the rows of the face's sites. Each point must have one."""
        nodal = self._sites(weld, face)
        rows, held = _places(nodal, weights.indices)
        if not held.all():
            place = written(self._source.mesh.points[weights.indices[held.argmin()]])
            raise InputError(
                f"the results have no stress at {place}, where it is read. Write the stress of all "
                "elements near the weld."
            )
        shape = weights.shape[0], len(nodal.nodes)
        return type(weights)((weights.data, rows, weights.indptr), shape=shape)


def _places(nodal: Sites, points: Ints) -> tuple[Ints, np.ndarray]:
    """Where some points are among sites in ascending order, and whether they are."""
    if not len(nodal.nodes):
        return points, np.zeros(len(points), bool)
    rows = np.searchsorted(nodal.nodes, points).clip(max=len(nodal.nodes) - 1)
    return rows, nodal.nodes[rows] == points


def _terms(faces: Sequence[Face], count: int) -> tuple[Sites, Floats]:
    """The sites `place * count + term` and their axes. A face with fewer terms has empty ones."""
    from scipy.sparse import csr_array, vstack

    nodes = joined(face.nodes for face in faces)
    axes, first = np.zeros((len(nodes), count, 2, 3)), 0
    by_sites = defaultdict(list)
    for face in faces:
        places = first + np.arange(len(face.nodes))
        first += len(places)
        for number, term in enumerate(face.terms):
            axes[places, number] = term.axes
            by_sites[term.nodal].append((places * count + number, term.weights))
    entries = []
    for nodal, parts in by_sites.items():
        rows = joined(rows for rows, _ in parts)
        stored = nodal.combined(vstack([weights for _, weights in parts]), rows).weights.tocoo()
        entries.append((stored.data, rows[stored.row], stored.col))
    values, rows, columns = (np.concatenate(part) for part in zip(*entries, strict=True))
    weights = csr_array((values, (rows, columns)), shape=(len(nodes) * count, columns.max() + 1))
    return Sites(faces[0].terms[0].nodal.stored, np.repeat(nodes, count), weights), axes


def fans(faces: Sequence[Face], numbers: dict[Weld, int]) -> Sites:
    """The sites of one table's toes, so that each step is read once for them all."""
    angles = FANS[faces[0].weld.table.stress]
    terms, axes = _terms(faces, max(len(face.terms) for face in faces))
    toe_axes = [np.stack([f.weld.toe.across, f.weld.toe.along], axis=1) for f in faces]
    stress = HotSpotStress(terms, axes, np.concatenate(toe_axes), np.radians(angles))
    sizes = [len(face.nodes) for face in faces]
    of_place = {
        WELD: np.full(sum(sizes), float(faces[0].weld.number)),
        TOE: np.repeat([float(numbers[face.weld]) for face in faces], sizes),
    }
    for name, like in {name: tag for face in faces for name, tag in face.tags.items()}.items():
        blanks = (np.full((size, *like.shape[1:]), np.nan) for size in sizes)
        of_place[name] = np.concatenate(
            [f.tags.get(name, b) for f, b in zip(faces, blanks, strict=True)]
        )
    tags = {name: np.repeat(values, len(angles), axis=0) for name, values in of_place.items()}
    tags[ANGLE] = np.tile(angles, sum(sizes))
    return Sites(stress, np.repeat(joined(face.nodes for face in faces), len(angles)), None, tags)
