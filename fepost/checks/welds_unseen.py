"""Places that may be welds although no seam was found there."""

from collections.abc import Iterator

import numpy as np

from fepost.arrays import Ints
from fepost.checks.evidence import Evidence
from fepost.mesh.cells import joined
from fepost.source.stress_source import StressSource
from fepost.welds.contacts import bare_contacts, far_from_seams
from fepost.welds.fitness import some_steps
from fepost.welds.model import Welds
from fepost.welds.placing import touching_bodies
from fepost.welds.plate import written
from fepost.welds.radii import fillet_nodes
from fepost.welds.skin import SHELL

_TIGHT = 0.6  # thicknesses; a wider radius is no weld's toe


def _unjoined(welds: Welds) -> Iterator[str]:
    if len(places := bare_contacts(welds)):
        yield (
            f"Parts of the mesh meet or overlap at {written(places[0])}, but no seam was found "
            "near there. They may be tied, or meshed apart. If they are welded, give that `toe`; "
            "if not, accept this."
        )
    elif bodies := touching_bodies(welds.skins, welds.thickest):
        yield (
            f"The mesh has {bodies} bodies that lie together but are not joined shell to shell "
            "or solid to solid. If they are tied or glued at welds, no seam is found there. "
            "Give each such `toe`; or, if they are not welded, accept this."
        )


def _above_the_toes(nodes: Ints, welds: Welds, source: StressSource) -> Ints:
    """Those whose stress in some step is over all that the toes read, the farthest over first."""
    sizes = np.linalg.norm(some_steps(source), axis=2)
    at_toes = sizes[:, joined(weld.support for weld in welds if weld.plate.skin.kind != SHELL)]
    excess = (sizes[:, nodes] - at_toes.max(axis=1, initial=0, keepdims=True)).max(axis=0)
    return nodes[np.argsort(-excess)[: np.count_nonzero(excess > 0)]]


def _rounded(run: Evidence) -> Iterator[str]:
    """A radius that a material or a region assesses is in good hands."""
    welds, source = run.welds, run.source
    solids = (skin for skin in welds.skins if skin.kind != SHELL)
    nodes = joined(fillet_nodes(skin, _TIGHT * welds.thickest) for skin in solids)
    if not source or not len(nodes := np.setdiff1d(nodes, run.nodes.index)):
        return
    nodes = nodes[far_from_seams(welds, np.asarray(source.mesh.points[nodes], float))]
    if len(nodes) and len(high := _above_the_toes(nodes, welds, source)):
        yield (
            f"The stress in the re-entrant radius at {written(source.mesh.points[high[0]])} is "
            "above that at any toe, but nothing assesses it: a seam must be sharp to be found. If "
            "it is a weld, give that `toe`; if not, give it a material, or accept this."
        )


def unseen(run: Evidence) -> list[str]:
    return [*_unjoined(run.welds), *_rounded(run)]
