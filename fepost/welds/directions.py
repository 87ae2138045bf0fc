"""Which directions of the stress at a toe count: across it, and a principal one within 60 degrees.

Each place gets a fan of sites, one for each angle. A principal direction is one where the normal
stress peaks, so the fan is assessed once and only the angles where damage peaks are kept. That
also holds for loads that turn, where the principal stress of each instant would invent cycles.
"""

from dataclasses import replace

import numpy as np

from fepost.engine.analysis import Analysis
from fepost.engine.runner import Execution, assess_nodes
from fepost.source.sites import SiteGroup
from fepost.stress.measures import MEASURES
from fepost.welds.model import ALONG, ANGLE

_PARALLEL = 90.0
# In degrees. A fan's outermost angles only tell whether their neighbours are peaks. Each ends
# with the stress along the toe, and with NaN for the shear.
_WIDE, _NARROW = np.r_[-63.0:64:3, _PARALLEL, np.nan], np.array([0.0, _PARALLEL, np.nan])
FANS = {"principal": _WIDE, "across": _NARROW, "interaction": _NARROW}


def without_principal(group: SiteGroup) -> SiteGroup:
    """Of a weld's fans, only the stress across the toe, that along it, and the shear."""
    angles = group.sites.tags[ANGLE][group.rows]
    return replace(group, rows=group.rows[np.isin(angles, _NARROW) | np.isnan(angles)])


def narrowed(group: SiteGroup, analysis: Analysis, execution: Execution) -> SiteGroup:
    """Of a weld's fans, the sites that count. Any other group is left as it is."""
    if ANGLE not in group.sites.tags or ALONG in group.sites.tags:
        return group
    rows = group.rows[~np.isnan(group.sites.tags[ANGLE][group.rows])]
    angles = group.sites.tags[ANGLE][rows]
    size = int(np.argmax(angles == _PARALLEL)) + 1
    first_rule = replace(analysis, rules=analysis.rules[:1], target_life=None)
    if analysis.measure is MEASURES["auto"] and not analysis.also:  # no plane needs seeking
        first_rule = replace(first_rule, measure=MEASURES["abs-max-principal"])
    found = assess_nodes(first_rule, group.sites, rows, execution, lambda peaks: None)
    outcome = found["outcome"][:, 0].reshape(-1, size)
    order = np.lexsort((outcome["amplitude"], -outcome["miner_life"]))
    harm = np.argsort(order)[:, :-1]

    keep = (angles == 0).reshape(-1, size)
    peaks = (harm[:, 1:-1] > harm[:, :-2]) & (harm[:, 1:-1] > harm[:, 2:])
    if peaks.size:
        worst = np.where(peaks, harm[:, 1:-1], -1).argmax(axis=1)
        places = np.flatnonzero(peaks.any(axis=1))
        keep[places, 1 + worst[places]] = True
    along = np.full(len(group.sites.nodes), np.nan)
    along[rows] = np.repeat(np.minimum(outcome["amplitude"][:, -1], 1e20), size)
    sites = replace(group.sites, tags={**group.sites.tags, ALONG: along})
    return SiteGroup(group.material, sites, rows[keep.ravel()])
