"""A temperature as a number or a field, against a material that was lowered by hand."""

import json

import numpy as np
import plain
import pytest
import shaking
from tracker import table

import fepost
from fepost.cli import execute
from fepost.engine import runner

STRENGTHS = {"ultimate": 700, "yield": 600, "young": 2e5}
STRENGTHS |= {"strength_coefficient": 1100, "hardening_coefficient": 1200}
CURVE = {"amplitude": 100, "cycles": 1e6, "slope": 5}
COLD = {**STRENGTHS, "hardening_exponent": 0.15, "torsion_ratio": 0.6, "sn": CURVE}
HOT = COLD | {"group": "steel", "temperature": "T"}
RESULTS = {"field": "stress", "order": "xx yy zz xy yz xz"}
MESH, RNG = plain.box(2, 1, 1), np.random.default_rng(0)
STRESS = RNG.normal(0, 40, (3, MESH.n_points, 6))
PRELOADED = plain.channels(plain.smooth_noise(RNG, 2, 150))
PRELOADED[0]["channels"].append({"step": 3})
BLOCKS = [{"step": 1, "amplitude": a, "mean": 0.5, "cycles": n} for a, n in ((2, 50), (1.2, 900))]
LOADS = {
    "history": [{"type": "history", "scale": 2}],
    "channels": PRELOADED,
    "blocks": [{"type": "blocks", "blocks": BLOCKS}],
    "psd": [shaking.psd([[10, 0.003], [60, 0.003]], 60)],
    "sweep": [{"type": "sweep", "amplitude": [[10, 1.5], [60, 2]], "seconds": 60}],
}


def steel_factor(celsius):
    return 1 - 1.4e-3 * np.maximum(celsius - 100, 0)


def by_hand(factor):
    lowered = {key: factor * value for key, value in STRENGTHS.items()}
    return COLD | lowered | {"sn": CURVE | {"amplitude": 100 * factor}}


def meshes_at(temperature, mesh=MESH, stress=STRESS):
    """Only the second step is that hot."""
    meshes = plain.with_stress(mesh, stress)
    for step, each in enumerate(meshes):
        each.point_data["T"] = (
            np.full(mesh.n_points, 20.0) if step != 1 else temperature + np.zeros(mesh.n_points)
        )
    return meshes


def job_of(material, load=LOADS["blocks"], **tables):
    return {"results": RESULTS, "material": material, "load": load, **tables}


def run(material, temperature, load=LOADS["blocks"], **tables):
    return fepost.run(job_of(material, load, **tables), meshes=meshes_at(temperature), threads=1)


def state(result, name="temperature"):
    return next(each for each in result.summary["checks"] if each["id"] == name)["state"]


@pytest.mark.parametrize("kind", LOADS)
def test_a_uniform_field_is_that_number_and_a_material_lowered_by_hand(kind, tmp_path, monkeypatch):
    tables, meshes = {}, meshes_at(300)
    if kind in ("psd", "sweep"):  # a response that is the same at every frequency
        uniform = np.full(MESH.n_points, 300.0)  # plain HDF5 holds no other field
        monkeypatch.setattr("fepost.job.building.temperature.greatest", lambda *_, **__: uniform)
        path = shaking.write(tmp_path / "h.h5", STRESS[[0, 0]] * (1 + 0.2j), [5, 70])
        tables, meshes = {"results": {"path": path}}, None

    def under(material, factor):
        options = {"amplitude": [100 * factor, 400 * factor], "exponent": [3, 1.2]}
        analysis = {"rules": "all", "target_life": 1e4}
        analysis |= {"stress": "signed-von-mises"} if kind in ("history", "channels") else {}
        job = job_of(material, LOADS[kind], analysis=analysis, rule={"marco-starkey": options})
        return fepost.run(job | tables, meshes=meshes, threads=1)

    field, number = under(HOT, 1), under(HOT | {"temperature": 300}, 1)
    expected = under(by_hand(0.72), 0.72)
    assert len(expected.summary["rules"]) > 15 and (expected["life"] < 1e9).any()
    names = [name for name in expected.mesh.point_data if name.startswith(("life", "damage"))]
    for name in (*names, "max_amplitude", "load_factor", *["rms_stress"] * (kind == "psd")):
        np.testing.assert_allclose(number[name], expected[name], rtol=1e-3, err_msg=name)
        np.testing.assert_allclose(field[name], expected[name], rtol=1e-3, err_msg=name)
    for result in (field, number):
        np.testing.assert_allclose(result["temperature_factor"], 0.72)
        assert state(result) == "passed"


def test_under_the_fkm_correction_it_is_the_curve_alone_that_was_lowered():
    keys = {"mean_stress": "fkm", "mean_stress_sensitivity": 0.2}
    expected = run(COLD | keys | {"surface_factor": 0.72}, 20)
    np.testing.assert_allclose(run(HOT | keys, 300)["life"], expected["life"], rtol=1e-6)


def test_each_node_has_its_own_factor_in_explain_too():
    temperature = np.linspace(50, 350, MESH.n_points)
    result = run(HOT, temperature)
    for node in (0, 5, 8):
        expected = run(by_hand(steel_factor(temperature[node])), 20)
        found = fepost.explain(job_of(HOT), node, meshes=meshes_at(temperature))
        assert result["life"][node] == pytest.approx(expected["life"][node], rel=1e-3)
        assert 1 / found.cycles["miner"].sum() == pytest.approx(result["life"][node], rel=1e-3)
        assert found.cycles["level"].max() == pytest.approx(result["max_amplitude"][node], 1e-3)


def test_a_screened_job_and_a_cluster(monkeypatch):
    from distributed import Client

    monkeypatch.setattr(runner, "_LARGE", 1e6)
    mesh = plain.box(14, 9, 9)
    stress = 25 * np.sin(mesh.points @ RNG.normal(0, 0.2, (3, 3, 6)) + 1)
    meshes = meshes_at(100 + 28 * mesh.points[:, 0], mesh, stress)
    sn = CURVE | {"below_knee": "haibach"}
    job = job_of(HOT | {"sn": sn, "mean_stress": "swt"}, PRELOADED)
    screened = fepost.run(job, meshes=meshes)
    scaled = plain.with_stress(mesh, stress / steel_factor(meshes[1]["T"])[:, None])
    expected = fepost.run(job_of(COLD | {"sn": sn, "mean_stress": "swt"}, PRELOADED), meshes=scaled)
    assert screened["estimated"].any()
    np.testing.assert_allclose(screened["life"], expected["life"], rtol=1e-6)
    with Client(
        processes=False, n_workers=1, threads_per_worker=1, dashboard_address=None
    ) as client:
        spread = fepost.run(job, meshes=meshes, scheduler=client)
    np.testing.assert_array_equal(spread["life"], screened["life"])


def test_a_table_in_kelvin():
    keys = {"temperature_unit": "K", "temperature_factor": [[293, 1], [493, 0.6]]}
    np.testing.assert_allclose(
        run(COLD | keys | {"temperature": "T"}, 393)["temperature_factor"], 0.8
    )
    np.testing.assert_allclose(
        run(HOT | {"temperature_unit": "K"}, 573.15)["temperature_factor"], 0.72
    )


def test_beyond_the_range_the_nodes_are_named_and_a_region_takes_them():
    temperature = np.r_[np.full(10, 200.0), 520, 600]
    with pytest.raises(fepost.InputError, match=r"reaches 600 °C.*nodes 11, 10,.*above = 500"):
        run(HOT, temperature)
    own = HOT | {"temperature_factor": [[500, 0.5], [700, 0.3]]}
    result = run(HOT, temperature, region=[{"field": "T", "above": 500, "material": own}])
    np.testing.assert_allclose(result["temperature_factor"], [0.86] * 10 + [0.48, 0.4])
    result = run(HOT, temperature, region=[{"field": "T", "above": 300, "exclude": True}])
    assert list(result["status"] == 4) == [False] * 10 + [True] * 2


@pytest.mark.parametrize(
    ("material", "words"),
    [
        (HOT | {"temperature": 510}, "only up to 500 °C"),
        (HOT | {"temperature": 120, "group": "stainless-steel"}, "only up to 100 °C"),
        (HOT | {"temperature": "t"}, "Did you mean 'T'"),
        (COLD | {"temperature": 200}, "needs a factor"),
        (COLD | {"temperature_factor": [[20, 1]]}, "needs a `temperature`"),
        (HOT | {"temperature_factor": [[1, 20], [0.8, 200]]}, "a temperature and then a factor"),
        (table() | {"group": "steel", "temperature": 200}, "strain-life"),
    ],
)
def test_refusals(material, words):
    with pytest.raises(fepost.InputError, match=words):
        run(material, 200)


@pytest.mark.parametrize(
    ("material", "temperature", "region"),
    [
        (COLD, 200, []),
        (HOT | {"temperature": 120}, 200, []),  # the file is hotter
        (HOT, np.linspace(293, 400, 12), []),  # kelvin?
        (HOT | {"temperature_unit": "K"}, 200, []),  # Celsius?
        (HOT, 200, [{"nodes": [3], "material": COLD}]),
    ],
)
def test_a_temperature_that_may_be_missed_is_a_doubt(material, temperature, region):
    meshes = meshes_at(temperature)
    for each in meshes:
        each.point_data["temperature"] = each.point_data["T"]
    result = fepost.run(job_of(material, region=region), meshes=meshes)
    assert state(result) == "doubt"


def test_a_hot_node_yields_sooner():
    stress = plain.uniaxial(np.full((3, MESH.n_points), 200.0))
    states = [
        state(fepost.run(job_of(HOT), meshes=meshes_at(hot, stress=stress)), "yielding")
        for hot in (100, 300)
    ]
    assert states == ["passed", "doubt"]  # 500 MPa against 600 and 432


def test_inspect_and_init_name_the_field(tmp_path, capsys, request):
    path = str(request.config.rootpath / "cases" / "pump-body" / "body.frd")
    assert execute(["inspect", path, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["point_fields"][0]
    assert found == {"name": "NDTEMP", "temperature": True, "least": 120, "greatest": 150}
    assert execute(["init", path, "-o", str(tmp_path / "job.toml")]) == 0
    assert '# temperature = "NDTEMP"' in (tmp_path / "job.toml").read_text("utf-8")


def test_a_node_without_a_value_in_the_hot_step_is_refused():
    with pytest.raises(fepost.InputError, match="no value at node 11, in one step"):
        run(HOT, np.r_[np.full(11, 300.0), np.nan])


def test_the_advice_on_a_temperature_by_element_can_be_followed():
    meshes = plain.with_stress(MESH, STRESS)
    for each in meshes:
        each.cell_data["T"] = [150.0, 300.0]
    assert "temperature = 300," in " ".join(fepost.run(job_of(COLD), meshes=meshes).warnings)
    assert state(fepost.run(job_of(HOT | {"temperature": 300}), meshes=meshes)) == "passed"
    with pytest.raises(fepost.InputError, match=r"stored by element.*as a number"):
        fepost.run(job_of(HOT), meshes=meshes)


def test_a_region_at_295_degrees_of_a_cooler_part_is_not_taken_for_kelvin():
    hottest = {"field": "T", "above": 290, "material": HOT}
    meshes = meshes_at(np.array([100] * 8 + [295] * 4))
    assert state(fepost.run(job_of(HOT, region=[hottest]), meshes=meshes)) == "passed"


@pytest.mark.parametrize(("celsius", "expected"), [(20, "passed"), (400, "doubt"), (900, "doubt")])
def test_a_peak_in_an_excluded_region_is_as_hot_as_its_nodes(celsius, expected):
    """Its 90 MPa last 1.7e6 cycles when cold, and 111,000 at 400 °C."""
    mesh = plain.box(24, 1, 1)
    x = mesh.points[:, 0]
    stress = plain.uniaxial(np.outer([1, -1], 50 + 40 * np.exp(-(((x - 18) / 4) ** 2))))
    region = [{"box": [[10, -1, -1], [25, 2, 2]], "exclude": True}]
    job = {"results": RESULTS, "material": HOT, "region": region, "load": [{"type": "history"}]}
    meshes = meshes_at(np.where(x >= 10, celsius, 20), mesh, stress)
    result = fepost.run(job | {"analysis": {"target_life": 1e6}}, meshes=meshes)
    assert state(result, "excluded") == expected
