"""Vibration on welds, shell faces and a cluster, and from real files of Ansys and Nastran."""

import numpy as np
import plain
import pytest
import shaking
from distributed import Client
from shaking import dirlik_rate, mises_square, moments, psd, response
from welds import plates

import fepost
from fepost.source.opening import open_results

MODES = {"frequencies": [60, 900], "modal_loads": [2e3, 0], "damping": 0.03}
DWELL = {"type": "sweep", "amplitude": [[50, 1]], "seconds": 1}
GAIN = abs(response(np.ones(2), [60, 900], np.array([2e3, 0]), 0.03, [50])[0])


def test_a_dwell_at_a_weld_has_the_hot_spot_stress():
    load = [DWELL | MODES | {"steps": [1, 2], "scale": 20}]
    result = plates.run(plates.stepped(4), [plates.falling] * 2, load=load)
    swing = 2 * 100 * 20 * GAIN
    assert plates.at_toe(result, "life") == pytest.approx(2e6 * (100 / swing) ** 3 / 50, rel=1e-3)


def test_each_face_of_a_shell_has_its_own_stress_and_mean():
    meshes = [plates.sheets((np.arange(3), np.arange(3), [0])) for _ in range(3)]
    for mesh, faces in zip(meshes, ((-200, 200), (1100, -1000), (1, 1)), strict=True):
        for name, size in zip(("top", "bottom"), faces, strict=True):
            mesh.point_data[name] = plain.uniaxial(np.full(9, float(size)))
    job = {
        "results": {"faces": ["top", "bottom"], "order": "xx yy zz xy yz xz"},
        "material": {"ultimate": 600, "sn": shaking.CURVE},
        "load": [DWELL | MODES | {"steps": [2, 3], "mean": {"step": 1}}],
    }
    found = fepost.run(job, meshes=meshes, threads=1)
    for name, level in (("top", 1100 * GAIN), ("bottom", 1000 * GAIN / (1 - 200 / 600))):
        assert found[f"life_{name}"] == pytest.approx(1e6 * (100 / level) ** 5 / 50, rel=1e-6)


def test_a_cluster_gives_the_same_lives(tmp_path):
    rng = np.random.default_rng(0)
    stress = rng.normal(size=(4, 300, 6)) * np.array([30, 4e3, 4e3, 50])[:, None, None]
    path = shaking.write(tmp_path / "a.h5", stress, [np.nan, 60, 900, np.nan])
    keys = {"modal_loads": [200, 500], "damping": 0.03, "mean": {"step": 1}, "static_step": 4}
    sweep = {"type": "sweep", "amplitude": [[20, 0.2], [200, 0.2], [20, 0.2]], "rate": 1}
    material = {"ultimate": 900, "sn": shaking.CURVE}
    job = shaking.job(path, psd(scale=0.01, **keys), sweep | keys, material=material)
    with Client(processes=False, n_workers=1, dashboard_address=None) as client:
        found = fepost.run(job, scheduler=client)
    assert (found["life"] > 0).all() and (found["life"] < 1e20).all()
    assert np.array_equal(found["life"], fepost.run(job, threads=1)["life"])


def worst_of_sites(sites, values, points):
    found = np.zeros(points)
    np.maximum.at(found, sites.nodes, values)
    return found


@pytest.mark.parametrize("name", ["ansys/solid186_modal.rst", "nastran/mode_solid_shell_bar.op2"])
def test_real_modes_under_a_force(name, external):
    source = open_results(path := external / "commercial" / name)
    steps, sites = range(len(source.steps)), source.sites()
    own = np.array([step.frequency for step in source.steps])
    moves = np.array([source.input_fields(s, ["displacement"])[0]["displacement"] for s in steps])
    point = np.nanargmax(np.square(moves[..., 0]).sum(axis=0))
    loads = moves[:, point, 0] / [step.modal_mass or 1 for step in source.steps]
    f = np.linspace(0.5 * own[0], own[-1], 3000)
    density = mises_square(response(sites.read(steps), own, loads, 0.05, f))
    rms = np.trapezoid(density, f, axis=0) ** 0.5
    scale, force = 30 / rms.max(), {"node": int(source.node_ids[point]), "direction": "x"}
    found = shaking.run(path, psd([[f[0], 1], [f[-1], 1]], damping=0.05, force=force, scale=scale))
    expected = worst_of_sites(sites, scale * rms, source.mesh.n_points)
    assert np.nan_to_num(found["rms_stress"]) == pytest.approx(expected, abs=0.03)
    worst = moments(f, scale**2 * density[:, rms.argmax()])
    rate = dirlik_rate(worst, lambda a: (a / 100) ** 5 / 1e6)
    assert found["life"][sites.nodes[rms.argmax()]] == pytest.approx(1 / rate, rel=0.01)


@pytest.mark.parametrize(
    "name", ["rst_msup_harmonic/file.rst", "op2_no_geometry_b/panel_SOL_108_center.op2"]
)
def test_real_frequency_responses(name, external):
    path = external / "faults" / "solver-files" / name
    deck = {"model": next(path.parent.glob("*.[bd][da][ft]"))} if path.suffix == ".op2" else {}
    source = open_results(path, **deck)
    steps, sites = range(len(source.steps)), source.sites()
    f = np.array([step.frequency for step in source.steps])
    z = sites.read(steps) + 1j * sites.read([source.imaginary[step] for step in steps])
    rms = np.trapezoid(mises_square(z), f, axis=0) ** 0.5
    job = shaking.job(path, psd([[f[0], 1], [f[-1], 1]], scale=30 / rms.max()))
    job["results"] |= deck
    found = np.nan_to_num(fepost.run(job, threads=1)["rms_stress"])
    expected = worst_of_sites(sites, 30 * rms / rms.max(), len(found))
    assert np.median(found / expected) == pytest.approx(1, rel=1e-5)
    assert found == pytest.approx(expected, rel=0.01)  # a node has the face of the shorter life
