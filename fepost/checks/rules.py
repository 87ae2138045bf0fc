"""Checks of the damage rules: that they suit the job, and agree on the verdict."""

import numpy as np

from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, Passed, check
from fepost.results.verdict import life_text, requirements
from fepost.results.wording import counted


@check(
    "past",
    "The past has left some life",
    "A life that is used up is a missed life. Check the [[past]] events.",
    acceptable=False,
)
def past(run: Evidence) -> Findings:
    if not run.job.past:
        return
    if spent := np.count_nonzero((run.outcome["life"] == 0) & ~run.outcome["static"]):
        yield Doubt(f"At {counted(spent, 'node')} the past loading alone has used up the life.")
    elif (shortest := _shortest_lives(run)[0]) > 0:
        yield Passed(f"The life that remains is {life_text(shortest, run.job.analysis)}.")


def _shortest_lives(run: Evidence) -> list[float]:
    """By each rule."""
    assessed = run.nodes.assessed
    count = sum(bound.frame is None for bound in run.analysis.rules)
    lives = assessed["outcome"]["life"][:, :count]
    return lives.min(axis=0, where=assessed["valid"][:, None], initial=np.inf).tolist()


@check("rules", "The damage rules suit the loading and the curve", "Choose another rule.")
def rules(run: Evidence) -> Findings:
    all_count = any(own.material.curve.limit == 0 for own in run.analyses.values())
    has_signals = any(e.cycles is None or e.size > e.samples for e in run.loading.events)
    own = [bound for bound in run.analysis.rules if bound.frame is None]
    for r, bound in enumerate(own):
        name = bound.rule.name
        if longer := np.count_nonzero(run.nodes.assessed["outcome"]["outlasts"][:, r]):
            yield Doubt(
                f"At {counted(longer, 'node')} {name} gives more life than a new part has: in "
                "that model low cycles strengthen the material. Do not design on the gain."
            )
        if bound.rule.on_signals and has_signals:
            yield Doubt(bound.rule.on_signals)
        if bound.rule.needs_cutoff and all_count and has_signals:
            yield Doubt(
                f"Under {name} the smallest cycle that counts ends the life, and on "
                "this S-N curve even noise counts. Give the curve a `cutoff` (`endurance_cycles` "
                "under strain-life), or ignore that rule."
            )
        if bound.options.get("knee_floor") == 0:
            yield Doubt(
                f"With knee_floor = 0, {name} lets a cycle just above the knee use up "
                "all remaining life, which makes false hotspots on a mesh."
            )
    if names := [bound.rule.name for bound in own if not bound.rule.linear]:
        yield Passed(f"No known limit of {', '.join(names)} is reached.")


@check(
    "other-rules",
    "Every rule of the job meets the required life",
    "That is a missed life. Meet it, or list only the `rules` that you design by.",
    acceptable=False,
)
def other_rules(run: Evidence) -> Findings:
    required = requirements(run.job.analysis)
    several = sum(bound.frame is None for bound in run.analysis.rules) > 1
    if not (required and run.whole and several):
        return
    lives = _shortest_lives(run)
    told = [
        f"{bound.rule.name} gives {life_text(life, run.job.analysis)}"
        for bound, life in zip(run.analysis.rules, lives, strict=False)
    ]
    missed = [r for r, life in enumerate(lives) if not all(e.met_by(life) for e in required)]
    if not missed:
        yield Passed(f"The shortest of {len(lives)}: {told[int(np.argmin(lives))]}.")
    elif missed[0] > 0:
        yield Doubt(
            f"The first rule meets the required life, but {'; '.join(told[r] for r in missed)}. "
            "Meet it, or list only the `rules` that you design by."
        )
