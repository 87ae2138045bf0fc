"""The window of a solver's file: keys for its steps and sets, and a click that names a node."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from fepost.results.wording import number
from fepost.view.controls import Action, Controls, Rows
from fepost.view.exhibit import Aim, Exhibit
from fepost.view.model import STRESSES, Model


class ModelWindow(Controls):
    keys = [  # noqa: RUF012
        ("←, →", "step"),
        ("f", "von Mises or principal"),
        ("s, ↑, ↓", "set"),
        ("l", "mesh lines"),
        ("0", "whole part"),
        ("click", "a node, for the job"),
        ("x, a", "hide its part, show all"),
        ("m, h", "marker, this help"),
        ("q", "quit"),
    ]

    def __init__(
        self,
        model: Model,
        shown: tuple[Exhibit, Aim],
        step: int,
        set_name: str | None,
        on_pick: Callable[[Rows], None] | None,
    ) -> None:
        self._model, self._step, self._set = model, step, set_name
        self._kind, self._lines = shown[0].layer.name, shown[0].mesh_lines
        super().__init__(*shown, on_pick)

    def _actions(self) -> dict[str, Action]:
        return {
            "Right": partial(self._turn, step=1),
            "Left": partial(self._turn, step=-1),
            **dict.fromkeys(("s", "Down"), partial(self._turn, sets=1)),
            "Up": partial(self._turn, sets=-1),
            "f": partial(self._turn, kind=1),
            "l": self._toggle_lines,
        }

    def _turn(self, step: int = 0, sets: int = 0, kind: int = 0) -> None:
        names, kinds = [None, *self._model.sets.names], list(STRESSES)
        self._step = (self._step + step) % len(self._model.source.steps)
        self._set = names[(names.index(self._set) + sets) % len(names)]
        self._kind = kinds[(kinds.index(self._kind) + kind) % len(kinds)]
        self._show(self._model.showing(self.scene.exhibit, self._step, self._kind, self._set))

    def _toggle_lines(self) -> None:
        exhibit = self.scene.exhibit
        self._show(replace(exhibit, mesh_lines=self._lines if exhibit.mesh_lines is None else None))

    def _show(self, exhibit: Exhibit) -> None:
        self.scene.exhibit = exhibit
        self.scene.hide(exhibit.hidden)

    def _values(self, index: int) -> Rows:
        model, source = self._model, self._model.source
        position = ", ".join(f"{x + 0.0:.7g}" for x in source.mesh.points[index].tolist())
        stress = model.stress(self._step, self._kind)[index]
        sets = [name for name in model.sets.names if index in model.nodes_of(name)]
        return [
            ("node", str(source.node_ids[index])),
            ("position", position),
            ("stress", "-" if stress != stress else number(stress)),
            *([("sets", ", ".join(sets))] if sets else []),
        ]
