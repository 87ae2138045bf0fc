"""What `explain` needs to follow a node on a toe."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fepost.source.sites import SiteGroup
from fepost.welds.model import ANGLE, LIFE_ACROSS, TOE


def at_toe(fields: Mapping[str, Any]) -> bool:
    """Whether the node with these point fields has its life from a hot-spot stress."""
    return bool(fields.get(TOE, 0) > 0)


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
        keys = [key for key in (TOE, ANGLE, "face") if key in tags and not np.isnan(fields[key])]
        same = np.logical_and.reduce([tags[key][group.rows] == fields[key] for key in keys])
        found.append(replace(group, rows=group.rows[same]))
    return found
