"""Reasons to doubt a result: warnings, and the refusals where a number would only mislead."""

from collections.abc import Iterator, Sequence

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.engine.analysis import Analysis
from fepost.engine.counters import uses_history
from fepost.errors import InputError
from fepost.job.building.loads import NO_CYCLE
from fepost.job.tables.job import Job
from fepost.job.tables.material import MaterialTable
from fepost.job.template import PLACEHOLDER
from fepost.results import vibration
from fepost.results.fields import Nodes
from fepost.results.wording import ENDLESS, NO_DAMAGE_WARNING, counted

_IMPLAUSIBLE = 5000.0  # MPa, for a tenth of the loaded nodes
_TURNING = 0.2  # nonproportionality over which a signed measure is unsound
_NEARLY_SHEAR = -0.9  # biaxiality under which its sign is
_LOW_CYCLE = 1e3
EXCLUDE_ADVICE = " If they lie at a constraint or a point load, exclude them with a region."


def _count(nodes: int | np.integer) -> str:
    return counted(nodes, "node")


def implausible(peaks: Floats, ultimate: float) -> str | None:
    """A sentence that says that the stresses are too high to be in MPa, if they are."""
    loaded = peaks[peaks > 0]
    limit = max(_IMPLAUSIBLE, 3 * ultimate) if ultimate < np.inf else _IMPLAUSIBLE
    if not len(loaded) or (loaded > limit).mean() < 0.1:
        return None
    return (
        f"Stresses reach {loaded.max():.3g} MPa, and much of the part is over {limit:g} MPa, "
        "which no material bears."
    )


def check_unit(job: Job, peaks: Floats, ultimate: float) -> None:
    """Refuse a file that cannot be in MPa, unless the job says that it is."""
    if job.results and job.results.unit is None and (found := implausible(peaks, ultimate)):
        raise InputError(
            f'{found} Give the file\'s stress unit in [results], such as unit = "Pa" or "psi"; '
            'or check the scales. If it is MPa after all, write unit = "MPa".'
        )


def check_cycles(nodes: Nodes) -> None:
    """Refuse a history in which nothing changes, rather than call it harmless."""
    valid = nodes.assessed["valid"]
    if not valid.any():
        raise InputError("No node has a finite stress. Check that the solver converged.")
    shaken = nodes.assessed["vibration"].size and nodes.assessed["outcome"]["amplitude"].any()
    if not shaken and not nodes.assessed["tensor_amplitude"].any():
        raise InputError(f"The stress never changes at any node, so there is no cycle. {NO_CYCLE}")


def _about_survival(table: MaterialTable, name: str) -> Iterator[str]:
    if table.survival and table.survival < 0.5:
        yield (
            f"`survival` = {table.survival:g} means that {1 - table.survival:.1%} of the parts of "
            f"'{name}' fail before the life given, which is longer than the median. If it is the "
            f"chance of failure, write survival = {1 - table.survival:.10g}."
        )
    if table.sn and table.sn.scatter and not table.survival:
        yield (
            f"The S-N curve of '{name}' has a `scatter`, which does nothing without `survival`, so "
            "the lives are those of the curve as given. Give `survival`, such as 0.975 or 0.5."
        )


def _idle_keys(job: Job) -> Iterator[str]:
    """Keys that were written, and have no effect in this job."""
    analysis, events = job.analysis, (*job.past, *job.load)
    if analysis.hold_preload and not any(getattr(e, "preloads", None) for e in events):
        yield (
            "`hold_preload` holds the channels that have no signal, and the job has none, so all "
            "loads are scaled. Give the preload a channel of its own, or remove the key."
        )


def about_job(job: Job, analyses: dict[int, Analysis]) -> Iterator[str]:
    """Warnings that need no stress."""
    yield from _idle_keys(job)
    yield from vibration.about_job(job, analyses)
    for key, table in job.material_tables.items():
        material = analyses[key].material
        yield from _about_survival(table, material.name)
        if table.name == PLACEHOLDER:
            yield "The material is still the example that `fepost init` wrote. Put in your own."
        if table.sn and table.sn.estimate:
            yield (
                f"The S-N curve of '{material.name}' is an estimate from the ultimate strength, "
                "for polished specimens. Use it for screening only."
            )
        if table.sn and table.sn.standard and material.mean_stress != "none":
            yield (
                f"'{material.name}' has a weld curve, which already allows for a high mean stress, "
                f'and the {material.mean_stress} correction as well. Give it mean_stress = "none".'
            )
    analysis = next(iter(analyses.values()))
    all_count = any(own.material.curve.limit == 0 for own in analyses.values())
    has_signals = any(
        event.cycles is None or event.size > event.samples for event in analysis.loading.events
    )
    for bound in analysis.rules:
        if bound.rule.on_signals and has_signals:
            yield bound.rule.on_signals
        if bound.rule.needs_cutoff and all_count and has_signals:
            yield (
                f"Under {bound.rule.name} the smallest cycle that counts ends the life, and on "
                "this S-N curve even noise counts. Give the curve a `cutoff` (`endurance_cycles` "
                "under strain-life), or ignore that rule."
            )
        if bound.options.get("knee_floor") == 0 and bound.frame is None:
            yield (
                f"With knee_floor = 0, {bound.rule.name} lets a cycle just above the knee use up "
                "all remaining life, which makes false hotspots on a mesh."
            )


def _about_measure(analysis: Analysis, nodes: Nodes, hot: Ints, ids: Ints) -> Iterator[str]:
    """Warn where a measure is unsound: at the hotspots, or at the largest swing."""
    assessed = nodes.assessed
    looked_at = np.append(hot, assessed["tensor_amplitude"].argmax())
    shape = assessed[looked_at]
    unsound = shape["nonproportionality"] > _TURNING
    if not analysis.measure.signed:
        yield (
            f"{analysis.measure.name} has no sign, so it misses or halves cycles that pass into "
            'compression. Use stress = "auto" unless the stress stays tensile.'
        )
    elif not analysis.counted_once or analysis.material.mean_stress != "none":
        unsound |= shape["biaxiality"] < _NEARLY_SHEAR
    if unsound.any():
        listed = ", ".join(map(str, dict.fromkeys(ids[nodes.index[looked_at[unsound]]].tolist())))
        yield (
            f"{analysis.measure.name} is unsound at node {listed}: the principal directions "
            "turn there, or the stress is near pure shear and its sign ambiguous, so cycles may "
            'be invented or missed. Use stress = "auto" or "critical-plane".'
        )


def _about_static_failure(
    analyses: dict[int, Analysis], nodes: Nodes, *, advise: bool
) -> Iterator[str]:
    """`advise` says that a region could exclude the nodes."""
    first = nodes.assessed["outcome"][:, 0]
    by_default = [key for key, own in analyses.items() if not own.material.has("compressive")]
    crushed = first["crushed"] & np.isin(nodes.material, by_default)
    if crushed.any():
        yield (
            f"Static failure at {_count(np.count_nonzero(crushed))} by compression alone, down to "
            f"{-first['peak'][crushed].max():.4g} MPa: the compressive strength is taken to be "
            "`ultimate`. If the material bears more, as cast iron does, give it `compressive`."
        )
    if static := np.count_nonzero(first["static"] & ~crushed):
        yield (
            f"Static failure at {_count(static)}: the peak or the corrected amplitude reaches the "
            f"strength.{EXCLUDE_ADVICE if advise else ''}"
        )


def about_result(
    analyses: dict[int, Analysis], nodes: Nodes, hot: Sequence[int], ids: Ints
) -> Iterator[str]:
    """Warnings about the lives found. `hot` holds the hotspots' indices in the mesh."""
    analysis, assessed = next(iter(analyses.values())), nodes.assessed
    outcome, valid = assessed["outcome"], assessed["valid"]
    first = outcome[:, 0]
    if invalid := np.count_nonzero(~valid):
        yield (
            f"{_count(invalid)} with invalid stress (NaN or infinite), such as node "
            f"{ids[nodes.index[valid.argmin()]]}. They have status 3 and no life: not a safe one."
        )
    if found := implausible(first["peak"], analysis.material.ultimate):
        yield f"{found} Check `unit` and the scales."
    yield from _about_static_failure(analyses, nodes, advise=len(ids) > 1)
    yield from vibration.about_result(analyses, nodes, ids)
    if spent := np.count_nonzero((first["life"] == 0) & ~first["static"]):
        yield f"At {_count(spent)} the past loading alone has used up the life."
    if not (first["life"] < ENDLESS).any():
        yield (
            f"{NO_DAMAGE_WARNING}: the largest corrected amplitude is "
            f"{first['amplitude'].max():.4g} MPa. If that is a surprise, check `unit` and scales."
        )
    low_cycle = 0
    for key, own in analyses.items():
        beyond = first["amplitude"] > (1 + 1e-9) * own.material.curve.amplitude(_LOW_CYCLE)
        if not own.material.cyclic:
            low_cycle += int(np.sum(beyond & ~first["static"] & (nodes.material == key)))
    if low_cycle:
        yield (
            f"At {_count(low_cycle)} a cycle has a life under {_LOW_CYCLE:.0f}, where elastic "
            "stress and an S-N curve are a poor guide. Check them with "
            'method = "strain-life" in the material.'
        )
    for r, bound in enumerate(analysis.rules):
        if bound.frame is None and (longer := np.count_nonzero(outcome["outlasts"][:, r])):
            yield (
                f"At {_count(longer)} {bound.rule.name} gives more life than a new part has: in "
                "that model low cycles strengthen the material. Do not design on the gain."
            )
    if not analysis.measure.on_planes and uses_history(analysis.loading):
        yield from _about_measure(analysis, nodes, np.searchsorted(nodes.index, hot), ids)
