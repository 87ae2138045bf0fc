"""Checks that the stress is elastic, as an S-N curve and a notch rule take it to be."""

import numpy as np

from fepost.arrays import Floats
from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, NotChecked, Passed, check
from fepost.checks.peaks import as_solved, strengths_of
from fepost.checks.strain_input import has_yielded
from fepost.checks.strain_yielding import sign_of_yielding
from fepost.engine.rows import probes_of
from fepost.material.weakening import weakened
from fepost.notches.tensors import von_mises
from fepost.results.wording import number
from fepost.source.strain import strain_names
from fepost.vibration.events import RandomVibration, SineSweep
from fepost.vibration.record import vibrations


def _is_rescaled(run: Evidence) -> bool:
    """Whether any step is taken at another size than it was solved for, as in unloading it.

    A mirror image is sound, since a metal yields alike both ways.
    """
    return any((abs(event.scales) != 1).any() for event in run.loading.events)


@check(
    "plastic-solution",
    "The solver's stress is elastic, or comes with its own strain",
    "Solve the model elastically, or use strain-life with `strain` in [results].",
)
def plastic_solution(run: Evidence) -> Findings:
    if not run.source:
        return
    cyclics = [analysis.material.cyclic for analysis in run.analyses.values()]
    if name := run.source.plastic_field(run.loading.steps):
        sign = f"The results hold plastic strain, '{name}'"
    else:
        sign = "" if run.loads.strain else sign_of_yielding(run)
    as_local = any(cyclic and not cyclic.plastic_share for cyclic in cyclics)
    fields = strain_names(run.source) if sign or as_local else []
    remedy = f'Name the total strain in [results], as in strain = "{[*fields, "TOSTRAIN"][0]}"'
    found = f"{sign}, so the solver's stress has yielded already."
    if run.loads.strain:
        yielded = name or has_yielded(run)
        if _is_rescaled(run) and yielded:
            yield Doubt(
                "The solution has yielded, so its steps hold only for the loads that were solved. "
                "But the job scales them, or takes them back to zero, which loses the residual "
                "stress and strain. Solve the whole cycle, and use its steps as they are."
            )
        if run.job.analysis.target_life and yielded:
            yield Doubt(
                "`load_factor` multiplies the strain and the stress of the plastic solution. The "
                "factor on its loads is nearer to 1. Solve again under the higher loads."
            )
        yield Passed("Strain-life counts the solver's own strain.")
    elif not sign and as_local and fields:
        yield Doubt(
            'With notch_rule = "none" the strain is read from the cyclic curve at the solver\'s '
            f"stress, though the results hold their own. {remedy}."
        )
    elif not sign:
        yield Passed("The results hold no plastic strain.")
    elif any(cyclics):
        yield Doubt(
            f"{found} Strain-life takes the strain from that stress, and not from the solver, so "
            f"lives may be far too long. {remedy}, or solve the model elastically."
        )
    if sign and not all(cyclics):
        yield Doubt(
            f"{found} An S-N curve needs the elastic stress, which is higher, so lives are too "
            'long. Solve the model elastically, or use method = "strain-life" with `strain`.'
        )


def _sweep_peaks(run: Evidence, material: int, states: Floats) -> Floats:
    """The greatest stress of the sweeps at each site of (states, sites, 6), with their own means.

    The run's peak would hold the rare ones of random vibration too.
    """
    tensors, sites = np.ascontiguousarray(states.transpose(1, 2, 0)), np.arange(states.shape[1])
    law, peaks = run.analyses[material].rules[0].law, np.zeros(len(sites))
    for event in run.loading.events:
        if isinstance(event, SineSweep):
            mean = event.mean_stress(tensors, sites, law, np.ones(len(sites)))
            peaks = np.fmax(peaks, event.typical_amplitude(tensors, sites) + np.abs(mean))
            peaks = np.fmax(peaks, np.abs(event.mean.size(tensors, sites)))
    return peaks


@check(
    "yielding",
    "The stress on an S-N curve stays under the yield strength",
    'Assess it with method = "strain-life".',
)
def yielding(run: Evidence) -> Findings:
    """By the solver's von Mises stress. Welds may yield, and random peaks have their own check."""
    loading, peaks = run.loading, dict[int, tuple[float, int, float]]()
    if all(isinstance(event, RandomVibration) for event in loading.events):
        return
    probes, remedy = probes_of(loading), 'Check it with method = "strain-life".'
    if vibrations(loading):
        remedy = 'Lower the load, or check its greatest cycle as a block under "strain-life".'
    for group in as_solved(run):
        stress = np.nan_to_num(group.sites.read(loading.steps, group.rows).astype(float))
        states = np.concatenate([stress, np.tensordot(loading.mixes, stress, 1)])
        path = np.einsum("jp,jpsc->psc", probes.weights, states[probes.states])
        mises = np.fmax(von_mises(path).max(axis=0), _sweep_peaks(run, group.material, states))
        hot = strengths_of(group)
        worst = (mises / hot).argmax()
        found = float(mises[worst] / hot[worst]), int(group.nodes[worst]), float(hot[worst])
        peaks[group.material] = max(found, peaks.get(group.material, found))
    for key, (peak, index, factor) in peaks.items():
        material, peak = weakened(run.analyses[key].material, factor), peak * factor
        curve = run.job.material_tables[key].sn
        broken = run.outcome["static"][np.searchsorted(run.nodes.index, index)]
        if not curve or curve.standard or (broken and peak >= material.ultimate):
            continue
        found_text = f"In '{material.name}' the von Mises stress reaches {number(peak)} MPa"
        strength = material.constants.get("yield_strength")
        # A metal that cracks in tension bears a higher von Mises stress without yielding.
        brittle = material.constants.get("torsion_ratio", 0) >= 1
        most = max(material.ultimate, material.constants.get("compressive", 0))
        if strength is None and peak > most and not brittle:
            yield Doubt(
                f"{found_text}{run.at(index)}, over even its `ultimate` of {material.ultimate:.4g} "
                f"MPa, so it yields, which an S-N curve does not know. {remedy}"
            )
        elif strength is None:
            yield NotChecked(f"{found_text}; the material has no `yield`.")
        elif peak > strength:
            yield Doubt(
                f"{found_text}{run.at(index)}, over its yield strength of {strength:.4g} MPa. "
                "Yielding changes the mean stress and the strain, which an S-N curve does not "
                f"know. {remedy}"
            )
        else:
            yield Passed(f"{found_text}, and yields at {strength:.4g}.")
