"""The stress at a few sites as the solver gave it, and a check of what notch support hides."""

from dataclasses import replace

import numpy as np

from fepost.arrays import Floats
from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, Passed, check
from fepost.checks.trials import required_factor
from fepost.engine.rows import probes_of
from fepost.engine.staging import held
from fepost.job.building.temperature import warmed
from fepost.material.weakening import STRENGTH_FACTOR
from fepost.notches.tensors import extreme_principals
from fepost.results.wording import number
from fepost.source.sites import SiteGroup, at_nodes

_HIGHEST = 8  # nodes of each material


def outline(run: Evidence, group: SiteGroup, factor: float = 1.0) -> Floats:
    """The (samples, sites, 6) stress at the samples that outline each event, under the loads times
    a factor. What is not finite is 0."""
    loading, probes = run.loading, probes_of(run.loading)
    stress = group.sites.read(loading.steps, group.rows).astype(float)
    stress = np.where(abs(stress) < 1e30, stress, 0.0)
    states = np.concatenate([stress, np.tensordot(loading.mixes, stress, 1)])
    states[~np.isin(np.arange(len(states)), loading.held)] *= factor
    return np.einsum("jp,jpsc->psc", probes.weights, states[probes.states])


def strengths_of(group: SiteGroup) -> Floats:
    """The factor of a temperature field at each of the group's sites."""
    return group.sites.tags.get(STRENGTH_FACTOR, np.ones(len(group.sites.nodes)))[group.rows]


def support_factors(run: Evidence) -> Floats:
    """At each of the run's nodes, the solver's stress over the assessed one."""
    factors = run.nodes.tags.get("support_factor", np.ones(len(run.nodes.index)))
    return np.nan_to_num(factors, nan=1.0)


def as_solved(run: Evidence) -> list[SiteGroup]:
    """The worst sites without notch support, and those that are the most stressed without it."""
    tables = run.job.material_tables
    found = [group for group in run.worst if not tables[group.material].supported]
    peaks = np.nan_to_num(run.outcome["peak"]) * support_factors(run) / run.strength
    for place, sites in run.notches.kept.items():
        group = replace(run.notches.plain[place], sites=sites)
        own = np.flatnonzero(run.nodes.material == group.material)
        highest = run.nodes.index[own[np.argsort(-peaks[own])[:_HIGHEST]]]
        for few in at_nodes([group], np.union1d(run.suspects, highest)):
            few = held(few, run.loading.steps)
            found.append(warmed(few, tables[group.material], run.temperatures))
    return found


def _peaks(run: Evidence, group: SiteGroup, factor: float) -> Floats:
    """The (2, sites) sizes of the greatest tension and compression."""
    least, greatest = extreme_principals(outline(run, group, factor))
    peaks = np.array([greatest.max(axis=0), -least.min(axis=0)])
    if not all(event.plain for event in run.loading.events):  # vibration has no outline
        rows = np.searchsorted(run.nodes.index, group.nodes)
        peaks[0] = np.fmax(peaks[0], (run.outcome["peak"] * support_factors(run))[rows])
    return peaks


@check(
    "supported-peak",
    "No static failure is lifted by notch support",
    "Prove the static strength at that notch apart, and accept it; or remove the support.",
)
def supported_peak(run: Evidence) -> Findings:
    if not run.notches.kept or run.outcome["static"].any():
        return
    needed = required_factor(run)
    loads = f" under the loads times {needed:g}" * (needed > 1)
    for group in as_solved(run):
        material = run.analyses[group.material].material
        if not run.job.material_tables[group.material].supported or material.ultimate == np.inf:
            continue
        cold = material.ultimate, material.constants.get("compressive", material.ultimate)
        peaks, strengths = _peaks(run, group, needed), np.outer(cold, strengths_of(group))
        worst = np.unravel_index((peaks / strengths).argmax(), peaks.shape)
        told = (
            f"Without notch support, the stress in '{material.name}' reaches "
            f"{number(peaks[worst])} MPa{' of compression' * int(worst[0])}"
            f"{run.at(group.nodes[worst[1]])}{loads}, where its strength is "
            f"{number(strengths[worst])}."
        )
        if peaks[worst] >= strengths[worst]:
            yield Doubt(
                f"{told} That would be a static failure, and support for fatigue does not show "
                "that the part bears it. Prove the static strength there apart."
            )
        yield Passed(told)
