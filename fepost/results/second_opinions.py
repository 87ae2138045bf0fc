"""Second opinions: the worst nodes assessed again under each alternative to a default."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fepost.arrays import Ints
from fepost.job.alternatives import ALTERNATIVES, Alternative, first_rule_only, with_target
from fepost.job.tables.job import Job
from fepost.results.fields import Nodes
from fepost.results.verdict import passes, requirements
from fepost.results.wording import ENDLESS

SHORTER = 3.0  # an alternative warns if it shortens life by more than this factor
LOWER = 1.25  # or lowers a required load factor by this, which is the same on a slope of 5
_LONGEST_THAT_MATTERS = 1e12  # duty cycles; a shorter life that is still over this is no news
_SLIGHT = 0.02  # a biaxiality or nonproportionality that changes a stress by about 1%
_HOTSPOTS, _EACH = 5, 2  # nodes: of the hotspots, and of each material by each sign of danger


@dataclass(frozen=True)
class Opinion:
    """The shortest life among the suspects under one alternative, and its point of the mesh.

    `matter` is the name of its row of `ALTERNATIVES`. Where load factors rank the nodes, it has
    the least `factor` too, and `factor_index` is the point of that.
    """

    matter: str
    alternative: Alternative
    life: float
    index: int
    fails: bool
    warns: bool
    factor: float | None = None
    factor_index: int | None = None


def suspects(nodes: Nodes, hot: Sequence[int]) -> Ints:
    """The mesh points worth a second look.

    They are the first hotspots and, in each material, the nodes with the shortest life, the
    least load factor and the largest amplitude, swing and peak: a default may be why those show
    no damage.
    """
    assessed = nodes.assessed
    first, swing = assessed["outcome"][:, 0], assessed["tensor_amplitude"]
    signs = [-first["life"], first["amplitude"], swing, first["peak"], swing * first["peak"]]
    if (assessed["load_factor"] > 0).all():
        signs.append(-assessed["load_factor"])
    found: list[Ints] = [np.array(hot[:_HOTSPOTS], np.int64)]
    for material in np.flatnonzero(np.bincount(nodes.material)):
        rows = np.flatnonzero((nodes.material == material) & assessed["valid"])
        for sign in signs if len(rows) else ():
            values = sign[rows]
            for _ in range(_EACH):
                worst = values.argmax()
                found.append(nodes.index[rows[worst : worst + 1]])
                values[worst] = -np.inf
    return np.unique(np.concatenate(found))


def _shortest(nodes: Nodes) -> tuple[float, int]:
    lives = np.where(nodes.assessed["valid"], nodes.assessed["outcome"]["life"][:, 0], np.inf)
    return min(float(lives.min()), ENDLESS), int(nodes.index[lives.argmin()])


def _least_factor(nodes: Nodes) -> tuple[float, int]:
    factors = np.where(nodes.assessed["valid"], nodes.assessed["load_factor"], np.inf)
    return min(float(factors.min()), ENDLESS), int(nodes.index[factors.argmin()])


def _tried(
    other: Job, job: Job, assess: Callable[[Job], Nodes], by_factor: bool
) -> tuple[tuple[float, int], tuple[float, int] | tuple[None, None]]:
    """The shortest life and the least load factor under an alternative to `job`."""
    target = job.analysis.target_life
    if not by_factor:
        return _shortest(assess(other)), (None, None)
    if job.analysis.endless and (reason := other.why_never_endless):
        raise ValueError(reason)
    if target:
        nodes = assess(with_target(other, target))
        return _shortest(nodes), _least_factor(nodes)
    if other.why_never_endless and not job.why_never_endless:  # its damage begins at once
        return _shortest(assess(other)), (None, None)
    return _shortest(assess(other)), _least_factor(assess(with_target(other, None)))


def second_opinions(
    job: Job,
    nodes: Nodes,
    points: Ints,
    assess: Callable[[Job], Nodes],
    *,
    every: bool = True,
    by_factor: bool = False,
) -> list[Opinion]:
    """Try each of `ALTERNATIVES` by the first rule; without `every`, only those that could warn.

    `nodes` is the run's result, and `assess` gives that of the suspects, `points`, under
    another job.
    """
    life, analysis, required = _shortest(nodes)[0], job.analysis, requirements(job.analysis)
    factor = _least_factor(nodes)[0] if analysis.least_factor else None
    if life == 0:
        return []
    bare = first_rule_only(job)
    shape = nodes.assessed[np.searchsorted(nodes.index, points)]
    sheared = ((shape["biaxiality"] < -_SLIGHT) | (shape["nonproportionality"] > _SLIGHT)).any()
    found = []
    listed = ((matter, each) for matter, row in ALTERNATIVES.items() for each in row(bare))
    for matter, alternative in listed:
        if not (every or alternative.advice) or (alternative.of_shear and not sheared):
            continue
        try:
            (other, index), least = _tried(alternative.job, job, assess, by_factor)
        except ValueError:  # as a job it would be refused, so it is no plausible alternative
            continue
        if factor is None or least[0] is None:
            fails = any(each.met_by(life) and not each.met_by(other) for each in required)
            shorter = other < min(life / SHORTER, _LONGEST_THAT_MATTERS)
        else:
            fails = passes(analysis, life, factor) and not passes(analysis, other, least[0])
            shorter = least[0] < factor / LOWER
        warns = bool(alternative.advice) and (fails or shorter)
        found.append(Opinion(matter, alternative, other, index, fails, warns, *least))
    return found


def opinion_rows(opinions: Sequence[Opinion], ids: Ints) -> list[dict[str, Any]]:
    """The opinions as the summary holds them."""
    return [
        {
            "change": each.alternative.change,
            "life": each.life,
            "node": int(ids[each.index]) if each.life < ENDLESS else None,
            "left_to_default": each.alternative.advice is not None,
            "fails_required_life": each.fails,
            "warns": each.warns,
        }
        | (
            {"load_factor": each.factor, "load_factor_node": int(ids[each.factor_index])}
            if each.factor_index is not None
            else {}
        )
        for each in opinions
    ]
