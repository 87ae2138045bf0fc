"""A material with all its strengths times one factor, as at a higher temperature.

It has the lives that the material itself has under the stress over that factor. That is how a
factor that differs from site to site is applied, with one material for all of them.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fepost.material.properties import Material

STRENGTH_FACTOR = "temperature_factor"  # the tag of sites that holds it, and so the point field
_IN_MPA = (
    "ultimate",
    "compressive",
    "yield_strength",
    "young",  # so that a rule that reckons in strain sees the same strain
    "strength_coefficient",
    "hardening_coefficient",
)


def weakened(material: Material, factor: float) -> Material:
    """For a material with an S-N curve."""
    if factor == 1:
        return material
    lowered = {key: factor * value for key, value in material.constants.items() if key in _IN_MPA}
    constants = {**material.constants, **lowered}
    return replace(material, curve=material.curve.stronger(factor), constants=constants)


def weakened_options(options: Mapping[str, Any], factor: float) -> Mapping[str, Any]:
    """A rule's options. Its table against `amplitude`, if it has one, moves with the curve."""
    if factor == 1 or not isinstance(amplitudes := options.get("amplitude"), list | tuple):
        return options
    return {**options, "amplitude": tuple(factor * each for each in amplitudes)}
