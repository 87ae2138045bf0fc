"""Colours a field of a result, with its legend: the worst values are on top."""

from dataclasses import replace

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.errors import InputError, suggest
from fepost.results import fields
from fepost.results.faces import by_face
from fepost.results.fields import STATUS_NAMES, field_name
from fepost.results.ranking import LOAD_FACTOR, ranked_by
from fepost.results.result import Result
from fepost.results.wording import ENDLESS, counted
from fepost.view import exhibit
from fepost.view.colour_bands import Bands
from fepost.view.exhibit import Layer, Legend, Marker
from fepost.view.quantities import DUTY_CYCLES, QUANTITIES, SAME_PICTURE, Quantity

MOST_MARKERS = 10


def field_for(result: Result, quantity: str, rule: str) -> str:
    """The field that holds a quantity by that rule; the plain one if only the first rule has it."""
    own = field_name(quantity, rule)
    return own if own in result.mesh.point_data else quantity


def meaning(result: Result, name: str) -> tuple[str, str]:
    """The quantity that a field holds, and its rule. An unknown name is refused."""
    known, rules = list(result.mesh.point_data), list(result.summary["rules"])
    if name not in known:
        raise InputError(f"The result has no point field '{name}'. {suggest(name, known)}")
    for rule in rules:
        for quantity in QUANTITIES:
            if name == field_name(quantity, rule):
                return quantity, rule
    return SAME_PICTURE.get(name, name), rules[0]


def _limit(result: Result, key: str) -> float | None:
    """The value of a quantity at which the job's requirement is just met, if it has one."""
    verdict, analysis = result.summary["verdict"], result.summary["job"]["analysis"]
    service = verdict["service_repeats"] if verdict["service_repeats"] not in (0, 1) else None
    # Older folders do not say what is required; there a service life of 1 is the default.
    required = verdict.get("required_life", analysis.get("target_life"))
    required = required if "required_life" in verdict else max(service or 0, required or 0)
    if key.startswith("life") and QUANTITIES[key].unit == DUTY_CYCLES:
        return required if required and required < ENDLESS else None
    if key == "load_factor":
        return verdict.get("required_factor") or 1.0
    return 1.0 if key == "usage" and service else None


def quantity_of(result: Result, name: str) -> Quantity:
    """How a field of this result is shown: lives in the duration's unit, and with its limit."""
    key, analysis = meaning(result, name)[0], result.summary["job"]["analysis"]
    if key not in QUANTITIES:
        return Quantity(key, "magnitude" if result[name].ndim > 1 else "", of_rule=False)
    found, limit = QUANTITIES[key], _limit(result, key)
    if key == "life" and result.summary["job"].get("past"):
        found = replace(found, title="Remaining life")
    if found.unit == DUTY_CYCLES and "duration" in analysis:
        found = replace(found, unit=analysis["duration_unit"], factor=analysis["duration"])
    if key == "load_factor" and analysis.get("target_life", "inf") == "inf":
        found = replace(found, note="for an endless life")
    return replace(found, limit=limit and limit * found.factor)


def _states(
    result: Result, key: str, values: Floats, quantity: Quantity
) -> list[tuple[int, str, Mask]]:
    """The shade, the name and the nodes of each state that is shown in place of a number."""
    if key not in QUANTITIES:
        return [(exhibit.UNASSESSED_SHADE, "no value", ~np.isfinite(values))]
    status = result["status"]
    harmless = values == quantity.harmless
    if key in ("status", "life_spread", "sequence_factor"):  # a ratio of endless lives says nothing
        harmless = result["life_min" if key == "life_spread" else "life"] >= ENDLESS
    masks = {
        fields.STATIC_FAILURE: (exhibit.STATIC_SHADE, status == fields.STATIC_FAILURE),
        fields.INVALID: (exhibit.INVALID_SHADE, status == fields.INVALID),
        fields.NO_DAMAGE: (exhibit.HARMLESS_SHADE, harmless & (status <= fields.NO_DAMAGE)),
        fields.NOT_ASSESSED: (exhibit.UNASSESSED_SHADE, status == fields.NOT_ASSESSED),
    }
    states = [(shade, STATUS_NAMES[code], mask) for code, (shade, mask) in masks.items()]
    lacking = np.isnan(values) & (status <= fields.NO_DAMAGE)  # such as a face's life on a solid
    return [*states, (exhibit.UNASSESSED_SHADE, "no value", lacking)]


def _count(mask: Mask) -> str:
    return counted(np.count_nonzero(mask), "node")


def _remark(result: Result, key: str, values: Floats, plain: Mask, quantity: Quantity) -> str:
    """A sentence on the worst value of the whole mesh, which may lie under the surface."""
    static = result["status"] == fields.STATIC_FAILURE
    parts = [f"Static failure at {_count(static)}."] if static.any() and key in QUANTITIES else []
    if plain.any() and key != "status":
        among = np.flatnonzero(plain)
        worst = among[values[among].argmin() if quantity.low_is_worse else values[among].argmax()]
        word = "least" if quantity.low_is_worse else "greatest"
        word = f"Elsewhere {word}" if parts else word.capitalize()
        parts.append(f"{word}: {quantity.text(values[worst])} at node {result['node_id'][worst]}.")
    rule = result.summary["verdict"]["rule"]
    if result.hotspots:
        faces = by_face([spot.face for spot in result.hotspots[:MOST_MARKERS]])
        by = "load factor" if ranked_by(result.summary) == LOAD_FACTOR else rule
        parts.append(f"Markers: hotspots by {by}{faces}.")
    else:
        parts.append(f"No damage by {rule}. Marker A: the largest amplitude.")
    return " ".join(parts)


def _sorted_out(result: Result, name: str) -> tuple[Floats, list[tuple[int, str, Mask]], Mask]:
    """A field's values, the states that some nodes show instead, and the nodes that show theirs."""
    key, quantity = meaning(result, name)[0], quantity_of(result, name)
    values = result[SAME_PICTURE.get(name, name)].astype(float, copy=False)
    values = np.linalg.norm(values, axis=1) if values.ndim > 1 else values
    states = [state for state in _states(result, key, values, quantity) if state[2].any()]
    plain = np.isfinite(values)
    for _, _, mask in states:
        plain &= ~mask
    return values, states, plain


def bands_of(result: Result, name: str, *others: Result) -> Bands:
    """The colour bands of a field, wide enough for its values in the `others` too."""
    shown, quantity = [], quantity_of(result, name)
    for each in (result, *others):
        values, _, plain = _sorted_out(each, name)
        shown.append(values[plain] * quantity_of(each, name).factor)
    return Bands.of(np.concatenate(shown), quantity.low_is_worse, quantity.decades, quantity.limit)


def layer_of(result: Result, name: str, nodes: Ints, bands: Bands | None = None) -> Layer:
    """The field `name` at `nodes`. Without `bands`, the legend is that of the whole mesh."""
    (key, rule), quantity = meaning(result, name), quantity_of(result, name)
    values, states, plain = _sorted_out(result, name)
    shown, bands = values * quantity.factor, bands or bands_of(result, name)
    shades = np.full(len(nodes), exhibit.INVALID_SHADE, np.uint8)
    shades[plain[nodes]] = bands.shades(shown[nodes[plain[nodes]]])
    for shade, _, mask in states:
        shades[mask[nodes]] = shade
    legend = Legend(
        quantity.title,
        ", ".join(filter(None, (quantity.unit, quantity.note))),
        bands.colours,
        [STATUS_NAMES[fields.FINITE_LIFE]] * bands.count if key == "status" else bands.labels,
        [(exhibit.STATE_COLOURS[shade], f"{text}\n{_count(mask)}") for shade, text, mask in states],
        bands.passing,
    )
    heading = f"{quantity.title} by the rule {rule}" if quantity.of_rule else quantity.title
    return Layer(name, heading, _remark(result, key, values, plain, quantity), legend, shades)


def worst_index(result: Result) -> int:
    """The first hotspot; if there is none, the node with the largest amplitude."""
    if result.hotspots:
        return result.hotspots[0].index
    return int(np.nan_to_num(result["max_amplitude"], nan=-1.0).argmax())


def markers_of(result: Result) -> list[Marker]:
    spots = result.hotspots[:MOST_MARKERS]
    markers = [Marker(str(spot.rank), spot.position, spot.extent) for spot in spots]
    return markers or [Marker("A", tuple(result.mesh.points[worst_index(result)].tolist()), 0.0)]
