"""A result's window: keys that change the field and the rule, and a click that reads a node."""

from collections.abc import Callable
from functools import partial

import numpy as np

from fepost.results.fields import STATUS_NAMES
from fepost.results.result import Result
from fepost.results.wording import coordinates
from fepost.view.controls import Action, Controls, Rows
from fepost.view.exhibit import Aim, Exhibit, Marker
from fepost.view.layers import field_for, layer_of, meaning, quantity_of
from fepost.view.quantities import QUANTITIES
from fepost.view.uncovering import by_hiding

KEYS = [
    ("f, ←, →", "field"),
    ("r, ↑, ↓", "rule"),
    ("1 to 9", "go to a hotspot"),
    ("0", "whole part"),
    ("click", "a node's values"),
    ("x, a", "hide its part, show all"),
    ("m, h", "markers, this help"),
    ("q", "quit"),
]
_ALWAYS_READ = ("life", "damage", "usage", "load_factor", "max_amplitude")


def node_values(result: Result, index: int, rule: str, shown: str) -> Rows:
    """The main fields at a node, by `rule` where it has its own, and the field that is shown."""
    rows = [
        ("node", str(result["node_id"][index])),
        ("position", ", ".join(coordinates(result.mesh.points[index].tolist()))),
        ("status", STATUS_NAMES[result["status"][index]]),
    ]
    for name in dict.fromkeys([*(field_for(result, key, rule) for key in _ALWAYS_READ), shown]):
        if name in result.mesh.point_data and name not in ("status", "node_id"):
            values, quantity = np.ravel(result[name][index]), quantity_of(result, name)
            text = ", ".join(map(quantity.text, values.tolist()))
            by = f" ({meaning(result, name)[1]})" if quantity.of_rule else ""
            rows.append((f"{quantity.title.lower()}{by}", text))
    return rows


class Window(Controls):
    keys = KEYS

    def __init__(
        self, result: Result, exhibit: Exhibit, aim: Aim, on_pick: Callable[[Rows], None] | None
    ) -> None:
        self._result = result
        self._quantity, self._rule = meaning(result, exhibit.layer.name)
        known = [key for key in QUANTITIES if key in result.mesh.point_data]
        self._quantities = list(dict.fromkeys([*known, self._quantity]))
        super().__init__(exhibit, aim, on_pick)

    def _actions(self) -> dict[str, Action]:
        markers = enumerate(self.scene.exhibit.markers[:9], 1)
        return {
            **dict.fromkeys(("f", "Right"), partial(self._turn_field, 1)),
            **dict.fromkeys(("r", "Down"), partial(self._turn_rule, 1)),
            "Left": partial(self._turn_field, -1),
            "Up": partial(self._turn_rule, -1),
            **{str(key): partial(self._visit, marker) for key, marker in markers},
        }

    def _values(self, index: int) -> Rows:
        return node_values(self._result, index, self._rule, self.scene.exhibit.layer.name)

    def _repaint(self) -> None:
        name = field_for(self._result, self._quantity, self._rule)
        self.scene.paint(layer_of(self._result, name, self.scene.exhibit.surface.nodes))

    def _turn_field(self, step: int) -> None:
        names = self._quantities
        self._quantity = names[(names.index(self._quantity) + step) % len(names)]
        self._repaint()

    def _turn_rule(self, step: int) -> None:
        """Show the next rule. A field that only the first rule has gives way to life."""
        names = list(self._result.summary["rules"])
        self._rule = names[(names.index(self._rule) + step) % len(names)]
        if len(names) > 1 and field_for(self._result, self._quantity, self._rule) == self._quantity:
            self._quantity = "life"
        self._repaint()

    def _visit(self, marker: Marker) -> None:
        """Close in on a marker, and hide the pieces that cover it."""
        if view := by_hiding(self.scene.exhibit.surface, frozenset(), [marker]):
            self.scene.hide(view.hidden)
        self.scene.show_close(view.aim if view else self.scene.sight.best_aim([marker]), marker)
