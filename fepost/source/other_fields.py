"""Finds the temperature and the displacement among a file's fields, by their usual names."""

import re
from collections.abc import Iterator

import numpy as np

from fepost.readers.model import Array
from fepost.source.stress_source import PROBES, StressSource

# What may stand beside a T or a "temp", as in T_metal, WallTemp or "T [°C]". Any word will not do,
# since T_xx is a stress.
_QUALIFIER = (
    r"(?:metal|wall|solid|surf|surface|part|body|struct|node|nodal|max|mean|avg|hot|cold|steady"
    r"|(?:deg|°)?[ck]|celsius|kelvin)"
)
# CalculiX, Abaqus, Ansys, Code_Aster and those that spell it out; but no rate, gradient or flux.
_TEMPERATURE = re.compile(
    r"(?!.*(?:grad|rate|flux|dot))(?:t|.*(?:(?<![a-z])(?:ndtemp|bfe|nt|nt1\d|b?f?e?temp)(?![a-z])"
    r"|temperatur).*"
    rf"|(?:{_QUALIFIER}[\W_]*)?(?:t|temp)(?:[\W_]+{_QUALIFIER}|(?=[a-z]{{3}}){_QUALIFIER})*[\W_]*"
    r"|temp[ck])"
)
_DISPLACEMENT = re.compile(r"u|disp|displ|.*displacements?|.*depl")


def temperatures(source: StressSource) -> Iterator[tuple[str, str, Array]]:
    """The name, location and values of each field of temperature, at a few steps of the file.

    Values at points and cells have one for each of the mesh's.
    """
    for field in source._results.fields:
        if field.components == 1 and field.loaders and _TEMPERATURE.fullmatch(field.name.lower()):
            steps = sorted(field.loaders)
            whole = field.location in ("point", "cell") and field.faces is None
            for at in np.unique(np.linspace(0, len(steps) - 1, PROBES).round().astype(int)):
                values = source._on_mesh(field, steps[at]) if whole else field.loaders[steps[at]]()
                yield field.name, field.location if whole else "", values


def displacement(source: StressSource, step: int) -> Array | None:
    """The (points, 3) displacement at a step, from 0, if the file has it."""
    if step < len(source.steps):
        index = source._step_index[step]
        for field in source._whole("point"):
            named = _DISPLACEMENT.fullmatch(field.name.lower())
            if named and field.components >= 3 and index in field.loaders:
                return source._on_mesh(field, index)[:, :3]
    return None
