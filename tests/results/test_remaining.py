"""What a past has used, a glob of its files, and which events and channels do the damage."""

import re

import numpy as np
import parts
import plain
import pytest

import fepost
from fepost.explanation.course import course_chart, courses
from fepost.job import load_job
from fepost.results.verdict import verdict_lines
from fepost.results.wording import in_unit
from fepost.study import Study

STEEL = {**plain.PLAIN, "ultimate": 900}


def point(past, load, material=STEEL, **analysis):
    past, load = (
        [{"type": "blocks", "blocks": [{"amplitude": a, "cycles": n}]} for a, n in rows]
        for rows in (past, load)
    )
    return load_job({"material": material, "past": past, "load": load, "analysis": analysis})


def test_two_levels_by_the_closed_forms():
    # 30% of the life at 200 MPa, and then cycles of 100 MPa, whose life is 32 times as long.
    job = point([(200, 0.3 * 31_250)], [(100, 1000)], rules=["miner", "manson-halford"])
    result, curved = fepost.run(job), 0.3 ** (32**-0.4)
    assert result["life_used_miner"] == pytest.approx(0.3)
    assert result["life_used_manson_halford"] == pytest.approx(curved, rel=3e-3)
    first, second, *_ = verdict_lines(result.summary, job)
    assert first.startswith("Remaining life: 700 duty cycles") and "has used 30%" in first
    assert second.startswith(f"By manson-halford, {curved:.0%} is used")
    higher = result.summary["second_opinions"][-1]
    assert higher["change"] == "future loads 10% higher"
    assert higher["life"] == pytest.approx(700 / 1.1**5)

    drawn = courses(Study.prepare(job), result, result.hotspots[0], ["miner"])["miner"]
    assert drawn.past == pytest.approx(np.linspace(0, 0.3, len(drawn.past)))
    assert drawn.future == pytest.approx(np.linspace(0.3, 1, len(drawn.future)))


@pytest.mark.parametrize("rule", ["miner", "kwofie-rahbar", "manson-halford", "corten-dolan"])
@pytest.mark.parametrize("before", [250, 120])
def test_the_share_is_of_the_life_of_a_new_part(rule, before):
    load, material = [(180, 10), (110, 300)], STEEL | {"critical_damage": 0.5}
    material = material if rule == "miner" else STEEL
    new = fepost.run(point([], load, material, rules=rule))
    used = fepost.run(point([(before, 1000)], load, material, rules=rule))
    assert "life_used" not in new.mesh.point_data
    expected = max(1 - used["life"][0] / new["life"][0], 0)
    assert used["life_used"][0] == pytest.approx(expected, abs=1e-4)


def test_a_harmless_future_and_a_fatal_past():
    material = {"sn": {**plain.CURVE, "knee": 100}}
    assert fepost.run(point([(200, 3125)], [(50, 1)], material))["life_used"] == pytest.approx(0.1)
    assert fepost.run(point([(200, 1e6)], [(150, 1)], material))["life_used"] == 1


@pytest.fixture
def months(tmp_path):
    """A job whose past is a glob of 120 files."""
    rng = np.random.default_rng(0)
    for month in range(1, 121):
        values = "\n".join(map(str, rng.normal(0, 60, 12).round(1)))
        (tmp_path / f"month{month}.csv").write_text(f"s\n{values}\n")
    past = {"type": "channels", "signals": str(tmp_path / "month*.csv"), "repeats": 20}
    load = {"type": "blocks", "blocks": [{"amplitude": 100, "cycles": 1000}]}
    tables = {"material": STEEL, "channel": [{"signal": "s"}], "load": load, "past": [past]}
    return tables | {"analysis": {"rules": ["miner", "manson-halford"]}}


def test_a_glob_is_its_files_listed_by_hand(months, tmp_path):
    files = [tmp_path / f"month{month}.csv" for month in range(1, 121)]
    by_hand = months | {"past": [months["past"][0] | {"signals": file} for file in files]}
    assert [event.signals for event in load_job(months).past] == list(map(str, files))
    found, listed = (plain.assess([1.0], **_on_a_step(job)) for job in (months, by_hand))
    assert found["life_manson_halford"] == listed["life_manson_halford"]
    history = np.concatenate([np.tile(np.loadtxt(file, skiprows=1), 20) for file in files])
    assert found["life_used"] == pytest.approx(plain.miner(history, ultimate=900), rel=1e-3)


def test_a_glob_gives_every_field_of_its_files_listed_by_hand(months, tmp_path):
    mesh = parts.box((3, 2, 2))
    mesh.point_data["S"] = np.random.default_rng(1).normal(0, 0.4, (mesh.n_points, 6))
    event = months["past"][0] | {"channels": [{"step": 1, "signal": "s"}]}
    by_hand = [event | {"signals": tmp_path / f"month{month}.csv"} for month in range(1, 121)]
    tables = {"material": STEEL, "analysis": months["analysis"], "load": plain.blocks([(100, 1e3)])}
    found, listed = (parts.run(mesh, past=past, **tables).mesh for past in ([event], by_hand))
    assert found.array_names == listed.array_names and np.ptp(found["life_used"]) > 0
    for name in found.array_names:
        np.testing.assert_array_equal(found[name], listed[name], name)


def _on_a_step(job):
    past = [event | {"channels": [{"step": 1, "signal": "s"}]} for event in job["past"]]
    return {"material": STEEL, "past": past, "load": plain.blocks([(100, 1000)]), **job["analysis"]}


def test_a_glob_without_a_file_is_refused(months, tmp_path):
    with pytest.raises(fepost.InputError, match="No file matches"):
        load_job(months | {"past": [months["past"][0] | {"signals": tmp_path / "week*.csv"}]})


def test_the_report_says_what_to_change(tmp_path):
    # Two steps give 3/4 and 1/4 of the stress, and the second event is half as large as the first.
    mesh = parts.two_spots()
    meshes = [parts.stressed(mesh.copy(), share * mesh["S"][:, 0]) for share in (0.75, 0.25)]
    signals = [[1, -1], [1, -1]]
    load = [
        *plain.channels(signals, name="hard", repeats=1000),
        *plain.channels(signals, name="<mild>", scale=0.5, repeats=8000),
    ]
    past = plain.channels(signals, repeats=400)
    job = {"results": {"field": "S", "order": parts.ORDER}, "material": plain.PLAIN, "load": load}
    result = fepost.run(job | {"past": past}, tmp_path, meshes=meshes)
    page = (tmp_path / "report.html").read_text("utf-8")
    row = re.search(r'(?s)id="drivers".*?<tbody>(.*?)</tr>', page)[1]
    assert re.findall(r">([^<>\n]+)</td>", row)[2:] == ["hard 80%, &lt;mild&gt; 20%", "1.5", "1.1"]
    assert "damage through the past" in page and "<details open>" in page
    assert not [
        text for text in result.warnings if "The report has no" in text and "picture" not in text
    ]
    found = fepost.explain(job | {"past": past}, result.hotspots[0].node, meshes=meshes)
    assert list(found.responses.values()) == pytest.approx([0.925**-5, 0.975**-5], rel=1e-3)


def test_the_chart_names_the_months(months):
    job = load_job(months | {"analysis": {"duration": 1, "duration_unit": "months"}})
    figure = course_chart(Study.prepare(job), fepost.run(job))
    ticks = {each.get_text(): each.get_position()[0] for each in figure.axes[0].get_xticklabels()}
    assert ticks == {f"month{month}": 20 * month for month in range(15, 121, 15)}


@pytest.mark.parametrize(
    "text", ["1 month/months", "1 pass/passes", "1 ms/ms", "1 km/km", "1 duty cycle/duty cycles"]
)
def test_one_of_a_unit(text):
    one, unit = text.split("/")
    assert (in_unit("1", unit), in_unit("2", unit)) == (one, f"2 {unit}")
