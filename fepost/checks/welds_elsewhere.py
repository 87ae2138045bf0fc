"""What the surface away from all toes would give on the welds' curve.

This goes by the stress, so it also shows a weld whose shape the search for seams does not know.
"""

import numpy as np

from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, Note
from fepost.checks.welds_unassessed import is_worse, least, model_toe, shortest_life
from fepost.engine.staging import staged
from fepost.job.alternatives import first_rule_only, with_target
from fepost.job.building.temperature import with_temperatures
from fepost.results.verdict import life_text, passes, requirements
from fepost.source.sites import SiteGroup
from fepost.welds.elsewhere import places, worth_trying
from fepost.welds.model import Weld
from fepost.welds.plate import written
from fepost.welds.summary import toes_of


def elsewhere(run: Evidence, worst: Weld) -> Findings:
    """The worst place at a kink, and the worst on a smooth surface. `worst` is the worst toe."""
    if not (source := run.source):
        return
    like, (every, kinked) = model_toe(run, worst), places(run.welds)
    material, analysis = len(run.job.region) + like.number, run.job.analysis
    tried = worth_trying(source, every, kinked, worst.thickness_factor)
    if not (groups := [SiteGroup.of(material, sites) for sites in tried]):
        return
    groups, job = staged(with_temperatures(run.job, source, groups)[0]), first_rule_only(run.job)
    if analysis.least_factor:
        job = with_target(job, analysis.target_life)
    nodes, toe = run.assess(job, groups, None), toes_of(run.nodes, run.welds)[worst]
    lives, at_kink = nodes.assessed["outcome"]["life"][:, 0], np.isin(nodes.index, kinked)
    for is_kink in (True, False):
        if not len(rows := np.flatnonzero(nodes.assessed["valid"] & (at_kink == is_kink))):
            continue
        row, factor = rows[lives[rows].argmin()], None
        is_news = is_worse(life := float(lives[row]), shortest_life(toe))
        if analysis.least_factor:
            factors = nodes.assessed["load_factor"]
            weakest = rows[factors[rows].argmin()]
            factor = float(factors[weakest])
            if factor < min(analysis.least_factor, least(toe, toe.assessed["load_factor"])):
                row, life, is_news = weakest, float(lives[weakest]), True
        fails = not passes(analysis, life, factor)
        if not (is_news or (fails and life < shortest_life(toe))):
            continue
        text = (
            f"On the weld's curve, the surface stress at "
            f"{written(source.mesh.points[nodes.index[row]])} would last "
            f"{life_text(life, analysis)}"
            + ("" if factor is None else f" and have a load factor of {factor:.3g}")
            + f", which is worse than any toe{' and fails the job' * fails}."
        )
        if is_kink:
            kind = Doubt if fails or not requirements(analysis) else Note
            yield kind(
                f"{text} The surface has a kink or a step there that was not taken for a seam. If "
                "it is a weld, give that `toe`; if not, accept this."
            )
        elif fails and passes(analysis, shortest_life(toe), None):
            yield Note(
                f"{text} The surface is smooth there, so it is taken for parent metal, or the "
                "peak at a support or a load. If it is a flush weld, give that `toe`."
            )
