"""Signs that the solver's material has yielded, where the results hold no plastic strain."""

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.checks.evidence import Evidence
from fepost.checks.solver_steps import increments
from fepost.errors import InputError
from fepost.mesh.cells import cell_arrays
from fepost.notches.tensors import von_mises
from fepost.readers.formats.inp_model import DeckModel, read_model
from fepost.readers.model import Array
from fepost.readers.order import Order, to_tensors
from fepost.results.wording import number
from fepost.source.plasticity import is_plastic_strain
from fepost.source.sets import _deck_of
from fepost.source.strain import _field, strain_names
from fepost.source.stress_source import StressSource, _spread
from fepost.stress.tensor import MPA_PER_UNIT

_AT_YIELD = 0.99  # of the yield stress; without hardening, a node's mean stays just under it
_SOFTER = 1.1  # times the elastic strain
_LOWER = (0.1, 0.9)  # of the greatest stress: the places that show the elastic strain
_SAME = 1e-3  # an elastic material's strain over its stress varies by less
_NORMAL = np.repeat([1.0, 0.0], 3)


def _owners(source: StressSource) -> Ints:
    """At each point, the position of its part in `source.parts`; -1 where it has not just one."""
    _, offsets, points = cell_arrays(source.mesh)
    of_cell = np.full(source.mesh.n_cells, -1)
    for position, cells in enumerate(source.parts.values()):
        of_cell[cells] = position
    each, owners = np.repeat(of_cell, np.diff(offsets)), np.full(source.mesh.n_points, -1)
    owners[points] = each
    owners[points[owners[points] != each]] = -1
    return owners


def _over_yield(run: Evidence, source: StressSource, deck: DeckModel, steps: list[int]) -> str:
    """At the nodes that a material has to itself, if the results name the materials."""
    linear = {n for n, step in enumerate(deck.steps, 1) if step.perturbation}
    solver = increments(run)
    steps = [step for step in steps if solver.get(step, (0, 0))[0] not in linear]
    sites, names = source.sites(np.ones(source.mesh.n_cells, bool)), [*map(str.upper, source.parts)]
    if deck.materials.intersection(names):
        by_part = [*(deck.yields.get(name, np.inf) for name in names), np.inf]
        limits = np.array(by_part)[_owners(source)[sites.nodes]]
    else:
        limits = np.full(len(sites.nodes), min(deck.yields.values()))
    limits = np.maximum(limits * MPA_PER_UNIT[source._unit], 1e-30)
    for step in steps:
        mises = von_mises(np.nan_to_num(sites.read([step])[0].astype(float)))
        if mises[worst := (mises / limits).argmax()] >= _AT_YIELD * limits[worst]:
            return (
                f"{deck.path.name} lets the material yield at {number(limits[worst])} MPa, and "
                f"step {step + 1} reaches {number(mises[worst])} MPa{run.at(sites.nodes[worst])}"
            )
    return ""


def _softening(stress: Floats, strain: Floats, elastic: float | None) -> float:
    """Of von Mises measures: the strain where the stress is high, over the elastic one.

    That is the one of the places with less stress; or without those, `elastic` times the stress. A
    softer material is no such sign: it has the same ratio at a lower stress too.
    """
    low, high = (share * stress.max() for share in _LOWER)
    ratio = strain[stress > low] / stress[stress > low]
    hot, lower = np.median(ratio[stress[stress > low] >= high]), ratio[stress[stress > low] < high]
    if not len(lower):
        return float(hot / elastic) if elastic else 1.0
    ordered, run = np.sort(lower), max(len(lower) // 100, 3)
    shared = ordered[run:][ordered[run:] < (1 + _SAME) * ordered[:-run]]
    return float(hot / max(np.median(lower), shared.max(initial=0.0), 1e-300))


def _normal_measure(stored: Array, order: Order) -> Floats:
    """Von Mises's measure of the normal terms alone, since shears may be engineering strains."""
    tensors = to_tensors(np.asarray(stored).reshape(-1, len(order)), order)
    return von_mises(np.nan_to_num(tensors.astype(float)) * _NORMAL)


def _out_of_proportion(run: Evidence, source: StressSource, steps: list[int]) -> str:
    if not (names := strain_names(source)):
        return ""
    try:
        field, order = _field(source, names[:1])
    except InputError:
        return ""
    cyclics = [each.material.cyclic for each in run.analyses.values()]
    elastic = max(((1 + each.poisson) / each.young for each in cyclics if each), default=None)
    # A node between two materials has a mean of their stresses, and of their strains.
    by_part = len(source.parts) > 1 and field.location == "point"
    owners = _owners(source) if by_part else None
    fields = (source._placement.field, source._stored.order), (field, order)
    for step in (each for each in steps if source._step_index[each] in field.loaders):
        at = source._step_index[step]
        stress, strain = (
            _normal_measure(source._on_mesh(own, at) if by_part else own.loaders[at](), columns)
            for own, columns in fields
        )
        stress *= MPA_PER_UNIT[source._unit]
        if owners is not None:
            worst = owners[(stress * (owners >= 0)).argmax()]
            stress, elastic = stress * (owners == worst) * (worst >= 0), None
        if stress.any() and (times := _softening(stress, strain, elastic)) > _SOFTER:
            return (
                f"Where step {step + 1} is most stressed, '{field.name}' is {times:.3g} times the "
                "elastic strain"
            )
    return ""


def sign_of_yielding(run: Evidence) -> str:
    """Tell one, as the start of a sentence; or give "". Earlier steps leave residual stress."""
    source = run.source
    if not source or any(is_plastic_strain(field.name) for field in source._results.fields):
        return ""
    static = [i for i, step in enumerate(source.steps) if not step.modal]
    if not (used := sorted(set(static) & set(run.loading.steps))):
        return ""
    earlier = [step for step in static if step < used[0]] if increments(run) else []
    steps = [own[i] for own in (used, earlier) if own for i in _spread(len(own))]
    deck = read_model(_deck_of(source))
    by_deck = _over_yield(run, source, deck, steps) if deck and deck.yields else ""
    return by_deck or _out_of_proportion(run, source, steps)
