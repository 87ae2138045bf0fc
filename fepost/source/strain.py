"""The solver's strain, as further steps of a stress source, so that every site has it too."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fepost.arrays import Floats
from fepost.errors import InputError, suggest
from fepost.mesh.cells import dimensions
from fepost.readers.model import Array, Field, Loader
from fepost.readers.order import Order, canonical, missing_from, order_of_labels, to_tensors
from fepost.source import stress_field
from fepost.source.exports import with_midside_values
from fepost.source.stress_source import StressSource
from fepost.stress.tensor import COMPONENTS

SHEARS = {"tensor": 1.0, "engineering": 2.0}  # a stored shear over the tensor's component
_TOTAL = re.compile(r"tostrain|mestrain|epto|l?e|eps(i|ilon)?|((total|mechanical) )?strain")
_NOT_TOTAL = re.compile(r"plas|elas|therm|creep|\b(pe|ee|ie|the|eppl|epel|epsp|eps [pe])\b")
_FITS = 1.2  # the factor by which the measured ratio may miss 1 or 2
_CLEAR = 0.2  # of the deviatoric stress: the least of it in both the normal and the shear terms
_NO_SHEAR = 0.01  # of the greatest strain
_MOST_STEPS = 6


@dataclass(frozen=True)
class Strain:
    """The strain of step s is the source's step `first + s`.

    `shear` is a key of `SHEARS`, and `why` says how it is known. `measured` is what the stress
    shows of it, if anything. `is_partial` says that the name is of a part of the strain.
    """

    name: str
    first: int
    shear: str
    why: str
    measured: str | None
    is_partial: bool


def strain_names(source: StressSource) -> list[str]:
    """The fields that are a total strain, by their names."""
    fields = stress_field._with_groups(source._results.fields)
    names = (field.name for field in fields if field.components > 2)
    return list(dict.fromkeys(n for n in names if _TOTAL.fullmatch(stress_field.words(n))))


def _same_rows(one: Field, other: Field, size: tuple[int, int]) -> bool:
    pairs = [(one.index, other.index), (one.faces, other.faces)]
    pairs += [(a.cells, b.cells) for a, b in zip(one.patches, other.patches, strict=False)]
    alike = one.location == other.location and one.row_count(*size) == other.row_count(*size)
    return alike and all(np.array_equal(np.asarray(a), np.asarray(b)) for a, b in pairs)


def _field(source: StressSource, wanted: Sequence[str]) -> tuple[Field, Order]:
    results, stress, grid = (
        source._results,
        source._placement.field,
        source._results.mesh.load().grid,
    )
    known = [field.name for field in stress_field._with_groups(results.fields)]
    for each in wanted:
        if each.casefold() not in map(str.casefold, known):
            raise InputError(
                f"results.strain: the results have no field '{each}'. {suggest(each, known)} Have "
                "the solver write the total strain beside the stress; in CalculiX that is E."
            )
    beside = any(f.name == wanted[0] and f.location == stress.location for f in results.fields)
    solid, name = bool((dimensions(source.mesh) == 3).any()), wanted if wanted[1:] else wanted[0]
    field = stress_field.choose(results.fields, name, stress.location if beside else None, solid)[0]
    field = with_midside_values(field, grid)
    order = order_of_labels(field.labels) or field.order
    if not order and field.components == stress.components:
        order = source._stored.order
    lacking = set(missing_from(order or ())) - set(missing_from(source._stored.order))
    if not order or lacking - {"zz"} or field.name == stress.name:
        raise InputError(
            f"results.strain: '{field.name}' is no tensor of strain with the components that the "
            "stress has. Name the total strain, or list one array a component."
        )
    if not _same_rows(field, stress, (grid.n_points, grid.n_cells)):
        raise InputError(
            f"results.strain: '{field.name}' ({field.location}) is not stored where the stress is "
            f"({stress.location}, '{stress.name}'). Write both at the same nodes or elements, each "
            "as one field."
        )
    return field, order


def _shear_ratios(stress: Floats, strain: Floats, *, plane: bool) -> Floats:
    """Give each row's strain over stress in shear, over the same in the normal terms' differences.

    In an isotropic metal, elastic or under proportional flow, that is 1 for a tensor's components.
    """

    def split(tensors: Floats) -> tuple[Floats, Floats]:
        normal = tensors[:, :3] - np.roll(tensors[:, :3], -1, axis=1)
        return (normal[:, :1] / 2 if plane else normal / 6**0.5), tensors[:, 3:]

    squares = np.array([np.square(part).sum(axis=1) for part in split(stress)])
    products = np.array([(a * b).sum(1) for a, b in zip(split(stress), split(strain), strict=True)])
    whole = squares.sum(axis=0)
    clear = (squares > _CLEAR**2 * whole).all(axis=0) & (whole > 1e-4 * whole.max())
    clear &= products[0] > 0
    normal, shear = products[:, clear] / squares[:, clear]
    return shear / normal


def _measure_shear(source: StressSource, field: Field, order: Order) -> tuple[str | None, bool]:
    """Give the key of `SHEARS` that the stress shows, and whether the strain has any shear."""
    steps = [step for step, at in enumerate(source._step_index) if at in field.loaders]
    plane = "zz" in missing_from(order) + missing_from(source._stored.order)
    ratios: list[Floats] = []
    sheared = False
    for step in steps[:: -(-len(steps) // _MOST_STEPS) or 1]:
        stored = np.asarray(field.loaders[source._step_index[step]]()).reshape(-1, len(order))
        strain = np.nan_to_num(to_tensors(stored, order).astype(float))
        stress = np.nan_to_num(source.stored_tensors(step).astype(float))
        ratios.append(_shear_ratios(stress, strain, plane=plane))
        sheared |= bool(np.abs(strain[:, 3:]).max() > _NO_SHEAR * np.abs(strain).max())
    found = np.median(np.concatenate(ratios)) if sum(map(len, ratios)) else np.nan
    fits = (name for name, ratio in SHEARS.items() if ratio / _FITS < found < ratio * _FITS)
    return next(fits, None), sheared


def _laid_out(load: Loader, order: Order, like: Order, factors: Floats) -> Array:
    """One step's strain in the columns of the stress, with `factors` on its six components."""
    tensors = to_tensors(np.asarray(load()).reshape(-1, len(order)), order) * factors
    names = [canonical(name) for name in like]
    return tensors[:, [COMPONENTS.index(name) if name in COMPONENTS else 0 for name in names]]


def _absent(name: str, step: int) -> Array:
    raise InputError(f"'{name}' is missing from step {step + 1}. Write it wherever the stress is.")


def add_strain(source: StressSource, wanted: Sequence[str], shear: str | None) -> Strain:
    """Give the source the steps of that field, before any of its sites are made.

    `shear` is a key of `SHEARS`, if the job gives one.
    """
    field, order = _field(source, wanted)
    measured, sheared = _measure_shear(source, field, order)
    known = source._results.format in ("CalculiX FRD", "Ansys RST")  # as their readers give it
    if shear:
        why = "as the job says"
    elif measured:
        shear, why = measured, "as the stress shows"
    elif known or not sheared:
        shear, why = "tensor", "as in this format" if known else "and too small to matter"
    else:
        raise InputError(
            f"results.strain: the stress does not show whether the shears of '{field.name}' are a "
            "tensor's components or engineering strains, which are twice those. Check the field, "
            'and give strain_shear = "tensor" or "engineering".'
        )
    stored, index = source._stored, source._step_index
    factors = np.repeat([1.0, 1 / SHEARS[shear]], 3) / stored.scale
    loaders = [
        partial(_laid_out, field.loaders[at], order, stored.order, factors)
        if at in field.loaders
        else partial(_absent, field.name, step)
        for step, at in enumerate(index)
    ]
    source._stored = source._placement.stored = replace(
        stored, loaders=[*stored.loaders, *loaders], steps=[*stored.steps, *index], block=None
    )
    is_partial = bool(_NOT_TOTAL.search(stress_field.words(field.name)))
    return Strain(field.name, len(stored.loaders), shear, why, measured, is_partial)
