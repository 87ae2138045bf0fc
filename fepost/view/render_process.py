"""Takes pictures without a window. `offscreen` runs this as a process of its own.

Its argument is a folder. When its standard input closes, it reads the pickled request there and
writes the pictures beside it.
"""

import gc
import os
import pickle
import sys
from dataclasses import replace
from pathlib import Path

if __name__ == "__main__":
    gc.disable()  # it slows the imports, and this process is short-lived

import pyvista as pv
from PIL import Image

from fepost.view.exhibit import Aim
from fepost.view.mesh_scene import MeshScene
from fepost.view.scene import Scene, new_plotter


def _save(scene: Scene, path: Path) -> None:
    scene.plotter.render()
    pixels = scene.plotter.screenshot(return_img=True)
    if pixels is None or pixels.min() == pixels.max():
        raise RuntimeError("the picture came out blank")
    Image.fromarray(pixels).save(path)


def _warmed_up() -> pv.Plotter:
    """A plotter that has drawn once, which loads OpenGL and makes its context."""
    plotter = new_plotter(off_screen=True)
    plotter.screenshot()
    return plotter


def _photograph(scene: Scene, aim: Aim, close_up: bool, folder: Path) -> None:
    exhibit = scene.exhibit
    scene.show_whole(aim)
    _save(scene, folder / "0.png")
    if close_up:
        layer, marker = exhibit.layer, exhibit.markers[0]
        heading = f"{layer.heading}: close-up of marker {marker.label}"
        scene.exhibit = replace(exhibit, layer=replace(layer, heading=heading))
        scene.show_close(aim, marker)
        _save(scene, folder / "1.png")
    if close_up and exhibit.hidden:
        scene.exhibit = replace(
            exhibit, layer=replace(layer, heading=f"{layer.heading}: all of it")
        )
        scene.hide(frozenset())
        scene.show_whole(aim)
        _save(scene, folder / "2.png")


def _try_window(folder: Path) -> None:
    """Raise unless there is a screen. Without one, VTK quietly draws to memory instead."""
    if pv.OFF_SCREEN:
        raise RuntimeError("PYVISTA_OFF_SCREEN is set")
    plotter = pv.Plotter(off_screen=True, window_size=[32, 32])
    plotter.screenshot()
    kind = plotter.render_window.GetClassName() if plotter.render_window else ""
    if "EGL" in kind or "OSOpenGL" in kind:
        raise RuntimeError("there is no display")
    (folder / "0.png").touch()


def _serve(folder: Path, warm_up: bool) -> None:
    plotter = _warmed_up() if warm_up else None
    sys.stdin.buffer.read()
    request = pickle.loads((folder / "request").read_bytes())
    if request is None:
        _try_window(folder)
    else:
        exhibit, aim, close_up = request
        scene = MeshScene(exhibit, plotter or new_plotter(off_screen=True))
        _photograph(scene, aim, close_up, folder)


if __name__ == "__main__":
    _serve(Path(sys.argv[1]), "--warm-up" in sys.argv[2:])
    os._exit(0)  # the run is waiting, and need not wait for VTK to be taken down
