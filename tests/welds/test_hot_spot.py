"""The hot-spot stress along toes of every shape, against stresses in closed form."""

import numpy as np
import plain
import pytest
import pyvista as pv
from scipy.spatial.transform import Rotation
from welds.plates import (
    EXACT,
    FAT_100,
    ONE_TOE,
    TOE,
    along,
    at_toe,
    blocks,
    falling,
    grid,
    job,
    quadratic,
    revolved,
    run,
    shell_tee,
    stepped,
)

import fepost
from fepost import InputError

BY_STRAIN = {"method": "strain-life", "estimate": "steel", "ultimate": 500, "young": 2e5}


def radial(x, y, z):
    r = np.hypot(x, y)
    return along(np.column_stack([x, y, 0 * z]) / r[:, None], 100 - 2 * (r - 20))


def boss():
    """A ring 10 thick with a tube on it, whose toe is a circle of radius 20."""
    return revolved(np.arange(14, 45, 2), [0, 5, 10, 20], lambda r, z: (z < 10) | (r < 20))


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("0.4t-1.0t", 100 - 0.1 * 4 * 10),
        ("0.5t-1.5t", 100 - 0.1 * 5 * 15),
        ("0.4t-0.9t-1.4t", 100),
        ("0.5t", 1.12 * (100 - 3 * 5 + 0.1 * 5**2)),
        ("4-8-12mm", 100),
        ("5-15mm", 100 - 0.1 * 5 * 15),
    ],
)
def test_each_method_on_a_parabola(method, expected):
    def parabola(x, y, z):
        return along([1, 0, 0], 100 - 3 * (x - 12) + 0.1 * (x - 12) ** 2)

    result = run(stepped(1), parabola, TOE | {"method": method}, accept=EXACT | ONE_TOE)
    assert at_toe(result) == pytest.approx([expected] * 9)
    assert at_toe(result, "life") == pytest.approx(2e6 * (50 / expected) ** 3)
    assert not result.warnings


def test_linearising_keeps_membrane_and_bending_and_drops_the_peak():
    def through(x, y, z):
        depth = (10 - z) / 5 - 1
        return along([1, 0, 0], 60 - 40 * depth + 50 * (3 * depth**2 - 1))

    x, z = np.arange(0, 30), np.r_[np.linspace(0, 10, 41), 20]
    mesh = blocks(x, [0, 40], z, lambda x, y, z: (z < 10) | (x < 12))
    result = run(mesh, through, TOE | {"method": "through-thickness"})
    assert at_toe(result) == pytest.approx([100, 100], rel=1e-3)


@pytest.mark.parametrize(("unit", "mm"), [("m", 1000), ("in", 25.4)])
def test_it_does_not_matter_how_the_part_lies_or_is_measured(unit, mm):
    turn, mesh = Rotation.from_rotvec([0.7, -2.1, 0.4]), stepped().triangulate()
    size = falling(*mesh.points.T)[:, 0]
    mesh.points = turn.apply(mesh.points) / mm
    weld = TOE | {key: turn.apply(TOE[key]) / mm for key in ("toe", "plate")}
    result = run(
        mesh, lambda *_: along(turn.apply([1, 0, 0]), size), weld, unit=unit, accept=EXACT | ONE_TOE
    )
    assert at_toe(result) == pytest.approx([100] * 9)
    assert not result.warnings


@pytest.mark.parametrize("way", [1, -1])
def test_a_closed_toe_from_three_points(way):
    angles = way * np.radians([0, 120, 240, 0])
    toe = np.column_stack([20 * np.cos(angles), 20 * np.sin(angles), [10] * 4])
    result = run(boss(), radial, TOE | {"toe": toe, "plate": [0, -40, 10]})
    assert at_toe(result) == pytest.approx([100] * 48)
    (weld,) = result.summary["welds"]
    assert weld["closed"]
    assert weld["along"]["distance"][-1] == pytest.approx(2 * np.pi * 20 * 47 / 48, rel=1e-3)


@pytest.mark.parametrize("half", [False, True])
def test_a_node_set_in_any_order(half):
    mesh = boss()
    if half:  # so that the toe ends on a plane of symmetry
        mesh = mesh.extract_cells(mesh.cell_centers().points[:, 1] > 0)
    x, y, z = mesh.points.T
    nodes = np.flatnonzero(np.isclose(np.hypot(x, y), 20) & (z == 10))
    np.random.default_rng(0).shuffle(nodes)
    weld = {"nodes": nodes, "plate": [0, 40, 10], "thickness": 10, "stress": "across"}
    result = run(mesh, radial, weld)
    assert at_toe(result) == pytest.approx([100] * len(nodes))
    assert result.summary["welds"][0]["closed"] != half


def test_the_read_out_follows_a_curved_plate():
    """A lengthwise weld on a tube of radius 20: the hoop stress turns by 29 degrees on the way."""

    def hoop(x, y, z):
        r, angle = np.hypot(x, y), np.arctan2(y, x)
        return along(np.column_stack([-y, x, 0 * z]) / r[:, None], 100 - 2 * 20 * angle)

    tube = revolved([10, 15, 20], [0, 10, 20], lambda r, z: r > 0, around=120)
    weld = {"toe": [[20, 0, 0], [20, 0, 20]], "plate": [0, 20, 10], "thickness": 10}
    assert at_toe(run(tube, hoop, weld)) == pytest.approx([100] * 3, rel=3e-3)


def test_a_toe_with_corners_is_read_square_to_both_sides():
    axis = np.arange(-30, 31, 2)
    mesh = blocks(
        axis, axis, [0, 10, 20], lambda x, y, z: (z < 10) | (np.maximum(x * x, y * y) < 36)
    )
    toe = [[6, 6, 10], [-6, 6, 10], [-6, -6, 10], [6, -6, 10], [6, 6, 10]]
    weld = TOE | {"toe": toe, "stress": "across"}
    result = run(mesh, lambda x, y, z: along([1, 0, 0], 112 - 2 * abs(x)), weld)
    on_ends = abs(result.mesh.points[result["weld"] > 0, 0]) == 6
    assert at_toe(result) == pytest.approx(100 * on_ends, abs=1e-9)
    assert len(on_ends) == 24


def test_a_toe_that_meets_the_plate_s_edges_askew_is_read_to_its_ends():
    plate = grid(np.arange(0, 71, 2), np.arange(0, 41, 2), [0, 10]).cast_to_unstructured_grid()
    weld = TOE | {"toe": [[10, 0, 10], [50, 40, 10]], "plate": [60, 5, 10], "stress": "across"}
    across = np.array([1, -1, 0]) / 2**0.5
    result = run(plate, lambda x, y, z: along(across, 100 - 2 * (x - 10 - y) + y), weld)
    toe = result.summary["welds"][0]["along"]
    y = np.array(toe["distance"]) / 2**0.5
    assert toe["max_amplitude"] == pytest.approx(100 + y, rel=0.005)  # a path may graze the edge
    assert y[-1] == pytest.approx(40)


@pytest.mark.parametrize(
    ("distances", "expected"), [([3, 7], 100 - 0.1 * 3 * 7), ([2, 5, 9], 100), (6, 85.6)]
)
def test_distances_of_the_user_s_own(distances, expected):
    def parabola(x, y, z):
        return along([1, 0, 0], 100 - 3 * (x - 12) + 0.1 * (x - 12) ** 2)

    result = run(stepped(1), parabola, TOE | {"distances": distances})
    assert at_toe(result) == pytest.approx([expected] * 9)


@pytest.mark.parametrize("method", ["0.4t-1.0t", "through-thickness"])
def test_misalignment_raises_only_the_membrane_stress(method):
    def stress(x, y, z):
        return along([1, 0, 0], 60 - (x - 12) + 40 * (z - 5) / 5)

    result = run(stepped(), stress, TOE | {"method": method, "misalignment": 1.25})
    assert at_toe(result) == pytest.approx([1.25 * 60 + 40] * 9)


def test_a_toe_between_the_lines_of_nodes():
    plate = grid(np.arange(0, 61, 3), np.arange(0, 41, 4), [0, 10]).cast_to_unstructured_grid()
    weld = TOE | {"toe": [[13, 0, 10], [13, 40, 10]]}
    result = run(plate, lambda x, y, z: along([1, 0, 0], 126 - 2 * x + y), weld)
    assert at_toe(result) == pytest.approx(100 + np.arange(0, 41, 4))


def test_a_plate_edge_is_read_along_that_edge():
    """Type b, in shells that do not lie in a plane of constant z."""
    sheet = grid(np.arange(0, 41, 2), [0], np.arange(0, 21, 2)).cast_to_unstructured_grid()
    weld = {"toe": [10, 0, 20], "plate": [30, 0, 20], "thickness": 8, "method": "4-8-12mm"}
    result = run(sheet, lambda x, y, z: along([1, 0, 0], 5 * z + (x - 10) ** 2), weld)
    assert at_toe(result) == pytest.approx([100])


def test_the_end_of_an_attachment_in_shells_is_found():
    """The stress runs along the gusset, so only its tip has any across the toe."""
    weld = {"toe": [[0, 0, 0], [0, 40, 0]], "plate": [20, 20, 0], "thickness": 10}
    result = run(shell_tee(), lambda x, y, z: along([0, 1, 0], 140 - y), weld)
    assert result.hotspots[0].position == (0, 40, 0)
    assert result.hotspots[0].max_amplitude == pytest.approx(100)


def test_a_junction_of_shells_takes_the_stress_of_its_own_plate():
    mesh = shell_tee(60)
    x, _, z = mesh.cell_centers().points.T
    mesh.cell_data["S"] = along([1, 0, 0], np.where((x > 0) & (z == 0), 100.0, -40.0))
    weld = {"toe": [[0, 0, 0], [0, 60, 0]], "plate": [20, 20, 0], "thickness": 2}
    result = fepost.run(job(weld | {"method": "0.5t-1.5t"}), meshes=mesh, threads=1, report=False)
    assert at_toe(result) == pytest.approx([100] * 31)


@pytest.mark.parametrize("degrees", [0, 20, -44, 58, 70, 90])
def test_a_principal_stress_counts_only_within_60_degrees(degrees):
    angle = np.radians(degrees)

    def oblique(x, y, z):
        return along([np.cos(angle), np.sin(angle), 0], 0 * x + 100)

    across = pytest.approx(100 * np.cos(angle) ** 2, abs=1e-6)
    assert at_toe(run(stepped(), oblique, TOE | {"stress": "across"}))[0] == across
    result = run(stepped(), oblique)
    assert at_toe(result)[0] == (pytest.approx(100, rel=1e-3) if abs(degrees) <= 60 else across)
    assert any("mainly along" in warning for warning in result.warnings) == (degrees > 60)


def test_a_steady_stress_does_not_turn_the_direction():
    """The range's own principal direction counts, not that of the stress at either end."""

    def with_shear(size):
        return lambda x, y, z: np.outer(0 * x + 1, [0, 300, 0, size, 0, 0])

    result = run(stepped(), [with_shear(-50), with_shear(50)], load=[{"type": "history"}])
    assert at_toe(result) == pytest.approx([50] * 9)
    assert abs(at_toe(result, "weld_angle")) == pytest.approx([45] * 9)


def test_the_peak_beside_the_toe_does_not_decide_the_life():
    result = run(stepped(), falling, TOE | {"material": None}, material=FAT_100)
    x, _, z = result.mesh.points.T
    apart = np.hypot(x - 12, z - 10)
    assert (result["status"] == 4).tolist() == ((apart > 0) & (apart < 4)).tolist()
    assert result["max_amplitude"][apart >= 4] == pytest.approx(124 - 2 * x[apart >= 4])
    assert result.summary["welds"][0]["notch_zone_nodes"] == 18


def test_another_sharp_edge_near_the_toe_stays_assessed():
    x, z = np.arange(0, 61), np.r_[0, 10, 11, 12, 20]
    mesh = blocks(x, [0, 40], z, lambda x, y, z: (z < 10) | (x < 10) | ((x < 12) & (z < 12)))
    result = run(mesh, falling, material=FAT_100)
    upper = mesh.find_closest_point([10, 0, 12])
    assert result["max_amplitude"][upper] == pytest.approx(304)


def test_the_plate_thickness_corrects_the_curve():
    mesh = stepped().scale(5)
    weld = {"toe": [[60, 0, 50], [60, 200, 50]], "plate": [150, 100, 50], "thickness": 50}
    result = run(mesh, lambda x, y, z: along([1, 0, 0], 0 * x + 50), weld)
    assert at_toe(result, "life") == pytest.approx(2e6 * 0.5 ** (0.3 * 3))


def test_a_thick_edge_takes_the_exponent_of_type_b():
    weld = TOE | {"thickness": 50, "method": "4-8-12mm"}
    result = run(stepped(), lambda x, y, z: along([1, 0, 0], 0 * x + 50), weld)
    assert at_toe(result, "life") == pytest.approx(2e6 * 0.5 ** (0.1 * 3))


@pytest.mark.parametrize(
    ("environment", "log_a"), [("air", 12.48), ("seawater-cp", 12.18), ("free-corrosion", 12.03)]
)
def test_dnv_s_curve_for_tubular_joints(environment, log_a):
    sn = {"standard": "DNV-RP-C203:2016", "category": "T", "environment": environment}
    weld = TOE | {"material": {"sn": sn | {"thickness": 32}}}
    result = run(stepped(4), lambda x, y, z: along([1, 0, 0], 0 * x + 75), weld)
    assert at_toe(result, "life") == pytest.approx(10**log_a / (150 * 2**0.25) ** 3)


def test_a_standard_s_curve_keeps_its_own_mean_stress():
    pulsating = [{"type": "blocks", "blocks": [{"step": 1, "max": 1, "min": 0, "cycles": 1}]}]
    tables = {"material": plain.PLAIN | {"ultimate": 900}, "analysis": {"mean_stress": "goodman"}}
    region = [{"box": [[56, 0, 0], [60, 40, 10]], "material": FAT_100}]
    result = run(stepped(4), falling, load=pulsating, region=region, **tables)
    assert result["max_amplitude"][result.mesh.points[:, 0] == 60] == pytest.approx(2)
    assert at_toe(result, "life") == pytest.approx(2e6)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"toe": [[12, 0, 15], [12, 40, 15]]}, r"weld\[1\]: the toe's point \[12, 0, 15\] is not"),
        ({"toe": [[14, 0, 5], [14, 40, 5]]}, "is not on the face that `plate` lies on"),
        ({"plate": [30, 20, 0]}, "is not on the face that `plate` lies on"),
        ({"plate": [30, 20, 5]}, r"`plate`, \[30, 20, 5\], is not on the mesh's surface"),
        ({"plate": [12.2, 20, 10]}, "in line with the toe"),
        ({"toe": [12, 20, 10], "plate": [12.2, 20, 10]}, "lies on the toe"),
        ({"thickness": 55}, "leave the plate at 9 of the toe's 9 places"),
        ({"toe": [[45, 0, 10], [60, 30, 10]], "plate": [58, 2, 10]}, "leave the plate"),
        ({"distances": [10, 4]}, "each must be well over the last"),
        ({"distances": [0.004, 0.01]}, "must be in mm"),
        ({"distances": [4, 10], "method": "0.5t"}, "`method` does not go with `distances`"),
        ({"method": "5-15mm", "misalignment": 1.1}, "has no membrane stress"),
        ({"shear": 71}, "100 or 80"),
        ({"box": [[0, 0, 0], [1, 1, 1]]}, "it chooses among `seams`"),
        ({"thickness": None}, "`thickness` is missing"),
        ({"toe": [[12, 0, 10], [12, 40, 10], [12, 20, 10]]}, "runs back on itself"),
        ({"toe": None, "nodes": [3, 99999]}, "no node 99999"),
        ({"nodes": [3]}, "either as points"),
        ({"method": "through-thickness", "thickness": 20}, "the part ends at 5.% of `thickness`"),
        ({"thickness": 0.01}, "must be in mm"),
        ({"material": BY_STRAIN}, "leaves out the notch"),
        ({"material": None}, "needs a weld's curve"),
        ({"material": {"sn": {"standard": "IIW", "category": 225}}}, "not for hot-spot stress"),
    ],
)
def test_a_weld_that_does_not_fit_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        run(stepped(), falling, TOE | keys)


def test_other_refusals():
    with pytest.raises(InputError, match="length_unit"):
        run(stepped(), falling, unit=None)
    weld = {"toe": [[0, 0, 0], [0, 40, 0]], "plate": [20, 20, 0], "thickness": 10}
    with pytest.raises(InputError, match="already linear"):
        run(shell_tee(), falling, weld | {"method": "through-thickness"})
    holed = stepped()
    x, y, _ = holed.cell_centers().points.T
    holed = holed.extract_cells((abs(x - 21) > 4) | (abs(y - 20) > 5))
    with pytest.raises(InputError, match=r"leave the plate at 1 .* from \[12, 20, 10\]"):
        run(holed, falling)
    with pytest.raises(InputError, match="no linear or quadratic"):
        run(pv.PolyData(stepped().points).cast_to_unstructured_grid(), falling)


@pytest.mark.parametrize(
    ("size", "keys", "message"),
    [
        (12, {}, "elements reach 12 mm from the toe"),
        (2, {"method": "through-thickness"}, "too low"),
        (2, {"thickness": 14}, "the mesh is 10 mm thick"),
        (2, {"thickness": 20}, "If the model ends at the plate's middle"),
        (2, {"toe": [[12, 0, 10], [12, 30, 10]]}, "only 38% of seam S(12,20,10)"),
        (2, {"thickness": 4}, "the mesh is 10 mm thick"),
        (2, {"toe": [[14, 0, 10], [14, 40, 10]]}, r"sharp edge is at [12, 20, 10]"),
    ],
)
def test_a_doubtful_weld_gets_one_warning(size, keys, message):
    mesh = quadratic(stepped(size))
    even = run(mesh, lambda x, y, z: along([1, 0, 0], 0 * x + 100), TOE | keys, accept=ONE_TOE)
    (warning,) = even.warnings
    assert message in warning
