"""Checks of a strain-life result."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyvista as pv

from fepost.arrays import Floats, Ints
from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, Passed, check
from fepost.engine.analysis import Analysis
from fepost.engine.rows import probes_of
from fepost.engine.trace import Trace
from fepost.loading.due import counts_early
from fepost.loading.events import Loading
from fepost.material.laws.strain_life import StrainLife
from fepost.mesh.section import mean_over_section
from fepost.notches.tensors import von_mises
from fepost.results.wording import number
from fepost.source.sites import SiteGroup
from fepost.stress.planes import principal_axes

_CONTRADICTION = 1.2  # between the stresses of the two curves; fits to one set of tests keep within
_SPREAD = 0.75  # mean elastic stress over yield, at which a rectangle in bending collapses
_FIRST_REPEAT = 0.05  # of the life, that the first duty cycle may use beyond a later one
_SHEAR, _TURNING = -0.5, 0.2  # biaxiality and nonproportionality
_SHEAR_STRAIN = -0.75  # tension alone has a ratio of strains of -0.3 to -0.5
_MOST_SECTIONS = 4


@check(
    "cyclic-constants",
    "The six constants of strain-life agree with each other",
    "Take all six from one source.",
)
def cyclic_constants(run: Evidence) -> Findings:
    for key, table in run.job.material_tables.items():
        if not table.by_strain:
            continue
        cyclic, name = table.cyclic(), run.analyses[key].material.name
        cycles, line, curve = cyclic.contradiction()
        if abs(math.log(curve / line)) > math.log(_CONTRADICTION):
            exponent = cyclic.strength_exponent / cyclic.ductility_exponent
            coefficient = cyclic.strength_coefficient / cyclic.ductility_coefficient**exponent
            yield Doubt(
                f"The six constants of '{name}' contradict each other: at {cycles:,.0f} cycles the "
                f"strain-life curve has {line:.4g} MPa, and the cyclic curve {curve:.4g} MPa at "
                f"that plastic strain. The first implies `hardening_coefficient` = "
                f"{coefficient:.4g} and `hardening_exponent` = {exponent:.3g}. Check for a typing "
                "error, a strain in per cent, or constants from different sources. If they are as "
                "published, say so in [accept]."
            )
        yield Passed(f"The two curves of '{name}' differ by {abs(curve / line - 1):.0%} at most.")


def _worst_moment(loading: Loading, stress: Floats) -> Floats:
    """The weights on the steps at which a site's (steps, 6) give the largest von Mises stress."""
    probes, steps = probes_of(loading), np.vstack([np.eye(len(loading.steps)), loading.mixes])
    tensors = (probes.weights[..., None] * (steps @ stress)[probes.states]).sum(axis=0)
    worst = von_mises(tensors).argmax()
    return probes.weights[:, worst] @ steps[probes.states[:, worst]]


def _spread(
    analysis: Analysis,
    node: int,
    stress: Floats,
    mesh: pv.UnstructuredGrid | None,
    groups: Sequence[SiteGroup],
) -> tuple[float, float] | None:
    """The section's mean elastic stress and the yield strength, if the first is too high."""
    material, loading = analysis.material, analysis.loading
    cyclic = material.cyclic
    assert cyclic
    strength = min(cyclic.yield_strength, material.constants.get("yield_strength", math.inf))
    weights = _worst_moment(loading, stress)
    tensor, used = weights @ stress, np.flatnonzero(weights)
    if cyclic.given != "stress" or not cyclic.plastic_share:
        return None
    if cyclic.notch_factor * von_mises(tensor) <= strength:
        return None

    def at(nodes: Ints) -> Floats:
        assert mesh is not None
        found = np.full(mesh.n_points, np.nan)
        for sites in (group.sites for group in groups):
            if len(rows := np.flatnonzero(np.isin(sites.nodes, nodes))):
                tensors = sites.read([loading.steps[i] for i in used.tolist()], rows)
                mises = von_mises(np.tensordot(weights[used], tensors, 1))
                np.fmax.at(found, sites.nodes[rows], mises)
        return found[nodes]

    if mesh is None:  # a point's stress is nominal only if a notch factor says so
        mean = float(von_mises(tensor)) if cyclic.notch_factor > 1 else None
    else:
        values, axes = principal_axes(tensor[None])
        mean = mean_over_section(mesh, node, axes[0, np.abs(values[0]).argmax()], at)
    return (mean, strength) if mean and mean > _SPREAD * strength else None


def _first_repeat(analysis: Analysis, stress: Floats) -> tuple[float, float] | None:
    """Miner's sum of the first duty cycle and of a later one, if the difference matters."""
    trace = Trace(replace(analysis, rules=[analysis.rules[0].miner]), 0, stress[:, None])
    law = trace.bound.law
    assert isinstance(law, StrainLife)
    if trace.outcome["life"] == 0:
        return None
    first, later = law.miner_sums(trace.counted)
    return (first, later) if first - later > _FIRST_REPEAT * max(later, 1.0) else None


def _places(run: Evidence) -> Ints:
    """The rows of the strain-life nodes to look at: the hotspots, and the highest stress."""
    keys, nodes = [key for key, own in run.analyses.items() if own.material.cyclic], run.nodes
    own = np.isin(nodes.material, keys) & nodes.assessed["valid"] if keys else np.zeros(0, bool)
    if not own.any():
        return np.zeros(0, np.int64)
    highest = np.where(own, run.outcome["peak"], -1.0).argmax()
    rows = [row for row in np.searchsorted(nodes.index, run.hot).tolist() if own[row]]
    return np.array(list(dict.fromkeys([*rows[:1], highest, *rows[1:]])))


def _sites(run: Evidence) -> list[tuple[int, Analysis, Floats]]:
    """The mesh point, the analysis and the (steps, 6) stress of each site of `_places`."""
    points = run.nodes.index[_places(run)]
    held = run.hold(points) if len(points) else []
    return [
        (node, analysis, group.sites.read(analysis.loading.steps, row)[:, 0])
        for node in points.tolist()
        for group in held
        if (analysis := run.analyses[group.material]).material.cyclic
        for row in group.rows[group.nodes == node, None]
    ]


@check(
    "confined-yielding",
    "Yielding is confined to a notch, as the notch rule assumes",
    "Check for collapse, and assess a plastic solution with its `strain`.",
)
def confined_yielding(run: Evidence) -> Findings:
    for node, analysis, stress in _sites(run)[:_MOST_SECTIONS]:
        if found := _spread(analysis, node, stress, run.mesh, run.groups):
            yield Doubt(
                f"Yielding at node {run.node_ids[node]} is not confined to a notch: the elastic "
                f"stress averages {number(found[0])} MPa over the section there, which is over "
                f"{_SPREAD:.0%} of the yield strength, {number(found[1])} MPa. The notch rule then "
                "gives too little strain. Check for collapse, and assess a plastic solution with "
                "its `strain`."
            )
            return
        cyclic = analysis.material.cyclic
        if run.mesh is not None and cyclic and cyclic.plastic_share and not run.loads.strain:
            yield Passed(f"No section at the worst nodes averages over {_SPREAD:.0%} of yield.")


@check(
    "first-repeat",
    "The first duty cycle does no more damage than the later ones",
    "Give the duty cycle once as [[past]] too.",
)
def first_repeat(run: Evidence) -> Findings:
    for node, analysis, stress in () if run.loads.strain else _sites(run):
        if counts_early(run.loading.load):
            yield Passed("No overload shields the smaller cycles before it is due.")
            return
        if found := _first_repeat(analysis, stress):
            first = "breaks the part" if found[0] >= 1 else f"uses {found[0]:.2g} of the life"
            yield Doubt(
                f"At node {run.node_ids[node]} the first duty cycle {first}, and a later one "
                f"{found[1]:.2g}, since its small cycles come before the overload that shields "
                "them. The life is that of the later ones, and too long. Give the duty cycle once "
                "as [[past]] too."
            )
            return
        yield Passed(f"At the worst nodes it uses under {_FIRST_REPEAT:.0%} more of the life.")


@check(
    "notch-rule",
    "Strain-life suits the kind of stress",
    'Compare with notch_rule = "neuber", or in shear with stress-life.',
)
def notch_rule(run: Evidence) -> Findings:
    sheared, turning, rows = [], [], _places(run)
    for row in rows.tolist():
        node, found = str(run.node_ids[run.nodes.index[row]]), run.nodes.assessed[row]
        analysis = run.analyses[int(run.nodes.material[row])]
        if not found["outcome"]["life"][0] < np.inf:
            continue
        cyclic = analysis.material.cyclic
        if (
            cyclic
            and cyclic.notch_rule == "hoffmann-seeger"
            and found["nonproportionality"] > _TURNING
        ):
            turning.append(node)
        normal = analysis.measure.on_planes or "principal" in analysis.measure.name
        if normal and found["biaxiality"] < (_SHEAR_STRAIN if run.loads.strain else _SHEAR):
            sheared.append(node)
    if turning:
        yield Doubt(
            f"Hoffmann and Seeger's rule is for proportional stress, but at node "
            f"{', '.join(turning)} the principal directions turn. It takes the biaxiality of the "
            'largest swing for all cycles. Compare with notch_rule = "neuber".'
        )
    if sheared:
        yield Doubt(
            f"The stress at node {', '.join(sheared)} is near pure shear, where strain-life on the "
            "normal stress gives a ductile metal too long a life. Check it by stress-life with a "
            '`torsion_ratio`; under one signal, stress = "signed-von-mises" serves too.'
        )
    if len(rows):
        least = run.nodes.assessed["biaxiality"][rows].min()
        yield Passed(f"The least biaxiality at the worst nodes is {least:.2f}; pure shear has -1.")
