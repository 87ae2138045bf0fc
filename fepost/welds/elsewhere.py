"""The surface away from all seams and toes, where a weld that was not found would lie."""

from dataclasses import replace

import numpy as np

from fepost.arrays import Ints
from fepost.mesh.cells import joined
from fepost.source.sites import Sites
from fepost.source.stress_source import PROBES, StressSource
from fepost.welds.model import Welds
from fepost.welds.skin import Skin

_OWN = 1.5  # thicknesses; nearer to a toe or a seam, the stress is that weld's
_HIGHEST = 40  # places of each sampled step and face


def _away(welds: Welds, skin: Skin) -> Ints:
    """The nodes of its faces that are near no toe, and no seam that is dealt with otherwise."""
    with_toes = {weld.seam for weld in welds}
    lines = [(weld.toe.positions, weld.thickness) for weld in welds]
    for seam in welds.seams:
        own = [weld.thickness for weld in welds if weld.seam is seam] if seam in with_toes else []
        lines.append((seam.positions, min(own, default=welds.thickest)))
    near = joined(skin.nodes_near(line, _OWN * thickness) for line, thickness in lines)
    nodes = skin.faces.nodes()
    return nodes[~np.isin(nodes, near, kind="table")]


def _points(skin: Skin, nodes: Ints) -> Ints:
    """The mesh's points that some of a skin's nodes stand for."""
    if not skin.expanded:
        return nodes
    return np.flatnonzero(np.isin(skin.expanded.on_surface, nodes, kind="table"))


def places(welds: Welds) -> tuple[Ints, Ints]:
    """The mesh's points on such surfaces; and of those, the ones at a kink or a step."""
    every, kinked = [], []
    for skin in welds.skins:
        if len(away := _away(welds, skin)):
            beside = skin.faces.touching(np.intersect1d(skin.kinks(), away)).nodes()
            every.append(_points(skin, away))
            kinked.append(_points(skin, np.intersect1d(beside, away)))
    return joined(every), joined(kinked)


def _highest(sites: Sites, rows: Ints, steps: int) -> Ints:
    """Of some rows, those of the greatest stress in a few steps, or change from one to the next."""
    found, before = [], None
    for step in np.unique(np.linspace(0, steps - 1, PROBES).round().astype(int)).tolist():
        stress = np.nan_to_num(sites.read([step])[0][rows], posinf=0, neginf=0)
        for each in (stress,) if before is None else (stress, stress - before):
            sizes = np.linalg.norm(each, axis=1)
            found.append(rows[np.argpartition(-sizes, min(_HIGHEST, len(rows) - 1))[:_HIGHEST]])
        before = stress
    return joined(found)


def worth_trying(source: StressSource, every: Ints, kinked: Ints, factor: float) -> list[Sites]:
    """For each face, the sites at all `kinked` points and at the most stressed of the others.

    Their stress is times `factor`.
    """
    from scipy.sparse import eye_array

    found = []
    for face in sorted({0, *source.faces}):
        sites = source.sites(face=face)
        if len(rows := np.flatnonzero(np.isin(sites.nodes, every))):
            at_kinks = np.flatnonzero(np.isin(sites.nodes, kinked))
            sites = sites.take(np.union1d(at_kinks, _highest(sites, rows, len(source.steps))))
            scaled = sites.combined(factor * eye_array(len(sites.nodes)), sites.nodes)
            found.append(replace(scaled, tags=sites.tags))
    return found
