"""The verdict: whether the shortest life meets what the job requires, as data and in words."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

from fepost.job.tables.job import Job
from fepost.job.tables.required_life import RequiredLifeKeys
from fepost.results.checked import ACCEPTED, DOUBT, PASSED, in_state
from fepost.results.faces import on_face
from fepost.results.mesh_verdict import mesh_lines
from fepost.results.ranking import LOAD_FACTOR, ranked_by
from fepost.results.remaining import remaining_lines
from fepost.results.rims import rim_lines
from fepost.results.wording import ENDLESS, coordinates, counted, in_unit, number

Summary = Mapping[str, Any]

_WORDS = {True: "is met", False: "is NOT met", None: "is not shown: some nodes have no result"}


class Requirement(NamedTuple):
    """A life in duty cycles that the job asks for: its "service life" or its "target life"."""

    name: str
    life: float

    @property
    def label(self) -> str:
        """For a table's heading."""
        return f"{self.name} of {number(self.life)}" if self.life < ENDLESS else "endless life"

    def met_by(self, life: float) -> bool:
        """A target may be reached exactly, but a part that fails as its service ends has failed."""
        return life >= self.life if self.name == "target life" else life > self.life


def requirements(analysis: RequiredLifeKeys) -> list[Requirement]:
    stated = {"service life": analysis.service_life, "target life": analysis.target_life}
    return [Requirement(name, min(life, ENDLESS)) for name, life in stated.items() if life]


def passes(analysis: RequiredLifeKeys, life: float, factor: float | None) -> bool:
    """Whether a life and a load factor meet all that the job requires."""
    enough = factor is None or factor >= (analysis.least_factor or 0.0)
    return enough and all(each.met_by(life) for each in requirements(analysis))


def judged(job: Job, life: float, factor: float | None, all_valid: bool) -> dict[str, Any]:
    """The entries of the summary's verdict that compare the result with the job's requirements."""

    def outcome(met: bool) -> bool | None:
        return None if met and not all_valid else met  # a node without a result may be the worst

    required, service = requirements(job.analysis), job.analysis.service_repeats
    return {
        "service_repeats": service,
        "service_life_met": outcome(life > service),
        "required_life": max((each.life for each in required), default=None),
        "required_life_met": outcome(passes(job.analysis, life, factor)) if required else None,
        "required_factor": job.analysis.least_factor,
    }


def _rules_that_fail(summary: Summary, job: Job) -> list[str]:
    return [
        name
        for name, rule in summary["rules"].items()
        if not all(each.met_by(rule["shortest_life"]) for each in requirements(job.analysis))
    ]


def state_of(summary: Summary) -> str:
    """One word for the banner: "failed", "doubtful", "met", or "open" if nothing is required."""
    found = summary["verdict"]
    if found["required_life_met"] is False or found["shortest_life"] == 0:
        return "failed"
    if in_state(summary, DOUBT):
        return "doubtful"
    return "met" if found["required_life_met"] else "open"


def life_text(life: float, analysis: RequiredLifeKeys) -> str:
    """Such as "1,200 duty cycles (300,000 km)"."""
    if life >= ENDLESS:
        return "endless"
    text = f"{number(life)} duty cycle{'' if life == 1 else 's'}"
    if analysis.duration:
        text += f" ({in_unit(number(life * analysis.duration), analysis.duration_unit)})"
    return text


def _at_node(node: int, summary: Summary) -> str:
    """Such as " at node 7 (0, 10, 0)". Only a hotspot has its position in the summary."""
    spot = next((spot for spot in summary["hotspots"] if spot["node"] == node), None)
    place = f" ({', '.join(coordinates(spot['position']))})" if spot else ""
    where = f" at node {node}{place}" if summary["stress"] else ""
    return where + on_face(spot and spot.get("face"))


def _shortest_life(summary: Summary, job: Job) -> str:
    life, rule = summary["verdict"]["shortest_life"], summary["verdict"]["rule"]
    if life >= ENDLESS:
        return f"The duty cycle does no damage by the rule {rule}."
    if ranked_by(summary) == LOAD_FACTOR:
        node, static = summary["rules"][rule]["node"], summary["nodes"]["static failure"]
    else:
        worst = summary["hotspots"][0]
        node, static = worst["node"], worst["status"] == "static failure"
    where = _at_node(node, summary)
    if static:
        return f"Static failure{where}: the stress reaches the material's strength."
    kind = "Remaining life" if job.past else "Shortest life"
    return f"{kind}: {life_text(life, job.analysis)}{where}, by the rule {rule}."


def scaled_too(job: Job) -> str:
    """What a factor on the loads does to a preload and to the past, as the end of a sentence."""
    events = (*job.past, *job.load)
    preloaded = any(getattr(event, "preloads", None) for event in events)
    held = preloaded and job.analysis.hold_preload
    scaled = ["the preload"] * (preloaded and not held) + ["the past"] * bool(job.past)
    parts = ["the preload held"] * held + [f"{' and '.join(scaled)} scaled too"] * bool(scaled)
    return f", with {' and '.join(parts)}" if parts else ""


def target_text(analysis: RequiredLifeKeys) -> str:
    """What the load factor reaches."""
    if analysis.endless or not analysis.target_life:
        return "an endless life"
    return f"the target life of {life_text(analysis.target_life, analysis)}"


def _load_factor(summary: Summary, job: Job) -> str:
    factor, target = summary["verdict"]["least_load_factor"], target_text(job.analysis)
    ending = scaled_too(job if job.analysis.target_life else job.model_copy(update={"past": []}))
    if "preload" in ending and not job.analysis.hold_preload:
        ending += "; `hold_preload` would leave the preload as it is"
    if factor >= ENDLESS:
        return f"Any factor on the loads gives {target}{ending}."
    if factor < 1 / ENDLESS * 10:
        return f"No factor on the loads gives {target}{ending}."
    if ranked_by(summary) == LOAD_FACTOR:
        where = _at_node(summary["verdict"]["least_load_factor_node"], summary)
        return (
            f"Least load factor: {number(factor)}{where}. Loads times {number(factor)} give "
            f"{target}{ending}."
        )
    return f"Loads times {number(factor)} give {target}{ending}."


def assessed_text(assessed: int, total: int, job: Job) -> str:
    """How much of the part was assessed, and what left the rest out."""
    if assessed == total:
        return f"The whole model is assessed: {counted(total, 'node')}."
    limits = {
        "only the welds' toes": bool(job.weld) and len(job.material_tables) == len(job.weld),
        "nothing outside the regions": not job.material and any(r.material for r in job.region),
        "only the surface": job.analysis.nodes == "surface",
        "not the excluded regions": any(region.exclude for region in job.region),
        "not the welds' own notches": bool(job.weld) and bool(job.material),
    }
    why = ", and ".join(text for text, holds in limits.items() if holds) or "those with a stress"
    share = f"{100 * assessed / total:.2g}%" if assessed < 0.99 * total else "over 99%"
    return f"{assessed:,} of {total:,} nodes ({share}) are assessed: {why}."


def _requirement_lines(summary: Summary, job: Job) -> Iterator[str]:
    found, analysis = summary["verdict"], job.analysis

    def word(met: bool) -> str:
        return _WORDS[None if met and summary["nodes"]["invalid stress"] else met]

    for each in requirements(analysis):
        if not (analysis.least_factor and each.name == "target life"):
            met = word(each.met_by(found["shortest_life"]))
            yield f"The {each.name} of {life_text(each.life, analysis)} {met}."
        else:
            lasts = each.met_by(found["shortest_life"])
            met = word(lasts and found["least_load_factor"] >= analysis.least_factor)
            factor = analysis.required_factor
            yield f"The required factor of {factor:g} {met}." if factor else f"Endless life {met}."


def _worst_lines(summary: Summary, job: Job) -> Iterator[str]:
    """What the job is judged by comes first, and the mesh's lines follow the worst node."""
    told = partial(life_text, analysis=job.analysis)
    mesh = *rim_lines(summary), *mesh_lines(summary, told)
    if job.analysis.least_factor:
        yield from (_load_factor(summary, job), *mesh, *_requirement_lines(summary, job))
        as_given = _shortest_life(summary, job)
        yield f"Under the loads as given: {as_given[0].lower()}{as_given[1:]}"
        yield from remaining_lines(summary, told)
        return
    used, *by_others = [*remaining_lines(summary, told)] or [""]
    yield f"{_shortest_life(summary, job)} {used}".strip()
    if ranked_by(summary) == LOAD_FACTOR:
        yield _load_factor(summary, job)
    yield from (*mesh, *by_others, *_requirement_lines(summary, job))


def verdict_lines(summary: Summary, job: Job) -> Iterator[str]:
    """The shortest life, where, by which rule, and whether each required life is met."""
    found, required = summary["verdict"], requirements(job.analysis)
    yield from _worst_lines(summary, job)
    if not required:
        yield "The job states no required life, such as `service_repeats` or `target_life`."
    if found["required_life_met"] is not False and (failing := _rules_that_fail(summary, job)):
        yield f"It is NOT met by {', '.join(failing)}."
    if "least_load_factor" in found and ranked_by(summary) != LOAD_FACTOR:
        yield _load_factor(summary, job)
    if summary["stress"]:
        total = sum(summary["nodes"].values())
        yield assessed_text(total - summary["nodes"]["not assessed"], total, job)
    for doubt in in_state(summary, ACCEPTED):
        yield f"The job accepts the doubt `{doubt['id']}`: {doubt['reason']}"
    if found["state"] == "doubtful" and (doubts := in_state(summary, DOUBT)):
        ids = ", ".join(f"`{each['id']}`" for each in doubts)
        several = sum(len(each["doubts"]) for each in doubts) > 1
        yield f"In doubt: {ids}. Read the warning{'s' * several} before you rely on this."
    elif found["state"] in ("met", "open") and (passed := in_state(summary, PASSED)):
        yield f"{counted(len(passed), 'check')} passed, and none is left in doubt."
