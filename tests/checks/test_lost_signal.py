"""Constant channels, and regions that swallow the part. N = 1e6 (100 / amplitude)^5."""

import numpy as np
import parts
import pytest
from doubting import STEEL, doubts
from plain import box, uniaxial, with_stress

import fepost

BASE = {"step": 1}
FY, FZ = ({"step": step, "signal": name, "scale": 0.01} for step, name in ((2, "Fy"), (3, "Fz")))
LOST_Y, LOST_Z = ({"step": step, "scale": 0.01} for step in (2, 3))
STEPS = [300, 400, 400]  # with the base off, 100 N give 100 MPa


@pytest.fixture
def event(tmp_path):
    def made(*channels, name="a", last="Fz [N]", **keys):
        path = tmp_path / f"{name}.csv"
        path.write_text(f"Fy [N],{last}\n" + "100,100\n-100,-100\n" * 2)
        return {"type": "channels", "signals": str(path), "channels": channels, "base": 1} | keys

    return made


@pytest.mark.parametrize(
    ("channels", "last"),
    [((FY, LOST_Z), "Fz [N]"), ((LOST_Y, FZ), "Fz [N]"), ((FY, LOST_Z), "Mx [Nm]")],
)
def test_a_scaled_channel_lacks_its_signal(event, channels, last):
    """Two cycles of ±200 MPa."""
    assert "15,625" in doubts([event(BASE, *channels, last=last)], STEPS, 1e5)["unused"]


def test_the_column_is_tried_with_the_channels_own_scale(event):
    load = [event(FY, {"step": 3, "scale": 0.001}, base=None)]
    assert "15,625" in doubts(load, [0, 100, 1000], 1e5)["unused"]


def test_one_of_two_events_lacks_the_signal(event):
    """Four cycles of ±200 MPa give 7,812.5 duty cycles."""
    load = [event(BASE, FY, LOST_Z), event(BASE, FY, FZ, name="b")]
    assert "7,81" in doubts(load, STEPS, 1e4)["unused"]


@pytest.mark.parametrize(("scale", "doubted"), [(0.01, True), (-1, True), (0.8, False), (0, False)])
def test_the_base_is_put_back_at_about_its_size(event, scale, doubted):
    found = doubts([event(BASE | {"scale": scale}, FY, FZ)], STEPS, 1e4)
    assert ("preload" in found) == doubted


@pytest.mark.parametrize(
    ("region", "doubted"),
    [
        ({"box": [[-500, -500, -500], [500, 500, 500]]}, True),
        ({"nodes": [0], "within": 500}, True),
        ({"nodes": [0], "within": 3}, False),
        ({"nodes": list(range(40))}, False),
        ({"nodes": list(range(40)), "within": 500}, False),
    ],
)
def test_a_region_swallows_the_part_beside_a_clamp(region, doubted):
    mesh = box(9, 1, 1)
    regions = [region | {"material": STEEL}, {"nodes": [39], "exclude": True}]
    load = [{"type": "blocks", "blocks": [{"step": 1, "amplitude": 1, "cycles": 1}]}]
    job = {"material": STEEL, "load": load, "region": regions, "results": {"order": parts.ORDER}}
    meshes = with_stress(mesh, uniaxial([np.full(mesh.n_points, 100.0)]))
    checks = fepost.run(job, meshes=meshes, threads=1).summary["checks"]
    assert any(each["id"] == "regions" and each["state"] == "doubt" for each in checks) == doubted
