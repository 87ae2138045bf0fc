"""Gives each site the factor of its temperature, where its material names a field for that."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.errors import InputError
from fepost.job.tables.job import Job
from fepost.job.tables.material import MaterialTable
from fepost.material.weakening import STRENGTH_FACTOR
from fepost.source.point_fields import greatest
from fepost.source.sites import SiteGroup
from fepost.source.stress_source import StressSource

_MOST_NAMED = 8

Temperatures = dict[str, Floats]  # by the field's name, each point's hottest


def _place(job: Job, key: int) -> str:
    weld = key - len(job.region)
    holder = f"weld[{weld}]." if weld > 0 else f"region[{key}]." if key else ""
    return f"{holder}material.temperature"


def _named(ids: Ints) -> str:
    """Such as "nodes 4, 7 and 120 more"."""
    more = f" and {len(ids) - _MOST_NAMED:,} more" * (len(ids) > _MOST_NAMED)
    return f"node{'s' * (len(ids) > 1)} {', '.join(map(str, ids[:_MOST_NAMED]))}{more}"


def _check_range(table: MaterialTable, values: Floats, ids: Ints, place: str) -> None:
    """`values` and `ids` are those of the nodes that the material is assessed at."""
    if (unknown := ~np.isfinite(values)).any():
        raise InputError(
            f"{place}: '{table.temperature}' has no value at {_named(ids[unknown])}, in one step "
            "or more. Have the solver write it for every node, or give those a region of their own."
        )
    if len(hot := np.flatnonzero(table.is_too_hot(values))):
        hot = hot[np.argsort(-values[hot], kind="stable")]
        raise InputError(
            f"{place}: '{table.temperature}' reaches {values.max():.5g} {table.degrees}, and is "
            f"too high at {_named(ids[hot])}, the hottest first. {table.beyond_range()} A "
            f'[[region]] with field = "{table.temperature}" and above = {table.hottest_known:g} '
            "can give those nodes other data."
        )


def warmed(group: SiteGroup, table: MaterialTable, fields: Temperatures) -> SiteGroup:
    """The sites with the factor of their temperature, if that is a field. Beyond its range, or with
    no value, a site gets the factor at the range's end."""
    if not table.temperature_field:
        return group
    values = np.fmin(fields[table.temperature_field][group.sites.nodes], table.hottest_known)
    tags = {**group.sites.tags, STRENGTH_FACTOR: table.factor_at(values)}
    return replace(group, sites=replace(group.sites, tags=tags))


def with_temperatures(
    job: Job, source: StressSource | None, groups: Sequence[SiteGroup]
) -> tuple[list[SiteGroup], Temperatures]:
    """The groups in the same order, and the fields that were read."""
    tables, found, fields = job.material_tables, list(groups), Temperatures()
    for i, group in enumerate(groups):
        table, place = tables[group.material], _place(job, group.material)
        if not (name := table.temperature_field):
            continue
        if source is None:
            raise InputError(
                f"{place}: '{name}' would be a field of a mesh. Give [results], or a number "
                "without quotes."
            )
        if group.material > len(job.region):
            raise InputError(
                f"{place}: a toe's stress is read away from it, so a field has no one value for "
                "it. Give the weld's highest temperature as a number."
            )
        if name not in fields:
            fields[name] = greatest(source, name, place, every=True)
        nodes = np.flatnonzero(np.bincount(group.nodes))
        _check_range(table, fields[name][nodes], source.node_ids[nodes], place)
        found[i] = warmed(group, table, fields)
    return found, fields
