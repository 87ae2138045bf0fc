"""Second opinions that a check takes for itself, since they depend on what the run found."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fepost.checks.candidates import worth_trying
from fepost.checks.evidence import Evidence
from fepost.engine.staging import held
from fepost.job.alternatives import first_rule_only, with_analysis
from fepost.job.tables.job import Job
from fepost.loading.events import Loading
from fepost.results.fields import Nodes
from fepost.results.second_opinions import SHORTER
from fepost.results.verdict import life_text, requirements
from fepost.results.wording import ENDLESS, number
from fepost.source.sites import SiteGroup, at_nodes

_LONGEST_THAT_MATTERS = 1e12  # duty cycles


@dataclass(frozen=True)
class Trial:
    """`text` says what the life would be. It `fails` if it misses what the job as it is meets."""

    text: str
    fails: bool
    much_shorter: bool
    life: float

    @property
    def decides(self) -> bool:
        return self.fails or self.much_shorter


def required_life(run: Evidence) -> float | None:
    return max((each.life for each in requirements(run.job.analysis)), default=None)


def required_factor(run: Evidence) -> float:
    """The factor on the loads under which the part must still last."""
    return run.job.analysis.required_factor or 1.0


def _least(nodes: Nodes, values: np.ndarray) -> tuple[float, int]:
    values = np.where(nodes.assessed["valid"], values, np.inf)
    return min(float(values.min()), ENDLESS), int(nodes.index[values.argmin()])


def _shortest(nodes: Nodes) -> tuple[float, int]:
    return _least(nodes, nodes.assessed["outcome"]["life"][:, 0])


def _sites(run: Evidence, loading: Loading) -> list[SiteGroup]:
    groups = at_nodes(run.all_sites, worth_trying(run, loading))
    return [held(group, loading.steps) for group in groups]


def tried(
    run: Evidence, job: Job, loading: Loading | None = None, sites: Sequence[SiteGroup] = ()
) -> Trial | None:
    """An altered job or loading, where it can be worst or at `sites`; None if it is refused."""
    analysis, needed = run.job.analysis, required_factor(run)
    target = analysis.target_life if needed > 1 else None
    try:
        bare = with_analysis(first_rule_only(job), target_life=target)
        if loading is None and (job.load, job.past) != (run.job.load, run.job.past):
            loading = run.loads.again(bare)
        nodes = run.assess(bare, sites or _sites(run, loading or run.loading), loading)
    except ValueError:
        return None
    (own, _), (life, index) = _shortest(run.nodes), _shortest(nodes)
    fails = any(each.met_by(own) and not each.met_by(life) for each in requirements(analysis))
    text = f"the life would be {life_text(life, analysis)}{run.at(index) * (life < ENDLESS)}"
    text += ", which fails the required life" * fails
    if target and not fails:
        before, after = (_least(n, n.assessed["load_factor"])[0] for n in (run.nodes, nodes))
        if fails := after < needed <= before:
            text = f"the load factor would be only {number(after)}, which fails the job"
    return Trial(text, fails, life < min(own / SHORTER, _LONGEST_THAT_MATTERS), life)


def matters(run: Evidence, trial: Trial) -> bool:
    """Whether it fails the job; or, where that requires no life, shortens the life much."""
    return trial.fails if required_life(run) else trial.much_shorter
