"""Plausible alternatives to a job's defaults, each as an altered copy of the job.

After a run the worst nodes are assessed again under each. To add one, write a function from a job
to its `Alternative`s and list it in `ALTERNATIVES`. If it can warn, its name there is the id of a
check in `checks/defaults.py`.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from fepost.job.tables.job import Job
from fepost.job.tables.material import MaterialTable
from fepost.material.mean_stress import CORRECTIONS
from fepost.rules import get_rule, rule_names
from fepost.stress.measures import MEASURES

HIGHER_LOADS = 1.1
_AS_GOOD_AS_ENDLESS = 1e20  # duty cycles
DUCTILE = 0.6  # the usual `torsion_ratio` of ductile metals
_IN_TORSION = {"signed-von-mises": 3**-0.5, "von-mises": 3**-0.5, "signed-tresca": 0.5}


@dataclass(frozen=True)
class Alternative:
    """A job with one assumption changed.

    `change` completes "With ...". `advice` ends the warning, and says which key settles the
    matter; it is None where the job has settled it, and then the alternative never warns. Of
    those on one matter, only the worst warns. One `of_shear` is tried only where the
    principal stresses differ in sign or turn.
    """

    change: str
    job: Job
    advice: str | None = None
    of_shear: bool = False


def with_analysis(job: Job, **keys: Any) -> Job:
    return job.model_copy(update={"analysis": job.analysis.model_copy(update=keys)})


def first_rule_only(job: Job) -> Job:
    """The job with no more work than the life by its first rule."""
    first = job.analysis.rules[0]
    rules = [rule_names()[0] if first.lower() == "all" else first]
    output = job.output.model_copy(update={"frames": 0})
    bare = with_analysis(job, rules=rules, target_life=None, required_factor=None)
    return bare.model_copy(update={"output": output})


def with_target(job: Job, target: float | None) -> Job:
    """The job asked for its load factor: for `target`, or else that at which damage begins."""
    if target:
        return with_analysis(job, target_life=target)
    target = _AS_GOOD_AS_ENDLESS if job.why_never_endless else math.inf
    return with_analysis(job, target_life=target).model_copy(update={"past": []})


def with_materials(job: Job, changes: Mapping[int, Mapping[str, Any]]) -> Job:
    """The job with keys of its materials changed. `changes` is by the keys of `Job.materials`."""
    tables = job.material_tables
    holders: list[Any] = [
        holder.model_copy(update={"material": tables[key].model_copy(update=changes.get(key))})
        if key in tables
        else holder
        for key, holder in enumerate([job, *job.region, *job.weld])
    ]
    end = 1 + len(job.region)
    return job.model_copy(
        update={"material": holders[0].material, "region": holders[1:end], "weld": holders[end:]}
    )


def for_materials(
    job: Job, change: str, changes: Mapping[int, Mapping[str, Any]], open_: set[int], advice: str
) -> Iterator[Alternative]:
    """One alternative for the materials that leave the matter open, and one for the others."""
    for is_open in (True, False):
        if own := {key: keys for key, keys in changes.items() if (key in open_) == is_open}:
            where = ""
            if len(own) < len(job.material_tables):
                where = " in " + " and ".join(f"'{job.materials[key].name}'" for key in own)
            yield Alternative(change + where, with_materials(job, own), advice if is_open else None)


def own_curves(job: Job) -> dict[int, MaterialTable]:
    """The materials whose S-N curve is not a standard's, which leaves nothing to choose."""
    return {key: t for key, t in job.material_tables.items() if t.sn and not t.sn.standard}


def below_the_knee(job: Job) -> Iterator[Alternative]:
    """Writing `below_knee` accepts that there is a knee; writing `knee` alone leaves its slope."""
    if get_rule(job.analysis.rules[0]).needs_cutoff:
        return
    materials = job.materials
    curves = {k: t.sn for k, t in own_curves(job).items() if t.sn and materials[k].has("knee")}
    advice = (
        "The S-N curve has a knee, by default at its last point, and by default smaller cycles do "
        'no damage. Give it `below_knee`: "infinite", "haibach" or "same-slope".'
    )
    for slope, words, milder in (
        ("haibach", "Haibach's slope", (None, "infinite")),
        ("same-slope", "the same slope", ()),
    ):
        changes = {
            key: {"sn": sn.model_copy(update={"below_knee": slope})}
            for key, sn in curves.items()
            if (sn.below_knee in milder if milder else sn.below_knee != slope)
        }
        open_ = {
            key
            for key, sn in curves.items()
            if sn.below_knee is None and (slope == "haibach" or sn.knee is None)
        }
        yield from for_materials(job, f"{words} under the knee", changes, open_, advice)


def mean_stress(job: Job) -> Iterator[Alternative]:
    """The usual corrections, and those for which a material gives a constant of their own."""
    if MEASURES[job.analysis.stress].holds_mean_stress:
        return
    tables, materials = own_curves(job), job.materials
    open_ = {key for key, t in tables.items() if not (t.mean_stress or t.by_group)}
    open_ = set() if job.analysis.mean_stress else open_
    used = " or ".join(sorted({f'"{materials[key].mean_stress}"' for key in open_}))
    advice = f"The job leaves the correction to its default, {used}. Choose it with `mean_stress`."
    for name in ("goodman", "swt", "walker", "fkm"):
        need = CORRECTIONS[name][1]
        changes = {
            key: {"mean_stress": name}
            for key in tables
            if materials[key].mean_stress != name and (not need or materials[key].has(need))
        }
        yield from for_materials(job, f"the mean-stress correction {name}", changes, open_, advice)


def notch_rules(job: Job) -> Iterator[Alternative]:
    """Strain-life's other notch rule. It never warns: the default gives the shorter life."""
    if job.results and job.results.strain:
        return
    for name, used in (("glinka", "neuber"), ("neuber", "glinka")):
        changes = {
            number: {"notch_rule": name}
            for number, own in job.materials.items()
            if own.cyclic and own.cyclic.notch_rule == used
        }
        yield from for_materials(job, f"{name.title()}'s notch rule", changes, set(), "")


def loop_mean_stress(job: Job) -> Iterator[Alternative]:
    """Strain-life's other correction."""
    tables = job.material_tables
    open_ = {key for key, t in tables.items() if not (t.mean_stress or job.analysis.mean_stress)}
    advice = 'The job leaves it to its default. Choose with `mean_stress`: "swt" or "morrow".'
    for name, used, whose in (
        ("morrow", "swt", "Morrow's"),
        ("swt", "morrow", "Smith, Watson and Topper's"),
    ):
        changes = {
            number: {"mean_stress": name}
            for number, own in job.materials.items()
            if own.cyclic and own.mean_stress == used
        }
        yield from for_materials(job, f"{whose} correction of the loops", changes, open_, advice)


def ductile_in_shear(job: Job) -> Iterator[Alternative]:
    """Without `torsion_ratio`, "auto" gives torsion the fatigue strength of tension."""
    changes = {
        key: {"torsion_ratio": DUCTILE}
        for key, table in own_curves(job).items()
        if table.torsion_ratio is None and not table.by_group
        if key <= len(job.region)  # welds follow the regions
    }
    advice = (
        "By default only normal stress is checked, which suits brittle metals. Give the material "
        f"its `torsion_ratio`: about {DUCTILE} if it is ductile, or 1 to keep this result."
    )
    change = f"a ductile metal's torsion_ratio of {DUCTILE}"
    for each in for_materials(job, change, changes, set(changes), advice):
        yield replace(each, of_shear=True)


def _own_torsion_ratio(stress: str, constants: Mapping[str, float]) -> float:
    """The strength in torsion over that in tension, as a measure other than "auto" has it."""
    if shear := MEASURES[stress].criterion(constants):
        return shear.uniaxial / (math.hypot(1.0, shear.k) if shear.picks_plane else 1.0)
    return _IN_TORSION.get(stress, 1.0)


def strength_in_shear(job: Job) -> Iterator[Alternative]:
    """A measure other than "auto" may give torsion more strength than the material has."""
    stress, k = job.analysis.stress, job.analysis.findley_k
    if MEASURES[stress].also:
        yield from ductile_in_shear(job)
        return
    ratios = [
        ratio
        for key, own in job.materials.items()
        if key <= len(job.region) and (ratio := own.constants.get("torsion_ratio"))
        if ratio < 0.99 * _own_torsion_ratio(stress, {**own.constants, "findley_k": k})
    ]
    if ratios:
        change = f'stress = "auto" and the torsion_ratio of {min(ratios):g}'
        advice = f'"{stress}" does not use the material\'s `torsion_ratio`. Use stress = "auto".'
        yield Alternative(change, with_analysis(job, stress="auto"), advice, of_shear=True)


def from_zero(job: Job) -> Iterator[Alternative]:
    """It never warns, since many parts are never unloaded; a mere ramp has its own warning."""
    load = [
        e.model_copy(update={"from_zero": True}) if e.type == "history" else e for e in job.load
    ]
    if any(event.type == "history" and not event.from_zero for event in job.load):
        change = "each history starting from the unloaded state"
        yield Alternative(change, job.model_copy(update={"load": load}))


def no_gate(job: Job) -> Iterator[Alternative]:
    if job.analysis.gate:
        advice = "The `gate` drops cycles that do damage. Lower it."
        yield Alternative("no gate", with_analysis(job, gate=0.0), advice)


def vibration_stress(job: Job) -> Iterator[Alternative]:
    """Von Mises stress is under the largest normal stress where two act in the same sense."""
    events = [e for e in (*job.past, *job.load) if getattr(e, "stress", "normal") != "normal"]
    if events and job.results:
        changed = {
            key: [e.model_copy(update={"stress": "normal"}) if e in events else e for e in own]
            for key, own in (("load", job.load), ("past", job.past))
        }
        advice = "Vibration is assessed on von Mises stress by default. Give it `stress`: "
        advice += '"von-mises" or "normal".'
        settled = all(getattr(event, "stress", None) for event in events)
        change = "vibration assessed on the normal stress"
        yield Alternative(change, job.model_copy(update=changed), None if settled else advice)


def higher_loads(job: Job) -> Iterator[Alternative]:
    """It scales what `load_factor` does, but not the past, which is known. It never warns."""
    if job.results and job.results.strain:  # a plastic solution cannot be scaled
        return

    def raised(event: Any) -> Any:
        keys = {"scale": HIGHER_LOADS * event.scale}
        if job.analysis.hold_preload and event.type == "channels":
            keys["channels"] = [
                c.model_copy(update={"scale": c.scale / HIGHER_LOADS}) if c.signal is None else c
                for c in event.channels
            ]
        if (mean := getattr(event, "mean", None)) and not job.analysis.hold_preload:
            keys["mean"] = mean.times(HIGHER_LOADS)
        return event.model_copy(update=keys)

    change = f"{'future ' * bool(job.past)}loads {HIGHER_LOADS - 1:.0%} higher"
    yield Alternative(change, job.model_copy(update={"load": list(map(raised, job.load))}))


ALTERNATIVES: dict[str, Callable[[Job], Iterator[Alternative]]] = {
    "knee": below_the_knee,
    "mean-stress": mean_stress,
    "loops": notch_rules,
    "loop-mean-stress": loop_mean_stress,
    "shear": strength_in_shear,
    "unloaded": from_zero,
    "gate": no_gate,
    "vibration-stress": vibration_stress,
    "loads": higher_loads,
}
