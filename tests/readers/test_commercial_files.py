"""Real files of Ansys, Nastran, LS-DYNA, Abaqus and FEBio, against references and listings."""

import json
import re
import shutil
from functools import cache

import numpy as np
import pytest
from readers.model import principals

import fepost
from fepost.errors import InputError
from fepost.readers.access.ansys_records import Records
from fepost.readers.access.op2_tables import Op2
from fepost.readers.model import BOTTOM, MIDDLE, TOP
from fepost.readers.registry import read_file
from fepost.source.stress_source import StressSource

CASES = (
    "ansys_solid186_modal ansys_shell181_three_surfaces ansys_shell181_box op2_static op2_modal "
    "op2_transient d3plot_solids_shells d3plot_tets fil_hex xplt_multi_step xplt_contact "
    "xplt_triangles"
)
# a reference's name: the face of the stored rows that it is for
STORED = {
    "element_corner": 0,
    "element_corner_bottom": BOTTOM,
    "element_corner_top": TOP,
    "element_corner_mid": MIDDLE,
    "element_corner_first_surface": TOP,
    "element_corner_second_surface": BOTTOM,
    "solid_corner": 0,
    "solid_centre": 0,
    "shell_corner_z1": BOTTOM,
    "shell_corner_z2": TOP,
    "shell_centre_z1": BOTTOM,
    "shell_centre_z2": TOP,
    "solid_integration_points": 0,
    "shell_layer_2": BOTTOM,
    "shell_layer_5": TOP,
}
INNER_LAYERS = ["shell_layer_1", "shell_layer_3", "shell_layer_4"]
read = cache(read_file)


@pytest.fixture(scope="module")
def cases(external):
    folder = external / "commercial"
    listed = json.loads((folder / "cases.json").read_text())
    return {case["id"]: case | {"path": folder / case["path"]} for case in listed}


def peaks(tensors):
    values = principals(np.reshape(tensors, (-1, 6)))
    mises = np.sqrt(np.square(values - np.roll(values, 1, axis=1)).sum(axis=1) / 2)
    return pytest.approx({"max_von_mises": mises.max(), "max_principal": values.max()}, rel=1e-4)


def stress_of(results, location=None):
    named = [f for f in results.fields if f.name.lower() in ("s", "stress")]
    return next(f for f in named if location in (None, f.location))


def by_face(field, step, face):
    """(cells, places, 6) tensors for each patch of that face."""
    values = field.loaders[step]()
    faces = np.zeros(len(values)) if field.faces is None else field.faces
    if not field.patches:
        return [values[faces == face, None]]
    return [values[patch.rows] for patch in field.patches if faces[patch.rows[0, 0]] == face]


def nodal_mean(results, face):
    """The plain mean over each corner node's elements, across folds too."""
    field, grid = stress_of(results), results.mesh.grid
    total, count = np.zeros((grid.n_points, 6)), np.zeros(grid.n_points)
    values = field.loaders[len(results.steps) - 1]()
    for patch in field.patches:
        for cell, rows in zip(patch.cells, patch.rows, strict=True):
            if field.faces is None or field.faces[rows[0]] == face:
                nodes = grid.get_cell(cell).point_ids[: len(rows)]
                total[nodes] += values[rows]
                count[nodes] += 1
    return total[count > 0] / count[count > 0, None]


def tensors_for(results, name):
    last, field = len(results.steps) - 1, stress_of(results, "cell" if "centre" in name else None)
    if "nodal_mean" in name:
        return nodal_mean(results, TOP if "first" in name else BOTTOM if "second" in name else 0)
    if name == "solid_element_mean":
        return by_face(field, last, 0)[0].mean(axis=1)
    if name in INNER_LAYERS:
        return by_face(field, last, MIDDLE)[INNER_LAYERS.index(name)]
    patches = by_face(field, last, STORED[name])
    return np.vstack([p.reshape(-1, 6) for p in patches if p.shape[1] > 1 or "corner" not in name])


@pytest.mark.parametrize("name", CASES.split())
def test_the_reference_peaks_layer_by_layer(cases, name):
    case = cases[name]
    results = read(case["path"])
    assert (len(results.steps), results.mesh.size[0]) == (case["steps"], case["points"])
    assert {step.modal for step in results.steps} == {case.get("modal", False)}
    for location, expected in case.get("by_location", {}).items():
        assert expected == peaks(tensors_for(results, location)), location
    if "by_location" not in case:
        expected = {key: case[f"{key}_last_step"] for key in ("max_von_mises", "max_principal")}
        assert expected == peaks(stress_of(results).loaders[case["steps"] - 1]())


@pytest.mark.parametrize("name", CASES.split())
def test_a_cut_off_copy_is_refused(cases, name, tmp_path):
    files = [shutil.copy(file, tmp_path) for file in read(cases[name]["path"]).files]
    last = tmp_path / files[-1]
    content = last.read_bytes().rstrip(b"\0")
    last.chmod(0o600)
    for share in (0.95, 0.6, 0.3, 0.05):
        last.write_bytes(content[: int(share * len(content))])
        with pytest.raises(InputError, match="cut off or damaged"):
            read_file(tmp_path / files[0])


def test_the_solids_of_nastrans_hdf5_keep_their_peaks_beside_its_shells(external):
    listed = json.loads((external / "solver-files/cases.json").read_text())
    (case,) = (case for case in listed if case["id"] == "nastran")
    field = stress_of(read(external / "solver-files" / case["path"]))
    expected = {key: case[f"{key}_last_step"] for key in ("max_von_mises", "max_principal")}
    assert expected == peaks(field.loaders[10]()[field.faces == 0])
    assert {TOP, BOTTOM} <= set(field.faces)


def test_trusses_are_refused_as_such(cases):
    with pytest.raises(InputError, match="axial stress of trusses"):
        read_file(cases["fil_binary_truss"]["path"])


def test_the_top_of_three_surfaces_has_the_listed_tension_and_decides_the_life(cases):
    path = cases["ansys_shell181_three_surfaces"]["path"]
    top = StressSource(read(path)).sites(face=TOP).read([0])[0]
    assert principals(top).max() == pytest.approx(91.58, abs=0.005)
    np.testing.assert_allclose(top[0], [0, 91.212, 27.364, 0, 4.8423, 0], atol=2e-3)  # PRESOL
    material = {"sn": {"amplitude": 100, "cycles": 1e6, "slope": 5, "knee": 0}, "ultimate": 500}
    load = {"type": "blocks", "blocks": [{"step": 1, "max": 1, "min": 0, "cycles": 1}]}
    result = fepost.run({"results": {"path": str(path)}, "material": material, "load": [load]})
    amplitude = 91.5772 / 2 / (1 - 91.5772 / 2 / 500)
    assert result["life_top"].min() == pytest.approx(1e6 * (amplitude / 100) ** -5, rel=1e-3)
    assert result["life_top"].min() < result["life_bottom"].min()


def test_ansys_lists_the_same_stress_at_every_corner_node(cases):
    path = cases["ansys_solid186_modal"]["path"]
    lines = path.with_suffix(".prnsol_s.txt").read_text().splitlines()
    listed = np.array([line.split() for line in lines if re.match(r" *\d+ ", line)], float)
    source = StressSource(read(path))
    found = source.sites().read([0])[0][np.searchsorted(source.node_ids, listed[:, 0])]
    assert len(listed) == 99
    np.testing.assert_allclose(found, listed[:, 1:], atol=1e-8 * np.abs(listed).max())


@pytest.mark.parametrize("name", ["op2_static", "op2_modal"])
def test_nastran_lists_the_same_stress_at_every_centre_and_corner(cases, name):
    """The listing has shells in their own axes, so principal stresses are compared."""
    path, number = cases[name]["path"], r" +(-?\d\.\d+E[-+]\d+)"
    pages = re.split(r"\n1", path.with_suffix(".f06").read_text())
    text = "".join(page for page in pages if "S T R E S S E S" in page and "L A Y" not in page)
    solids = np.array(re.findall(rf" [ABC]{number} +L[XYZ]", text), float)
    shells = np.array(re.findall(rf"{number * 3} +-?\d+\.\d+{number * 3}", text), float)[:, 3:5]
    results, listed, found = read(path), np.r_[solids, shells.ravel(), 0 * shells[:, 0]], []
    for step in range(len(results.steps)):
        found.append(stress_of(results, "cell").loaders[step]())
        for face in (0, TOP, BOTTOM):
            patches = by_face(stress_of(results), step, face)
            found += [patch.reshape(-1, 6) for patch in patches if patch.shape[1] > 1]
    np.testing.assert_allclose(
        np.sort(principals(np.vstack(found)).ravel()), np.sort(listed), atol=1e-6 * listed.max()
    )


def rotations_in(path):
    """The first step's rotation of each node, by its number. These files turn no node's axes."""
    if path.suffix == ".op2":
        file = Op2.open(path)
        ints, reals = file.words(next(t for t in file.tables() if t.name[:3] == "OUG").records[1])
        return dict(zip(ints[::8] // 10, reals.reshape(-1, 8)[:, 5:], strict=True))
    file = Records(path)
    header = file.one(file.following(0, 2)[1])
    start, numbers = file.one(header[10])[0], file.one(header[14])
    solution = file.one(start + file.one(start)[104]).reshape(len(numbers), -1)
    return dict(zip(numbers, solution[:, 3:6], strict=True))


@pytest.mark.parametrize(
    "name", ["op2_static", "ansys_shell181_box", "ansys_shell181_three_surfaces"]
)
def test_a_shells_bending_stress_follows_the_rotations_of_its_nodes(cases, name):
    """This holds only with the right axes, and with the top on the side of the normal."""
    results, by_number = read(cases[name]["path"]), rotations_in(cases[name]["path"])
    rotations = np.array([by_number[number] for number in results.mesh.node_ids])
    field, grid = stress_of(results), results.mesh.grid
    values, bending = field.loaders[0](), {}
    for patch in field.patches:
        if sign := {TOP: 1, BOTTOM: -1}.get(field.faces[patch.rows[0, 0]]):
            for cell, mean in zip(patch.cells, values[patch.rows].mean(axis=1), strict=True):
                bending[cell] = bending.get(cell, 0) + sign * mean[[0, 3, 5, 3, 1, 4, 5, 4, 2]]
    assert bending
    for cell, stress in bending.items():
        nodes = grid.get_cell(cell).point_ids
        points = grid.points[nodes] - grid.points[nodes].mean(axis=0)
        normal = np.cross(points[1] - points[0], points[2] - points[0])
        plane = np.eye(3) - np.outer(normal, normal) / (normal @ normal)
        slopes = np.linalg.lstsq(points @ plane, np.cross(rotations[nodes], normal), rcond=1e-6)[0]
        curvature = plane @ (slopes + slopes.T) @ plane
        expected = (curvature + 0.3 / 0.7 * np.trace(curvature) * plane).ravel()
        assert expected @ stress > 0.999 * np.linalg.norm(expected) * np.linalg.norm(stress)
