"""Checks that the stress is elastic, as an S-N curve and a notch rule take it to be."""

import numpy as np

from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, NotChecked, Passed, check
from fepost.checks.strain_life import von_mises
from fepost.engine.rows import probes_of
from fepost.material.weakening import STRENGTH_FACTOR, weakened
from fepost.results.wording import number
from fepost.vibration.events import RandomVibration, SineSweep


@check(
    "plastic-solution",
    "The solver's stress is elastic",
    'Solve the model elastically, or use strain-life with notch_rule = "none".',
)
def plastic_solution(run: Evidence) -> Findings:
    if not run.source:
        return
    cyclics = [analysis.material.cyclic for analysis in run.analyses.values()]
    corrected = any(cyclic and cyclic.plastic_share for cyclic in cyclics)
    if all(cyclics) and not corrected:
        return
    if not (name := run.source.plastic_field(run.loading.steps)):
        yield Passed("The results hold no plastic strain.")
        return
    found = f"The results hold plastic strain, '{name}', so their stress has yielded already."
    if corrected:
        yield Doubt(
            f"{found} The notch rule takes it as elastic and lowers it again, which makes lives "
            'too long. Solve the model elastically, or give notch_rule = "none" and a `history`.'
        )
    if not all(cyclics):
        yield Doubt(
            f"{found} An S-N curve needs the elastic stress, which is higher, so lives are too "
            'long. Solve the model elastically, or use method = "strain-life".'
        )


@check(
    "yielding",
    "The stress on an S-N curve stays under the yield strength",
    'Assess it with method = "strain-life".',
)
def yielding(run: Evidence) -> Findings:
    """By von Mises's stress. Welds may yield, and random peaks have a check of their own."""
    loading, peaks = run.loading, dict[int, tuple[float, int, float]]()
    if all(isinstance(event, RandomVibration) for event in loading.events):
        return
    probes = probes_of(loading)
    for group in run.worst:
        stress = np.nan_to_num(group.sites.read(loading.steps, group.rows).astype(float))
        states = np.concatenate([stress, np.tensordot(loading.mixes, stress, 1)])
        path = np.einsum("jp,jpsc->psc", probes.weights, states[probes.states])
        mises = von_mises(path).max(axis=0)
        if any(isinstance(event, SineSweep) for event in loading.events):  # it has only a peak
            rows = np.searchsorted(run.nodes.index, group.nodes)
            mises = np.fmax(mises, run.outcome["peak"][rows])
        hot = group.sites.tags.get(STRENGTH_FACTOR, np.ones(len(group.sites.nodes)))[group.rows]
        worst = (mises / hot).argmax()
        found = float(mises[worst] / hot[worst]), int(group.nodes[worst]), float(hot[worst])
        peaks[group.material] = max(found, peaks.get(group.material, found))
    for key, (peak, index, factor) in peaks.items():
        material, peak = weakened(run.analyses[key].material, factor), peak * factor
        curve = run.job.material_tables[key].sn
        if not curve or curve.standard or peak >= material.ultimate:
            continue
        found_text = f"In '{material.name}' the von Mises stress reaches {number(peak)} MPa"
        strength = material.constants.get("yield_strength")
        if strength is None:
            yield NotChecked(f"{found_text}; the material has no `yield`.")
        elif peak > strength:
            yield Doubt(
                f"{found_text}{run.at(index)}, over its yield strength of {strength:.4g} MPa. "
                "Yielding changes the mean stress and the strain, which an S-N curve does not "
                'know. Check it with method = "strain-life".'
            )
        else:
            yield Passed(f"{found_text}, and yields at {strength:.4g}.")
