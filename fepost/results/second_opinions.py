"""Second opinions: the worst nodes assessed again under each alternative to a default."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fepost.arrays import Ints
from fepost.job.alternatives import ALTERNATIVES, Alternative, first_rule_only
from fepost.job.tables.job import Job
from fepost.results.fields import Nodes
from fepost.results.verdict import requirements
from fepost.results.wording import ENDLESS

SHORTER = 3.0  # an alternative warns if it shortens life by more than this factor
_LONGEST_THAT_MATTERS = 1e12  # duty cycles; a shorter life that is still over this is no news
_SLIGHT = 0.02  # a biaxiality or nonproportionality that changes a stress by about 1%
_HOTSPOTS, _EACH = 5, 2  # nodes: of the hotspots, and of each material by each sign of danger


@dataclass(frozen=True)
class Opinion:
    """The shortest life among the suspects under one alternative, and its point of the mesh.

    `matter` is the name of its row of `ALTERNATIVES`.
    """

    matter: str
    alternative: Alternative
    life: float
    index: int
    fails: bool
    warns: bool


def suspects(nodes: Nodes, hot: Sequence[int]) -> Ints:
    """The mesh points worth a second look.

    They are the first hotspots and, in each material, the nodes with the shortest life and the
    largest amplitude, swing and peak: a default may be why those show no damage.
    """
    assessed = nodes.assessed
    first, swing = assessed["outcome"][:, 0], assessed["tensor_amplitude"]
    signs = (-first["life"], first["amplitude"], swing, first["peak"], swing * first["peak"])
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


def second_opinions(
    job: Job,
    nodes: Nodes,
    points: Ints,
    assess: Callable[[Job], Nodes],
    *,
    every: bool = True,
) -> list[Opinion]:
    """Try each of `ALTERNATIVES` by the first rule; without `every`, only those that could warn.

    `nodes` is the run's result, and `assess` gives that of the suspects, `points`, under
    another job.
    """
    life, required = _shortest(nodes)[0], requirements(job.analysis)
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
            other, index = _shortest(assess(alternative.job))
        except ValueError:  # as a job it would be refused, so it is no plausible alternative
            continue
        fails = any(each.met_by(life) and not each.met_by(other) for each in required)
        shorter = other < min(life / SHORTER, _LONGEST_THAT_MATTERS)
        warns = bool(alternative.advice) and (fails or shorter)
        found.append(Opinion(matter, alternative, other, index, fails, warns))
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
        for each in opinions
    ]
