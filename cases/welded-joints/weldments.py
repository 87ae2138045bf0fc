"""Four welded joints of 10 mm plate, as solids and as shells. Step 1 pulls, and step 2 bends."""

import os
import subprocess
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from meshing import Cells, as_triangles, cells_of, deck, gmsh, numbered, swept

T = 10.0
END, TOP, HALF_WIDTH = 90.0, 60.0, 15.0
CHORD, BRACE, CHORD_END, BRACE_END = 70.0, 40.0, 200.0, 190.0  # outer radii, and half lengths


def graded(length: float, size: float) -> np.ndarray:
    """Levels from 0 to `length`: `size` apart for 1.5 t, and then ever wider."""
    levels = [0.0]
    while levels[-1] < length - 1e-9:
        step = min(size + 0.5 * max(levels[-1] - 1.5 * T, 0), max(2 * T, size))
        levels.append(levels[-1] + step if levels[-1] + 1.4 * step < length else length)
    return np.array(levels)


def _size(size: float, distance: str) -> str:
    return f"Min({max(2 * T, size)}, {size} + 0.6 * Max(0, {distance} - {1.2 * T}))"


def _outline(corners: list) -> str:
    count = len(corners)
    lines = [f"Point({i}) = {{{x}, {y}, 0}};" for i, (x, y) in enumerate(corners, 1)]
    lines += [f"Line({i}) = {{{i}, {i % count + 1}}};" for i in range(1, count + 1)]
    return "\n".join([*lines, f"Curve Loop(1) = {{1:{count}}}; Plane Surface(1) = {{1}};"])


def _on(points: np.ndarray, axis: int, value: float) -> np.ndarray:
    return abs(points[:, axis] - value) < 1e-3


def _spread(nodes: np.ndarray, force: list[float]) -> np.ndarray:
    return np.outer(nodes / nodes.sum(), force)


@dataclass(frozen=True)
class Strip:
    """A section in x and y, 30 mm wide. Solids hold half the width, and have 7 mm fillets.

    A toe is its point and one on the plate beyond it. `legs` are the shells' lines, each from a
    junction. `propped` holds the loaded end, and bends the joint through its attachment.
    """

    outline: list
    solid_toes: list
    legs: list
    shell_toes: list
    propped: bool = False

    def solids(self, element: str, size: float) -> Cells:
        apart = [f"Sqrt((x - ({x}))^2 + (y - ({y}))^2)" for (x, y), _ in self.solid_toes]
        sizes = _size(size, f"Min({apart[0]}, {apart[-1]})")
        if element in ("C3D4", "C3D10"):
            script = _outline(self.outline) + f"Extrude {{0, 0, {HALF_WIDTH}}} {{ Surface{{1}}; }}"
            return cells_of(gmsh(script, 3, sizes), "tetra10")
        section = cells_of(gmsh(_outline(self.outline), 2, sizes, quads=True), "quad8", "triangle6")
        levels = np.linspace(0, HALF_WIDTH, max(round(HALF_WIDTH / size), 1) + 1)
        return swept(section, levels, lambda at, z: at + np.array([0, 0, z]))

    def shells(self, size: float) -> Cells:
        lines = []
        for start, end in np.pad(np.array(self.legs, float), ((0, 0), (0, 0), (0, 1))):
            length = np.linalg.norm(end - start)
            at = start + np.outer(graded(length, size) / length, end - start)
            at = at if (end - start).sum() > 0 else at[::-1]  # so that the normals agree
            lines += [(a, b, (a + b) / 2) for a, b in pairwise(at)]
        levels = np.linspace(-HALF_WIDTH, HALF_WIDTH, 2 * max(round(HALF_WIDTH / size), 1) + 1)
        return swept([("line3", np.array(lines))], levels, lambda at, z: at + np.array([0, 0, z]))

    def steps(self, points: np.ndarray, *, shell: bool) -> list:
        fixed = np.outer(_on(points, 0, -END), [True] * 3)
        if not shell:
            fixed[_on(points, 2, 0), 2] = True
        end, share = _on(points, 0, END), 1.0 if shell else 0.5
        bent = _spread(end, [0, 600 * share, 0])
        if self.propped:
            fixed[:, 1] = _on(points, 0, -END) | end
            bent = _spread(_on(points, 1, TOP), [1500 * share, 0, 0])
        elif shell:  # a clamp, by holding the next line of corners too
            fixed[:, 1] = points[:, 0] < -END + 3 * T
        return [(fixed, _spread(end, [30_000 * share, 0, 0])), (fixed, bent)]

    def toes(self, *, shell: bool) -> list[dict]:
        start = -HALF_WIDTH if shell else 0
        return [
            {"toe": [[*toe, start], [*toe, HALF_WIDTH]], "plate": [*plate, HALF_WIDTH / 2]}
            for toe, plate in (self.shell_toes if shell else self.solid_toes)
        ]


class Tubular:
    """A brace along z on a chord along x, without a bead. Solids hold a quarter of it."""

    @staticmethod
    def _plan(radius: float, rings: list[float], size: float, *, whole: bool) -> tuple:
        """The chord unrolled, with the brace's outlines in it, rolled up again."""
        girth, turn = np.pi * radius, 2 * np.pi if whole else np.pi / 2
        low = (-CHORD_END, -girth) if whole else (0, 0)
        script = 'SetFactory("OpenCASCADE");'
        script += (
            f"Rectangle(1) = {{{low[0]}, {low[1]}, 0, {CHORD_END - low[0]}, {girth - low[1]}}};"
        )
        number = 100
        for ring in rings:
            for angles in np.linspace(0, turn, 4 * whole + (not whole) + 1)[
                :-1, None
            ] + np.linspace(0, np.pi / 2, 19):
                arcs = radius * np.arcsin(ring * np.sin(angles) / radius)
                for i, (x, s) in enumerate(zip(ring * np.cos(angles), arcs, strict=True)):
                    script += f"Point({number + i}) = {{{x:.10f}, {s:.10f}, 0}};"
                script += f"Spline({number}) = {{{number}:{number + 18}}};"
                number += 100
        curves = f"Curve{{100:{number - 100}:100}}"
        script += f"BooleanFragments {{ Surface{{1}}; Delete; }}{{ {curves}; Delete; }}\n"
        script += "Mesh.MeshSizeFromPoints = 0;"
        across = f"(y * {rings[0] / (radius * np.arcsin(rings[0] / radius))})"
        sizes = _size(size, f"Abs(Sqrt(x^2 + {across}^2) - {rings[0]})")
        mesh = gmsh(script, 2, sizes, quads=True)
        x, angle = mesh.points[:, 0], mesh.points[:, 1] / radius
        mesh.points = np.column_stack([x, radius * np.sin(angle), radius * np.cos(angle)])
        return cells_of(mesh, "quad8", "triangle6"), cells_of(mesh, "line3")

    @staticmethod
    def _brace(foot: Cells, size: float) -> Cells:
        def risen(at: np.ndarray, level: float) -> np.ndarray:
            share = level / (BRACE_END - CHORD)
            return at + np.array([0, 0, 1]) * (share * (BRACE_END - at[..., 2:]))

        return swept(foot, graded(BRACE_END - CHORD, size), risen)

    @staticmethod
    def _between(cells: Cells, low: float, high: float) -> Cells:
        kept = []
        for kind, at in cells:
            radii = np.hypot(at[..., 0], at[..., 1])
            inside = ((radii > low - 0.05) & (radii < high + 0.05) & (at[..., 2] > 0)).all(axis=1)
            kept += [(kind, at[inside])] * bool(inside.any())
        return kept

    def solids(self, element: str, size: float) -> Cells:
        if element in ("C3D4", "C3D10"):
            script = f"""SetFactory("OpenCASCADE");
                Cylinder(1) = {{-99, 0, 0, {CHORD_END + 99}, 0, 0, {CHORD}}};
                Cylinder(2) = {{-99, 0, 0, {CHORD_END + 99}, 0, 0, {CHORD - T}}};
                Cylinder(3) = {{0, 0, 0, 0, 0, {BRACE_END}, {BRACE}}};
                Cylinder(4) = {{0, 0, 0, 0, 0, {BRACE_END}, {BRACE - T}}};
                Rotate {{{{1, 0, 0}}, {{0, 0, 0}}, Pi / 2}} {{ Volume{{1, 2}}; }}
                Rotate {{{{0, 0, 1}}, {{0, 0, 0}}, Pi}} {{ Volume{{3, 4}}; }}
                Box(5) = {{0, 0, -99, 999, 999, 999}};
                BooleanDifference(6) = {{ Volume{{3}}; Delete; }}{{ Volume{{4}}; Delete; }};
                BooleanUnion(7) = {{ Volume{{1}}; Delete; }}{{ Volume{{6}}; Delete; }};
                BooleanDifference(8) = {{ Volume{{7}}; Delete; }}{{ Volume{{2}}; Delete; }};
                BooleanIntersection(9) = {{ Volume{{8}}; Delete; }}{{ Volume{{5}}; Delete; }};
            """
            apart = f"Sqrt((Sqrt(x^2 + y^2) - {BRACE})^2 + (Sqrt(y^2 + z^2) - {CHORD})^2)"
            apart += " + Max(0, -10 * z)"
            return cells_of(gmsh(script, 3, _size(size, apart)), "tetra10")
        faces, _ = self._plan(CHORD, [BRACE, BRACE - T], size, whole=False)
        depths = np.linspace(0, T, max(round(T / size), 1) + 1)
        chord = swept(faces, depths, lambda at, d: at * np.array([1, *[1 - d / CHORD] * 2]))
        return chord + self._brace(self._between(faces, BRACE - T, BRACE), size)

    def shells(self, size: float) -> Cells:
        ring = BRACE - T / 2
        faces, lines = self._plan(CHORD - T / 2, [ring], size, whole=True)
        return faces + self._brace(self._between(lines, ring, ring), size)

    def steps(self, points: np.ndarray, *, shell: bool) -> list:
        ends = _on(abs(points), 0, CHORD_END)
        pulled, bent = np.outer(ends, [True] * 3), np.outer(ends, [True] * 3)
        if not shell:
            pulled[_on(points, 1, 0), 1] = bent[_on(points, 1, 0), 1] = True
            pulled[_on(points, 0, 0), 0] = bent[_on(points, 0, 0), 1:] = True
        top, share = _on(points, 2, BRACE_END), 1.0 if shell else 0.25
        forces = _spread(top, [0, 0, 50_000 * share]), _spread(top, [15_000 * share, 0, 0])
        return [(pulled, forces[0]), (bent, forces[1])]

    def toes(self, *, shell: bool) -> list[dict]:
        chord, brace = CHORD - shell * T / 2, BRACE - shell * T / 2
        angles = np.radians([0, 90, 180, 270, 0] if shell else [0, 90])
        x, y = brace * np.cos(angles), brace * np.sin(angles)
        toe = np.column_stack([x, y, np.sqrt(chord**2 - y**2)]).tolist()
        on_chord = [brace + 2 * T, 0.2 * chord, chord * 0.96**0.5]
        on_brace = [0.8 * brace, 0.6 * brace, chord + 2 * T]
        return [{"toe": toe, "plate": on_chord}, {"toe": toe, "plate": on_brace}]


_ABOVE = [(END, 5), (12, 5), (5, 12), (5, TOP), (-5, TOP), (-5, 12), (-12, 5), (-END, 5)]
_PLATE = [((0, 0), (END, 0)), ((0, 0), (-END, 0)), ((0, 0), (0, TOP))]
JOINTS = {
    "T": Strip(
        [*_ABOVE, (-END, -5), (END, -5)],
        [((12, 5), (40, 5)), ((5, 12), (5, 40))],
        _PLATE,
        [((0, 0), (40, 0)), ((0, 0), (0, 40))],
        propped=True,
    ),
    "cruciform": Strip(
        [*_ABOVE, *((-x, -y) for x, y in _ABOVE)],
        [((12, 5), (40, 5))],
        [*_PLATE, ((0, 0), (0, -TOP))],
        [((0, 0), (40, 0))],
    ),
    "lap": Strip(
        [
            (END, 0),
            (27, 0),
            (20, 7),
            (20, 10),
            (-END, 10),
            (-END, 0),
            (-27, 0),
            (-20, -7),
            (-20, -10),
            (END, -10),
        ],
        [((27, 0), (60, 0)), ((-27, 0), (-60, 0))],
        [
            *(((x, y), (0, y)) for x in (20, -20) for y in (5, -5)),
            *(((x, -5), (x, 5)) for x in (20, -20)),
            ((20, -5), (END, -5)),
            ((-20, 5), (-END, 5)),
        ],
        [((20, -5), (60, -5)), ((-20, 5), (-60, 5))],
    ),
    "tubular": Tubular(),
}


def _solve(folder: Path, joint: Strip | Tubular, element: str, size: float) -> None:
    shell = element.startswith("S")
    cells = joint.shells(size) if shell else joint.solids(element, size)
    points, blocks = numbered(as_triangles(cells) if element in ("S3", "S6") else cells, element)
    lines = deck(points, blocks, joint.steps(points, shell=shell), T if shell else None)
    (folder / "job.inp").write_text("\n".join(lines) + "\n")
    one_thread = os.environ | {"OMP_NUM_THREADS": "1"}
    done = subprocess.run(["ccx", "job"], cwd=folder, env=one_thread, capture_output=True)
    if done.returncode or b"*ERROR" in done.stdout:
        raise subprocess.CalledProcessError(done.returncode, "ccx", done.stdout)


def solved(folder: Path, name: str, element: str, size: float) -> Path:
    """The FRD file of a joint with elements of `size` thicknesses. One that is there is kept.

    Where gmsh fails, or makes an element that CalculiX refuses, a slightly smaller size is tried.
    """
    path = folder / f"{name}-{element}-{round(100 * size)}.frd"
    for share in () if path.exists() else (1, 0.98, 0.96, 0.94, 0.92):
        with suppress(subprocess.CalledProcessError):
            _solve(folder, JOINTS[name], element, share * size * T)
            return (folder / "job.frd").rename(path)
    if not path.exists():
        raise RuntimeError(f"gmsh or CalculiX failed on {path.stem}.")
    return path
