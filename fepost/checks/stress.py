"""Checks of the stress that was assessed: its unit, its size and its measure."""

import numpy as np

from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, NotChecked, Passed, check
from fepost.checks.steps import misread
from fepost.engine.counters import uses_history
from fepost.results.refusals import implausible, scaled_modes
from fepost.results.wording import counted, number

_TURNING = 0.2  # nonproportionality over which a signed measure is unsound
_NEARLY_SHEAR = -0.9  # biaxiality under which its sign is
_LOW_CYCLE = 1e3


def _nodes(marked: np.ndarray) -> str:
    return counted(np.count_nonzero(marked), "node")


def _after_support(run: Evidence, material: int) -> str:
    return " after notch support" * run.job.material_tables[material].supported


def peak_stress(run: Evidence) -> str:
    """Such as "312 MPa at node 7"."""
    peaks = run.at_suspects.assessed["outcome"]["peak"][:, 0]
    is_gauged = run.loads.young and run.analysis.material.cyclic
    meaning = " (the strain times E)" if run.loads.strain or is_gauged else ""
    meaning += _after_support(run, run.at_suspects.material[peaks.argmax()])
    return f"{number(peaks.max())} MPa{meaning}{run.at(run.suspects[peaks.argmax()])}"


@check(
    "valid-stress",
    "Every assessed node has a finite stress",
    "Mend the solution, or exclude those nodes with a region.",
    acceptable=False,
)
def valid_stress(run: Evidence) -> Findings:
    valid = run.nodes.assessed["valid"]
    if not valid.all():
        yield Doubt(
            f"{_nodes(~valid)} with invalid stress (NaN or infinite), such as node "
            f"{run.node_ids[run.nodes.index[valid.argmin()]]}. They have status 3 and no life: "
            "not a safe one."
        )
    elif len(valid) > 1:
        yield Passed(f"All {len(valid):,} have.")


@check("stress-unit", "The stress is not too high to be in MPa", "Check `unit` and the scales.")
def stress_unit(run: Evidence) -> Findings:
    if not len(run.suspects):
        return
    if found := implausible(run.outcome["peak"], run.analysis.material.ultimate):
        yield Doubt(f"{found}{scaled_modes(run.job, run.source)} Check `unit` and the scales.")
    yield Passed(f"The peak is {peak_stress(run)}.")
    if run.source:
        stated = run.job.results and run.job.results.unit
        if run.job.results and run.job.results.length_unit == "in" and not stated:
            yield Doubt(
                "The mesh is in inches, but with no `unit` its stress is taken to be in MPa. Give "
                '[results] its `unit`, such as "ksi" or "psi"; or "MPa", if that is so.'
            )
        yield Passed(
            f"The job says that the file is in {stated}."
            if stated
            else "The job gives no `unit`, so the file is taken to be in MPa."
        )


@check(
    "static-strength",
    "No stress reaches the material's strength",
    "A static failure is a missed life. Check the loads, `ultimate` and `compressive`.",
    acceptable=False,
)
def static_strength(run: Evidence) -> Findings:
    first, materials = run.outcome, {key: own.material for key, own in run.analyses.items()}
    if not first["static"].any():
        yield from _strength_left(run)
        return
    by_default = [key for key, material in materials.items() if not material.has("compressive")]
    crushed = first["crushed"] & np.isin(run.nodes.material, by_default)
    if crushed.any():
        yield Doubt(
            f"Static failure at {_nodes(crushed)} by compression alone, down to "
            f"{-first['peak'][crushed].max():.4g} MPa: the compressive strength is taken to be "
            "`ultimate`. If the material bears more, as cast iron does, give it `compressive`."
        )
    if (static := first["static"] & ~crushed).any():
        advice = " If they lie at a constraint or a point load, exclude them with a region."
        yield Doubt(
            f"Static failure at {_nodes(static)}: the peak or the corrected amplitude reaches the "
            f"strength.{advice if len(run.node_ids) > 1 and not misread(run) else ''}"
        )


def _strength_left(run: Evidence) -> Findings:
    for key, analysis in run.analyses.items():
        material, own = analysis.material, run.at_suspects.material == key
        if not own.any():
            continue
        peak = number(run.at_suspects.assessed["outcome"]["peak"][own, 0].max())
        told = f"'{material.name}' peaks at {peak} MPa{_after_support(run, key)}"
        if material.ultimate < np.inf:
            hot = material.ultimate * run.strength[run.nodes.material == key].min()
            least = f", or {hot:.4g} where it is hottest" * bool(hot < material.ultimate)
            yield Passed(f"{told}, and its `ultimate` is {material.ultimate:g}{least}.")
        else:
            yield NotChecked(f"{told}, and has no `ultimate`.")


@check(
    "low-cycle",
    "The cycles are within the range of an S-N curve",
    'Assess them with method = "strain-life".',
)
def low_cycle(run: Evidence) -> Findings:
    first, beyond = run.outcome, np.zeros(len(run.outcome), bool)
    for key, analysis in run.analyses.items():
        material, own = analysis.material, run.at_suspects.material == key
        if material.cyclic or not own.any():
            continue
        limit = material.curve.amplitude(_LOW_CYCLE)
        largest = run.at_suspects.assessed["outcome"]["amplitude"][own, 0].max()
        if largest > (1 + 1e-9) * limit * run.strength.min():
            over = first["amplitude"] > (1 + 1e-9) * limit * run.strength
            beyond |= over & ~first["static"] & (run.nodes.material == key)
        else:
            hot = run.strength[run.nodes.material == key].min()
            bound = f"{number(hot * limit)} MPa would last"
            if limit >= material.ultimate:
                bound = "by its curve, any that does not break it at once would last over"
            yield Passed(
                f"The largest amplitude in '{material.name}' is {number(largest)} MPa; "
                f"{bound} {_LOW_CYCLE:,.0f} cycles."
            )
    if beyond.any():
        yield Doubt(
            f"At {_nodes(beyond)} a cycle has a life under {_LOW_CYCLE:.0f}, where elastic "
            "stress and an S-N curve are a poor guide. Check them with "
            'method = "strain-life" in the material.'
        )


@check("stress-measure", "The stress measure suits the stress", 'Use stress = "auto".')
def stress_measure(run: Evidence) -> Findings:
    """It looks at the hotspots, and at the largest swing."""
    analysis, nodes = run.analysis, run.nodes
    if analysis.measure.on_planes or not uses_history(analysis.loading):
        return
    hot = np.searchsorted(nodes.index, run.hot)
    looked_at = np.append(hot, nodes.assessed["tensor_amplitude"].argmax())
    shape = nodes.assessed[looked_at]
    unsound = shape["nonproportionality"] > _TURNING
    if not analysis.measure.signed:
        yield Doubt(
            f"{analysis.measure.name} has no sign, so it misses or halves cycles that pass into "
            'compression. Use stress = "auto" unless the stress stays tensile.'
        )
    elif not analysis.counted_once or analysis.material.mean_stress != "none":
        unsound |= shape["biaxiality"] < _NEARLY_SHEAR
    if unsound.any():
        ids = run.node_ids[nodes.index[looked_at[unsound]]].tolist()
        yield Doubt(
            f"{analysis.measure.name} is unsound at node {', '.join(map(str, dict.fromkeys(ids)))}"
            ": the principal directions turn there, or the stress is near pure shear and its sign "
            'ambiguous, so cycles may be invented or missed. Use stress = "auto".'
        )
    yield Passed(
        f"The nonproportionality at the worst nodes is up to "
        f"{shape['nonproportionality'].max():.2f}; {analysis.measure.name} bears {_TURNING}."
    )
