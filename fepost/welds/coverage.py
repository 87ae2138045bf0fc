"""How much of each seam's toes the job assesses."""

from collections.abc import Sequence

import numpy as np

from fepost.arrays import Mask
from fepost.welds.model import Missed, Unread, Weld
from fepost.welds.seam_toes import Run, runs_of
from fepost.welds.seams import Seam
from fepost.welds.skin import SHELL

_SAME_SIDE = 0.3  # the cosine between the ways into the plate
_OFF_JUNCTION = 2.0  # thicknesses; how far a given toe of shells may lie from its junction
_NEARLY_ALL = 0.99  # where only some directions at a corner or a tip cannot be read


def _reach(weld: Weld) -> float:
    """How far from its nodes a toe stands for a seam."""
    beside = weld.plate.skin.kind == SHELL and not np.isin(weld.toe.nodes, weld.plate.folds).any()
    return (
        _OFF_JUNCTION * weld.thickness if beside and not weld.seam else weld.plate.tolerance / 100
    )


def _covered(run: Run, welds: Sequence[Weld]) -> Mask:
    """The run's edges that have a toe on its own side at both ends."""
    from scipy.spatial.distance import cdist

    at = run.skin.faces.positions
    ends = run.seam.edges[run.edges][:, ::2].T
    reached = np.zeros(ends.shape, bool)
    for weld in (weld for weld in welds if weld.plate.patch is run.patch):
        same_side = run.inwards @ weld.toe.across.T > _SAME_SIDE
        for own, nodes in zip(reached, ends, strict=True):
            own |= (same_side & (cdist(at(nodes), at(weld.toe.nodes)) <= _reach(weld))).any(axis=1)
    return reached[0] & reached[1]


def coverage(
    seams: Sequence[Seam], welds: Sequence[Weld], unread: Sequence[Unread]
) -> tuple[dict[Seam, float], list[Missed]]:
    """The share of each seam's toes that is assessed; and the toes that face a given one, but are
    not assessed themselves."""
    given = [weld for weld in welds if not weld.seam]
    found, failed = {weld.seam for weld in welds}, {each.seam for each in unread}
    near = {weld: weld.plate.skin.nodes_near(weld.toe.positions, _reach(weld)) for weld in given}

    def has_given(seam: Seam) -> bool:
        own = (weld for weld in given if weld.plate.skin is seam.skin)
        return any(np.isin(seam.edges, np.r_[near[w], w.toe.nodes]).any() for w in own)

    shares, missed = {seam: float(seam in found) for seam in seams}, []
    partial = [s for s in seams if s.name in failed or (s not in found and has_given(s))]
    for seam, runs in runs_of(partial).items():
        own = [*given, *(weld for weld in welds if weld.seam is seam)]
        covered = {run: _covered(run, own) for run in runs}
        toes = {run: edges for run, edges in covered.items() if edges.any() or not run.is_bead()}
        share = float(np.concatenate(list(toes.values())).mean()) if toes else 0.0
        if seam.name in failed:
            shares[seam] = min(share, _NEARLY_ALL)
            continue
        shares[seam] = share
        taken = [edge for run, edges in toes.items() for edge in run.edges[edges]]
        for run, edges in toes.items():
            if len(rows := np.flatnonzero(~edges & np.isin(run.edges, taken))):
                row = rows[len(rows) // 2]
                missed.append(Missed(run, run.middles[row], run.inwards[row].round(2) + 0.0))
    return shares, missed
