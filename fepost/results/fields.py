"""The point fields, from each site's outcomes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.engine.analysis import Analysis
from fepost.engine.assessor import Assessed
from fepost.engine.counters import uses_history
from fepost.job.tables.job import Job
from fepost.material.weakening import STRENGTH_FACTOR
from fepost.results.faces import face_lives
from fepost.results.wording import ENDLESS
from fepost.vibration import record as vibration

FINITE_LIFE, NO_DAMAGE, STATIC_FAILURE, INVALID, NOT_ASSESSED = range(5)
STATUS_NAMES = ("finite life", "no damage", "static failure", "invalid stress", "not assessed")

Fields = dict[str, np.ndarray]


def field_name(quantity: str, rule: str) -> str:
    return f"{quantity}_{rule.replace('-', '_')}"


@dataclass(frozen=True)
class Nodes:
    """The assessed nodes in ascending order, each once, with its worst site's material and tags."""

    index: Ints
    material: Ints
    assessed: Assessed
    tags: Mapping[str, np.ndarray] = field(default_factory=dict)


def merge(parts: Sequence[Nodes]) -> Nodes:
    """From sites to nodes: each takes, for each rule, the site that gives the shortest life.

    Among equal lives, as where there is no damage, the least load factor decides.
    """
    if len(parts) == 1 and "face" not in parts[0].tags and (np.diff(parts[0].index) > 0).all():
        return parts[0]
    index, material, assessed = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("index", "material", "assessed")
    )
    outcome = assessed["outcome"]
    starts = np.unique(np.sort(index), return_index=True)[1]
    factor = np.where(assessed["load_factor"] > 0, assessed["load_factor"], np.inf)  # 0 for none
    worst = np.column_stack(
        [
            np.lexsort((-own["amplitude"], factor, own["life"], assessed["valid"], index))[starts]
            for own in outcome.T
        ]
    )
    merged = assessed[worst[:, 0]]
    merged["outcome"] = np.take_along_axis(outcome, worst, axis=0)
    order = np.argsort(index, kind="stable")
    merged["load_factor"] = np.minimum.reduceat(assessed["load_factor"][order], starts)
    merged["outcome"]["miner_life"] = np.minimum.reduceat(outcome["miner_life"][order], starts)
    tags = {}
    for name, like in {name: tag for part in parts for name, tag in part.tags.items()}.items():
        blank = np.full((len(index), *like.shape[1:]), np.nan)
        values = np.concatenate([part.tags.get(name, blank[: len(part.index)]) for part in parts])
        tags[name] = values[worst[:, 0]]
        if name == "face":
            for key, lives in face_lives(values, outcome["life"][:, 0]).items():
                tags[key] = np.fmin.reduceat(lives[order], starts)
    return Nodes(index[worst[:, 0]], material[worst[:, 0]], merged, tags)


def strength_factors(nodes: Nodes) -> Floats:
    """Each node's factor on the strengths of its material's analysis."""
    if STRENGTH_FACTOR not in nodes.tags:
        return np.ones(len(nodes.index))
    return np.nan_to_num(nodes.tags[STRENGTH_FACTOR], nan=1.0)


def _ratio(above: Floats | float, below: Floats) -> Floats:
    """1 where both are zero."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(above == below, 1.0, np.minimum(above / below, ENDLESS))


def _by_rule(outcome: np.ndarray, service: float) -> Fields:
    life = np.minimum(outcome["life"], ENDLESS)
    return {
        "life": life,
        "remaining_life": np.where(life < ENDLESS, np.maximum(life - service, 0.0), ENDLESS),
        "damage": np.minimum(outcome["damage"], ENDLESS),
    }


def used_shares(analyses: dict[int, Analysis], nodes: Nodes) -> Fields:
    """By rule, after a past. It has no value where the part breaks at once."""
    fatal, found = np.ones(max(analyses) + 1), {}
    for key, analysis in analyses.items():
        fatal[key] = analysis.material.critical_damage
    for r, bound in enumerate(next(iter(analyses.values())).rules):
        if bound.as_used:
            own = nodes.assessed["outcome"][:, r]
            share = own["damage"] / (fatal[nodes.material] if bound.rule.is_sum else 1.0)
            found[bound.rule.name] = np.where(own["static"], np.nan, np.minimum(share, 1.0))
    return found


def _amplitude(nodes: Nodes, analyses: dict[int, Analysis]) -> Floats:
    """Where the mean stress leaves no strength, that strength stands in for infinity."""
    amplitude = nodes.assessed["outcome"]["amplitude"][:, 0].copy()
    endless = np.flatnonzero(np.isinf(amplitude))
    for key, analysis in analyses.items():
        material = analysis.material
        strength = material.for_rules.constants.get("ultimate", material.correction.strength)
        amplitude[endless[nodes.material[endless] == key]] = strength
    amplitude[endless] *= strength_factors(nodes)[endless]
    return amplitude


def _temperature_factors(job: Job, nodes: Nodes) -> Fields:
    tables = job.material_tables
    if all(table.temperature is None for table in tables.values()):
        return {}
    uniform = np.ones(max(tables) + 1)
    uniform[list(tables)] = [table.uniform_factor for table in tables.values()]
    return {STRENGTH_FACTOR: uniform[nodes.material] * strength_factors(nodes)}


def _numbers(job: Job, analyses: dict[int, Analysis], nodes: Nodes, factors: bool) -> Fields:
    analysis, assessed = next(iter(analyses.values())), nodes.assessed
    names = [bound.rule.name for bound in analysis.rules if bound.frame is None]
    outcome, service = assessed["outcome"], job.analysis.service_repeats
    by_rule = {name: _by_rule(outcome[:, r], service) for r, name in enumerate(names)}
    for name, share in used_shares(analyses, nodes).items():
        by_rule[name]["life_used"] = share
    fields = dict(by_rule[names[0]])
    life = fields["life"]
    fields["log10_life"] = np.log10(np.maximum(life, 1e-3))
    fields["usage"] = _ratio(service, life) if service else (life == 0).astype(float)
    fields["usage"][life >= ENDLESS] = 0.0
    fields["max_amplitude"] = _amplitude(nodes, analyses)
    if strained := [key for key, own in analyses.items() if own.material.cyclic]:
        strain = outcome["strain"][:, 0]
        fields["strain_amplitude"] = np.where(np.isin(nodes.material, strained), strain, np.nan)
    if not analysis.rules[0].rule.linear:
        own = outcome["life"][:, names.index("miner")] if "miner" in names else None
        linear = outcome["miner_life"][:, 0] if own is None else own
        fields["sequence_factor"] = _ratio(life, np.minimum(linear, ENDLESS))
    if len(names) > 1:
        for name, own_fields in by_rule.items():
            fields |= {field_name(key, name): values for key, values in own_fields.items()}
        lives = np.array([own_fields["life"] for own_fields in by_rule.values()])
        fields["life_min"] = lives.min(axis=0)
        fields["life_spread"] = _ratio(lives.max(axis=0), fields["life_min"])
    if job.analysis.duration:
        for key in ("life", "remaining_life"):
            scaled = np.minimum(fields[key] * job.analysis.duration, ENDLESS)
            fields[f"{key}_duration"] = np.where(life < ENDLESS, scaled, ENDLESS)
    if job.analysis.target_life or factors:
        fields["load_factor"] = np.minimum(assessed["load_factor"], ENDLESS)
    fields |= vibration.fields(analysis.loading, assessed["vibration"])
    if not uses_history(analysis.loading):
        return fields | dict(nodes.tags)
    fields["nonproportionality"] = assessed["nonproportionality"].copy()
    fields["biaxiality"] = assessed["biaxiality"].copy()
    if analysis.measure.on_planes:
        fields["plane_normal"] = assessed["frame"][:, 0].copy()
    return fields | dict(nodes.tags)


def spread_out(values: np.ndarray, nodes: Nodes, points: int) -> Floats:
    """Values of the assessed nodes on the whole mesh; NaN at other and at invalid nodes."""
    valid = nodes.assessed["valid"]
    if len(values) == points and valid.all():
        return values
    whole = np.full((points, *values.shape[1:]), np.nan)
    whole[nodes.index[valid]] = values[valid]
    return whole


def point_fields(
    job: Job, analyses: dict[int, Analysis], nodes: Nodes, node_ids: Ints, *, factors: bool = False
) -> Fields:
    """With `factors` the nodes have load factors, even if the job has no target."""
    points = len(node_ids)
    numbers = _numbers(job, analyses, nodes, factors) | _temperature_factors(job, nodes)
    status = np.where(numbers["life"] < ENDLESS, FINITE_LIFE, NO_DAMAGE)
    status[nodes.assessed["outcome"]["static"][:, 0]] = STATIC_FAILURE
    status[~nodes.assessed["valid"]] = INVALID
    fields: Fields = {name: spread_out(values, nodes, points) for name, values in numbers.items()}
    fields["status"] = np.full(points, NOT_ASSESSED, np.int32)
    fields["status"][nodes.index] = status
    fields["node_id"] = node_ids
    if nodes.assessed["estimated"].any():
        fields["estimated"] = np.zeros(points, np.int32)
        fields["estimated"][nodes.index] = nodes.assessed["estimated"]
    if job.region or job.weld:
        fields["region"] = np.full(points, -1, np.int32)
        fields["region"][nodes.index] = nodes.material
    return fields


def damage_frames(analysis: Analysis, nodes: Nodes, points: int) -> list[tuple[float, Floats]]:
    """(repeats, the first rule's damage by then) for an animation."""
    damage = np.minimum(nodes.assessed["outcome"]["damage"], ENDLESS)
    return [
        (bound.frame * analysis.service_repeats, spread_out(damage[:, r].copy(), nodes, points))
        for r, bound in enumerate(analysis.rules)
        if bound.frame is not None and not bound.as_used
    ]
