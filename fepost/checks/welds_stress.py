"""Checks that the stress which counts at a toe is the one that harms it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Ints
from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, NotChecked, Passed, check
from fepost.engine.staging import staged
from fepost.job.alternatives import first_rule_only
from fepost.job.tables.material import MaterialTable
from fepost.job.tables.standard_keys import IIW
from fepost.job.tables.weld import WeldTable
from fepost.results.fields import Nodes
from fepost.results.second_opinions import SHORTER
from fepost.results.verdict import life_text, requirements
from fepost.source.sites import at_nodes
from fepost.welds import model
from fepost.welds.directions import without_principal
from fepost.welds.interaction import IN_PHASE, standard_of
from fepost.welds.summary import WithToes
from fepost.welds.trial import with_table

_MOSTLY_ALONG = 1.25  # in stress, so a factor of 2 in life
_NEGLIGIBLE = 0.05  # of the largest stress or shear at any toe
_LARGE_SHEAR, _SLIGHT_SHEAR = 2.0, 1.1  # in life
_LONGEST_THAT_MATTERS = 1e12  # duty cycles


@dataclass(frozen=True)
class _Table:
    """A `[[weld]]`, its key in `Job.materials`, and its valid sites."""

    run: Evidence
    keys: WeldTable
    key: int
    sites: Nodes

    @property
    def material(self) -> MaterialTable:
        return self.keys.material_table(self.key - len(self.run.job.region), self.run.job.material)

    @property
    def outcome(self) -> np.ndarray:
        return self.sites.assessed["outcome"][:, 0]

    def toe(self, site: int | np.integer) -> str:
        return self.run.welds.toes[int(self.sites.tags[model.TOE][site]) - 1].name

    def with_keys(self, nodes: Ints, **keys: str) -> tuple[float, str]:
        """The shortest life that the interaction gives some nodes with other keys, and its toe."""
        run, number = self.run, self.key - len(self.run.job.region)
        job = with_table(first_rule_only(run.job), number, self.keys.model_copy(update=keys))
        groups = at_nodes([group for group in run.groups if group.material == self.key], nodes)
        found = run.assess(job, staged([without_principal(group) for group in groups]), None)
        lives = np.where(found.assessed["valid"], found.assessed["outcome"]["life"][:, 0], np.inf)
        toe = run.welds.toes[int(found.tags[model.TOE][lives.argmin()]) - 1]
        return float(lives.min()), toe.name

    def matters(self, other: float, factor: float, slack: float = 1.0) -> bool:
        """Whether another life is that much shorter than this weld's, or alone fails the job."""
        life, required = self.outcome["life"].min(), requirements(self.run.job.analysis)
        fails = any(each.met_by(life) and not each.met_by(slack * other) for each in required)
        return fails or other < min(life / factor, _LONGEST_THAT_MATTERS)


def _tables(run: Evidence) -> Iterator[_Table]:
    for sites in run.nodes.weld_sites if isinstance(run.nodes, WithToes) else ():
        if (valid := sites.assessed["valid"]).any():
            tags, key = (
                {name: tag[valid] for name, tag in sites.tags.items()},
                int(sites.material[0]),
            )
            own = Nodes(sites.index[valid], sites.material[valid], sites.assessed[valid], tags)
            yield _Table(run, run.job.weld[key - len(run.job.region) - 1], key, own)


def _about_shear(table: _Table) -> Findings:
    run, keys, tags = table.run, table.keys, table.sites.tags
    material = table.material
    standard, worst = standard_of(keys, material), int(table.outcome["life"].argmin())
    if keys.stress == "across":
        life, toe = table.with_keys(table.sites.index, stress="interaction")
        if table.matters(life, _LARGE_SHEAR, _SLIGHT_SHEAR):
            own = [table.toe(site) == toe for site in range(len(table.sites.index))]
            yield Doubt(
                f"At '{toe}' the shear along the toe has a range of up to "
                f'{2 * tags[model.SHEAR][own].max():.3g} MPa, which stress = "across" leaves out. '
                f"With it, the rule of {standard} gives only {life_text(life, run.job.analysis)}. "
                'Remove `stress`, or make it "interaction".'
            )
        return
    turning = table.sites.index[tags[model.OUT_OF_PHASE] > IN_PHASE]
    if standard != IIW and not keys.interaction and len(turning):
        life, toe = table.with_keys(turning, interaction=IIW)
        if table.matters(life, SHORTER):
            yield Doubt(
                f"At '{toe}' shear and normal stress are out of phase. The life is by the rule of "
                f"{standard}, but IIW's gives only {life_text(life, run.job.analysis)}, and was "
                f'the safer on tests. Choose with `interaction`: "IIW" or "{standard}".'
            )
    decides = table.outcome["life"][worst] < 0.9 * tags[model.LIFE_ACROSS][worst]
    own_curve = material.sn and not material.sn.standard and not material.torsion_ratio
    if (
        decides
        and tags[model.ANGLE][worst] == 0
        and own_curve
        and not keys.shear
        and standard == IIW
    ):
        yield Doubt(
            f"At '{table.toe(worst)}' shear shortens the life, but its curve is a guess: the "
            "weld's own, over the root of 3. Give the weld its `shear` curve."
        )


@check(
    "weld-shear",
    "Shear at a toe is allowed for, in phase or out of it",
    "Choose `stress`, `interaction` or `shear`.",
)
def weld_shear(run: Evidence) -> Findings:
    tables = list(_tables(run))
    for table in tables:
        yield from _about_shear(table)
    if tables:
        table = min(tables, key=lambda each: each.outcome["life"].min())
        site, tags = table.outcome["life"].argmin(), table.sites.tags
        phase = "out of" if tags[model.OUT_OF_PHASE][site] > IN_PHASE else "in"
        yield Passed(
            f"At the worst place of '{table.toe(site)}' the shear has a range of "
            f"{2 * tags[model.SHEAR][site]:.3g} MPa, {phase} phase with the normal stress."
        )


@check(
    "weld-along",
    "The stress along a weld is not what harms it",
    "Assess it on the class for a weld that is loaded lengthwise.",
)
def weld_along(run: Evidence) -> Findings:
    largest, tables = None, list(_tables(run))
    sizes = (np.r_[table.outcome["amplitude"], table.sites.tags[model.SHEAR]] for table in tables)
    noise = _NEGLIGIBLE * max((size.max() for size in sizes), default=0.0)
    for table in tables:
        along, counted = table.sites.tags[model.ALONG], table.outcome["amplitude"].max()
        largest = max(largest or 0.0, along.max())
        if along.max() > max(_MOSTLY_ALONG * counted, noise) and (
            run.whole or not table.keys.seams
        ):
            yield Doubt(
                f"At '{table.toe(along.argmax())}' the stress runs mainly along the weld: its "
                f"range is {2 * along.max():.3g} MPa that way, and {2 * counted:.3g} MPa as "
                "counted. The hot-spot method leaves that stress out. Check it on the class for a "
                "weld loaded lengthwise."
            )
    if largest is not None:
        yield Passed(f"The largest range along a toe is {2 * largest:.3g} MPa.")


@check(
    "weld-misalignment",
    "The plates are as well aligned as the model or the job has them",
    "Give `misalignment`.",
)
def weld_misalignment(run: Evidence) -> Findings:
    tables = [table for table in run.job.weld if not table.read_out.on_edge]
    if factors := [table.misalignment for table in tables if table.misalignment]:
        yield Passed(f"The membrane stress is raised by a factor of up to {max(factors):g}.")
    if len(factors) < len(tables):
        yield NotChecked(
            "A hot-spot class allows for hardly any misalignment. Where a butt or cruciform joint "
            "carries membrane stress and the model is perfect, give the weld its `misalignment`."
        )
