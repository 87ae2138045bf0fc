"""`length_unit` against the model's size, its unit of stress and its stress gradient."""

import fields_at_notches as notches
import parts
import pytest

from fepost.stress.tensor import MPA_PER_UNIT


def checked(long, length_unit, unit, **material):
    """Of a bent bar that is so `long` in the mesh's numbers, and a fifth as high."""
    mesh = notches.bent_bar(counts=(2, 2, 1))
    mesh.points = mesh.points * long / 20
    mesh.point_data["S"] = mesh["S"] / MPA_PER_UNIT[unit]
    results = {"field": "S", "order": parts.ORDER, "length_unit": length_unit, "unit": unit}
    summary = parts.run(mesh, results=results, material=parts.MATERIAL | material).summary
    return next((each for each in summary["checks"] if each["id"] == "length-unit"), None)


@pytest.mark.parametrize(
    ("long", "length_unit", "unit", "instead"),
    [
        (0.09, "mm", "Pa", '90 mm with "m"'),
        (0.09, "mm", "MPa", '90 mm with "m"'),
        (0.09, "in", "Pa", '90 mm with "m"'),
        (12, "mm", "Pa", '12 m with "m"'),
        (90, "m", "MPa", '90 mm with "mm"'),
        (90, "m", "Pa", '90 mm with "mm"'),
        (20, "m", "MPa", '20 mm with "mm"'),
        (90, "in", "MPa", '90 mm with "mm"'),
        (10, "mm", "ksi", '254 mm with "in"'),
        (90, "mm", "MPa", None),
        (90, "mm", "Pa", None),  # the stress was converted: no usual model is 90 m long
        (0.09, "m", "MPa", None),
        (0.09, "m", "Pa", None),
        (10, "in", "psi", None),
        (9e4, "mm", "MPa", None),  # no other unit makes it smaller
    ],
)
def test_a_wrong_unit_in_either_direction(long, length_unit, unit, instead):
    check = checked(long, length_unit, unit, support="steel")
    assert check["state"] == ("doubt" if instead else "passed")
    assert (instead or "long") in check["text"]


def test_a_large_part_in_metres_shows_by_its_gradient():
    """A wall of 40 mm on a part of 4 m: in bending G is 2 / 0.04."""
    mesh = notches.bent_bar(counts=(2, 2, 1))
    mesh.points = mesh.points * [0.2, 0.01, 0.1]
    result = notches.run(mesh, material={"support": "steel"})
    assert any("about 50 per mm" in warning for warning in result.warnings)


def test_the_unit_is_checked_only_where_it_is_used():
    assert checked(90, "m", "MPa", critical_distance=0.2)["state"] == "doubt"
    assert checked(0.09, "mm", "Pa") is None
