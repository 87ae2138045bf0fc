"""Backstops for slips that no other check knows. A lost load, unit or stress shows as a margin."""

from dataclasses import replace

import numpy as np

from fepost.arrays import Floats
from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, Note, Passed, check
from fepost.checks.sizes import faint_loads, loads_of, lost_blocks, sizes_text
from fepost.checks.steady_loads import is_as_solved, is_weight
from fepost.checks.strain_input import has_yielded
from fepost.checks.stress import peak_stress
from fepost.job.alternatives import first_rule_only, with_analysis
from fepost.loading.events import Event, Programme
from fepost.loading.strained import SolvedLoading
from fepost.notches.tensors import von_mises
from fepost.results.fields import Nodes
from fepost.results.verdict import passes, requirements, scaled_too
from fepost.results.wording import ENDLESS, number
from fepost.source.stored import InMemory
from fepost.vibration.events import Vibration

MOST_FACTOR = 5.0
# A preload or a past that grows with the loads would hide a lost swing, so the swings are tried
# alone too. That is the milder trial, hence the larger factor; it still finds a tenfold loss.
MOST_SWING = 8.0
_NO_END = 1e12  # duty cycles, which stand for the required life where the job has none
_FAINT = 1 / 200  # of the largest load's stress; a load that is out by 1,000 falls under it
_MOST_LIVES = 100.0  # times a required life of under one duty cycle
_LOST = "A load, a unit or a stress may have been lost: check `unit`, the scales and the steps."


def _load_factor(run: Evidence, required: float) -> float:
    """The least factor on the loads that just gives the required life."""
    if min(run.job.analysis.target_life or 0, ENDLESS) == required:
        nodes = run.nodes
    else:
        job = with_analysis(first_rule_only(run.job), target_life=required)
        loading = run.loads.again(job) if job.analysis.hold_preload else None
        nodes = run.assess(job, run.worst, loading)
    return _least(nodes, nodes.assessed["load_factor"])


def _least(nodes: Nodes, values: Floats) -> float:
    return float(np.fmin.reduce(values[nodes.assessed["valid"]], initial=ENDLESS))


def _peak(run: Evidence) -> str:
    """A sentence on the peak, in the same terms as the sizes of the loads."""
    if run.loads.young and run.analysis.material.cyclic:
        peak = run.at_suspects.assessed["outcome"]["peak"][:, 0].max()
        return f"E times the strain peaks at {number(peak)} MPa."
    if not isinstance(run.loading, SolvedLoading):
        return f"The peak stress is {peak_stress(run)}."
    stress = run.worst_stress(run.loading.steps[: run.loading.pairs])
    return f"The peak stress is {number(von_mises(stress).max())} MPa (von Mises, as solved)."


def _widened(samples: Floats, in_pairs: bool) -> Floats:
    """Samples along the first axis, with their swing about the mean, or each pair's, magnified."""
    runs = samples.reshape(-1, 2 if in_pairs else len(samples), *samples.shape[1:])
    mean = runs.mean(axis=1, keepdims=True)
    return (mean + MOST_SWING * (runs - mean)).reshape(samples.shape)


def _bears_wider_swings(run: Evidence, life: float) -> bool:
    """Whether the part would have that life, and its `required_factor`, if the duty cycle swung
    `MOST_SWING` times as far about the same means."""
    loading = run.loading
    # All of a group's sites, not only its rows: a weld's toe has its shear among the others.
    stress = np.concatenate([g.sites.read(loading.steps) for g in run.worst], axis=1, dtype=float)
    states = [np.concatenate([stress, np.tensordot(loading.mixes, stress, 1)])]

    def wider(event: Event) -> Event:
        if isinstance(event, Vibration):
            drives = [drive._replace(scale=MOST_SWING * drive.scale) for drive in event.drives]
            return replace(event, drives=drives)
        in_pairs = event.counter == "blocks"
        if event.superposed or (event.states == event.states[0]).all():
            return replace(event, scales=_widened(event.scales.T, in_pairs).T.copy())
        # A swing between different steps is no multiple of either, so it gets states of its own.
        start = sum(map(len, states))
        states.append(_widened(event.scales[:, None, None] * states[0][event.states], in_pairs))
        own = start + np.arange(event.samples)
        return replace(event, states=own, scales=np.ones(event.samples))

    duty = Programme([wider(event) for event in loading.load.events])
    stress, groups, start = np.concatenate(states), [], 0
    for group in run.worst:
        own = InMemory.of(stress[:, start : (start := start + len(group.sites.nodes))])
        groups.append(replace(group, sites=replace(group.sites, stored=own, weights=None)))
    steps = list(range(len(stress)))
    loading = replace(loading, steps=steps, mixes=np.zeros((0, len(steps))), load=duty)
    factor = run.job.analysis.required_factor
    target = run.job.analysis.target_life if factor else None
    nodes = run.assess(with_analysis(first_rule_only(run.job), target_life=target), groups, loading)
    if factor and _least(nodes, nodes.assessed["load_factor"]) < factor:
        return False
    return _least(nodes, nodes.assessed["outcome"]["life"][:, 0]) >= life


@check(
    "margin",
    "The margin is not so large that a load must have been lost",
    "Check the units, scales, columns and steps. If the part is that strong, accept it.",
)
def margin(run: Evidence) -> Findings:
    if not (run.whole and run.worst):
        return
    life, required = _least(run.nodes, run.outcome["life"]), requirements(run.job.analysis)
    least = _least(run.nodes, run.nodes.assessed["load_factor"])
    if not (passes(run.job.analysis, life, least) if required else life > _NO_END):
        return
    needed = max((each.life for each in required), default=_NO_END)

    def doubt(found: str) -> Doubt:
        sizes = sizes_text(loads_of(run))
        return Doubt(f"{found} {_peak(run)} {sizes} {_LOST}")

    # A plastic solution's strain grows faster than its loads, so the factor is not one on them.
    is_plastic = isinstance(run.loading, SolvedLoading) and has_yielded(run)
    scaled = "solver's strains" if is_plastic else "loads"
    caveat = " The solution is plastic, so the loads have less margin." * is_plastic
    factor = _load_factor(run, needed) if required else 0.0
    if factor >= MOST_FACTOR * (run.job.analysis.required_factor or 1.0):
        times = "any multiple of" if factor >= ENDLESS / 10 else f"{number(factor)} times"
        yield doubt(f"The part would pass under {times} the {scaled}{scaled_too(run.job)}.{caveat}")
    elif needed < 1 and life > _MOST_LIVES * needed:  # static failure caps the load factor here
        yield Doubt(
            f"The job requires only {number(needed)} of one duty cycle, and the part lasts over "
            f"{_MOST_LIVES:g} times as long. Check the required life: `target_life` and "
            "`service_repeats` count duty cycles, and a duration is in `duration_unit`."
        )
    elif _bears_wider_swings(run, needed):
        outcome = "pass" if required else "take next to no damage"
        yield doubt(
            f"The duty cycle hardly stresses the part: it would {outcome} even if the stress "
            f"swung {MOST_SWING:g} times as far."
        )
    elif required:
        yield Passed(
            f"{'Strains' if is_plastic else 'Loads'} times {number(factor)} would just give the "
            f"required life{scaled_too(run.job)}.{caveat} {_peak(run)}"
        )
    else:
        yield Passed(f"Swings {MOST_SWING:g} times as large would do damage.")


@check(
    "load-sizes",
    "No load is lost beside the others",
    "Check that load's `unit`, `scale`, column and step; or give it scale = 0.",
)
def load_sizes(run: Evidence) -> Findings:
    if not (run.whole and run.worst and (loads := loads_of(run))):
        return
    largest = next((load for load in loads if not load.is_preload), loads[0])
    faint = faint_loads(run, loads, _FAINT * largest.stress)
    steady = [load for load in faint if is_as_solved(run, load)]
    if small := [str(load) for load in steady if not is_weight(run, load)]:
        yield Note(f"As solved, {small[0]}. If that step is a unit load, give it its `scale`.")
    if told := [str(load) for load in faint if load not in steady]:
        more = f"; and {len(told) - 3} more" * (len(told) > 3)
        yield Doubt(
            f"Some loads hardly stress any node: {'; '.join(told[:3])}{more}, while {largest}. "
            "Check their `unit`, `scale`, column and step. If a channel merely rests in that "
            "event, state its unit in the file and the job, or leave it out there."
        )
    yield from map(Doubt, lost_blocks(run, _FAINT))
    yield Passed(sizes_text(loads))
