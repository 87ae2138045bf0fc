"""What every window can do: hide parts and markers, go home, and read the node that is clicked."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import ClassVar

import numpy as np

from fepost.view.exhibit import Aim, Exhibit, Marker
from fepost.view.mesh_scene import MeshScene
from fepost.view.scene import new_plotter

Rows = list[tuple[str, str]]
Action = Callable[[], None]

_CLICK = 3  # pixels that the mouse may move without it being a drag


class Controls(ABC):
    """`keys` is the help that is shown. `on_pick` hears the values of each node that is clicked."""

    keys: ClassVar[Rows]

    def __init__(self, exhibit: Exhibit, aim: Aim, on_pick: Callable[[Rows], None] | None) -> None:
        self._on_pick = on_pick
        self._shown = {"markers": True, "help": True}
        self._picked: int | None = None  # a point of the surface
        self._pressed = np.zeros(2)
        self.scene = MeshScene(exhibit, new_plotter(off_screen=None))
        self.scene.show_whole(aim)
        self._bind(aim)
        self._annotate()

    @abstractmethod
    def _actions(self) -> dict[str, Action]:
        """This window's own keys."""

    @abstractmethod
    def _values(self, index: int) -> Rows:
        """What to tell of a point of the mesh."""

    def _bind(self, aim: Aim) -> None:
        if (interactor := self.scene.plotter.iren) is None:
            return
        actions: dict[str, Action] = {
            "m": partial(self._toggle, "markers"),
            "h": partial(self._toggle, "help"),
            "x": self._hide_picked,
            "a": partial(self.scene.hide, frozenset()),
            "0": partial(self._go_home, aim, self.scene.exhibit.hidden),
            **self._actions(),
        }

        def on_key(*_: object) -> None:
            key = interactor.interactor.GetKeySym()
            if key == "q":
                interactor.terminate_app()
            elif key in actions:
                actions[key]()
                self._refresh()

        # VTK and PyVista have their own use for some of these keys, such as stereo on 3.
        interactor.clear_key_event_callbacks()
        interactor.interactor.RemoveObservers("CharEvent")
        interactor.add_observer("KeyPressEvent", on_key)
        interactor.add_observer("LeftButtonPressEvent", self._press)
        interactor.add_observer("LeftButtonReleaseEvent", self._release)

    @property
    def title(self) -> str:
        return f"fepost: {self.scene.exhibit.layer.heading}"

    def _toggle(self, what: str) -> None:
        self._shown[what] = not self._shown[what]

    def _go_home(self, aim: Aim, hidden: frozenset[int]) -> None:
        self.scene.hide(hidden)
        self.scene.show_whole(aim)

    def _hide_picked(self) -> None:
        """Hide the piece of the node that was clicked, unless it is the last one."""
        exhibit = self.scene.exhibit
        if self._picked is not None:
            hidden = exhibit.hidden | {int(exhibit.surface.pieces[self._picked])}
            if len(hidden) < len(exhibit.surface.names):
                self._picked = None
                self.scene.hide(hidden)

    def _mouse(self) -> np.ndarray:
        plotter = self.scene.plotter
        x, y = plotter.iren.get_event_position() if plotter.iren else (0, 0)
        return np.array([x, plotter.window_size[1] - 1 - y], float)

    def _press(self, *_: object) -> None:
        self._pressed = self._mouse()

    def _release(self, *_: object) -> None:
        if np.abs(self._mouse() - self._pressed).max() <= _CLICK:
            self._picked = self.scene.pick(self._mouse())
            self._refresh()
            if self._picked is not None and self._on_pick:
                self._on_pick(self.scene.panels[-1])

    def _annotate(self) -> None:
        scene = self.scene
        scene.markers = list(scene.exhibit.markers) if self._shown["markers"] else []
        scene.panels = [self.keys] if self._shown["help"] else []
        if self._picked is not None:
            surface = scene.exhibit.surface
            scene.markers.append(Marker("i", tuple(surface.points[self._picked].tolist()), 0.0))
            rows = self._values(int(surface.nodes[self._picked]))
            if len(surface.names) > 1:
                rows.insert(2, ("part", surface.names[surface.pieces[self._picked]]))
            scene.panels.append(rows)

    def _refresh(self) -> None:
        self._annotate()
        self.scene.plotter.render()
        if window := self.scene.plotter.render_window:
            window.SetWindowName(self.title)
