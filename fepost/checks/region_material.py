"""Tries, in each region's material, every key that only `[material]` gives.

A region takes nothing from `[material]`, so a key that is not repeated falls back to its default,
which may be milder. No list says which keys matter: the region's worst nodes are assessed again.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.checks import all_checks
from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, Passed, check
from fepost.errors import InputError
from fepost.job.alternatives import first_rule_only, with_analysis, with_materials
from fepost.job.tables.base import Table
from fepost.job.tables.job import Job
from fepost.job.tables.material import MaterialTable
from fepost.job.tables.notch_keys import NotchKeys
from fepost.material.mean_stress import CORRECTIONS
from fepost.material.weakening import STRENGTH_FACTOR
from fepost.notches.job_support import with_support
from fepost.results.fields import Nodes
from fepost.results.ranking import SLOPE
from fepost.results.verdict import life_text, passes
from fepost.results.wording import ENDLESS, number
from fepost.source.point_fields import greatest
from fepost.source.sites import SiteGroup, at_nodes

_SHORTER = 1.05  # a life that is shorter by less is within the scatter of the search for planes
_MOST_NODES = 8  # by each order in which a node may be a region's worst
_SURFACE = {"roughness", "surface_factor"}  # either settles it, even surface_factor = 1
_ANY_HEAT = 1e6

Keys = dict[str, Any]  # the keys of a material; those of its curve begin with "sn."


def _written(table: Table) -> Keys:
    found: Keys = {}
    for name, value in vars(table).items():
        if isinstance(value, Table):
            found |= {f"{name}.{inner}": own for inner, own in _written(value).items()}
        elif name in table.model_fields_set:
            found[name] = value
    return found


def _table_of(keys: Keys) -> MaterialTable:
    curve = {name[3:]: value for name, value in keys.items() if name.startswith("sn.")}
    plain = {name: value for name, value in keys.items() if not name.startswith("sn.")}
    return MaterialTable.model_validate(plain | {"sn": curve or None})


def _lacking(job: Job, main: MaterialTable, table: MaterialTable) -> Keys:
    """The keys of `main` that neither the table nor `[analysis]` settles."""
    settled = {"name", *_written(table), *_written(job.analysis)}
    settled |= _SURFACE if settled & _SURFACE else set()
    keys = {k: v for k, v in _written(main).items() if k not in settled and v is not None}
    if table.sn and table.sn.standard:  # the standard settles all else
        keys = {name: value for name, value in keys.items() if name.startswith("temperature")}
    if "temperature_factor" in keys and table.temperature is not None:
        # In the region's own unit. Where the region is hotter, the last factor is the best case.
        keys.pop("temperature_unit", None)
        shift, rows = table.freezing - main.freezing, keys["temperature_factor"]
        keys["temperature_factor"] = [[t + shift, factor] for t, factor in rows]
        keys["temperature_factor"].append([_ANY_HEAT, rows[-1][1]])
    return keys


def _named(keys: Keys) -> str:
    aliases = {name: field.alias for name, field in MaterialTable.model_fields.items()}
    return " and ".join(f"`{aliases.get(name) or name}`" for name in keys)


class _Figures(NamedTuple):
    """Of some nodes. The factors are endless unless the job is judged by them."""

    points: Ints
    lives: Floats
    factors: Floats

    @classmethod
    def of(cls, nodes: Nodes, job: Job) -> "_Figures":
        valid, lives = nodes.assessed["valid"], nodes.assessed["outcome"]["life"][:, 0]
        factors = nodes.assessed["load_factor"] if job.analysis.least_factor else ENDLESS
        return cls(nodes.index, *(np.where(valid, v, ENDLESS) for v in (lives, factors)))

    @property
    def least(self) -> tuple[float, float]:
        return min(float(self.lives.min()), ENDLESS), min(float(self.factors.min()), ENDLESS)

    def worse_than(self, other: "_Figures") -> bool:
        return bool((self.lives < other.lives).any() or (self.factors < other.factors).any())


@dataclass(frozen=True)
class _Region:
    """The material that has `key` in `Job.materials`, and the keys that it lacks."""

    run: Evidence
    key: int
    lacking: Keys

    def job_with(self, keys: Keys) -> Job | None:
        """None if the material cannot have those keys, or they make it one of another kind."""
        own = self.run.job.material_tables[self.key]
        try:
            table = _table_of(_written(own) | keys)
            job = with_materials(self.run.job, {self.key: dict(table)})
            material = job.materials[self.key]
        except ValueError:
            return None
        need = CORRECTIONS[material.mean_stress][1]
        return job if table.origin == own.origin and (not need or material.has(need)) else None

    def bundles(self) -> Iterator[Keys]:
        """Each key, with the fewest others that it needs: as `survival` does `sn.scatter`."""
        found: list[Keys] = []
        for name in self.lacking:
            # Keys such as `temperature_unit` say what the key in their name means.
            own = {k: v for k, v in self.lacking.items() if f"{k}_".startswith(f"{name}_")}
            pairs = (own | {other: value} for other, value in self.lacking.items())
            keys = next(filter(self.job_with, (own, *pairs)), None) or self._pared(own)
            if keys and keys not in found:
                found.append(keys)
                yield keys

    def _pared(self, own: Keys) -> Keys | None:
        keys = self.lacking
        for name in (name for name in self.lacking if name not in own):
            fewer = {k: v for k, v in keys.items() if k != name}
            keys = fewer if self.job_with(fewer) else keys
        return keys if self.job_with(keys) else None

    def _strength(self, table: MaterialTable, points: Ints) -> Floats | None:
        """The factors of its temperature field, if it names one."""
        run, name = self.run, table.temperature_field
        if not (name and run.source):
            return None
        field = run.temperatures.get(name)
        if field is None:  # the regions have left [material] no node
            try:
                field = greatest(run.source, name, "material.temperature", every=True)
            except InputError:
                return None
        return np.nan_to_num(table.factor_at(field[points]), nan=1.0)

    @cached_property
    def _points(self) -> Ints:
        """The nodes that are the worst, or that another key or factor of heat may make so."""
        run = self.run
        inside = [group.nodes for group in run.groups if group.material == self.key]
        rows = np.flatnonzero(np.isin(run.nodes.index, np.concatenate([[], *inside])))
        points, outcome = run.nodes.index[rows], run.outcome[rows]
        factors = run.nodes.assessed["load_factor"][rows]
        orders = [outcome["life"], factors, -outcome["amplitude"], -outcome["peak"]]
        heat = {k: v for k, v in self.lacking.items() if k.startswith("temperature")}
        if heat and (job := self.job_with(heat)):
            hot = self._strength(job.material_tables[self.key], points)
            if hot is not None:
                orders += [-outcome["amplitude"] / hot, factors * hot / run.strength[rows]]
        return points[np.unique([np.argsort(each)[:_MOST_NODES] for each in orders])]

    @cached_property
    def sites(self) -> list[SiteGroup]:
        held = self.run.hold(self._points) if len(self._points) else []
        return [group for group in held if group.material == self.key]

    def _sites_under(self, job: Job) -> Iterator[SiteGroup]:
        """Support and a field of temperature are in the sites, and not in the material."""
        run, groups = self.run, self.sites
        own, table = run.job.material_tables[self.key], job.material_tables[self.key]
        if own.supported and any(vars(own)[k] != vars(table)[k] for k in NotchKeys.model_fields):
            groups = with_support(job, run.source, run.notches.plain, run.loading)[0]
            groups = at_nodes([g for g in groups if g.material == self.key], self._points)
        for group in groups:
            tags = dict(group.sites.tags)
            if (hot := self._strength(table, group.sites.nodes)) is not None:
                tags[STRENGTH_FACTOR] = hot
            yield replace(group, sites=replace(group.sites, tags=tags))

    def assessed(self, job: Job) -> _Figures:
        analysis = job.analysis
        target = analysis.target_life if analysis.least_factor else None
        bare = with_analysis(first_rule_only(job), target_life=target)
        return _Figures.of(self.run.assess(bare, list(self._sites_under(job)), None), job)


def _harm(run: Evidence, tried: _Figures) -> str | None:
    """What the part's result would be, if that is another verdict or a shorter life."""
    analysis, (life, factor) = run.job.analysis, tried.least
    own_life, own_factor = _Figures.of(run.nodes, run.job).least
    fails = passes(analysis, own_life, own_factor) and not passes(analysis, life, factor)
    ending = ", which fails the job" * fails
    too_low = fails and factor < (analysis.least_factor or 0)
    if too_low or factor * _SHORTER ** (1 / SLOPE) < own_factor:
        at = run.at(tried.points[tried.factors.argmin()])
        return f"the load factor would be only {number(factor)}{at}{ending}"
    if fails or life * _SHORTER < own_life:
        at = run.at(tried.points[tried.lives.argmin()])
        return f"the life would be only {life_text(life, analysis)}{at}{ending}"
    return None


def _would_yield(run: Evidence, job: Job) -> bool:
    """`yield` changes no life, but without it a check is lost."""
    both = (run, replace(run, job=job, analyses=run.bind(job)))
    found = (all_checks()["yielding"].applied(each) for each in both)
    before, after = (len(each.doubts) if each else 0 for each in found)
    return after > before


def _harms(region: _Region, bundles: Sequence[Keys]) -> Iterator[tuple[Keys, str]]:
    """The keys that do harm alone; or else those that do so together."""
    run, as_it_is = region.run, region.assessed(region.run.job)
    lowering: Keys = {}
    found = False
    for keys in bundles:
        job = region.job_with(keys)
        assert job
        tried, harm = region.assessed(job), None
        if tried.worse_than(as_it_is):
            lowering |= keys
            harm = _harm(run, tried)
        if not harm and "yield_strength" in keys and _would_yield(run, job):
            harm = "its stress would be over the yield strength"
        if harm:
            found = True
            yield keys, harm
    together = region.job_with(lowering) if len(lowering) > 1 and not found else None
    if together and (harm := _harm(run, region.assessed(together))):
        yield lowering, harm


@check(
    "region-material",
    "No key of the main material is lost in a region",
    "Write the key in the region's material too, with the value that holds there.",
)
def region_material(run: Evidence) -> Findings:
    tables = run.job.material_tables
    if not (main := tables.get(0)):
        return
    for key in (key for key in tables if key):
        name = run.analyses[key].material.name
        region = _Region(run, key, _lacking(run.job, main, tables[key]))
        if not (bundles := list(region.bundles())):
            yield Passed(f"'{name}' lacks no key of [material] that it could have.")
        elif region.sites:
            for keys, harm in _harms(region, bundles):
                yield Doubt(
                    f"'{name}' lacks the {_named(keys)} of [material], from which a region takes "
                    f"nothing. With the same there, {harm}. Write what holds there in its "
                    "material too; or accept this, if the default does."
                )
            lacking = _named({k: v for keys in bundles for k, v in keys.items()})
            yield Passed(f"In '{name}', the {lacking} of [material] would not worsen the result.")
