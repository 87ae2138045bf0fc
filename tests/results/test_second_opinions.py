"""Second opinions: their lives by hand, and when they warn."""

import numpy as np
import pytest
from parts import ORDER, box, peaks, stressed
from parts import run as run_mesh
from plain import CURVE

import fepost

FAT_90 = {"range": 90, "cycles": 2e6, "slope": 3}
MOSTLY_SMALL = [{"range": 100, "cycles": 1}, {"range": 80, "cycles": 1000}]
LARGE = (100 / 90) ** 3 / 2e6
KNEE = {"amplitude": 100, "cycles": 1e6, "slope": 5}


def run(material, blocks, **analysis):
    load = [{"type": "blocks", "blocks": blocks}]
    return fepost.run({"material": material, "load": load, "analysis": analysis}, threads=1)


def lives(result):
    return {row["change"]: row["life"] for row in result.summary["second_opinions"]}


def test_a_reference_point_that_is_taken_for_a_knee():
    result = run({"sn": FAT_90}, MOSTLY_SMALL, service_repeats=1000)
    assert result["life"] == pytest.approx(1_458_000)
    assert lives(result) == pytest.approx(
        {
            "the same slope under the knee": 1 / (LARGE + 1000 * (80 / 90) ** 3 / 2e6),
            "Haibach's slope under the knee": 1 / (LARGE + 1000 * (80 / 90) ** 5 / 2e6),
            "the mean-stress correction swt": 1_458_000,
            "loads 10% higher": 1_458_000 / 1.1**3,
        }
    )
    (warning,) = result.warnings
    assert "same slope" in warning and "2,842" in warning and "`below_knee`" in warning
    assert result.summary["verdict"]["state"] == "doubtful"


@pytest.mark.parametrize(
    ("curve", "words"),
    [
        ({"range": [180, 90], "cycles": [2.5e5, 2e6]}, "2,842"),  # a table's last point
        (FAT_90 | {"knee": 90}, "3,595"),  # the knee is meant, but its slope is still open
        (FAT_90 | {"below_knee": "infinite"}, None),
        (FAT_90 | {"below_knee": "haibach"}, None),
        (FAT_90 | {"cutoff": 85}, None),
    ],
)
def test_only_a_default_warns(curve, words):
    result = run({"sn": curve}, MOSTLY_SMALL, service_repeats=1000)
    assert [words in text for text in result.warnings] == [True] * bool(words)
    assert result.summary["verdict"]["state"] == ("doubtful" if words else "met")


@pytest.mark.parametrize(("required", "warns"), [(None, False), (5e5, False), (1e6, True)])
def test_a_small_change_warns_if_it_fails_the_required_life(required, warns):
    """The same slope gives 1,458,000 / (1 + 0.8^3) = 964,286."""
    blocks = [{"range": 100, "cycles": 1}, {"range": 80, "cycles": 1}]
    found = run({"sn": FAT_90}, blocks, target_life=required).warnings
    assert ["964,286" in text and "fails the required" in text for text in found] == [True] * warns


def test_higher_loads_are_shown_but_never_warn():
    result = run({"sn": CURVE | {"slope": 20}}, [{"amplitude": 100, "cycles": 1}], target_life=9e5)
    row = result.summary["second_opinions"][-1]
    assert row["life"] == pytest.approx(1e6 / 1.1**20)
    assert row["fails_required_life"] and not result.warnings


def test_a_mean_stress_that_no_correction_takes_up():
    pulsing = [{"max": 200, "min": 0, "cycles": 1}]
    (warning,) = run({"sn": CURVE}, pulsing).warnings
    assert f"{1e6 / 2**2.5:,.0f}" in warning and "`mean_stress`" in warning
    assert not run({"sn": CURVE}, pulsing, mean_stress="none").warnings
    assert not run({"sn": CURVE, "mean_stress": "none"}, pulsing).warnings
    assert not run({"sn": {"standard": "EN 1993-1-9", "category": 90}}, pulsing).warnings
    with pytest.warns(fepost.FatigueWarning, match="swt"):
        fepost.assess([0, 200, 0], {"sn": CURVE})


def test_a_constant_that_the_default_correction_ignores():
    material = {"sn": CURVE, "ultimate": 2000, "walker_exponent": 0.2}
    (warning,) = run(material, [{"max": 200, "min": 0, "cycles": 1}]).warnings
    assert "walker" in warning and f"{1e6 / 2**4:,.0f}" in warning


def test_a_node_without_damage_is_looked_at_in_each_material():
    """The worst node's material has no knee. The other's largest swing is under its knee."""
    mesh = box()
    mesh = stressed(mesh, peaks(mesh.points, ([34, 10, 0], 300), ([6, 10, 12], 95)))
    material = {"name": "soft", "sn": KNEE | {"cycles": 1e5}}
    result = run_mesh(
        mesh,
        material={"sn": CURVE | {"amplitude": 400}},
        region=[{"box": [[0, 0, 0], [16, 20, 12]], "material": material}],
    )
    assert result.hotspots[0].position == (34, 10, 0)
    rows = {row["change"]: row for row in result.summary["second_opinions"]}
    row = rows["the same slope under the knee in 'soft'"]
    assert row["life"] == pytest.approx(1e5 / 0.95**5)
    assert mesh.points[row["node"]].tolist() == [6, 10, 12]
    assert any(f"at node {row['node']}" in text for text in result.warnings)


def test_a_gate_drops_small_cycles_and_warns_if_they_matter():
    def gated(gate, small):
        values = [200, -200, *[small, -small] * 2000]
        load = [{"type": "channels", "channels": [{"signal": values}]}]
        return fepost.run({"material": {"sn": CURVE}, "load": load, "analysis": {"gate": gate}})

    assert gated(0.09, 20)["life"] == pytest.approx(1e6 / (32 + 2000 * 0.2**5))
    assert gated(0.11, 20)["life"] == pytest.approx(1e6 / 32)
    assert not gated(0.11, 20).warnings
    (warning,) = gated(0.6, 100).warnings
    assert "`gate`" in warning and f"{1e6 / 2032:.4g}" in warning


@pytest.mark.parametrize(
    ("material", "stress", "warns"),
    [
        ({}, "auto", True),
        ({"torsion_ratio": 1}, "auto", False),
        ({}, "critical-plane", False),
        ({"sn": {"standard": "EN 1993-1-9", "category": 90}}, "auto", False),
    ],
)
def test_torsion_without_a_torsion_ratio(material, stress, warns):
    """A shear of 100 MPa is as a tension of 100 / 0.6 in a ductile metal."""
    mesh = stressed(box((2, 1, 1)), np.zeros(12))
    mesh["S"][:, 3] = 100
    result = run_mesh(mesh, material={"sn": CURVE} | material, analysis={"stress": stress})
    ductile = [life for change, life in lives(result).items() if "ductile" in change]
    assert ductile == pytest.approx([1e6 * 0.6**5] * warns, rel=5e-3)
    assert any("`torsion_ratio`" in text for text in result.warnings) == warns


def steps(*stresses):
    return [stressed(box((2, 1, 1)), xx * np.ones(12)) for xx in stresses]


@pytest.mark.parametrize(
    ("stresses", "keys", "warns"),
    [
        ((50, 100, 150, 200), {}, True),
        ((50, 100, 150, 200), {"from_zero": False}, False),
        ((0, 100, 200), {}, False),
        ((150, 200), {}, True),
        ((150, 200, 100), {}, False),
    ],
)
def test_increments_of_one_static_step_are_no_whole_cycle(stresses, keys, warns):
    job = {"results": {"field": "S", "order": ORDER}, "material": {"sn": CURVE}}
    job |= {"load": [{"type": "history", **keys}], "analysis": {"mean_stress": "none"}}
    result = fepost.run(job, meshes=steps(*stresses), threads=1)
    assert any("`from_zero`" in text for text in result.warnings) == warns
    assert lives(result)["each history starting from the unloaded state"] <= 1e6 * (1 + 1e-9)
