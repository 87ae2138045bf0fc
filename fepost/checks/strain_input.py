"""Checks of a strain that is given: the solver's own, or a gauge's."""

import numpy as np

from fepost.arrays import Floats
from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, Passed, check
from fepost.checks.strain_life import von_mises
from fepost.job.building.strain import gauge_unit, is_raw
from fepost.loading.strained import GaugeLoading, SolvedLoading
from fepost.material.cyclic import Cyclic
from fepost.material.properties import Material
from fepost.results.wording import number
from fepost.source.strain import Strain
from fepost.tables.units import strain_per

_LEAST = 0.75  # of the elastic strain that the stress implies
_GREATEST = 0.1  # strain; beyond it neither the curve nor a small-strain measure holds
_YIELDED = 1.1  # times the elastic strain
_STIFFER = 1.15  # the solver's stress over the cyclic curve's
_SWELLING = 0.2  # of the greatest change of strain; a wrong Poisson's ratio gives less


def _over_the_curve(
    cyclic: Cyclic, swing: Floats, change: Floats, halves: int
) -> tuple[float, float] | None:
    """Give an amplitude of stress and its strain that lie well over the cyclic curve, if any."""
    stress, strain = von_mises(swing) / halves, von_mises(change) / halves
    # Von Mises's measure of a uniaxial strain has 1 + nu times its elastic part, and 1.5 the rest.
    strain = stress / cyclic.young + (strain - (1 + cyclic.poisson) * stress / cyclic.young) / 1.5
    stress, strain = stress.ravel(), strain.ravel()
    matters = stress > 0.5 * cyclic.yield_strength
    over = np.flatnonzero(matters & (cyclic.strain(stress / _STIFFER) > strain))
    worst = over[stress[over].argmax()] if len(over) else None
    return None if worst is None else (float(stress[worst]), float(strain[worst]))


def _of_material(
    strain: Strain, material: Material, stress: Floats, strains: Floats, plastic: bool
) -> Findings:
    """Hold (steps, sites, 6) strains against Hooke's law, in their widest swing."""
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
    elif found := _over_the_curve(cyclic, swing, change, 2 if len(stress) > 1 else 1):
        yield Doubt(
            f"The solver's stress has an amplitude of {number(found[0])} MPa at a strain of "
            f"{100 * found[1]:.3g}%, far over the cyclic curve of '{material.name}'. So the "
            "solution yields too little, and its strain is too small. Solve with the cyclic curve, "
            "and with kinematic hardening if the load reverses."
        )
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


def _of_solver(run: Evidence, loading: SolvedLoading, strain: Strain) -> Findings:
    assert run.source
    if strain.measured not in (None, strain.shear):
        yield Doubt(
            f'The job says strain_shear = "{strain.shear}", but the stress shows that the shears '
            f"of '{strain.name}' are {strain.measured} ones. Correct or remove it."
        )
    plastic = bool(run.source.plastic_field(loading.steps))
    for group in run.worst:
        if (material := run.analyses[group.material].material).cyclic:
            both = np.nan_to_num(group.sites.read(loading.steps, group.rows).astype(float))
            stress, strains = np.split(both, 2)
            yield from _of_material(strain, material, stress, strains, plastic)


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
    "Name the right field or unit in `strain`.",
)
def strain_input(run: Evidence) -> Findings:
    if isinstance(run.loading, SolvedLoading) and run.loads.strain:
        yield from _of_solver(run, run.loading, run.loads.strain)
    elif run.loads.modal is None:
        yield from _of_gauges(run)
