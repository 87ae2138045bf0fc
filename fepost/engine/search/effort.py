"""How hard a search tries. That depends on what a count costs, and on who will read the answer."""

from typing import NamedTuple

from fepost.engine.analysis import Analysis

_SHORT = 1000  # samples; fewer are cheap to count


class Effort(NamedTuple):
    """Damage is in log2 here, so 0.014 is 1%.

    Without an estimate, a search starts from so many `seeds`, and a `grid` of so many normals and
    directions. It follows up to `rivals` planes for up to `hops` counts, climbing by turns down to
    `finest` radians. A plane is counted if it promises to `gain` that much and to come within
    `slack` of the worst; the promise is raised by up to `margin`. A smaller gain is taken uncounted
    if the search `believes` it. Half way, a `ring` of so many planes round the worst joins in. Last
    come the `rounds` of `refine`, on the worst `beam` planes. The worst plane is taken to stay
    so while ln of the load changes by up to `reach`. Planes may be ranked `in_order`.
    """

    seeds: int = 99
    grid: tuple[int, int] = (0, 1)
    rivals: int = 3
    hops: int = 4
    finest: float = 0.02
    gain: float = 0.03
    slack: float = 0.0
    margin: float = 0.5
    believes: bool = True
    ring: int = 0
    rounds: int = 0
    beam: int = 1
    reach: float = 0.15
    in_order: bool = False


def effort_of(analysis: Analysis) -> Effort:
    """Where counts can be spared no gain of shear is believed: its damage drops at once where a
    loop no longer takes in a peak of the normal stress."""
    shear = bool(analysis.shear)
    close = Effort(
        hops=6, finest=0.003, gain=2e-3, slack=0.1, believes=not shear, ring=6, rounds=4, beam=2
    )
    short = analysis.samples < _SHORT
    close = close._replace(reach=0.002 if analysis.material.curve.limit else 0.03, in_order=short)
    if analysis.thorough:
        close = close._replace(grid=(10, 2) if shear else (16, 1), rivals=4, margin=1.0)
        if analysis.shear and analysis.shear.holds_mean:  # its life jumps from plane to plane
            return close._replace(grid=(24, 4), rivals=6, beam=6)
        return close._replace(beam=3) if shear else close
    if analysis.loading.same_cycles:  # one count then holds them for all planes
        return close._replace(seeds=2, ring=0, believes=True)
    if short:
        return close
    edges = analysis.material.curve.limit > 0 and not shear  # one more cycle may just count
    effort = Effort(rounds=0 if analysis.guide_has_curve else 3)
    effort = effort._replace(reach=0.03) if analysis.factor_may_jump else effort
    return effort._replace(ring=5, finest=0.005) if edges else effort
