"""Whether a file shows that the solver's material has yielded."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from fepost.readers.model import Field

# Abaqus and CalculiX, Ansys, Sierra and Code_Aster, and those that spell it out.
_PLASTIC_STRAIN = re.compile(
    r"(?:^|[^a-z])(?:pe|peeq|pemag|eppl[a-z]*|epeq|eqps|epsp)(?:$|[^a-z])"
    r"|plas.*(?:strain|def|dehn)|(?:strain|def|eps).*plas"
)
_ROUNDING = 1e-7


def is_plastic_strain(name: str) -> bool:
    return bool(_PLASTIC_STRAIN.search(name.lower()))


def plastic_field(fields: Iterable[Field], steps: Sequence[int]) -> str | None:
    """Name a field of plastic strain that is not zero at one of these steps of the file."""
    for field in fields:
        if is_plastic_strain(field.name):
            loaders = (field.loaders[step] for step in steps if step in field.loaders)
            if any((np.abs(load()) > _ROUNDING).any() for load in loaders):
                return field.name
    return None
