"""What the seams and toes that a job does not assess would give, if they were welds."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from fepost.checks.evidence import Evidence
from fepost.engine.staging import staged
from fepost.job.alternatives import first_rule_only, with_target
from fepost.job.building.temperature import with_temperatures
from fepost.results.fields import Nodes
from fepost.results.verdict import life_text, passes
from fepost.results.wording import ENDLESS
from fepost.welds.model import Weld
from fepost.welds.plate import written
from fepost.welds.seam_toes import Run, runs_of
from fepost.welds.seams import Seam
from fepost.welds.summary import WithToes, toes_of
from fepost.welds.trial import Trial

_WORSE = 0.97  # of the shortest life; the mirror image of an assessed toe is no news
_LONGEST_THAT_MATTERS = 1e12  # duty cycles


def least(sites: Nodes, values: np.ndarray) -> float:
    return float(values[sites.assessed["valid"]].min(initial=ENDLESS))


def shortest_life(sites: Nodes) -> float:
    return least(sites, sites.assessed["outcome"]["life"][:, 0])


def is_worse(life: float, shortest: float) -> bool:
    return life < min(_WORSE * shortest, _LONGEST_THAT_MATTERS)


def model_toe(run: Evidence, worst: Weld) -> Weld:
    """A toe of the table by which what is not assessed is tried."""
    return next((weld for weld in run.welds if run.job.weld[weld.number - 1].takes_all), worst)


def _harmful(run: Evidence, trial: Trial, shortest: float) -> dict[Seam, str]:
    """The seams that would fail the job or be its worst, the worst first, and what they give."""
    assert run.source is not None
    analysis, job = run.job.analysis, first_rule_only(trial.job)
    groups = staged(with_temperatures(trial.job, run.source, trial.groups)[0])

    def by_toe(nodes: Nodes) -> dict[int, Nodes]:
        return nodes.toes if isinstance(nodes, WithToes) else {}

    lives = {
        toe: shortest_life(sites) for toe, sites in by_toe(run.assess(job, groups, None)).items()
    }
    factors = {}
    if analysis.least_factor:
        gauged = by_toe(run.assess(with_target(job, analysis.target_life), groups, None))
        factors = {toe: least(own, own.assessed["load_factor"]) for toe, own in gauged.items()}
    found: dict[Seam, str] = {}
    for toe in sorted(lives, key=lives.__getitem__):
        seam, life = trial.toes[toe - 1].seam, lives[toe]
        assert seam is not None
        gives = f"would last {life_text(life, analysis)}"
        if toe in factors:
            gives += f" and have a load factor of {factors[toe]:.3g}"
        if not passes(analysis, life, factors.get(toe)):
            found.setdefault(seam, f"{gives}, which fails the job")
        elif is_worse(life, shortest):
            found.setdefault(seam, f"{gives}, less than any toe that is assessed")
    return found


def _about_seam(seam: Seam, gives: str) -> str:
    if seam.is_corner:
        return (
            f"The fold {seam.name} is taken as bent, but as a weld it {gives}. If it is welded, "
            'name it in `seams`; if not, in `leave_out`, where "corners" stands for all such folds.'
        )
    return (
        f"Seam {seam.name} is not assessed, but as a weld it {gives}. Name it in `seams`; or, if "
        "it is no weld or is assessed another way, in `leave_out`."
    )


def unassessed(run: Evidence, worst: Weld) -> Iterator[tuple[str, str]]:
    """The names of the seams that are in doubt, and why. `worst` is the toe of shortest life."""
    welds = run.welds
    unread = {each.seam for each in welds.unread}
    missed = [each for each in welds.missed if each.run.seam not in welds.left_out]
    left = [seam for seam, share in welds.seams.items() if share == 0 and seam.name not in unread]
    left = [seam for seam in left if seam not in welds.left_out and not seam.is_root]
    runs = defaultdict[Seam, list[Run]](list, runs_of(left))
    for each in missed:
        runs[each.run.seam].append(each.run)
    if not runs or not run.source:
        return
    trial = Trial.of(run.job, run.source, model_toe(run, worst), list(runs.values()))
    shortest = shortest_life(toes_of(run.nodes, welds)[worst])
    harmful = _harmful(run, trial, shortest) if trial.groups else {}
    for seam, gives in harmful.items():
        if welds.seams[seam] == 0:
            yield seam.name, _about_seam(seam, gives)
    for each in missed:
        if (seam := each.run.seam) in harmful or seam not in trial.whole:
            yield (
                seam.name,
                f"Seam {seam.name} has a toe that is not assessed, and "
                f"{harmful.get(seam, 'may be the worse')}: at {written(each.position)}, on the "
                f"plate that leaves it in the direction {each.way.tolist()}. Give that toe too, or "
                f'have them all found, with seams = "{seam.name}".',
            )
