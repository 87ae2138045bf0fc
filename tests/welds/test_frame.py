"""The frame of hollow sections: found seams against toes that are typed from its drawing."""

import tomllib
from dataclasses import replace
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import pytest

import fepost
from fepost.engine.runner import Execution
from fepost.explanation import style
from fepost.report.section import Chart, Grid
from fepost.report.sections.welds import section
from fepost.study import Study
from fepost.view.composing import exhibit_of
from fepost.view.sight import Sight

JOB = Path(__file__).parents[2] / "cases" / "welded-frame" / "job.toml"
SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])


def ring(centre, axis, half, tube, plate):
    """The toes where a square tube ends on a plate. `tube` is its thickness and way along `axis`,
    and `plate` the thickness and how far from the centre it has a point, inside and outside."""
    plane = np.eye(3)[[1 - axis, 2]]
    corners = centre + half * SQUARE @ plane
    for first, second in pairwise(corners):
        on_wall = (first + second) / 2 + 20 * tube[1] * np.eye(3)[axis]
        yield {"toe": [first, second], "plate": on_wall, "thickness": tube[0]}
    for away in plate[1]:
        yield {"toe": corners, "plate": centre + away * plane[0], "thickness": plate[0]}


def typed():
    """By seam."""
    for side in (-1, 1):
        for x in (-400, -200, 0, 200, 400):
            yield (x, 150 * side, 0), 1, 20, (6, -side), (8, (0, 40))
        for x in (-200, 200):
            yield (x, 222 * side, 0), 1, 20, (6, side), (8, (0, 40))
            yield (x, 320 * side, 0), 1, 20, (6, -side), (10, (0,))
    for end, side in product((-1, 1), repeat=2):
        yield (480 * end, 186 * side, 0), 0, 36, (8, -end), (10, (0,))


@pytest.fixture(scope="module")
def found():
    study = Study.prepare(fepost.load_job(JOB))
    return study.run(Execution(threads=1)), study


def test_the_job_is_short_and_sound(found):
    result, _ = found
    assert len(JOB.read_text().splitlines()) < 30
    assert len({weld["seam"] for weld in result.summary["welds"]}) == 22
    assert {weld["thickness"] for weld in result.summary["welds"]} == {6, 8, 10}
    assert not result.warnings


def test_found_seams_give_the_lives_of_typed_ones(found, monkeypatch):
    monkeypatch.chdir(JOB.parent)
    job = tomllib.loads(JOB.read_text())
    shared = {key: job["weld"][0][key] for key in ("method", "material")}
    shared["leave_out"] = "corners"  # which spares their trial, and changes no toe's life
    del job["analysis"]["service_repeats"]  # likewise the search for the margin
    job["weld"] = [
        {"name": "S({},{},{})".format(*seam[0]), **toe, **shared}
        for seam in typed()
        for toe in ring(*seam)
    ]
    given, automatic = (
        np.array(
            sorted(
                (each["name"].split()[0], each["shortest_life"]) for each in result.summary["welds"]
            )
        )
        for result in (fepost.run(job, threads=1, report=False), found[0])
    )
    assert len(given) == 124
    assert automatic[:, 0].tolist() == given[:, 0].tolist()
    assert automatic[:, 1].astype(float) == pytest.approx(given[:, 1].astype(float), rel=0.01)


def test_the_report_ranks_the_seams_in_ranges(found):
    result, study = found
    items = section(result, study).items
    ((_, table),) = ((item.id, item.table) for item in items if isinstance(item, Grid))
    column = dict(zip(table.header, zip(*table.rows, strict=True), strict=True))
    lives = [float(life.strip(" *").replace(",", "")) for life in column["shortest life"]]
    assert len(lives) == 22 and lives == sorted(lives)
    worst = 2 * result.hotspots[0].max_amplitude
    assert float(column["hot-spot range, MPa"][0]) == pytest.approx(worst, rel=1e-3)
    picture, *charts = (item.figure for item in items if isinstance(item, Chart))
    assert len(charts) == 3
    assert sorted(int(text.get_text()) for text in picture.axes[0].texts) == list(range(1, 23))
    assert style.png(picture).startswith(b"\x89PNG")


def test_the_picture_shows_one_body_and_buries_no_toe(found):
    result, _ = found
    result = replace(result, summary=result.summary | {"parts": None})
    before = result.mesh.points.copy()
    exhibit, aim = exhibit_of(result, "life")
    assert exhibit.surface.names == ("the part",)
    assert Sight(exhibit.surface).shows(exhibit.markers[0], aim)
    assert exhibit.markers[0].position == pytest.approx(result.hotspots[0].position, abs=6)
    assert np.array_equal(result.mesh.points, before)
