"""What `explain` needs to follow a node on a toe."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fepost.job.tables.weld import WeldTable
from fepost.source.sites import SiteGroup
from fepost.welds.model import ANGLE, LIFE_ACROSS, MEMBRANE, TOE, Welds

_ROUNDING = 1e-6  # of a field that was stored in single precision


def at_toe(fields: Mapping[str, Any]) -> bool:
    """Whether the node with these point fields has its life from a hot-spot stress."""
    return bool(fields.get(TOE, 0) > 0)


def toe_table(welds: Welds, fields: Mapping[str, Any]) -> WeldTable | None:
    """How that node's toe was read. A found one has its own thickness and method."""
    return welds.toes[int(fields[TOE]) - 1].table if at_toe(fields) else None


def by_interaction(fields: Mapping[str, Any]) -> bool:
    """Whether it has its life from normal stress and shear both."""
    return bool(fields.get(ANGLE) == 0 and fields["life"] < fields[LIFE_ACROSS])


def sites_to_follow(groups: Sequence[SiteGroup], fields: Mapping[str, Any]) -> list[SiteGroup]:
    """All of a node's sites; but where shear decides, only the one across the toe that it joins."""
    if not by_interaction(fields):
        return list(groups)
    found = []
    for group in (group for group in groups if TOE in group.sites.tags):
        tags = group.sites.tags
        keys = [key for key in (TOE, ANGLE, MEMBRANE, "face") if key in tags]
        keys = [key for key in keys if not np.isnan(fields.get(key, np.nan))]
        alike = [abs(tags[key][group.rows] - fields[key]) < _ROUNDING for key in keys]
        same = np.logical_and.reduce(alike)
        found.append(replace(group, rows=group.rows[same]))
    return found
