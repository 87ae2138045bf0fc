"""Shear at a toe: its life on the shear curve, how far it is out of phase, and their interaction.

The stress across the toe and the shear are each one uniaxial stress to the engine, so every rule
and every kind of load gives each a life. The standard's rule then makes one of the two.
"""

from dataclasses import dataclass, replace

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.engine.analysis import Analysis
from fepost.engine.outcomes import Outcomes, fail_statically
from fepost.engine.runner import Execution, assess_nodes
from fepost.job.tables.job import Job
from fepost.loading.counting import Method
from fepost.loading.events import Programme
from fepost.material.curves import Line, with_knee
from fepost.material.properties import Material
from fepost.progress import Progress
from fepost.results.fields import Nodes
from fepost.results.wording import ENDLESS
from fepost.rules.bound import BoundRule
from fepost.rules.miner import RULE as MINER
from fepost.source.sites import SiteGroup, Sites
from fepost.stress.measures import MEASURES
from fepost.welds.interaction import Interaction, shear_curve, standard_of
from fepost.welds.model import ANGLE, LIFE_ACROSS, LIFE_IN_SHEAR, OUT_OF_PHASE, SHEAR

_SLOPE = 3.0  # of the curve that weighs cycles for `out_of_phase`
_GAUGE = Material("gauge", with_knee([Line(1e6, 1e6, _SLOPE)], 0.0, "infinite"))
_FACTOR_HALVINGS, _LEAST_FACTOR = 12, 0.2  # under that of the worse stress alone


@dataclass(frozen=True, eq=False)
class _Places:
    """The rows of `sites` with the stress `across` a toe, and the `shear` at the same places."""

    sites: Sites
    across: Ints
    shear: Ints
    execution: Execution

    def __getitem__(self, rows: Ints) -> "_Places":
        return replace(self, across=self.across[rows], shear=self.shear[rows])

    def assess(
        self, analysis: Analysis, across: Floats | float, shear: Floats | float
    ) -> np.ndarray:
        """At each place, so much of the one stress plus so much of the other."""
        from scipy.sparse import csr_array

        count, rows = len(self.across), np.arange(len(self.across))
        shares = np.r_[np.broadcast_to(across, count), np.broadcast_to(shear, count)]
        entries = shares, (np.r_[rows, rows], np.r_[self.across, self.shear])
        matrix = csr_array(entries, shape=(count, len(self.sites.nodes)))
        sites = self.sites.combined(matrix, self.sites.nodes[self.across])
        return assess_nodes(analysis, sites, rows, self.execution, lambda peaks: None)


def _uniaxial(analysis: Analysis, rules: list[BoundRule]) -> Analysis:
    measure, method = MEASURES["abs-max-principal"], analysis.method._replace(signed=True)
    return replace(analysis, rules=rules, measure=measure, shear=None, also=None, method=method)


def _out_of_phase(places: _Places, analysis: Analysis) -> Floats:
    """The width over the length of the path in the plane of the two stresses: 0 for a line.

    Each is the stress in that direction that does the same damage, so a steady stress counts for
    nothing, and an event by its harm.
    """
    if analysis.loading.single_state is not None:
        return np.zeros(len(places.across))
    gauge = _uniaxial(analysis, [BoundRule(MINER, _GAUGE, {})])
    service = analysis.service_repeats or 1.0
    gauge = replace(gauge, target_life=None, method=Method(), service_repeats=service)

    rows = np.arange(len(places.across))

    def sizes(angles: Floats) -> Floats:
        """In some directions at each place, both as (directions, places)."""
        each = places[np.tile(rows, len(angles))]
        found = each.assess(gauge, np.cos(angles).ravel(), np.sin(angles).ravel())
        return np.nan_to_num(found["outcome"]["damage"]).reshape(angles.shape) ** (1 / _SLOPE)

    squares = sizes(np.outer(np.radians([0, 45, 90, 135]), np.ones(len(rows)))) ** 2
    longest = np.arctan2(squares[1] - squares[3], squares[0] - squares[2]) / 2
    length, width = sizes(np.array([longest, longest + np.pi / 2]))
    length = np.maximum(length, np.sqrt(squares.max(axis=0)))
    return width / np.where(length > 0, length, 1)


@dataclass(frozen=True, eq=False)
class _Pair:
    """The analyses of the stress across the toe and of the shear, and the rule that joins them."""

    places: _Places
    analyses: tuple[Analysis, Analysis]
    interaction: Interaction

    def _outcomes(self, analyses: list[Analysis], factors: Floats | float) -> Outcomes:
        first = self.places.assess(analyses[0], factors, 0.0)
        return np.stack(
            [first["outcome"], self.places.assess(analyses[1], 0.0, factors)["outcome"]]
        )

    def shares(
        self, factors: Floats | float = 1.0, *, rules: int | None = None
    ) -> tuple[Floats, Floats]:
        """The shares of each life, as (2, places, rules), that a duty cycle and the past use."""
        analyses = [replace(a, rules=a.rules[:rules], target_life=None) for a in self.analyses]
        after = new = self._outcomes(analyses, factors)
        if (loading := analyses[0].loading).past.events:
            loading = replace(loading, past=Programme([]))
            new = self._outcomes([replace(each, loading=loading) for each in analyses], factors)
        with np.errstate(divide="ignore", invalid="ignore"):
            past = np.nan_to_num(1 - after["life"] / new["life"])
        critical = [b.material.critical_damage if b.rule.is_sum else 1 for b in analyses[0].rules]
        past = np.where(np.isinf(new["life"]), after["damage"] / critical, past)
        rates = 1 / np.maximum(new["life"], 1 / ENDLESS)
        return rates, np.where(after["life"] > 0, past.clip(0, 1), 1.0)

    def shorten(self, outcome: Outcomes) -> None:
        """Gives the outcomes of the stress across the toe the interaction's life and damage."""
        (rates, past), analysis = self.shares(), self.analyses[0]
        for r, bound in enumerate(analysis.rules):
            own, life = outcome[:, r], self.interaction.life(rates[..., r], past[..., r])
            service = analysis.service_repeats * (1.0 if bound.frame is None else bound.frame)
            with np.errstate(divide="ignore"):
                damage = 1 / self.interaction.life(past[..., r] + service * rates[..., r])
            damage = (
                damage * bound.material.critical_damage if bound.rule.is_sum else damage.clip(0, 1)
            )
            own["life"] = np.minimum(own["life"], life)
            own["damage"] = np.maximum(own["damage"], damage)
        miner = [replace(each, rules=[each.rules[0].miner]) for each in self.analyses]
        if not analysis.rules[0].rule.linear:
            rates, past = replace(self, analyses=(miner[0], miner[1])).shares()
        linear = self.interaction.life(rates[..., 0], past[..., 0])
        outcome["miner_life"] = np.minimum(outcome["miner_life"], linear[:, None])

    def load_factors(self, alone: Floats) -> Floats:
        """`alone` is the factor at which the worse of the two stresses lasts the target life."""
        low, high = np.full(len(alone), _LEAST_FACTOR), np.ones(len(alone))
        for _ in range(_FACTOR_HALVINGS):
            middle = np.sqrt(low * high)
            rates, past = self.shares(middle * np.minimum(alone, 1e9), rules=1)
            life = self.interaction.life(rates[..., 0], past[..., 0])
            lasts = life >= (self.analyses[0].target_life or 0.0)
            low, high = np.where(lasts, middle, low), np.where(lasts, high, middle)
        return alone * low


def with_shear(
    nodes: Nodes, group: SiteGroup, analysis: Analysis, job: Job, execution: Execution
) -> Nodes:
    """`nodes` holds the outcomes of the rows of a narrowed group. Only a weld's are changed."""
    if ANGLE not in nodes.tags:
        return nodes
    weld = job.weld[(number := group.material - len(job.region)) - 1]
    material, normal = weld.material_table(number, job.material), analysis.material
    across = np.flatnonzero(nodes.tags[ANGLE] == 0)
    shear_rows = np.flatnonzero(np.isnan(group.sites.tags[ANGLE]))
    place = np.searchsorted(shear_rows, group.rows)  # a fan ends with its shear
    quiet = replace(execution, progress=Progress())
    places = _Places(group.sites, group.rows[across], shear_rows[place[across]], quiet)

    standard = standard_of(weld, material)
    curve = shear_curve(weld, material, normal.curve, standard)
    sheared = replace(normal, curve=curve, mean_stress="none")
    in_shear = _uniaxial(analysis, [replace(bound, material=sheared) for bound in analysis.rules])
    shear = places.assess(in_shear, 0.0, 1.0)
    swings = nodes.assessed["tensor_amplitude"]
    swings[across] = np.maximum(swings[across], shear["tensor_amplitude"])
    out_of_phase = _out_of_phase(places, analysis)
    of_place = {
        SHEAR: shear["outcome"]["amplitude"][:, 0],
        OUT_OF_PHASE: out_of_phase,
        LIFE_ACROSS: nodes.assessed["outcome"]["life"][across, 0],
        LIFE_IN_SHEAR: shear["outcome"]["life"][:, 0],
    }
    own = np.searchsorted(place[across], place)
    tags = {name: np.minimum(values, ENDLESS)[own] for name, values in of_place.items()}

    always = weld.stress == "interaction"
    interaction = Interaction.of(standard, (normal.curve, curve), out_of_phase, always=always)
    counts = (interaction.shear > 0) & nodes.assessed["valid"][across] & (weld.stress != "across")
    if len(rows := np.flatnonzero(counts)):
        pair, assessed = (
            _Pair(places[rows], (analysis, in_shear), interaction[rows]),
            nodes.assessed[across[rows]],
        )
        pair.shorten(assessed["outcome"])
        fail_statically(assessed["outcome"], shear["outcome"]["static"][rows])
        if analysis.target_life:
            alone = np.minimum(assessed["load_factor"], shear["load_factor"][rows])
            assessed["load_factor"] = pair.load_factors(alone)
        nodes.assessed[across[rows]] = assessed
    return replace(nodes, tags={**nodes.tags, **tags})
