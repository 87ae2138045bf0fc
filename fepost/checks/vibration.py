"""Checks of `psd` and `sweep` events."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, NotChecked, Note, Passed, check
from fepost.checks.vibration_detuning import of_near_misses
from fepost.checks.vibration_gravity import lost_masses, of_gravity
from fepost.checks.vibration_prestress import of_prestress
from fepost.checks.vibration_static import of_static_step
from fepost.job.building.loads import label_of
from fepost.job.tables.event_types import AnyEvent
from fepost.job.tables.job import Job
from fepost.job.tables.loads import Blocks, Channels, History
from fepost.job.tables.vibration import Input, Psd, Sweep
from fepost.results.wording import number
from fepost.vibration.events import Drive, Vibration
from fepost.vibration.levels import PEAK, TOP
from fepost.vibration.record import vibrations
from fepost.vibration.responses import Direct, Modes

_UNRESOLVED = 0.03  # error in the variance; at a slope of 5 that is 8% of life
_MISES_RATIO = 0.58
_ENOUGH_MASS, _OVER_ALL = 0.9, 1.03
_FAR_BELOW = 5.0  # a resonance at so many times a frequency raises its stress by 4%
_RIGID = 1.0  # Hz; a mode under it moves the part as a whole
_STRESSED = 0.25  # of the greatest variance


@check(
    "vibration-peaks",
    "The peaks of random vibration stay under the strengths",
    "Lower the input, or show that the shaker clips its peaks.",
)
def vibration_peaks(run: Evidence) -> Findings:
    analyses, nodes, ids = run.analyses, run.nodes, run.node_ids
    found = nodes.assessed["vibration"]
    if not found["rms"].any():
        return
    rms = np.ascontiguousarray(found["rms"].T)
    mean = (rms > 0) * found["mean"].T

    def passing(times: float, key: str, in_compression: str) -> str:
        given = [a.material.constants for a in analyses.values()]
        least = min(own.get(name, np.inf) for own in given for name in (key, in_compression))
        if times * rms.max() + max(mean.max(), -mean.min()) < least * run.strength.min():
            return ""
        strengths = np.empty((2, len(found)))
        for owner, analysis in analyses.items():
            constants = analysis.material.constants
            tension = constants.get(key, np.inf)
            own = [[tension], [constants.get(in_compression, tension)]]
            strengths[:, nodes.material == owner] = own
        strengths *= run.strength
        peaks = np.array([(times * rms + mean).max(axis=0), (times * rms - mean).max(axis=0)])
        if not (count := int((peaks >= strengths).any(axis=0).sum())):
            return ""
        at = np.unravel_index((peaks / strengths).argmax(), peaks.shape)
        return (
            f"times the rms stress{', with the mean,' if mean.any() else ''} passes the "
            f"{key.removesuffix('_strength')} strength at {count:,} node{'s' * (count > 1)}: "
            f"{peaks[at]:.4g} against {strengths[at]:g} MPa at node {ids[nodes.index[at[1]]]}."
        )

    if where := passing(PEAK, "ultimate", "compressive"):
        yield Doubt(f"Three {where} That counts as static failure.")
    elif where := passing(TOP, "ultimate", "compressive"):
        yield Doubt(
            f"Five {where} Gaussian stress reaches that once in about 300,000 cycles, so the life "
            "holds only if the peaks are clipped, as a shaker can do at three times."
        )
    if where := passing(PEAK, "yield_strength", "yield_strength"):
        yield Doubt(
            f"Three {where} The response is not linear there, and the life is only a rough guide."
        )
    yield Passed(f"The greatest rms stress is {number(rms.max())} MPa.")


def _far_below_resonance(run: Evidence, event: Vibration, drive: Drive) -> Findings:
    """A static step stands for the response only there."""
    steps, high = run.source.steps if run.source else (), drive.profile.span[1]
    needed = _FAR_BELOW * high
    modes, solved = (
        [s.frequency for s in steps if s.kind == kind and s.frequency and s.frequency > _RIGID]
        for kind in ("mode", "harmonic")
    )
    found = f"'{event.label}' scales a static step, with no resonance, up to {high:g} Hz"
    if modes and min(modes) < needed:
        yield Doubt(
            f"{found}, but the results hold a mode at {min(modes):.4g} Hz. So life may be far too "
            "long. Use the modes: give `damping` and `base` or `force`, and name the step as "
            "`static_step` in place of `steps`."
        )
    elif modes:
        yield Passed(f"{found}, and the first mode is at {min(modes):.4g} Hz.")
    elif solved and min(solved) < high:
        yield Doubt(
            f"{found}, but the results hold harmonic steps from {min(solved):.4g} Hz, which show "
            "the resonances. Remove `steps` to use those."
        )
    else:
        yield NotChecked(
            f"{found}. That holds only if the first mode is over {needed:g} Hz, and the results "
            "hold no modes to show it."
        )


@check(
    "resonances",
    "No resonance is missed or poorly resolved",
    "Solve with more frequencies around each mode, or use the mode shapes.",
)
def resonances(run: Evidence) -> Findings:
    for event, own in zip(vibrations(run.loading), run.nodes.assessed["vibration"].T, strict=True):
        for drive in event.inputs if run.loads.modal is not None else ():
            if isinstance(drive.response, Direct):
                yield from _far_below_resonance(run, event, drive)
        if not own["error"].any():
            continue
        error = own["error"] * (own["variance"] >= _STRESSED * own["variance"].max())
        if error[worst := error.argmax()] > _UNRESOLVED:
            size = f"about {100 * error[worst]:.0f}%" if error[worst] < 0.5 else "half or more"
            yield Doubt(
                f"The solver's frequencies do not resolve the resonance near "
                f"{own['frequency'][worst]:.4g} Hz: in '{event.label}' the mean square stress at "
                f"node {run.node_ids[run.nodes.index[worst]]} may be wrong by {size}, and life by "
                "several times that. Solve with more frequencies around each mode, or use the mode "
                "shapes."
            )
        yield Passed(f"In '{event.label}' the mean square stress is good to {error[worst]:.1%}.")


@check(
    "near-resonance",
    "The life does not rest on a resonance that the input just misses",
    "Let the input reach the resonance. If the part's frequency was measured, accept it.",
)
def near_resonance(run: Evidence) -> Findings:
    return of_near_misses(run)


def _inputs(job: Job) -> Iterator[tuple[Input, Any]]:
    """Each input, with its points or the name of their file."""
    for event in (*job.past, *job.load):
        if isinstance(event, Psd):
            yield from ((each, each.psd) for each in event.all_inputs)
        elif isinstance(event, Sweep):
            yield event, event.amplitude or ""


@check(
    "vibration-input",
    "A vibration's input has the right unit, and the steps cover its frequencies",
    "Write `unit` and `length_unit`, or solve for more modes or frequencies.",
)
def vibration_input(run: Evidence) -> Findings:
    yield from map(Doubt, run.loads.vibration.about_inputs)
    inline = [each for each, points in _inputs(run.job) if not isinstance(points, str)]
    if any(
        each.unit and not (each.on_modes or getattr(each, "in_segments", False)) for each in inline
    ):
        yield Note("`unit` converts nothing where the input's numbers are in the job.")
    for event in vibrations(run.loading):
        for drive in event.inputs:
            yield Passed(f"'{event.label}': {event.size_of(drive)}, times {drive.scale:g}.")


def _constant_loads(event: AnyEvent) -> list[tuple[int | None, float]]:
    """The steps that stand still in an event, with their factors. With no step, it is a stress."""
    found: list[tuple[int | None, float]] = []
    if isinstance(event, Psd | Sweep):
        if mean := event.mean:
            found = [(mean.step, mean.scale if mean.step else mean.stress)]
    elif isinstance(event, Channels):
        found = [(each.step, event.scale * each.scale) for each in event.preloads]
    elif isinstance(event, History):
        if event.steps and len(set(event.steps)) == 1 and not event.from_zero:
            found = [(event.steps[0], event.scale)]
    elif isinstance(event, Blocks):
        found = [
            (block.end_steps[0] or event.step, event.scale * block.ends[0])
            for block in event.blocks or ()
            if block.cycles and len(set(zip(block.end_steps, block.ends, strict=True))) == 1
        ]
    return [(step, factor) for step, factor in found if factor]


@check(
    "vibration-mean",
    "A preload of the job acts in its vibration too",
    "Give each `psd` and `sweep` its `mean`.",
)
def vibration_mean(run: Evidence) -> Findings:
    if not vibrations(run.loading):
        return
    if all(each.material.mean_stress == "none" for each in run.analyses.values()):
        return
    events = []
    for key, tables in (("past", run.job.past), ("load", run.job.load)):
        for position, event in enumerate(tables, 1):
            events.append((label := label_of(event, key, position), event))
            if isinstance(event, Psd | Sweep):
                yield from of_prestress(run, label, event, f"{key}[{position}]")
    preloads = [(label, *load) for label, event in events for load in _constant_loads(event)]
    if not preloads:
        return
    if bare := [f"'{label}'" for label, e in events if isinstance(e, Psd | Sweep) and not e.mean]:
        holder, step, factor = preloads[0]
        mean = f"step = {step}, scale = {factor:g}" if step else f"stress = {factor:g}"
        yield Doubt(
            f"'{holder}' holds a constant load, but no event's load carries over to another, so "
            f"there is no mean stress in {', '.join(bare)}, and life may be far too long. Give "
            f"the preload there as `mean`, as in mean = {{ {mean} }}; or mean = {{ stress = 0 }} "
            "if it does not act then."
        )
    yield Passed("Each `psd` and `sweep` has its `mean`.")


def _held_mass(event: Vibration, drive: Drive, modes: Modes) -> Doubt | Passed:
    share, where = modes.mass_share, f"In '{event.label}'"
    remedy = "`static_step`, the static answer to a unit input"
    if share is None and modes.residual:
        return Passed(f"{where} a static step stands for the modes that were not solved.")
    if share is None:
        on_base = "Give the model's `mass`, or add" if drive.name.startswith("base") else "Add"
        return Doubt(
            f"{where} it is not known how much of the stress under the {drive.name} the modes "
            f"hold, and those that were not solved add none. {on_base} {remedy}."
        )
    held = f"{where} the modes hold {share:.1%} of the mass that the {drive.name} moves"
    if share > _OVER_ALL:
        return Doubt(
            f"{held}, which cannot be. Check that `mass` is in the model's unit, and that the "
            "modes are of one analysis and normalised to mass."
        )
    if modes.residual:
        return Passed(f"{held}, and a static step stands for the rest.")
    if share < _ENOUGH_MASS:
        return Doubt(
            f"{held}. The rest adds no stress, so life may be far too long. Solve for more modes, "
            f"from the lowest up to {_ENOUGH_MASS:.0%} of the mass, or add {remedy}."
        )
    return Passed(f"{held}.")


@check(
    "modal-mass",
    "The modes hold the mass that each input moves",
    "Solve for more modes, or add `static_step`.",
)
def modal_mass(run: Evidence) -> Findings:
    yield from lost_masses(run)
    yield from map(Doubt, run.loads.vibration.about_modes)
    static = {
        repr((each.static_step, each.static_load, each.base, each.force)): each
        for each, _ in _inputs(run.job)
    }
    for each in static.values():
        yield from of_static_step(run, each)
    seen = set()
    for event in vibrations(run.loading):
        for drive in event.inputs:
            if isinstance(modes := drive.response, Modes):
                alike = drive.name, modes.numbers, modes.mass_share, modes.residual
                if alike not in seen:
                    seen.add(alike)
                    yield _held_mass(event, drive, modes)


@check(
    "base-gravity",
    "The gravity that stands for a base's acceleration acts on every mass",
    "Put GRAV on every element, and a *CLOAD on each *MASS; or use the mode shapes.",
)
def base_gravity(run: Evidence) -> Findings:
    return of_gravity(run)


@check(
    "vibration-measure",
    "The stress that vibration is assessed on suits the job and the material",
    "Write the event's `stress`.",
)
def vibration_measure(run: Evidence) -> Findings:
    job, events = run.job, vibrations(run.loading)
    if not events:
        return
    idle = (
        f'`stress` = "{job.analysis.stress}" in [analysis] does not apply to a `psd` or a `sweep`.'
    )
    if run.loads.modal is None:  # one point's stress is uniaxial, and leaves no choice
        if job.analysis.stress != "auto" and len(events) == len(run.loading.events):
            yield Note(idle)
        return
    ratio = 1.0 if any(event.normal for event in events) else _MISES_RATIO
    for material in (analysis.material for analysis in run.analyses.values()):
        if material.constants.get("torsion_ratio", ratio) < 0.98 * ratio:
            yield Doubt(
                f"The stress that a `psd` or a `sweep` is assessed on stands for a `torsion_ratio` "
                f"of {ratio:g}. That of '{material.name}' is less, so life in shear is too long."
            )
    left_open = [e for e in (*job.past, *job.load) if getattr(e, "stress", "") is None]
    if left_open and job.analysis.stress not in ("auto", "von-mises", "signed-von-mises"):
        yield Doubt(
            f'{idle} Give each such event its own `stress`: "von-mises", the default, or "normal".'
        )
    yield Passed(f"It stands for a `torsion_ratio` of {ratio:g}, and no material has less.")
