"""The cases' committed solver results agree with closed forms and with the scripts beside them."""

import runpy
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
import pyvista as pv

CASES = Path(__file__).parents[2] / "cases"


def read_hdf5(path):
    with h5py.File(path) as file:
        return file["points"][:], file["stress"][:]


def nearest(points, *position):
    return np.linalg.norm(points - position, axis=1).argmin()


@pytest.fixture
def bracket_script(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    return runpy.run_path(str(CASES / "bracket" / "make.py"))


def test_solving_the_plate_again_gives_the_committed_results(program, tmp_path):
    program("ccx")
    subprocess.run([sys.executable, CASES / "plate-with-hole" / "make.py", tmp_path], check=True)
    fresh, kept = (pv.read(at / "plate.vtu") for at in (tmp_path, CASES / "plate-with-hole"))
    np.testing.assert_array_equal(fresh.cells, kept.cells)
    np.testing.assert_allclose(fresh.points, kept.points, atol=1e-9)
    np.testing.assert_allclose(fresh["S"], kept["S"], atol=1e-4)


def test_the_plate_has_the_handbook_stress_concentration():
    plate = pv.read(CASES / "plate-with-hole" / "plate.vtu")
    net = 1 - 20 / 100
    gross_kt = (2 + 0.284 * net - 0.600 * net**2 + 1.32 * net**3) / net
    along = plate["S"][:, 0]
    assert along.max() == pytest.approx(gross_kt, rel=0.005)
    np.testing.assert_allclose(abs(plate.points[along.argmax()]), [0, 10, 0], atol=1e-6)
    np.testing.assert_allclose(along[abs(plate.points[:, 0]) > 149], 1, rtol=0.002)


def test_the_shaft_follows_beam_theory_away_from_the_groove():
    points, (bending, torsion) = read_hdf5(CASES / "notched-shaft" / "shaft.h5")
    fibre = 1000 * 20 / (np.pi / 4 * (20**4 - 8**4))
    top = nearest(points, 0, 20, 40)
    np.testing.assert_allclose(bending[top], [0, 0, fibre, 0, 0, 0], atol=0.02 * fibre)
    np.testing.assert_allclose(torsion[top], [0, 0, 0, 0, 0, -fibre / 2], atol=0.005 * fibre)


def test_the_bracket_lug_bends_as_a_cantilever():
    points, stress = read_hdf5(CASES / "bracket" / "bracket.h5")
    # Across a face of a lug, between fillet and window, where it is 62.7 mm wide and 7 mm thick.
    face = (abs(points[:, 0] - 15) < 1e-3) & (abs(points[:, 2] - 19) < 1)
    order = points[face, 1].argsort()
    y, upright = points[face, 1][order], stress[0, face, 2][order]
    expected = 500 * (62 - 19) / (62.7 * 7**2 / 6)
    assert np.trapezoid(upright, y) / np.ptp(y) == pytest.approx(expected, rel=0.05)


def test_the_bracket_has_unit_loads_with_no_moment_about_the_pin(bracket_script):
    with h5py.File(CASES / "bracket" / "bracket.h5") as file:
        points, cells = file["points"][:].astype(float), file["cells/tetra10"][:]
    loads = np.array(bracket_script["pin_loads"](bracket_script["Mesh"](points, "tetra10", cells)))
    np.testing.assert_allclose(loads.sum(axis=1), 1000 * np.eye(3), atol=1e-6)
    np.testing.assert_allclose(np.cross(points - [0, 0, 62], loads).sum(axis=1), 0, atol=5)


def test_the_road_signals_are_those_of_the_script(bracket_script):
    kept = np.genfromtxt(CASES / "bracket" / "signals.csv", delimiter=",", names=True)
    for name, signal in bracket_script["road_signals"]().items():
        np.testing.assert_allclose(kept[name], signal, atol=0.501)
