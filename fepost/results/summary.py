"""The contents of `summary.json`."""

import platform
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from fepost.engine.analysis import Analysis
from fepost.job.tables.job import Job
from fepost.job.tables.material import MaterialTable
from fepost.results.checked import Checked, summary_entries
from fepost.results.fields import INVALID, NOT_ASSESSED, STATUS_NAMES, Fields, Nodes, field_name
from fepost.results.hotspots import Hotspot
from fepost.results.mesh_verdict import mesh_entries
from fepost.results.ranking import LIFE, LOAD_FACTOR
from fepost.results.screening import screening
from fepost.results.second_opinions import Opinion, opinion_rows
from fepost.results.verdict import judged, state_of
from fepost.results.wording import ENDLESS
from fepost.rules.bound import BoundRule

FORMAT_VERSION = 1


@cache
def _versions() -> dict[str, str]:
    packages = ("fepost", "numpy", "numba", "pyvista")
    return {name: version(name) for name in packages} | {"python": platform.python_version()}


def _material(key: int, table: MaterialTable, analysis: Analysis) -> dict[str, Any]:
    """A material's entry: its curve as used, with every factor applied, in amplitudes."""
    material = analysis.material
    return {
        "region": key,
        "name": material.name,
        "curve_source": table.origin,
        "method": material.method,
        "cyclic": material.cyclic and asdict(material.cyclic),
        "lines": [asdict(line) for line in material.curve.lines],
        "knee": material.curve.knee,
        "no_damage_below": material.curve.limit,
        "mean_stress": material.mean_stress,
        "critical_damage": material.critical_damage,
    }


def _rules(bound_rules: list[BoundRule], nodes: Nodes, node_ids: np.ndarray) -> dict[str, Any]:
    outcome, valid = nodes.assessed["outcome"], nodes.assessed["valid"]
    rules = {}
    for r, bound in enumerate(bound_rules):
        life = np.where(valid, outcome["life"][:, r], np.inf)
        tied = np.flatnonzero(life == life.min())  # as for hotspots, the amplitude decides
        worst = tied[outcome["amplitude"][tied, r].argmax()]
        rules[bound.rule.name] = {
            "shortest_life": min(float(life[worst]), ENDLESS),
            "node": int(node_ids[nodes.index[worst]]) if life[worst] < ENDLESS else None,
            "options": dict(bound.options),
            "knee_floor_nodes": int(np.count_nonzero(outcome["floored"][:, r])),
            "source": bound.rule.source,
            "checked_against_paper": bound.rule.checked,
        }
    return rules


def _life_used(fields: Fields, rule: str, node: int | None) -> float | None:
    """At the rule's worst node; the most of any, if the duty cycle harms none."""
    used = fields.get(field_name("life_used", rule), fields["life_used"])
    share = np.fmax.reduce(used if node is None else used[fields["node_id"] == node])
    return None if np.isnan(share) else float(share)


def summarise(
    job: Job,
    analyses: dict[int, Analysis],
    nodes: Nodes,
    *,
    fields: Fields,
    hotspots: list[Hotspot],
    checked: list[Hotspot],
    checks: list[Checked],
    left_out: dict[str, str],
    stress: dict[str, Any] | None,
    opinions: list[Opinion],
    parts: list[str],
    by_factor: bool,
) -> dict[str, Any]:
    """All that a run found, besides its fields, ready for JSON."""
    own = [bound for bound in next(iter(analyses.values())).rules if bound.frame is None]
    rules = _rules(own, nodes, fields["node_id"])
    for name, entry in rules.items() if "life_used" in fields else ():
        entry["life_used"] = _life_used(fields, name, entry["node"])
    name, first = next(iter(rules.items()))
    counts = np.bincount(fields["status"], minlength=NOT_ASSESSED + 1).tolist()
    life = first["shortest_life"]
    resolved = job.model_dump(mode="json", exclude_none=True)
    resolved["analysis"]["rules"] = list(rules)
    least = int(np.nanargmin(fields["load_factor"])) if "load_factor" in fields else None
    factor = None if least is None else float(fields["load_factor"][least])
    verdict = {
        "rule": name,
        "shortest_life": life,
        "node": hotspots[0].node if hotspots else None,
        "ranked_by": LOAD_FACTOR if by_factor else LIFE,
        **judged(job, life, factor, all_valid=not counts[INVALID]),
    }
    if "life_used" in first:
        verdict["life_used"] = first["life_used"]
    if least is not None:
        node = hotspots[0].node if by_factor and hotspots else int(fields["node_id"][least])
        verdict |= {"least_load_factor": factor, "least_load_factor_node": node}
    summary = {
        "format_version": FORMAT_VERSION,
        "versions": _versions(),
        "verdict": verdict,
        **summary_entries(checks),
        "hotspots": [asdict(hotspot) for hotspot in hotspots],
        "second_opinions": opinion_rows(opinions, fields["node_id"]),
        "rules": rules,
        "rules_left_out": left_out,
        "nodes": dict(zip(STATUS_NAMES, counts, strict=True)),
        "nodes_on_planes": int(np.count_nonzero(nodes.assessed["on_plane"])),
        "screening": screening(nodes),
        "stress": stress,
        "parts": parts,
        "materials": [
            _material(key, table, analyses[key]) for key, table in job.material_tables.items()
        ],
        "job": resolved,
    }
    verdict |= mesh_entries(checked)
    verdict["state"] = state_of(summary)
    return summary
