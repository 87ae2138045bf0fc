"""Checks of a strain that is given: the solver's own, or a gauge's."""

from collections.abc import Sequence

import numpy as np

from fepost.arrays import Floats
from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, Passed, check
from fepost.checks.solver_steps import increments
from fepost.checks.strain_memory import shielded_peak
from fepost.errors import InputError
from fepost.job.building.strain import gauge_unit, is_raw
from fepost.loading.strained import GaugeLoading, SolvedLoading
from fepost.material.cyclic import Cyclic
from fepost.material.properties import Material
from fepost.notches.tensors import von_mises
from fepost.results.wording import number
from fepost.source.sites import SiteGroup, at_nodes
from fepost.source.strain import Strain
from fepost.tables.units import strain_per

_LEAST = 0.75  # of the elastic strain that the stress implies
_GREATEST = 0.1  # strain; beyond it neither the curve nor a small-strain measure holds
_YIELDED = 1.1  # times the elastic strain
_OFF_CURVE = 1.15  # between the solver's stress and the cyclic curve's, either way
_SWELLING = 0.2  # of the greatest change of strain; a wrong Poisson's ratio gives less
_HARDENING = (
    "Solve with the cyclic curve. In CalculiX keep the default hardening, since its kinematic one "
    "softens: load once to the amplitude, and give that step as blocks = [{ step = 1, amplitude = "
    "1, cycles = 1 }]; or, if the load is not fully reversed, solve elastically and give no "
    "`strain`. In other solvers use kinematic hardening."
)


def _uniaxial(cyclic: Cyclic, stress: Floats, strain: Floats) -> Floats:
    """Von Mises's measure of a strain has 1 + nu times its elastic part, and 1.5 the rest."""
    return stress / cyclic.young + (strain - (1 + cyclic.poisson) * stress / cyclic.young) / 1.5


def _under_the_curve(
    material: Material, stresses: Floats, strains: Floats, measure: str
) -> Doubt | None:
    """Of (steps, sites, 6): each site's greatest stress and strain, which need not coincide."""
    cyclic = material.cyclic
    assert cyclic
    stress = von_mises(stresses).max(axis=0)
    strain = _uniaxial(cyclic, stress, von_mises(strains).max(axis=0))
    matters = strain > 0.5 * cyclic.yield_strength / cyclic.young
    under = np.flatnonzero(matters & (cyclic.strain(stress * _OFF_CURVE) < strain))
    if not len(under):
        return None
    worst = under[strain[under].argmax()]
    return Doubt(
        f"The solver's stress has {measure} of only {number(stress[worst])} MPa at a strain of "
        f"{100 * strain[worst]:.3g}%, far under the cyclic curve of '{material.name}'. So the "
        f"loops' peak stress is too low, and life may be far too long. {_HARDENING}"
    )


def _over_the_curve(
    cyclic: Cyclic, swing: Floats, change: Floats, halves: int
) -> tuple[float, float] | None:
    """Give an amplitude of stress and its strain that lie well over the cyclic curve, if any."""
    stress = von_mises(swing).ravel() / halves
    strain = _uniaxial(cyclic, stress, von_mises(change).ravel() / halves)
    matters = stress > 0.5 * cyclic.yield_strength
    over = np.flatnonzero(matters & (cyclic.strain(stress / _OFF_CURVE) > strain))
    worst = over[stress[over].argmax()] if len(over) else None
    return None if worst is None else (float(stress[worst]), float(strain[worst]))


def _of_material(
    strain: Strain, material: Material, used: Floats, whole: Floats | None, plastic: bool
) -> Findings:
    """Hold the strains against Hooke's law and the cyclic curve, in their widest swing.

    `used` has the stresses of the job's steps and then their strains, as (2 steps, sites, 6).
    `whole` has those of the history since the part was unloaded, where that is known.
    """
    stress, strains = np.split(used, 2)
    halves = 2 if len(stress) > 1 else 1
    cyclic, name = material.cyclic, f"'{strain.name}'"
    assert cyclic
    # Each is measured from one end of the widest swing, or from zero if there is only one step.
    end = von_mises(strains - strains[0]).argmax(axis=0), np.arange(strains.shape[1])
    swing, change = (each - (len(each) > 1) * each[end] for each in (stress, strains))
    elastic = (1 + cyclic.poisson) / cyclic.young * von_mises(swing).max()
    reached, greatest = von_mises(change).max(), np.abs(strains).max()
    swelling = change[..., :3] - (1 - 2 * cyclic.poisson) / cyclic.young * swing[..., :3]
    swollen = np.abs(swelling.mean(axis=-1)).max() if change[..., 2].any() else 0.0
    if reached < _LEAST * elastic:
        yield Doubt(
            f"{name} changes by only {reached / elastic:.2g} times the elastic strain of the "
            f"stress in '{material.name}', so it is not the total strain. Check the field, the "
            "stress's `unit` and `young`."
        )
    elif greatest > _GREATEST:
        yield Doubt(
            f"{name} reaches {100 * greatest:.3g}%. If it is in per cent or microstrain, export "
            "the plain strain. If not, the part deforms grossly, and has no fatigue life."
        )
    elif strain.is_partial and (plastic or reached > _YIELDED * elastic):
        yield Doubt(f"By its name, {name} is only a part of the strain. Name the total strain.")
    elif swollen > _SWELLING * np.abs(change).max():
        yield Doubt(
            f"{name} swells by {100 * swollen:.2g}% more than the stress explains, as by heat, "
            "which does no damage. Name the mechanical strain; in CalculiX that is ME, or MESTRAIN."
        )
    elif found := _over_the_curve(cyclic, swing, change, halves):
        yield Doubt(
            f"The solver's stress has an amplitude of {number(found[0])} MPa at a strain of "
            f"{100 * found[1]:.3g}%, far over the cyclic curve of '{material.name}'. So the "
            f"solution yields too little, and its strain is too small. {_HARDENING}"
        )
    elif soft := _under_the_curve(material, swing / halves, change / halves, "an amplitude"):
        yield soft
    elif whole is not None:  # a loop may be elastic, and its peak still be cut off
        all_stresses, all_strains = np.split(whole, 2)
        if soft := _under_the_curve(material, all_stresses, all_strains, "a peak"):
            yield soft
    if (peak := von_mises(stress).max()) >= material.ultimate:
        yield Doubt(
            f"The solver's stress reaches {number(peak)} MPa, over the ultimate strength of "
            f"'{material.name}'. Check its hardening curve and the loads."
        )
    yield Passed(
        f"{name} has {strain.shear} shears, {strain.why}. At the worst nodes of "
        f"'{material.name}' it swings {reached / max(elastic, 1e-300):.3g} times as far as the "
        "elastic strain."
    )


def has_yielded(run: Evidence) -> bool:
    """Whether the solver's strain at the worst nodes is clearly more than the elastic one."""
    for group in run.worst:
        if cyclic := run.analyses[group.material].material.cyclic:
            stress, strain = np.split(group.sites.read(run.loading.steps, group.rows), 2)
            elastic = (1 + cyclic.poisson) / cyclic.young * von_mises(stress)
            if (von_mises(strain) > _YIELDED * elastic + 1e-6).any():
                return True
    return False


def _read(group: SiteGroup, steps: Sequence[int]) -> Floats:
    return np.nan_to_num(group.sites.read(steps, group.rows).astype(float))


def _solved_steps(run: Evidence, loading: SolvedLoading) -> list[int] | None:
    """The job's steps and the ends of the solver's earlier ones, where the file numbers those."""
    own = set(loading.steps[: loading.pairs])
    ends = {step: index for index, (step, _) in increments(run).items() if index <= max(own)}
    if sorted(ends) != list(range(1, max(ends, default=1) + 1)):
        return None
    return sorted(own.union(ends.values()))


def _history(run: Evidence, steps: list[int], strain: Strain, worst: SiteGroup) -> Floats | None:
    """The stresses of those steps and then their strains, at the suspects of one material."""
    steps = [*steps, *(strain.first + step for step in steps)]
    if set(steps) <= set(run.loading.steps):
        return _read(worst, steps)
    groups = (
        each for each in at_nodes(run.groups, run.suspects) if each.material == worst.material
    )
    try:
        return np.concatenate([_read(each, steps) for each in groups], axis=1)
    except InputError:  # an earlier step has no strain
        return None


def _of_earlier_steps(
    run: Evidence, material: Material, steps: list[int], whole: Floats
) -> Findings:
    """The steps before the duty cycle set its mean, whether the job names them or not."""
    assert material.cyclic
    states = {int(state) for event in run.loading.load.events for state in event.states}
    used = {step for state, step in enumerate(run.loading.steps) if state in states}
    duty = [index for index, step in enumerate(steps) if step in used]
    if material.mean_stress == "none" or len(duty) < 2:
        return
    stresses, strains = np.split(whole, 2)
    if peaks := shielded_peak(material.cyclic, stresses, strains, duty):
        yield Doubt(
            f"The file's steps before step {steps[duty[0]] + 1} leave a residual stress that is "
            f"too favourable: a loop peaks at {number(peaks[0])} MPa, where the cyclic curve of "
            f"'{material.name}' gives about {number(peaks[1])} MPa for those strains, by "
            "Masing's rule. So life may be far too long. Solve with the cyclic curve and kinematic "
            "hardening. In CalculiX, whose kinematic hardening softens, solve elastically, give no "
            "`strain`, and give the earlier loads as [[past]]."
        )


def _of_solver(run: Evidence, loading: SolvedLoading, strain: Strain) -> Findings:
    assert run.source
    if strain.measured not in (None, strain.shear):
        yield Doubt(
            f'The job says strain_shear = "{strain.shear}", but the stress shows that the shears '
            f"of '{strain.name}' are {strain.measured} ones. Correct or remove it."
        )
    plastic = bool(run.source.plastic_field(loading.steps))
    steps = numbered = _solved_steps(run, loading)
    if not increments(run) and has_yielded(run):  # elastic steps may be separate load cases
        steps = list(range(max(loading.steps[: loading.pairs]) + 1))
    for group in run.worst:
        if (material := run.analyses[group.material].material).cyclic:
            used = _read(group, loading.steps)
            whole = _history(run, steps, strain, group) if steps else None
            found = list(_of_material(strain, material, used, whole if numbered else None, plastic))
            yield from found
            if steps and whole is not None and not any(isinstance(each, Doubt) for each in found):
                yield from _of_earlier_steps(run, material, steps, whole)


def _of_gauges(run: Evidence) -> Findings:
    """A strain that is taken for a stress is only a slip if no scale makes it one."""
    for signal in (each for signals in run.loads.signals.values() for each in signals):
        unit, scale = gauge_unit(signal), abs(signal.channel.scale * signal.event.scale)
        if unit not in ("", "1") and (strain_per(unit) or is_raw(unit)) and scale == 1:
            yield Doubt(
                f"'{signal.name}' is in {unit} in {signal.place}, but its numbers are taken as "
                "MPa. For a gauge's strain, give the event strain = true; for a sensor's output, "
                "give its calibration as `scale`."
            )
    if isinstance(run.loading, GaugeLoading):
        greatest = run.outcome["peak"].max() / (run.job.material_tables[0].young or np.inf)
        yield Passed(f"The gauge's strain reaches {number(1e6 * greatest)} microstrain.")


@check(
    "strain-input",
    "A strain that is given is the total mechanical one, in the unit that is assumed",
    "Name the right field or unit in `strain`, and solve with the cyclic curve.",
)
def strain_input(run: Evidence) -> Findings:
    if isinstance(run.loading, SolvedLoading) and run.loads.strain:
        yield from _of_solver(run, run.loading, run.loads.strain)
    elif run.loads.modal is None:
        yield from _of_gauges(run)
