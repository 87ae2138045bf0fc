"""Support goes through the metal, whatever regions are drawn on it, and nowhere else."""

import numpy as np
import parts
import pytest
from fields_at_notches import MATERIAL, at, kirsch, lattice, run, without

STEEL = {"support": "steel"}
LINE = {"critical_distance": 0.4, "critical_distance_method": "line"}
IRON = {"support": "ductile-iron"}


def hole():
    mesh = kirsch("quad8", (40, 8))
    mesh.point_data["r"] = np.hypot(*mesh.points.T[:2])
    mesh.cell_data["ring"] = (np.hypot(*mesh.cell_centers().points.T[:2]) < 1.04) * 1
    return mesh


BORE = np.flatnonzero(hole()["r"] < 1.001).tolist()
DRAWN = {
    "nodes": {"nodes": BORE},
    "within, no cell": {"nodes": BORE, "within": 0.03},
    "within": {"nodes": BORE, "within": 0.1},
    "cells": {"field": "ring", "value": 1},
    "range": {"field": "r", "below": 1.05},
    "box": {"box": [[0, 0, -1], [1.06, 0.5, 1]]},
    "under the root": {"box": [[1.03, 0, -1], [1.5, 0.5, 1]]},
}


@pytest.mark.parametrize(
    ("keys", "nodes"), [(STEEL, "all"), ({"critical_distance": 0.4}, "all"), (LINE, "surface")]
)
def test_a_region_with_the_same_data_changes_no_field(keys, nodes):
    job = {"material": keys, "analysis": {"nodes": nodes}}
    whole = run(hole(), **job)
    names = ["life", "damage", "max_amplitude", "support_factor"]
    for how, drawn in DRAWN.items():
        result = run(hole(), **job, region=[drawn | {"material": MATERIAL | keys}])
        for name in names + ["stress_gradient"] * (keys == STEEL):
            np.testing.assert_allclose(result[name], whole[name], rtol=1e-5, err_msg=how)
        assert not any("too thin" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("core", "layer"),
    [(STEEL, STEEL | {"ultimate": 2000}), ({"critical_distance": 0.3}, {"critical_distance": 0.6})],
)
def test_a_node_under_a_stronger_layer_is_judged_by_its_own_material(core, layer):
    strong = MATERIAL | layer | {"sn": MATERIAL["sn"] | {"amplitude": 400}}
    result = run(hole(), material=core, region=[DRAWN["cells"] | {"material": strong}])
    under = hole()["r"] > 1.04
    alone = run(hole(), material=core)
    np.testing.assert_allclose(result["life"][under], alone["life"][under], rtol=1e-5)
    assert under[result.hotspots[0].index]


@pytest.mark.parametrize("keys", [STEEL, {"critical_distance": 0.4}], ids=str)
def test_stress_by_element_has_the_same_support_under_a_region(keys):
    """It is averaged apart at the boundary, so only the nodes off that keep their stress."""
    mesh = kirsch("quad", (60, 20)).point_data_to_cell_data()
    region = {"box": [[0, 0, -1], [1.07, 0.5, 1]], "material": MATERIAL | keys}
    whole, result = run(mesh, material=keys), run(mesh, material=keys, region=[region])
    for name in "max_amplitude", "support_factor":
        for x in 1, 6 ** (3 / 60):
            assert at(result, name, x, 0, 0) == pytest.approx(at(whole, name, x, 0, 0), rel=1e-5)


@pytest.mark.parametrize("keys", [{"critical_distance": 0.4}, LINE], ids=["point", "line"])
def test_no_path_is_read_in_another_metal_or_along_a_sleeve(keys):
    sleeve = DRAWN["cells"] | {"material": MATERIAL | keys | {"ultimate": 900}}
    result = run(hole(), material=keys, region=[sleeve])
    assert result.hotspots[0].max_amplitude == pytest.approx(300)  # Kirsch's peak
    assert any("too thin" in warning for warning in result.warnings)


@pytest.mark.parametrize("slope", [0, 100])
def test_no_path_is_read_along_a_thin_wall(slope):
    """It is 0.1 thick, and its stress peaks on the plane of symmetry x = 0."""
    mesh = lattice("hexahedron20", (20, 2, 2), lambda u, v, w: (2 * u, 0.1 * v, 3 * w))
    x, y, _ = mesh.points.T
    mesh = parts.stressed(mesh, 200 / (1 + 2.5 * x**2) - slope * y)
    result = run(mesh, material={"critical_distance": 0.4})
    assert result.hotspots[0].max_amplitude == pytest.approx(200)
    assert any("too thin" in warning for warning in result.warnings)


def test_a_hole_in_a_sheet_thinner_than_the_path_keeps_its_support():
    mesh = kirsch(counts=(24, 8, 2))
    mesh.points[:, 2] /= 5
    result = run(mesh, material={"critical_distance": 0.4})
    at_half = 100 * (1 + 0.5 / 1.2**2 + 1.5 / 1.2**4)  # Kirsch's stress at L/2
    assert result.hotspots[0].max_amplitude == pytest.approx(at_half, rel=5e-3)
    assert not any("too thin" in warning for warning in result.warnings)


@pytest.mark.parametrize("slope", [0, 10])
@pytest.mark.parametrize("joined_to", [0, 0.4], ids=["apart", "slit"])
def test_the_cap_does_not_cross_air(joined_to, slope):
    """A strip with 190 MPa lies 0.1 over a bent wall with 200 MPa."""
    mesh = lattice("quad", (20, 30), lambda u, v, w: (4 * u, 3 * v, 0))
    mesh = without(mesh, lambda x, y, z: (abs(y - 2.05) < 0.01) & (x > joined_to))
    x, y, _ = mesh.points.T
    stress = np.where(y < 2.05, 200 * (y - 1), 190 - slope * (y - 2.1))
    result = run(parts.stressed(mesh, stress), material=IRON)
    own = 1 + 10**0.5 * 10 ** -(0.05 + 600 / 3200) * slope / 190
    assert at(result, "max_amplitude", 2, 2.1, 0) == pytest.approx(190 / own, rel=3e-3)
    assert result["max_amplitude"][(y > 2.05) & (x > 1)].min() > 0.99 * min(190 / own, 190 - slope)


@pytest.mark.parametrize("stresses", [[200, 190, 190, 190], [200, 150, 190, 100]], ids=str)
def test_the_cap_reaches_no_plateau_and_no_second_peak(stresses):
    mesh = lattice("quad", (8, 30), lambda u, v, w: (4 * u, 3 * v, 0))
    stress = np.interp(mesh.points[:, 1], [0, 0.1, 0.3, 3], stresses)
    result = run(parts.stressed(mesh, stress), material=IRON)
    assert at(result, "support_factor", 2, 0, 0) > 1.3
    assert at(result, "max_amplitude", 2, 0.3, 0) == pytest.approx(190)
