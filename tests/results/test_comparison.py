"""Two results held against each other, and how results show in a notebook."""

import json
import sys
from pathlib import Path
from types import SimpleNamespace

import parts
import pytest

import fepost
from fepost.cli import execute
from fepost.view.layers import bands_of

RELEASED = Path(__file__).parents[1] / "released"


def design(divisions, *peaks, folder=None, **tables):
    mesh = parts.box(divisions)
    return parts.run(parts.stressed(mesh, parts.peaks(mesh.points, *peaks)), folder, **tables)


def test_hotspots_are_matched_by_position_on_another_mesh():
    a = design((20, 10, 6), ([30, 10, 0], 300), ([10, 10, 12], 200))
    b = design((40, 10, 4), ([31, 10, 0], 150), ([10, 10, 12], 250), ([20, 0, 0], 120))
    found = fepost.compare(a, b)
    assert found.ratio == pytest.approx(1.2**5, rel=1e-3)
    first, second, third = found.summary["hotspots"]
    assert (first["a"]["rank"], first["b"]["rank"], first["distance"]) == (1, 2, 1)
    assert [first["ratio"], second["ratio"]] == pytest.approx([2**5, 0.8**5], rel=1e-3)
    assert (third["a"]["rank"], third["a"]["position"], third["b"]["rank"]) == (None, (20, 0, 0), 3)
    assert bands_of(b, "life", a).edges[0] == pytest.approx(parts.life_at(300), rel=1e-3)


@pytest.mark.parametrize(("unit", "ratio"), [("km", 2), ("h", None)])
def test_lives_are_compared_in_their_unit_or_not_at_all(unit, ratio):
    a = parts.run(parts.two_spots(), analysis={"duration": 10, "duration_unit": "km"})
    b = parts.run(parts.two_spots(), analysis={"duration": 20, "duration_unit": unit})
    found = fepost.compare(a, b)
    assert found.ratio == ratio
    assert any("no ratio is given" in text for text in found.warnings) == (not ratio)
    assert {"key": "analysis.duration", "a": 10, "b": 20} in found.summary["job"]


def test_the_page_replaces_only_its_like(opengl, tmp_path):
    parts.run(parts.two_spots(), tmp_path / "a", title="<script>")
    parts.run(parts.two_spots(), tmp_path / "b")
    arguments, page = (
        ["compare", str(tmp_path / "a"), str(tmp_path / "b")],
        tmp_path / "a-vs-b.html",
    )
    assert execute(arguments) == 0
    text = page.read_text("utf-8")
    assert text.count("<img") == 2 and "&lt;script&gt;" in text and "<script" not in text
    point = str(RELEASED / "ef6b4aa/folders/point")
    assert execute(["compare", point, point, "-o", str(page)]) == 0
    page.write_text("mine")
    assert execute(["compare", point, point, "-o", str(page)]) == 2
    assert page.read_text() == "mine"


@pytest.mark.parametrize(
    "folder", sorted(RELEASED.glob("*/folders/*/summary.json")), ids=lambda p: p.parent.name
)
def test_folders_of_earlier_releases_compare_and_show(folder, capsys):
    assert execute(["compare", str(folder.parent), str(folder.parent), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["ratio"], found["job"], found["inputs"]) == (1, [], None)
    assert all(pair["ratio"] == 1 and not pair["distance"] for pair in found["hotspots"])
    old = fepost.load_result(folder.parent)
    assert (
        "times A's" in repr(fepost.compare(old, parts.run(parts.two_spots())))
        or old.summary["job"]["analysis"]["duration"]
    )
    assert "life" in old._repr_html_()


def test_a_notebook_gets_tables_and_pictures():
    load = [{"type": "blocks", "name": "<b>", "blocks": [{"amplitude": 200, "cycles": 1}]}]
    job = {"material": parts.MATERIAL, "load": load}
    result, found = parts.run(parts.two_spots()), fepost.explain(job)
    assert max(len(repr(result)), len(repr(found))) < 200
    assert f">{result.hotspots[1].node}</td>" in result._repr_html_()
    assert "&lt;b&gt;" in (page := found._repr_html_()) and "data:image/png" in page
    assert fepost.explanation_figures(found)["spectrum"]._repr_png_()[0].startswith(b"\x89PNG")


def test_a_notebook_gets_the_part_as_a_still_picture(opengl, monkeypatch):
    shown = []
    monkeypatch.setitem(sys.modules, "ipykernel", SimpleNamespace())
    notebook = SimpleNamespace(Image=bytes, display=shown.append)
    monkeypatch.setitem(sys.modules, "IPython.display", notebook)
    monkeypatch.setattr("fepost.view.plotting.find_spec", lambda name: None)
    fepost.plot(parts.run(parts.two_spots()))
    assert [picture[:4] for picture in shown] == [b"\x89PNG"]


def test_a_peak_that_moves_within_its_basin_keeps_its_partner():
    a, b = (design((40, 10, 4), ([x, 10, 0], top)) for x, top in ((20, 300), (25, 200)))
    (pair,) = fepost.compare(a, b).summary["hotspots"]
    assert (pair["distance"], pair["ratio"]) == (5, pytest.approx(1.5**5, rel=1e-3))


def test_keys_are_named_as_they_were_written(tmp_path):
    analysis = {"duration": 2, "duration_unit": "h", "service_duration": 8}
    material = parts.MATERIAL | {"yield": 400}
    a = parts.run(parts.two_spots(), tmp_path / "a", analysis=analysis, material=material)
    b = parts.run(parts.two_spots(), analysis=analysis)
    assert [each["key"] for each in fepost.compare(a, b).summary["job"]] == ["material.yield"]
    text = (tmp_path / "a/job-as-run.toml").read_text("utf-8")
    assert "service_duration" in text and "service_repeats" not in text


def test_a_hotspot_that_the_other_run_excludes_is_no_gain():
    peaks = ([30, 10, 0], 300), ([10, 10, 12], 200)
    region = {"box": [[29, 9, -1], [31, 11, 1]], "exclude": True}
    found = fepost.compare(
        design((20, 10, 6), *peaks), design((20, 10, 6), *peaks, region=[region])
    )
    first = found.summary["hotspots"][0]
    assert (first["a"]["rank"], first["b"], first["ratio"]) == (1, None, None)
    assert "B does not assess the place of A's hotspot 1," in found.warnings[0]


def test_a_rim_is_marked():
    peaks = ([30, 10, 0], 300), ([10, 10, 12], 200)
    region = {"name": "clamp", "box": [[29, 9, -1], [31, 11, 1]], "exclude": True}
    result = design((20, 10, 6), *peaks, region=[region])
    found = fepost.compare(result, result)
    rims = {pair["a"]["position"]: pair["b"]["rim"] for pair in found.summary["hotspots"]}
    assert rims.pop((10, 10, 12)) is None and set(rims.values()) == {"clamp"}
    assert "rim of" in found._repr_html_() and "A rim is no peak" in repr(found)
