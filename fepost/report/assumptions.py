"""Everything that a result rests on, in words: what the job said and what it left to defaults."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from fepost.job.tables.loads import Blocks, Channels, History
from fepost.job.tables.material import MaterialTable
from fepost.job.tables.vibration import Psd, Sweep
from fepost.material.curves import Curve
from fepost.material.properties import Material
from fepost.report import derivation, notch_support, strain_life
from fepost.report.vibration import describe
from fepost.results.hotspots import EXTENT_FACTOR
from fepost.results.ranking import LOAD_FACTOR, SLOPE, ranked_by
from fepost.results.verdict import life_text, requirements, scaled_too
from fepost.results.wording import in_unit, number
from fepost.stress.measures import MEASURES
from fepost.study import Study
from fepost.vibration.record import vibrations

Facts = Iterator[tuple[str, str]]

_MOST_LISTED = 12
_RESIDUES = {
    "repeat": "The duty cycle repeats, so its residue closes into full cycles.",
    "half": "Each range of the residue counts as half a cycle (ASTM E1049).",
}
_SCOPES = {
    "stress-life": "Stress-life: stresses are used as given, with no plasticity, "
    "residual stress, creep or crack growth beyond what the S-N curve and its factors hold. "
    "The stress gradient counts only where a material has notch support.",
    "strain-life": "Strain-life: yielding is confined to notches, and the material is cyclically "
    "stable, with no ratcheting, relaxation, temperature or crack growth.",
}
_CONSTANTS = {
    "ultimate": "ultimate strength {:g} MPa",
    "yield_strength": "yield strength {:g} MPa",
    "compressive": "compressive strength {:g} MPa",
    "young": "Young's modulus {:g} MPa",
    "strength_coefficient": "fatigue strength coefficient {:g} MPa",
    "hardening_coefficient": "hardening coefficient {:g} MPa",
}


def _listed(items: Sequence[object], joint: str = ", ") -> str:
    texts = [str(item) for item in items[:_MOST_LISTED]]
    if len(items) > _MOST_LISTED:
        texts[-1] = f"… {items[-1]} ({len(items):,} in all)"
    return joint.join(texts)


def _settings(values: Mapping[str, Any]) -> str:
    def text(value: Any) -> str:
        if isinstance(value, list | tuple):
            return f"[{_listed(value)}]"
        return f"{value:.10g}" if isinstance(value, float) else str(value)

    return ", ".join(f"{key} = {text(value)}" for key, value in values.items())


def _stress(study: Study, summary: Mapping[str, Any]) -> Facts:
    read, counts = summary["stress"], summary["nodes"]
    if not study.source:
        yield "Stress", "One point under uniaxial stress. The loads are stresses in MPa."
        return
    yield "Files", _listed(study.source.files, "\n") or "Meshes given from Python"
    yield "Mesh", f"{read['format']}, {read['points']:,} nodes and {read['cells']:,} cells"
    stated = study.job.results and study.job.results.unit
    unit = f"{read['unit']}, {'as the job says' if stated else 'assumed: the job gives no unit'}"
    yield "Stress field", f"'{read['field']}', in {unit}"
    yield "Order of components", f"{' '.join(read['order'])} ({read['order_source']})"
    yield "Stress at the nodes", read["to_nodes"]
    which = "Only the surface is assessed. " if study.job.analysis.nodes == "surface" else ""
    yield "Nodes", which + ", ".join(f"{k}: {n:,}" for k, n in counts.items() if n)
    for i, region in enumerate(study.job.region, 1):
        where = region.model_dump(exclude_none=True, exclude={"name", "material", "exclude"})
        fate = "not assessed" if region.exclude else f"material '{study.analyses[i].material.name}'"
        yield (
            f"Region {i}{f': {region.name}' if region.name else ''}",
            f"{_settings(where)}: {fate}",
        )
    if study.job.region:
        yield (
            "Where regions meet",
            (
                "A later region overrides an earlier one. A node between materials has the shorter "
                "life."
            ),
        )


def _event(event: History | Channels | Blocks) -> str:
    if isinstance(event, History):
        steps = f"Steps {_listed(event.steps)}" if event.steps else "All steps but mode shapes"
        parts = [f"{steps}, in order{', from the unloaded state' if event.from_zero else ''}."]
    elif isinstance(event, Channels):
        terms = []
        for channel in event.channels:
            signal, factors = channel.signal, [f"step {channel.step}"] * bool(channel.step)
            if isinstance(signal, list):
                factors.append(f"a signal of {len(signal):,} samples")
            elif signal is not None:
                factors.append(
                    f"signal '{signal}'" if isinstance(signal, str) else f"column {signal}"
                )
            term = " \N{MULTIPLICATION SIGN} ".join([*factors, f"{channel.scale:g}"])
            term += f" per {channel.unit}" if channel.unit else ""
            term += f", with {channel.offset:g} added to that factor" if channel.offset else ""
            terms.append(term + (", constant" if signal is None else ""))
        parts = [f"The sum of: {_listed(terms, '; ')}."]
        parts += [f"Step {event.base} is taken off each step that has a signal."] * bool(event.base)
        parts += [f"Only the window {_listed(event.window or [], ' to ')}."] * bool(event.window)
        parts += [f"Signals from {event.signals}"] * bool(event.signals)
    else:
        blocks = [_settings(block.model_dump(exclude_none=True)) for block in event.blocks or []]
        parts = [f"Blocks from {event.file}" if event.file else _listed(blocks, "\n")]
    return "\n".join([*parts, f"Scale {event.scale:g}, repeats {event.repeats:,}."])


def _loading(study: Study) -> Facts:
    job, analysis = study.job, study.job.analysis
    shaken = iter(vibrations(study.analysis.loading))
    for kind, events in (("past", job.past), ("load", job.load)):
        for i, event in enumerate(events, 1):
            yield (
                f"{kind}[{i}]: {event.name or event.type}",
                describe(event, next(shaken)) if isinstance(event, Psd | Sweep) else _event(event),
            )
    first = "The past is applied once. After it, the" if job.past else "The part is new. The"
    yield "Sequence", f"{first} loads in this order are one duty cycle, which repeats."
    if analysis.duration:
        yield "One duty cycle", in_unit(f"{analysis.duration:g}", analysis.duration_unit)
    for required in requirements(analysis):
        yield required.name.capitalize(), life_text(required.life, analysis)
    if analysis.target_life:
        yield "Load factor", f"It scales the loads to reach the target life{scaled_too(job)}."
    if analysis.required_factor:
        yield "Required factor", f"{analysis.required_factor:g}, as the least load factor"
    if study.source and any(event.type != "history" for event in (*job.past, *job.load)):
        yield "Linearity", "Steps are scaled and added, which holds for a linear model only."


def _method(study: Study, summary: Mapping[str, Any]) -> Facts:
    analysis = study.job.analysis
    if study.source or analysis.stress != "auto":
        meaning = MEASURES[analysis.stress].meaning.format(findley_k=analysis.findley_k)
        planes = f" Nodes assessed on planes: {summary['nodes_on_planes']:,}." if meaning else ""
        yield "Equivalent stress", f"{analysis.stress}{meaning and ': '}{meaning}.{planes}"
    if study.source and (sheared := [own.material for own in study.analyses.values() if own.also]):
        ratios = _listed(
            list(dict.fromkeys(f"{m.constants['torsion_ratio']:.3g}" for m in sheared))
        )
        yield (
            "Shear",
            f"Since the strength in torsion is {ratios} times that in tension (torsion_ratio), "
            "shear stress is counted too, on its own worst plane. Each node has the shorter life.",
        )
    levels = f"on {analysis.classes} levels" if analysis.classes else "without classes"
    yield (
        "Counting",
        (
            f"Histories and signals are rainflow counted as one sequence, {levels}. "
            f"{_RESIDUES[analysis.residue]} Blocks count as given."
        ),
    )
    if analysis.gate:
        yield "Gate", f"Cycles under {analysis.gate:.3g} of a node's largest range are dropped."
    methods = dict.fromkeys(each.material.method for each in study.analyses.values())
    yield "Scope", "\n".join(_SCOPES[method] for method in methods)
    if study.source and ranked_by(summary) == LOAD_FACTOR:
        yield (
            "Hotspots",
            "A hotspot is the node of least load factor in its extent: the connected nodes whose "
            f"factor is within {EXTENT_FACTOR ** (1 / SLOPE):.3g} times its own.",
        )
    elif study.source:
        yield (
            "Hotspots",
            (
                "A hotspot is the node of shortest life in its extent: the connected nodes whose "
                f"life is within {EXTENT_FACTOR:g} times its own."
            ),
        )


def _curve(curve: Curve, *, in_ranges: bool) -> str:
    lines = [
        f"N = {line.cycles:.4g} (S / {line.amplitude:.4g} MPa)^-{line.slope:.4g}"
        + (f", down to {after.amplitude:.4g} MPa" if after else "")
        for line, after in zip(curve.lines, [*curve.lines[1:], None], strict=False)
    ]
    constants = dict(zip("abBC", curve.kohout_vechet, strict=True))
    shape = _listed(lines, "\n") or f"S = a ((N + B) C / (N + C))^b, {_settings(constants)}"
    meaning = "stress range" if in_ranges else "fully reversed amplitude"
    return f"{shape}\nS is the {meaning}. All factors listed here are included."


def _material(table: MaterialTable, material: Material) -> Facts:
    yield from notch_support.facts(table)
    if not table.sn:
        yield from strain_life.facts(table, material)
        yield from derivation.facts(table, material)
        return
    curve = material.curve
    yield "Source of the S-N curve", table.sn.origin
    yield from derivation.facts(table, material)
    if table.sn.ratio != -1:
        moved = f"It is moved to R = -1 by the correction {material.mean_stress}."
        as_given = "With no mean-stress correction, it is used at every ratio."
        fate = as_given if material.mean_stress == "none" else moved
        yield "Stress ratio of the curve", f"Measured at R = {table.sn.ratio:g}. {fate}"
    in_ranges = bool(table.sn.standard)  # as its classes are
    curve, sizes = (curve.stronger(2), "Ranges") if in_ranges else (curve, "Amplitudes")
    yield "S-N curve as used", _curve(curve, in_ranges=in_ranges)
    knee = f"Knee at {number(curve.knee)} MPa. " if curve.knee else "No knee. "
    harmless = f"{sizes} under {number(curve.limit)} MPa do no damage."
    yield "Small cycles", knee + (harmless if curve.limit else "Every cycle does damage.")
    yield (
        "Factors",
        (
            f"surface {table.surface_factor:g}, size {table.size_factor:g}, "
            f"notch {table.notch_factor:g}"
        ),
    )
    yield (
        "Survival",
        (
            f"{100 * table.survival:g}%, with a scatter of {table.sn.known_scatter:.3g} in log10 N"
            if table.survival
            else "That of the curve as given. No safety factor is added."
        ),
    )
    no_credit = material.mean_stress in ("goodman", "gerber", "soderberg")
    yield (
        "Mean-stress correction",
        material.mean_stress + (", with no credit for a compressive mean" if no_credit else ""),
    )
    constants = [
        _CONSTANTS.get(key, key.replace("_", " ") + " {:g}").format(value)
        for key, value in material.constants.items()
    ]
    hot = ", after the temperature factor" * bool(constants and table.uniform_factor != 1)
    yield "Constants", (", ".join(constants) or "None are given.") + hot
    crushing = material.constants.get("compressive")
    in_compression = f"; but a compressive peak at {crushing:g} MPa" if crushing else ""
    yield "Critical damage sum", f"{material.critical_damage:g}"
    yield (
        "Static failure",
        (
            f"Where the peak or the corrected amplitude reaches {material.ultimate:g} MPa"
            f"{in_compression}."
            if material.has("ultimate")
            else "The peak stress is NOT checked: no ultimate strength is given."
        ),
    )


def _rules(study: Study) -> Facts:
    for bound in study.rules:
        rule = bound.rule
        checked = "" if rule.checked else " The formula has not been checked against a paper."
        lines = [rule.formula, f"Source: {rule.source}.{checked}", _settings(bound.options)]
        if bound.options.get("knee_floor"):
            lines.append(
                "S* is S, but no less than the knee plus knee_floor times the way from there to "
                "the ultimate strength."
            )
        if rule.own_level:
            lines.append("It has its own allowance for mean stress.")
        yield rule.name, "\n".join(filter(None, lines))


def assumptions(
    study: Study, summary: Mapping[str, Any]
) -> list[tuple[str, list[tuple[str, str]]]]:
    """Sections, each a heading and its (name, text) pairs."""
    sections = [("Stress", _stress(study, summary)), ("Loading", _loading(study))]
    for key, table in study.job.material_tables.items():
        material = study.analyses[key].material
        name = "Material" if material.name == "material" else f"Material: {material.name}"
        weld = key - len(study.job.region)
        place = f" (weld {weld})" if weld > 0 else f" (region {key})" * bool(key)
        sections.append((name + place, _material(table, material)))
    versions = ", ".join(f"{name} {version}" for name, version in summary["versions"].items())
    sections += [("Method", _method(study, summary)), ("Damage rules", _rules(study))]
    return [
        *((name, list(facts)) for name, facts in sections),
        ("Software", [("Versions", versions)]),
    ]
