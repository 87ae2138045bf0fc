"""Passes on what was said while the files were read and the job was laid on the mesh."""

import numpy as np

from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, NotChecked, Note, Passed, check
from fepost.job.building.regions import nodes_in
from fepost.results.verdict import assessed_text
from fepost.results.wording import counted
from fepost.source.shells import AT_FOLDS

_MOST_EXCLUDED = 0.5  # of the nodes, by one box


@check(
    "results-file",
    "The solver's stress was read whole, and as what it is",
    "Write the results again as the warning says, or give `field` or `order`.",
)
def results_file(run: Evidence) -> Findings:
    if run.source:
        only_toes = len(run.analyses) == len(run.job.weld)  # whose read-out avoids the junctions
        yield from (Doubt(t) for t in run.source.warnings if not (only_toes and AT_FOLDS in t))
        read = run.source.describe()
        yield Passed(
            f"'{read['field']}' in {counted(len(run.source.steps), 'step')}, with nothing "
            f"dropped. Its components are {' '.join(read['order'])} ({read['order_source']})."
        )


@check(
    "load-input",
    "The loads' tables and steps were read whole, and as meant",
    "Mend the table, or give the key that the warning names.",
)
def load_input(run: Evidence) -> Findings:
    yield from map(Doubt, run.loads.warnings)
    if names := dict.fromkeys(path.name for path in run.loads.files):
        yield Passed(f"Nothing was dropped or guessed in {', '.join(list(names)[:10])}.")


@check("regions", "Each region holds what it is meant to", "Mend the region, or give [material].")
def regions(run: Evidence) -> Findings:
    yield from map(Doubt, run.region_warnings)
    if run.job.region and run.whole:
        counts = np.bincount(run.nodes.material, minlength=max(run.analyses) + 1)
        told = [f"'{own.material.name}' {counts[key]:,}" for key, own in run.analyses.items()]
        yield Passed(f"Nodes by material: {', '.join(told)}.")
        if 0 in run.analyses and not counts[0]:
            yield Note("[material] has no effect in this job: the regions cover all its nodes.")


@check(
    "coverage",
    "The part that matters is assessed",
    "Exclude only the supports and the places where loads enter.",
)
def coverage(run: Evidence) -> Findings:
    if not (run.source and run.whole):
        return
    total = len(run.node_ids)
    left_out = np.ones(total, bool)
    left_out[run.nodes.index] = False
    for number, region in enumerate(run.job.region, 1):
        if region.exclude and region.box:
            share = (nodes_in(region, run.source, "") & left_out).mean()
            if share > _MOST_EXCLUDED:
                yield Doubt(
                    f"The box of region[{number}] excludes {share:.0%} of the nodes, which may "
                    "hold the worst place. Check its corners, which are in the mesh's unit."
                )
    yield Passed(assessed_text(len(run.nodes.index), total, run.job))
    if left_out.any():
        yield NotChecked(f"The other {left_out.sum():,} nodes, whose stress may be higher.")
