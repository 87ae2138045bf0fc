"""Passes on the doubts of welds and of their curves."""

from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, Passed, check
from fepost.welds import doubts


@check("welds", "Welds are read and judged as their method asks", "Do as the warning says.")
def welds(run: Evidence) -> Findings:
    job, analyses = run.job, run.analyses
    found = doubts.about_result(
        job, analyses, run.nodes, mesh=run.mesh, welds=run.welds, hot=run.hot, ids=run.node_ids
    )
    for text in (*found, *doubts.about_curves(job, analyses), *doubts.about_welds(run.welds)):
        yield Doubt(text)
    if run.welds:
        yield Passed("The elements, the thickness and the direction of stress suit each toe.")
