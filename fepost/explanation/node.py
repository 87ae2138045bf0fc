"""Why one node has its life: its history, its cycles, and each rule's damage over time."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fepost.arrays import Floats
from fepost.engine.analysis import Analysis
from fepost.engine.runner import Execution
from fepost.engine.strength import of_site
from fepost.engine.trace import Trace
from fepost.errors import InputError
from fepost.explanation.channels import responses
from fepost.explanation.limit import (
    Limit,
    credit_of,
    limit_of,
    plane_mean,
    share_of_limit,
    traced_at,
)
from fepost.explanation.loops import Hysteresis, counted_as, hysteresis
from fepost.job.tables.job import Job
from fepost.job.tables.weld import WeldTable
from fepost.loading.events import Programme
from fepost.material.properties import Material
from fepost.results.blame import blamed_events
from fepost.results.fields import STATUS_NAMES, field_name, point_fields
from fepost.results.ranking import undamaged
from fepost.results.result import Result
from fepost.results.wording import ENDLESS, number
from fepost.source.sites import SiteGroup
from fepost.study import Study
from fepost.vibration.spectra import Spectra, spectra_of
from fepost.welds.explaining import at_toe, by_interaction, sites_to_follow, toe_table

_CURVE_POINTS = 60
_LEAST = 1e-12  # a load factor under this, or over its inverse, stands for none or any

# `event` indexes `Explanation.events`. `position` counts a history's or a signal's samples, or
# the blocks, from 1. `step` is the file's step, or 0 where a sample has no single one.
SAMPLE = np.dtype([("event", "i8"), ("position", "i8"), ("step", "i8"), ("stress", "f8")])

# `event` is the one that is blamed for the cycle. `start` and `end` index the history.
# `mean` is the one that acts on the plane, without `Explanation.credit`.
# `count` includes the event's repeats. `level` is the amplitude after mean-stress correction,
# `life` its N (inf for none), and `miner` is count / (life * critical damage).
CYCLE = np.dtype(
    [("past", "?"), ("event", "i8"), ("start", "i8"), ("end", "i8")]
    + [(name, "f8") for name in ("amplitude", "mean", "count", "level", "life", "miner")]
)


@dataclass(frozen=True)
class EventShare:
    """`miner` is its Miner sum in one duty cycle, or in the past."""

    label: str
    past: bool
    blocks: bool
    repeats: float
    cycles: float
    miner: float


@dataclass(frozen=True, repr=False)
class Explanation:
    """`history` (of `SAMPLE`) is the past and then one duty cycle, each event once. `cycles` (of
    `CYCLE`) are in order of closing. Both are of the first rule's stress, which `stress` names;
    `normal` is its plane, if it has one.

    `fields` holds the node's value of every point field, and `lives` its life by each rule.
    `damage_curves` gives for each rule (repeats, damage) from the end of the past to failure.
    `on_mesh` is false in a job for one point, and `inputs` are the files that the job reads.
    Under strain-life, `hysteresis.loops` holds each cycle's local stress and strain. A node that
    goes by its load factor has the cycle that sets it in `limit`. `responses` has, by channel, the
    factor on the life, or on such a load factor, if that channel of the duty cycle is 10% lower.
    """

    node: int
    position: tuple[float, ...]
    status: str
    material: Material
    stress: str
    normal: tuple[float, ...] | None
    fields: dict[str, Any]
    lives: dict[str, float]
    history: NDArray[np.void]
    cycles: NDArray[np.void]
    events: list[EventShare]
    damage_curves: dict[str, tuple[Floats, Floats]]
    warnings: list[str]
    job: Job
    on_mesh: bool
    inputs: list[Path]
    hysteresis: Hysteresis | None = None
    vibration: list[Spectra] = field(default_factory=list)
    limit: Limit | None = None
    responses: dict[str, float] = field(default_factory=dict)
    toe: WeldTable | None = None  # how the node's weld toe was read
    credit: float = 1.0  # the times that a compressive mean counts in the correction

    def __repr__(self) -> str:
        return f"<Explanation of node {self.node}: {number(self.life)} duty cycles, {self.status}>"

    def _repr_html_(self) -> str:
        from fepost.explanation.notebook import explanation_html  # which imports this module

        return explanation_html(self)

    @property
    def timed(self) -> list[int]:
        """The events that have a history: all but vibration, whose samples are placeholders."""
        return sorted(set(range(len(self.events))) - {own.event for own in self.vibration})

    @property
    def of_strain(self) -> bool:
        """Whether the history and the cycles are a strain times E, and no true stress."""
        return bool(self.material.cyclic and self.material.cyclic.given != "stress")

    @property
    def life(self) -> float:
        return self.fields["life"]


def _index_of(study: Study, node: int | None) -> int:
    if node is None:
        if len(study.node_ids) == 1:
            return 0
        raise InputError("Name the node to explain, by the `node` of a hotspot or its `node_id`.")
    found = np.flatnonzero(study.node_ids == node)
    if len(found) != 1:
        low, high = study.node_ids.min(), study.node_ids.max()
        problem = "several nodes" if len(found) else "no node"
        raise InputError(
            f"The mesh has {problem} {node}. Its `node_id` runs from {low} to {high}; "
            "hotspots.csv lists the worst."
        )
    return int(found[0])


def _history(analysis: Analysis, trace: Trace, has_steps: bool) -> NDArray[np.void]:
    loading, pieces = analysis.loading, []
    steps = np.array([*loading.steps, *[-1] * len(loading.mixes)]) + 1
    for index, event in enumerate(loading.events):
        piece = np.zeros(event.samples, SAMPLE)
        piece["event"] = index
        piece["position"] = np.arange(event.samples) // (2 if event.counter == "blocks" else 1) + 1
        if has_steps and not event.superposed:
            piece["step"] = np.where(event.scales == 0, 0, steps[event.states])
        pieces.append(piece)
    history = np.concatenate(pieces)
    history["stress"] = trace.history
    return history


def _cycles(trace: Trace, part: int, programme: Programme, offset: int) -> NDArray[np.void]:
    cycles = trace.counted[part]
    first, second, count, at = cycles.tally.take(slice(cycles.stops[0, -1]))
    table = np.zeros(len(first), CYCLE)
    table["past"] = part == 0
    table["start"], table["end"] = offset + at[:, :2].T % max(programme.samples, 1)
    table["amplitude"], table["mean"] = abs(first - second) / 2, (first + second) / 2
    table["count"] = count * np.repeat(cycles.repeats, np.diff(cycles.stops[0]))
    table["level"], table["life"] = trace.levels[part], trace.lives(part)
    table["miner"] = table["count"] / table["life"] / trace.analysis.material.critical_damage
    return table[table["amplitude"] > 0]


def _events(analysis: Analysis, cycles: NDArray[np.void]) -> list[EventShare]:
    loading = analysis.loading
    counts, sums = (
        np.bincount(cycles["event"], cycles[key], len(loading.events)) for key in ("count", "miner")
    )
    return [
        EventShare(
            event.label,
            index < len(loading.past.events),
            event.cycles is not None and event.counter != "periods",  # drawn as a history
            event.repeats,
            float(counts[index]),
            float(sums[index]),
        )
        for index, event in enumerate(loading.events)
    ]


def _sites(study: Study, groups: list[SiteGroup]) -> list[tuple[Analysis, Floats]]:
    """Each site's analysis, at its temperature, and its stress."""
    return [
        (
            of_site(study.analyses[group.material], group.sites, row[0]),
            group.sites.read(study.analysis.loading.steps, row),
        )
        for group in groups
        for row in group.rows[:, None]
    ]


def worst_trace(sites: list[tuple[Analysis, Floats]], rule: int) -> Trace:
    traces = [Trace(analysis, rule, stress) for analysis, stress in sites]
    return min(traces, key=lambda each: (each.outcome["life"], -each.outcome["amplitude"]))


def _followed(trace: Trace, has_steps: bool) -> tuple[NDArray[np.void], NDArray[np.void]]:
    """The history, and the cycles with the event that each is blamed on."""
    history, loading = _history(trace.analysis, trace, has_steps), trace.analysis.loading
    cycles = np.concatenate(
        [_cycles(trace, 0, loading.past, 0), _cycles(trace, 1, loading.load, loading.past.samples)]
    )
    cycles["mean"] = plane_mean(cycles["mean"], credit_of(trace))
    cycles["event"] = blamed_events(
        history["stress"], history["event"], cycles["start"], cycles["end"]
    )
    return history, cycles


def fields_at(result: Result, index: int) -> dict[str, Any]:
    return {name: result[name][index].tolist() for name in result.mesh.point_data}


def sites_at(study: Study, index: int, fields: dict[str, Any]) -> list[tuple[Analysis, Floats]]:
    """The sites that can give a point of the mesh its life. `fields` are that point's."""
    return _sites(study, sites_to_follow(study.hold(np.array([index])), fields))


def damage_by_event(study: Study, index: int, fields: dict[str, Any]) -> list[EventShare]:
    trace = worst_trace(sites_at(study, index, fields), 0)
    return _events(trace.analysis, _followed(trace, has_steps=True)[1])


def _by_factor(
    study: Study, groups: list[SiteGroup], factor: float, harmless: bool
) -> tuple[Trace, Limit | None]:
    """The trace, and the cycle that sets the load factor. Without damage, no life picks a site and
    a plane, so the trace is on those of that cycle."""
    sites = _sites(study, groups)
    gauged = [traced_at(*site, factor) for site in _sites(study.gauge, groups)]
    worst = max(range(len(sites)), key=lambda i: share_of_limit(gauged[i]))
    limit, (analysis, stress) = limit_of(gauged[worst], factor), sites[worst]
    if not harmless:
        return worst_trace(sites, 0), limit
    return Trace(analysis, 0, stress, gauged[worst]), limit


def explain_index(study: Study, index: int) -> Explanation:
    """The node at that point of the mesh, through the same engine as the whole mesh."""
    node = int(study.node_ids[index])
    if not (groups := study.hold(np.array([index]))):
        raise InputError(
            f"Node {node} is not assessed: it has no stress, a region leaves it out, or it is "
            "not on the surface. Choose another."
        )
    nodes = study.assess(Execution(threads=1), groups, thorough=True)
    if not nodes.assessed["valid"][0]:
        raise InputError(f"Node {node} has NaN or infinite stress, and so no life to explain.")
    if (harmless := undamaged(nodes.assessed)) and study.gauge is not study:
        gauged = study.gauge.assess(Execution(threads=1), groups, thorough=True)
        nodes.assessed["load_factor"] = gauged.assessed["load_factor"]
    alone = replace(nodes, index=np.zeros(1, np.int64))
    values = point_fields(study.job, study.analyses, alone, np.array([node]), factors=harmless)
    fields = {name: array[0].tolist() for name, array in values.items()}

    groups, factor = sites_to_follow(groups, fields), fields.get("load_factor", 0.0)
    sites = _sites(study, groups)
    if (harmless or study.job.analysis.least_factor) and _LEAST < factor < 1 / _LEAST:
        trace, limit = _by_factor(study, groups, factor, harmless)
    else:
        trace, limit = worst_trace(sites, 0), None
    analysis, loading = trace.analysis, trace.analysis.loading
    history, cycles = _followed(trace, study.source is not None)
    lives, curves = {}, {}
    for r, bound in enumerate(study.rules):
        name = bound.rule.name
        life = lives[name] = fields.get(field_name("life", name), fields["life"])
        end = life if life < ENDLESS else study.job.analysis.service_repeats
        repeats = np.linspace(0.0, end, _CURVE_POINTS + 1)
        damage = (worst_trace(sites, r) if r else trace).damage(repeats)
        if by_interaction(fields) and 0 < life < ENDLESS:  # the share of that life that is used
            fatal = analysis.material.critical_damage if bound.rule.is_sum else 1.0
            damage = np.linspace(damage[0], fatal, len(repeats))
        curves[name] = repeats, damage
    return Explanation(
        node=node,
        position=tuple(study.source.mesh.points[index].tolist()) if study.source else (0.0,) * 3,
        status=STATUS_NAMES[fields["status"]],
        material=analysis.material,
        stress="the hot-spot stress" if at_toe(fields) else counted_as(trace),
        normal=trace.normal if study.source and not at_toe(fields) else None,
        fields=fields,
        lives=lives,
        history=history,
        cycles=cycles,
        events=_events(analysis, cycles),
        damage_curves=curves,
        warnings=study.warnings(nodes, [index]),
        job=study.job,
        on_mesh=study.source is not None,
        inputs=study.files,
        hysteresis=hysteresis(trace),
        vibration=spectra_of(loading, trace.states, trace.bound.law),
        limit=limit,
        credit=credit_of(trace),
        toe=toe_table(study.welds, fields),
    )


def explain_node(study: Study, node: int | None) -> Explanation:
    found = explain_index(study, index := _index_of(study, node))
    ratios = responses(study, np.array([index]), by_factor=found.limit is not None)
    return replace(found, responses={name: float(ratio[0]) for name, ratio in ratios.items()})
