"""A scene that also draws an exhibit's mesh lines and the nodes of its set, if it has any."""

import numpy as np
import pyvista as pv

from fepost.view.scene import Scene


class MeshScene(Scene):
    def hide(self, pieces: frozenset[int]) -> None:
        super().hide(pieces)
        surface, lines, members = (
            self.exhibit.surface,
            self.exhibit.mesh_lines,
            self.exhibit.members,
        )
        for name in ("mesh lines", "members"):
            self.plotter.renderer.remove_actor(name, render=False)
        if lines is not None:
            shown = lines[~np.isin(surface.pieces[lines[:, 0]], list(pieces))]
            if len(shown):
                data = pv.PolyData(surface.points, lines=np.insert(shown, 0, 2, axis=1))
                self._add("mesh lines", data, "#2b3038")
        if members is not None and len(members):
            self._add("members", pv.PolyData(members), "#e619d6")

    def _add(self, name: str, data: pv.PolyData, colour: str) -> None:
        self.plotter.add_mesh(
            data,
            name=name,
            color=colour,
            line_width=1,
            point_size=11,
            render_points_as_spheres=name == "members",
            lighting=False,
            reset_camera=False,
            render=False,
        )
