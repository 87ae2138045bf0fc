"""What a job may not ask of a strain-life material."""

from collections.abc import Iterable

from fepost.material.properties import Material
from fepost.stress.measures.model import Measure

_NORMAL_STRESSES = ("auto", "abs-max-principal", "critical-plane")


def check_strain_life(materials: Iterable[Material], measure: Measure) -> None:
    """Raise a ValueError if a notch rule has no meaning for the stress that is counted."""
    for material in materials:
        if not material.cyclic:
            continue
        clash = f"stress = \"{measure.name}\" does not go with the strain-life of '{material.name}'"
        if measure.shear:
            raise ValueError(
                f"{clash}: a shear parameter has no hysteresis loop, and the strain-life constants "
                'are for normal strain. Use "auto", or stress-life where shear dominates.'
            )
        if not measure.signed:
            raise ValueError(
                f'{clash}: a loop needs the sign of the stress. Use "auto" or "signed-von-mises".'
            )
        if material.cyclic.notch_rule == "hoffmann-seeger" and measure.name not in _NORMAL_STRESSES:
            raise ValueError(
                f"{clash}: Hoffmann and Seeger's rule gives the principal stress and strain. Use "
                'stress = "auto", or another `notch_rule`.'
            )
