"""The stress at a few sites as the solver gave it, and checks of the static strength."""

from dataclasses import replace

import numpy as np

from fepost.arrays import Floats
from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, Passed, check
from fepost.checks.trials import required_factor
from fepost.engine.rows import probes_of
from fepost.engine.staging import held
from fepost.job.building.temperature import warmed
from fepost.material.properties import Material
from fepost.material.weakening import STRENGTH_FACTOR
from fepost.notches.tensors import extreme_principals, ratio, von_mises
from fepost.results.wording import number
from fepost.source.sites import SiteGroup, at_nodes

_HIGHEST = 8  # nodes of each material
_MOST_NEAR = 100  # nodes whose von Mises stress may reach the strength, that are looked at
_MISES_PER_PEAK = 2.0  # no von Mises stress is more times the largest principal stress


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


def _near_strength(run: Evidence, factor: float) -> list[SiteGroup]:
    """The sites of the highest peaks, among those whose von Mises stress may reach `ultimate`."""
    shares = np.nan_to_num(run.outcome["peak"]) / run.strength
    for key, analysis in run.analyses.items():
        shares[run.nodes.material == key] /= analysis.material.ultimate
    near = np.flatnonzero(_MISES_PER_PEAK * factor * shares >= 1)
    highest = near[np.argsort(-shares[near])[:_MOST_NEAR]]
    return run.hold(run.nodes.index[np.sort(highest)]) if len(highest) else []


def _ductile_strength(material: Material, stress: Floats) -> Floats:
    """`ultimate` in tension and shear, which rises to a higher `compressive` in compression."""
    more = max(material.constants.get("compressive", 0.0) - material.ultimate, 0.0)
    compressed = ratio(-stress[..., :3].sum(axis=-1), von_mises(stress)).clip(0, 1)
    return material.ultimate + more * compressed


@check(
    "ductile-peak",
    "No von Mises stress reaches a ductile metal's ultimate strength",
    "Prove the static strength there apart, and accept it; or lower the load.",
)
def ductile_peak(run: Evidence) -> Findings:
    """The run's static failure goes by the principal stresses, which are lower under shear."""
    needed, worst = required_factor(run), dict[int, tuple[float, float, int]]()
    if run.outcome["static"].any() or not any(event.plain for event in run.loading.events):
        return
    for group in (*as_solved(run), *_near_strength(run, needed)):
        material = run.analyses[group.material].material
        curve = run.job.material_tables[group.material].sn
        brittle = material.constants.get("torsion_ratio", 0) >= 1
        if brittle or not curve or curve.standard or material.ultimate == np.inf:
            continue
        stress = outline(run, group, needed)
        mises = von_mises(stress)
        shares = mises / (_ductile_strength(material, stress) * strengths_of(group))
        at = np.unravel_index(shares.argmax(), shares.shape)
        found = float(shares[at]), float(mises[at]), int(group.nodes[at[1]])
        worst[group.material] = max(found, worst.get(group.material, found))
    loads = f" under the loads times {needed:g}" * (needed > 1)
    for key, (share, peak, point) in worst.items():
        told = (
            f"In '{run.analyses[key].material.name}' the von Mises stress is {number(peak)} MPa"
            f"{run.at(point)}{loads}, or {share:.0%} of its strength there."
        )
        if share >= 1:
            yield Doubt(
                f"{told} A ductile metal may break under that, though the run's static failure "
                "goes only by the principal stresses. Prove the static strength there apart."
            )
        yield Passed(told)
