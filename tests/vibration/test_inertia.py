"""The integrals behind the participation factors, and the closing row of a table with tabs."""

import numpy as np
import pytest

from fepost.mesh import shapes
from fepost.mesh.elements import Elements, Group
from fepost.mesh.quadrature import gauss_points
from fepost.tables.formats import read_table


@pytest.mark.parametrize(
    ("name", "volume", "moment"),
    [
        ("hexahedron", 1, 1 / 2),
        ("hexahedron20", 1, 1 / 2),
        ("wedge", 1 / 2, 1 / 6),
        ("wedge15", 1 / 2, 1 / 6),
        ("tetra", 1 / 6, 1 / 24),
        ("tetra10", 1 / 6, 1 / 24),
    ],
)
def test_gauss_points_give_the_volume_and_the_moment_of_a_unit_cell(name, volume, moment):
    points = shapes.local_nodes(name)
    body = Elements(points, (Group(name, np.zeros(1, int), np.arange(len(points))[None]),))
    ((_, functions, volumes),) = gauss_points(body)
    assert volumes.sum() == pytest.approx(volume)
    assert volumes[0] @ functions @ points[:, 0] == pytest.approx(moment)


def test_tabs_separate_a_profile_that_ends_in_its_rms(tmp_path):
    rows = "Frequency\tPSD level\n20\t0.01\n20-80\t+3 dB/oct\n80-350\t0.04\nOverall\t3.5 Grms\n"
    (path := tmp_path / "profile.txt").write_text(rows)
    assert read_table(path).overall == ["Overall", "3.5 Grms"]
