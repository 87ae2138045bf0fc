"""A T-joint whose structural stress at the toe is 100 MPa by statics, solved by CalculiX.

It is half of a section in plane strain: a plate 10 mm thick and 112 long, with an attachment 10
thick and 40 high on 7 mm fillets. The plate's toe is at x = 12, y = 10. Step 1 pulls the plate's
end. Step 2 pulls the attachment, and so bends the plate, whose end is simply supported.
"""

import subprocess

import meshio
import numpy as np

OUTLINE = [(0, 0), (112, 0), (112, 5), (112, 10), (12, 10), (5, 17), (5, 50), (0, 50)]
WELD = {"toe": [[12, 10, 0]], "plate": [40, 10, 0], "thickness": 10}


def _section(folder, size):
    count = len(OUTLINE)
    lines = [f"Point({i}) = {{{x}, {y}, 0}};" for i, (x, y) in enumerate(OUTLINE, 1)]
    lines += [f"Line({i}) = {{{i}, {i % count + 1}}};" for i in range(1, count + 1)]
    lines += [
        f"Curve Loop(1) = {{1:{count}}}; Plane Surface(1) = {{1}}; Field[1] = MathEval;",
        f'Field[1].F = "Min(4, {size} + 0.2 * Sqrt((x - 12)^2 + (y - 10)^2))";',
        "Background Field = 1; Mesh.MeshSizeExtendFromBoundary = 0;",
    ]
    (folder / "tee.geo").write_text("\n".join(lines) + "\n")
    command = ["gmsh", "-2", "-order", "2", "tee.geo", "-o", "tee.msh"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    mesh = meshio.read(folder / "tee.msh", "gmsh")
    return mesh.points, mesh.cells_dict["triangle6"]


def _pull(points, cells, axis, at, stress):
    for number, cell in enumerate(cells, 1):
        for side in range(3):
            if np.allclose(points[cell[[side, (side + 1) % 3]], axis], at):
                yield f"{number},P{side + 1},{-stress}"


def t_joint(folder, size, output="2D"):
    """The FRD file for elements of `size` mm at the toe: triangles, or with "3D" thin wedges."""
    points, cells = _section(folder, size)
    deck = ["*NODE", *(f"{i},{x:.9f},{y:.9f},0" for i, (x, y, _) in enumerate(points, 1))]
    deck += ["*ELEMENT,TYPE=CPE6,ELSET=ALL"]
    deck += [",".join(map(str, [i, *cell])) for i, cell in enumerate(cells + 1, 1)]
    deck += ["*MATERIAL,NAME=STEEL", "*ELASTIC", "210000,0.3"]
    deck += ["*SOLID SECTION,ELSET=ALL,MATERIAL=STEEL", "1", "*BOUNDARY", "3,2"]
    deck += [f"{node + 1},1" for node in np.flatnonzero(points[:, 0] == 0)]
    for load in ((0, 112, 100), (1, 50, 100 * 10**2 / 6 / 100 / 5)):
        deck += ["*STEP", "*STATIC", "*DLOAD,OP=NEW", *_pull(points, cells, *load)]
        deck += [f"*NODE FILE,OUTPUT={output}", "U", f"*EL FILE,OUTPUT={output}", "S", "*END STEP"]
    name = f"tee-{size:g}mm-{output}"
    (folder / f"{name}.inp").write_text("\n".join(deck) + "\n")
    subprocess.run(["ccx", name], cwd=folder, check=True, capture_output=True)
    return folder / f"{name}.frd"


def shell_joint(folder, offset=0):
    """A T-joint of S8R shells 10 mm thick, which CalculiX writes as solids.

    The plate is 20 wide, clamped at x = -100 and pushed up at x = 100, so that beam theory gives
    100 MPa at x = 10. Poisson's ratio is 0, which makes the plate a beam.
    """
    numbers, cells = {}, []
    ring = np.array([(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1)])
    for start, upright in [*((x, False) for x in range(-100, 100, 10)), (0, True), (10, True)]:
        for side in (0, 10):
            places = [(0, y, u) if upright else (u, y, 0) for u, y in 5 * ring + (start, side)]
            cells.append([numbers.setdefault(place, len(numbers) + 1) for place in places])
    deck = ["*NODE", *(f"{i},{x},{y},{z}" for (x, y, z), i in numbers.items())]
    deck += ["*ELEMENT,TYPE=S8R,ELSET=ALL"]
    deck += [",".join(map(str, [i, *cell])) for i, cell in enumerate(cells, 1)]
    deck += ["*MATERIAL,NAME=STEEL", "*ELASTIC", "210000,0"]
    deck += [f"*SHELL SECTION,ELSET=ALL,MATERIAL=STEEL,OFFSET={offset}", "10"]
    deck += ["*BOUNDARY"]
    deck += [f"{i},1,6" for (x, _, _), i in numbers.items() if x == -100]
    force = 100 * (20 * 10**2 / 6) / 90
    shares = zip(range(0, 21, 5), np.array([1, 4, 2, 4, 1]) / 12, strict=True)
    deck += ["*STEP", "*STATIC", "*CLOAD"]
    deck += [f"{numbers[100, y, 0]},3,{force * share:.6f}" for y, share in shares]
    deck += ["*EL FILE", "S", "*END STEP"]
    (folder / "shells.inp").write_text("\n".join(deck) + "\n")
    subprocess.run(["ccx", "shells"], cwd=folder, check=True, capture_output=True)
    return folder / "shells.frd"
