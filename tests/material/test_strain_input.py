"""Strain-life on a strain that is given: a solver's own, or a gauge's."""

import runpy
from pathlib import Path

import numpy as np
import plain
import pytest
import rainflow
import tracker
from scipy.optimize import brentq
from tracker import STEEL, table

import fepost
from fepost.source.opening import open_results
from fepost.source.strain import add_strain

E, SWT = STEEL["E"], table(mean_stress="swt")
HISTORY = [{"type": "history"}]
STRAIN = np.array([0.006, -0.002, 0.003, 0.0005, 0.005, -0.005])
STRESS = np.array([420.0, -350, 330, -120, 400, -410])
ALONG = np.array([2, 1, 2]) / 3


def doubts(result):
    return {c["id"]: c["text"] for c in result.summary["checks"] if c["state"] == "doubt"}


def counted(strain, stress, mean_stress="swt"):
    """The life by the package `rainflow`, with the stress at each loop's ends."""
    order = np.append(np.roll(np.arange(len(strain)), -strain.argmax()), strain.argmax())
    damage = 0.0
    for _, _, count, i, j in rainflow.extract_cycles([*strain[order], strain.max()]):
        ends = sorted(order[np.minimum([i, j], len(order) - 1)], key=strain.__getitem__)
        loop = [(0, stress[end], strain[end]) for end in ends]
        damage += count / tracker.cycles_to_crack(loop, STEEL, mean_stress)
    return 1 / damage


def bar(shear=1.0, strain=STRAIN, stress=STRESS, name="strain", along=ALONG):
    """The steps of a bar that is pulled along a slanted axis, and keeps its volume as it yields."""
    axis, one = plain.components(np.outer(along, along)), np.array([1.0, 1, 1, 0, 0, 0])
    meshes = plain.with_stress(plain.box(1, 1, 1), [np.tile(s * axis, (8, 1)) for s in stress])
    for mesh, e, s in zip(meshes, strain, stress, strict=True):
        across = -0.3 * s / E - 0.5 * (e - s / E)
        tensor = (e - across) * axis + across * one
        mesh.point_data[name] = np.tile(tensor * np.repeat([1, shear], 3), (8, 1))
    return meshes


def job(material=SWT, load=HISTORY, analysis=(), **results):
    results = {"order": "xx yy zz xy yz xz", "strain": "strain", **results}
    tables = {"material": material, "load": load, "analysis": dict(analysis)}
    return {"results": results, "accept": {"wall-bending": "The stress is given."}, **tables}


def run(meshes, *args, **keys):
    return fepost.run(job(*args, **keys), meshes=meshes, threads=1)


@pytest.mark.parametrize("mean_stress", ["swt", "morrow"])
@pytest.mark.parametrize("shear", [1, 2], ids=["tensor", "engineering"])
def test_the_strain_is_counted_with_the_stress_for_its_mean(shear, mean_stress):
    found = run(bar(shear), table(mean_stress=mean_stress))
    assert found["life"] == pytest.approx(counted(STRAIN, STRESS, mean_stress), rel=2e-3)
    assert found["strain_amplitude"] == pytest.approx(0.0055)
    assert not doubts(found)


def test_one_array_a_component_and_a_stress_in_pascals():
    meshes = bar(2)
    for mesh in meshes:
        mesh.point_data["stress"] = 1e6 * mesh["stress"]
        for label, values in zip(
            ["xx", "yy", "zz", "xy", "yz", "xz"], mesh.point_data.pop("strain").T, strict=True
        ):
            mesh.point_data[f"LE_{label}"] = values
    found = run(meshes, strain="LE", unit="Pa")
    assert found["life"] == pytest.approx(counted(STRAIN, STRESS), rel=2e-3)


def test_a_residual_stress_decides_whatever_the_mean_strain():
    strain, stress = np.array([-0.02, -0.023]), np.array([380.0, -220])
    assert run(bar(1, strain, stress))["life"] == pytest.approx(counted(strain, stress), rel=2e-3)


def test_the_greatest_stress_of_a_loop_may_lie_between_its_ends():
    strain, stress = np.array([-4, 0, 4, 0]) / 1e3, np.array([-300.0, 390, 300, -100])
    expected = counted(strain[::2], np.array([-300, 390]))
    assert run(bar(1, strain, stress))["life"] == pytest.approx(expected, rel=2e-3)


def test_blocks_rules_and_a_region_of_stress_life():
    load = [{"type": "blocks", "blocks": [{"steps": [1, 6], "cycles": 10}]}]
    region = [{"nodes": [0], "material": {"sn": plain.CURVE, "mean_stress": "none"}}]
    tables = job(load=load, analysis={"rules": ["miner", "dldr"]}) | {"region": region}
    found = fepost.run(tables, meshes=bar(), threads=1)
    expected = counted(STRAIN[[0, 5]], STRESS[[0, 5]]) / 10
    assert found["life_dldr"][1:] == pytest.approx(expected, rel=2e-3)
    assert found["max_amplitude"][0] == pytest.approx(415)


@pytest.mark.parametrize(
    ("meshes", "keys", "check", "words"),
    [
        (bar(2), {"strain_shear": "tensor"}, "strain-input", "are engineering ones"),
        (bar(1, 30 * STRAIN), {}, "strain-input", "per cent"),
        (bar(1, 0.3 * STRESS / E), {}, "strain-input", "not the total strain"),
        (bar(1, 1.5 * STRESS / E, 1.5 * STRESS), {}, "strain-input", "yields too little"),
        (bar(1, STRAIN, STRESS.clip(-250, 250)), {}, "strain-input", "far under the cyclic"),
        (bar(name="plastic_strain"), {"strain": "plastic_strain"}, "strain-input", "only a part"),
        (bar(), {"load": [{"type": "history", "from_zero": True}]}, "plastic-solution", "to zero"),
        (bar(), {"load": [{"type": "history", "scale": 1.1}]}, "plastic-solution", "scales them"),
        (bar(), {"analysis": {"target_life": 100}}, "plastic-solution", "`load_factor`"),
        (bar(), {"material": SWT | {"ultimate": 400}}, "strain-input", "ultimate strength"),
        (
            bar(),
            {"strain": None, "material": SWT | {"notch_rule": "none"}},
            "plastic-solution",
            'as in strain = "strain"',
        ),
    ],
)
def test_doubts(meshes, keys, check, words):
    assert words in doubts(run(meshes, **keys))[check]


def test_a_thermal_strain_is_a_doubt():
    meshes = bar()
    meshes[0]["strain"][:, :3] += 0.004
    assert "as by heat" in doubts(run(meshes))["strain-input"]


@pytest.mark.parametrize(
    ("meshes", "keys", "words"),
    [
        (bar(), {"strain": "stain"}, "Did you mean 'strain'"),
        (bar(), {"strain": "stress"}, "no tensor of strain"),
        (bar(2**0.5), {}, "give strain_shear"),
        (bar(), {"material": plain.PLAIN}, "the job has none"),
        (bar(), {"material": SWT | {"notch_factor": 2}}, "Mesh the notch"),
        (bar(), {"analysis": {"stress": "signed-von-mises"}}, "counted on planes"),
        (bar(), {"load": plain.channels([[1, -1]])}, "cannot be scaled and added"),
    ],
)
def test_refusals(meshes, keys, words):
    with pytest.raises(fepost.InputError, match=words):
        run(meshes, **keys)


def blocks_of(text, name):
    """The values of a text FRD file's blocks of that name, as (steps, nodes, 6)."""
    blocks = (block.split("\n -3")[0] for block in text.split(f" -4  {name}")[1:])
    rows = [[line for line in block.split("\n") if line.startswith(" -1")] for block in blocks]
    return np.array([[[float(r[i : i + 12]) for i in range(13, 85, 12)] for r in b] for b in rows])


def test_a_notched_plate_solved_with_the_cyclic_curve(program, tmp_path):
    program("ccx")
    case = runpy.run_path(str(Path(__file__).parents[2] / "cases" / "keyhole" / "plastic.py"))
    case["solve_to"](frd := tmp_path / "plastic.frd", case["deck"]([0.7, -1, 1.1], plastic=True))
    tables = case["job"](frd) | {"material": SWT, "load": [{"type": "history", "steps": [2, 3]}]}
    found = fepost.run(tables, tmp_path / "out", threads=1, report=False)
    strain, stress = (blocks_of(frd.read_text(), name)[1:] for name in ("TOSTRAIN", "STRESS"))
    matrix = [[0, 3, 5], [3, 1, 4], [5, 4, 2]]
    for node in np.argsort(found["life"])[:40]:
        swing = (strain[1, node] - strain[0, node])[matrix]
        normal = np.linalg.eigh(swing)[1][:, 2]
        on_plane = (each[:, node][:, matrix] @ normal @ normal for each in (strain, stress))
        assert found["life"][node] == pytest.approx(counted(*on_plane), rel=0.01)
    explained = fepost.explain(tables, case["ROOT"])
    assert explained.life == pytest.approx(found["life"][0], rel=1e-3)
    assert explained.hysteresis.loops["stress_max"] == pytest.approx(stress[1, 0, 1], rel=0.01)
    del tables["results"]["strain"]
    assert 'strain = "TOSTRAIN"' in doubts(fepost.run(tables, threads=1))["plastic-solution"]


@pytest.mark.parametrize(
    ("hardening", "strains", "words"),
    [
        ("", [0.004], ""),
        (",HARDENING=KINEMATIC", [0.004, -0.004, 0.004], "an amplitude of only"),
        ("\n250,0", [0.006, 0.004, 0.006], "a peak of only 250"),
    ],
    ids=["as advised", "softening", "an elastic loop under a flat curve"],
)
def test_a_cube_in_calculix_must_follow_the_cyclic_curve(
    hardening, strains, words, program, tmp_path
):
    program("ccx")
    case = runpy.run_path(str(Path(__file__).parents[2] / "cases" / "keyhole" / "plastic.py"))
    curve = [f"{s},{(s / STEEL['K']) ** (1 / STEEL['n']):.6g}" for s in range(300, 701, 40)]
    corners = [(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]
    deck = ["*NODE", *(f"{n},{x},{y},{z}" for n, (x, y, z) in enumerate(corners, 1))]
    deck += ["*ELEMENT,TYPE=C3D8,ELSET=E\n1,1,2,3,4,5,6,7,8", f"*MATERIAL,NAME=S\n*ELASTIC\n{E},.3"]
    deck += [f"*PLASTIC{hardening}", *["250,0", *curve] * ("250" not in hardening)]
    deck += ["*SOLID SECTION,ELSET=E,MATERIAL=S\n*BOUNDARY"]
    deck += [f"{n + 1},{axis + 1},{axis + 1}" for n, axis in np.argwhere(np.equal(corners, 0))]
    for strain in strains:
        deck += ["*STEP\n*STATIC\n.1,1,1e-5,.1\n*BOUNDARY"]
        deck += [f"{node},1,1,{strain}" for node in (2, 3, 6, 7)]
        deck += ["*EL FILE,FREQUENCY=999\nS,E\n*END STEP"]
    case["solve_to"](frd := tmp_path / "cube.frd", deck)
    tables = case["job"](frd) | {"material": SWT}
    if words:
        tables["load"] = [{"type": "history", "steps": [2, 3]}]
        assert words in doubts(fepost.run(tables, threads=1))["strain-input"]
    else:
        found, tips = fepost.run(tables, threads=1), np.array([1, -1])
        assert "strain-input" not in doubts(found)
        expected = counted(0.004 * tips, on_curve(0.004) * tips)
        assert found["life"] == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(
    "name",
    [
        "commercial/ansys/shell181_box.rst",
        "faults/solver-files/rst_2023_displacement_a/mixed_shell_solid.rst",
    ],
)
def test_the_strain_of_ansys_is_hookes_at_every_site(name, external):
    source = open_results(external / name)
    strain = add_strain(source, ["EPTO"], None)
    stress, found = source.sites().read([0, strain.first])
    expected = (1.3 * stress - 0.3 * np.outer(stress[:, :3].sum(axis=1), [1, 1, 1, 0, 0, 0])) / 2e5
    assert found == pytest.approx(expected, abs=1e-4 * np.abs(expected).max())


def on_curve(strain):
    """The stress of the cyclic curve."""
    return brentq(lambda s: s / E + (s / STEEL["K"]) ** (1 / STEEL["n"]) - strain, 0, 1e4)


def gauge(event, material=SWT):
    return fepost.run({"material": material, "load": [event]}, threads=1)


def test_a_gauge_gets_its_stress_from_the_cyclic_curve(tmp_path):
    peak = on_curve(0.006)
    valley = peak - 2 * on_curve(0.005)
    inner = valley + 2 * on_curve(0.003)
    stress = np.array([peak, valley, inner, inner - 2 * on_curve(0.0015)])
    expected = counted(np.array([6, -4, 2, -1]) / 1e3, stress)
    (path := tmp_path / "g.csv").write_text("SG1 [µm/m]\n6000\n-4000\n2000\n-1000\n", "utf-8")
    column = {"type": "channels", "signals": path, "channels": [{"signal": "SG1"}]}
    numbers = {"type": "channels", "channels": [{"signal": [0.5, -0.5, 0.1, -0.2], "offset": 0.1}]}
    for event in (column | {"strain": True}, column | {"strain": "%"}, numbers | {"strain": "%"}):
        found = gauge(event)
        assert found["life"] == pytest.approx(expected, rel=1e-3)
        assert not doubts(found)
    assert "strain = true" in doubts(gauge(column))["strain-input"]
    for keys, words in (({"strain": True}, "unit is not stated"), ({"strain": "m/m"}, "no gauge")):
        with pytest.raises(fepost.InputError, match=words):
            gauge(numbers | keys)


def test_a_gauge_beside_a_notch_and_under_stress_life():
    event = {"type": "blocks", "strain": "microstrain", "blocks": [{"amplitude": 2e3, "cycles": 1}]}
    elastic = 2 * (on_curve(0.002) * 0.002 * E) ** 0.5  # Neuber's, from the nominal pair
    found = gauge(event, SWT | {"notch_factor": 2})
    assert found["life"] == pytest.approx(tracker.life([], [elastic, -elastic]), rel=1e-3)
    assert gauge(event, {"sn": plain.CURVE, "young": 1e5})["max_amplitude"] == pytest.approx(200)


def column_of(heading, peak, tmp_path, **channel):
    (path := tmp_path / "g.csv").write_text(f"{heading}\n{peak}\n{-peak}\n", "utf-8")
    return {"type": "channels", "signals": path, "channels": [{"signal": 1, **channel}]}


@pytest.mark.parametrize(
    ("heading", "peak", "channel"),
    [
        ("SG1 [‰]", 2, {}),
        ("SG1 [millistrain]", 2, {}),
        ("SG1 (mStrain)", 2, {}),
        ("SG1 [10^-6]", 2000, {}),
        ("SG1 [1E-3]", 2, {}),
        ("SG1 (x10⁻³ m/m)", 2, {}),
        ("SG1_millistrain", 2, {}),
        ("SG1 strain front", 2000, {}),
        ("SG1 [mV/V]", 1, {"scale": 2000}),
        ("SG1 [µV/V]", 1000, {"scale": 2}),
        ("SG1 [digits]", 500, {"scale": 4}),
    ],
)
def test_units_of_a_gauge(heading, peak, channel, tmp_path):
    found = gauge(column_of(heading, peak, tmp_path, **channel) | {"strain": "microstrain"})
    assert found["strain_amplitude"] == pytest.approx(0.002, rel=1e-3)


@pytest.mark.parametrize("unit", ["[mV/V]", "(mv/v)", "[V]", "[N/kN]", "(counts)", "[digits]"])
def test_a_sensors_output_needs_its_calibration(unit, tmp_path):
    for keys in ({"strain": True}, {"strain": "microstrain", "scale": 1.2}):
        with pytest.raises(fepost.InputError, match="needs its calibration"):
            gauge(column_of(f"SG1 {unit}", 1, tmp_path) | keys)


def test_a_bridge_is_neither_converted_nor_taken_as_a_stress(tmp_path):
    for channel, words in (({"scale": 1.2}, "no bridge"), ({"unit": "µε"}, "cannot be converted")):
        with pytest.raises(fepost.InputError, match=words):
            gauge(column_of("SG1 [mV/V]", 1, tmp_path, **channel) | {"strain": "microstrain"})
    assert "calibration" in doubts(gauge(column_of("SG1 [mV/V]", 1, tmp_path)))["strain-input"]


@pytest.mark.parametrize("strain", [True, "%", "microstrain"])
def test_a_table_of_blocks_in_per_cent(strain, tmp_path):
    (path := tmp_path / "b.csv").write_text("max [%],min [%],cycles\n0.4,-0.4,1\n")
    found = gauge({"type": "blocks", "blocks": path, "strain": strain})
    assert found["strain_amplitude"] == pytest.approx(0.004, rel=1e-3)


def test_an_offset_has_one_unit(tmp_path):
    column = column_of("SG1 [µin/in]", 3000, tmp_path, offset=1000)
    expected = gauge({"type": "channels", "strain": "%", "channels": [{"signal": [0.4, -0.2]}]})
    for unit in (True, "microstrain"):
        assert gauge(column | {"strain": unit})["life"] == pytest.approx(expected["life"])
    with pytest.raises(fepost.InputError, match="unit of `offset` is not clear"):
        gauge(column | {"strain": "%"})


@pytest.mark.parametrize(("strain", "doubted"), [(STRAIN, True), (STRESS / E, False)])
def test_a_strain_out_of_proportion_shows_a_plastic_solution(strain, doubted):
    tables = job()
    del tables["results"]["strain"]
    found = fepost.run(tables, meshes=bar(2.0, strain), threads=1)
    assert ("times the elastic strain" in doubts(found).get("plastic-solution", "")) == doubted


def after_proof_load(sign, masing):
    """A bar that is stretched to 0.8%, and then cycled between 0.42% and 0.7%."""
    down, up = (2 * on_curve(half) if masing else 2 * E * half for half in (0.0019, 0.0014))
    stress = on_curve(0.008) - np.array([0, down, down - up, down, down - up])
    return bar(1, sign * np.array([8, 4.2, 7, 4.2, 7]) / 1e3, sign * stress)


@pytest.mark.parametrize("steps", [[2, 3], [4, 5]])
def test_earlier_steps_must_yield_in_reverse(steps):
    found = run(after_proof_load(1, False), load=[{"type": "history", "steps": steps}])
    text = doubts(found)["strain-input"]
    expected = on_curve(0.008) - 2 * on_curve(0.0019) + 2 * on_curve(0.0014)
    # The check keeps the strain across the bar too, which the closed form leaves free.
    assert float(text.split(" gives about ")[1].split()[0]) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(
    ("meshes", "steps", "material"),
    [
        (after_proof_load(1, True), [4, 5], SWT),
        (after_proof_load(-1, False), [4, 5], SWT),
        (after_proof_load(1, False), [4, 5], table(mean_stress="none")),
        (bar(1, np.array([-6, -8, -6]) / 1e3, np.array([-520, -540, -128])), [2, 3], SWT),
    ],
    ids=["by Masing", "on the safe side", "no mean", "a first loading"],
)
def test_earlier_steps_that_do_no_favour(meshes, steps, material):
    found = run(meshes, material, [{"type": "history", "steps": steps}])
    assert "strain-input" not in doubts(found)


def test_a_gauges_checks_name_its_unit_and_call_no_strain_a_stress(tmp_path):
    event = column_of("SG1 [µm/m]", 3000, tmp_path) | {"strain": True}
    job = {"material": SWT, "load": [event], "analysis": {"service_repeats": 100}}
    told = {each["id"]: each["text"] for each in fepost.run(job, threads=1).summary["checks"]}
    assert "a strain in µm/m" in told["signal-units"]
    assert f"E times the strain peaks at {0.003 * E:g} MPa" in told["margin"]
