"""A heat-transfer step has no stress, and that is no fault of the results."""

import re

import pytest
from doubting import doubts, write_frd

from fepost.source.opening import open_results
from fepost.source.point_fields import point_field_ranges


def with_thermal_start(path, increments, name="NDTEMP"):
    """The first increment holds that scalar in place of its stress."""
    results = write_frd(path, dict.fromkeys(increments, 100))
    block = [f" -4  {name:8}    1    1", " -5  T           1    1    0    0"]
    block += [f" -1{node:10}{20:12.5E}" for node in range(1, 9)]
    text = re.sub(
        r" -4  STRESS.*?(?=\n -3)", "\n".join(block), path.read_text(), count=1, flags=re.S
    )
    path.write_text(text)
    return results


def reversed_step(step):
    return [{"type": "channels", "channels": [{"step": step, "signal": [1, -1]}]}]


@pytest.mark.parametrize(
    ("increments", "name", "step", "doubted"),
    [
        ([(1, 1), (2, 1)], "NDTEMP", 1, False),
        ([(1, 1), (2, 1)], "ERROR", 1, True),  # a static step whose stress was not written
        ([(1, 1), (1, 2)], "NDTEMP", 1, True),  # an increment of a step with stress
        ([(1, 1), (2, 1), (3, 1)], "NDTEMP", 2, True),  # the solver's step 2 may be meant
    ],
)
def test_a_step_without_stress(tmp_path, increments, name, step, doubted):
    results = with_thermal_start(tmp_path / "part.frd", increments, name)
    assert ("results-file" in doubts(reversed_step(step), results=results)) == doubted


def test_a_node_of_no_element_is_no_gap_and_has_no_temperature(tmp_path):
    results = with_thermal_start(path := tmp_path / "part.frd", [(1, 1), (2, 1)])
    nodes, heat, stress = re.split(r"(?=    1PSTEP)", path.read_text())
    nodes = nodes.replace(f"2C{8:30}", f"2C{9:30}")
    nodes = nodes.replace("\n -3", f"\n -1{9:10}" + 3 * f"{5:12.5E}" + "\n -3", 1)
    heat = heat.replace(f"{8:12}{0:22}", f"{9:12}{0:22}")
    path.write_text(nodes + heat.replace("\n -3", f"\n -1{9:10}{0:12.5E}\n -3") + stress)
    assert "results-file" not in doubts(reversed_step(1), results=results)
    source = open_results(path)
    assert source.mesh.n_points == 9 and point_field_ranges(source)[0]["least"] == 20
