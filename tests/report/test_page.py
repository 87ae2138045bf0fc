"""report.html, as a browser shows it."""

import csv
import io
import json
import os
import re
import subprocess
import sys
from base64 import b64decode
from itertools import product

import numpy as np
import pytest
from parts import MATERIAL, holed_plate, life_at, peaks, run, stressed, two_spots
from PIL import Image
from selenium import webdriver
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait
from view import pictures

import fepost
from fepost.report import embedded_view, page
from fepost.view import offscreen

BOLD, FORMULA, SCRIPT = "<b>x</b>", "=1+1", "</script><img src=x.png> $\\bad{$"
FLAGS = (
    "--headless --disable-quic --no-first-run --disable-background-networking --disable-sync "
    "--disable-component-update --use-angle=swiftshader --enable-unsafe-swiftshader "
    "--window-size=1200,1000"
)


@pytest.fixture(scope="module")
def browser(opengl, program):
    options = webdriver.ChromeOptions()
    options.binary_location = program("chromium", "chromium-browser", "google-chrome")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in FLAGS.split() + ["--no-sandbox"] * is_root:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(program("chromedriver"))) as driver:
        yield driver


def visit(browser, folder):
    """Opens a report, which must ask for nothing else and log no error."""
    address = (folder / "report.html").as_uri()
    browser.get("about:blank")
    browser.get_log("performance")
    browser.get(address)
    WebDriverWait(browser, 60).until(lambda _: not find(browser, "#viewer:not([data-state])"))
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    asked = {e["params"]["request"]["url"] for e in events if e["method"].endswith("WillBeSent")}
    assert {url for url in asked if not url.startswith(("data:", "chrome"))} == {address}
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []


def find(browser, selector):
    return browser.find_elements("css selector", selector)


def text_of(browser, selector):
    return " ".join(element.text for element in find(browser, selector))


def table_of(browser, name):
    header, *rows = browser.execute_script(
        "return [...arguments[0].rows].map(row => [...row.cells].map(cell => cell.textContent))",
        *find(browser, f"#{name}"),
    )
    return [dict(zip(header, row, strict=True)) for row in rows]


def image_in(address):
    return Image.open(io.BytesIO(b64decode(address.split(",")[1])))


def canvas(browser):
    return image_in(browser.execute_script("return document.getElementById('canvas').toDataURL()"))


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    """Two materials, two rules, a duration and a target life; every name is hostile."""
    folder, mesh = tmp_path_factory.mktemp("full"), two_spots()
    (folder / "signal.csv").write_text(f"{BOLD},b\n1,0\n-1,0\n1,0\n")
    channel = {"step": 1, "signal": BOLD}
    load = {"type": "channels", "name": SCRIPT, "signals": folder / "signal.csv"}
    material = MATERIAL | {"name": FORMULA}
    run(
        mesh,
        folder,
        report=True,
        title=SCRIPT,
        material=MATERIAL | {"name": BOLD},
        region=[{"name": BOLD, "box": [[0, 0, 0], [26, 20, 12]], "material": material}],
        load=[load | {"channels": [channel]}],
        analysis={
            "rules": ["miner", "bjorheim"],
            "service_repeats": 5000,
            "target_life": 1e5,
            "duration": 2,
            "duration_unit": SCRIPT,
        },
    )
    return folder


def test_it_opens_with_the_verdict_and_the_warnings(browser, full):
    visit(browser, full)
    first, second = find(browser, "section")[:2]
    assert f"Shortest life: {life_at(300):,.0f} duty cycles" in first.text
    assert "(30, 10, 0), by the rule miner" in first.text
    assert f"5,000 duty cycles (10,000 {SCRIPT}) is NOT met" in first.text
    assert "failed" in first.get_attribute("class")
    (warning,) = json.loads((full / "summary.json").read_text())["warnings"]
    assert warning.replace("`", "") in second.text
    for picture in find(browser, "#pictures img"):
        image = pictures.part_only(image_in(picture.get_attribute("src")))
        assert pictures.pixels_of(image, pictures.RED).sum() > 300
    widths = [image.get_property("naturalWidth") for image in find(browser, "img")]
    assert len(widths) == 7 and min(widths) > 500


def test_the_hotspot_table_matches_the_csv_file(browser, full):
    visit(browser, full)
    with (full / "hotspots.csv").open(newline="", encoding="utf-8") as file:
        stored = list(csv.DictReader(file))
    keys = {"life": "life, duty cycles", "life_duration": f"life, {SCRIPT}"}
    keys |= {"load_factor": "load factor", "max_amplitude": "amplitude, MPa"}
    keys |= {key: key for key in ("rank", "node", "x", "y", "z", "damage", "extent")}
    shown = table_of(browser, "hotspots")
    for row, expected in zip(shown, stored, strict=True):
        for key, title in keys.items():
            assert float(row[title].replace(",", "")) == pytest.approx(float(expected[key]), 1e-3)
    assert [row["material"] for row in shown] == [BOLD, FORMULA]
    assert [row["material"] for row in stored] == [BOLD, f"'{FORMULA}"]
    rules = table_of(browser, "rules")
    assert [row["life at hotspot 2"] for row in rules] == [f"{life_at(200):,.0f}"] * 2
    xx = two_spots()["S"][:, 0]
    floored = np.sum((xx >= 100) & (xx < 100 + 0.05 * (500 - 100)))
    assert rules[1]["nodes with cycles near or under the knee"] == str(floored)


def test_names_stay_text(browser, full):
    visit(browser, full)
    assert text_of(browser, "h1") == browser.title == SCRIPT
    assumptions = text_of(browser, "#assumptions")
    for text in (f"Material: {BOLD}", f"Region 1: {BOLD}", f"signal '{BOLD}'", FORMULA, SCRIPT):
        assert text in assumptions
    assert SCRIPT in text_of(browser, "#legend")
    assert not find(browser, "b:not(.marker b), img[src='x.png']")


def test_a_warning_stays_text_but_for_its_keys(browser, tmp_path, monkeypatch):
    text = f"Check `unit` of `{BOLD}` {SCRIPT}"
    monkeypatch.setattr("fepost.checks.signals.unit_warnings", lambda _: [text])
    monkeypatch.setattr(page, "explanation_figures", lambda _: {})
    blocks = {"type": "blocks", "blocks": [{"amplitude": 200, "cycles": 1}]}
    fepost.run({"material": MATERIAL, "load": [blocks]}, tmp_path)
    visit(browser, tmp_path)
    assert text_of(browser, "#warnings li") == f"Check unit of `{BOLD}` {SCRIPT} [signal-units]"
    assert f"Check unit of `{BOLD}` {SCRIPT}" in text_of(browser, "#evidence")
    assert text_of(browser, "#warnings li *") == "unit"


def test_the_3d_view_draws_the_part_and_turns(browser, full):
    def hidden():
        return [each.get_property("textContent") for each in find(browser, ".marker.behind")]

    visit(browser, full)
    image, (drawing,) = canvas(browser), find(browser, "#canvas")
    assert pictures.grey_pixels(image).mean() > 0.08
    marker = browser.execute_script(
        "return [arguments[0].offsetTop, arguments[0].offsetLeft]", find(browser, ".marker")[0]
    )
    assert pictures.pixels_of(image, pictures.RED)[tuple(marker)]
    WebDriverWait(browser, 10).until(lambda _: hidden() == ["2"])

    browser.execute_script("arguments[0].scrollIntoView()", drawing)
    drag = webdriver.ActionChains(browser).move_to_element_with_offset(drawing, 0, -120)
    drag.click_and_hold().move_by_offset(0, 250).release().perform()
    WebDriverWait(browser, 10).until(lambda _: hidden() == ["1"])
    assert not pictures.pixels_of(canvas(browser), pictures.RED).any()
    Select(*find(browser, "#field")).select_by_visible_text("Largest amplitude")
    WebDriverWait(browser, 10).until(lambda _: "MPa" in text_of(browser, "#legend"))
    assert pictures.grey_pixels(canvas(browser)).mean() < 0.01


def test_without_opengl_the_run_succeeds_and_says_what_is_missing(browser, tmp_path, monkeypatch):
    """The 3D view needs none. It is coarsened here, and must keep a hotspot of one node."""
    for library, version in product(("GL", "EGL", "OSMesa"), ("", ".1", ".6", ".8")):
        (
            tmp_path / f"lib{library}.so{version}"
        ).touch()  # found before the real one, and not loadable
    monkeypatch.setenv("LD_LIBRARY_PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.setattr(embedded_view, "MOST_POINTS", 300)
    mesh = holed_plate()
    xx = np.where(np.arange(mesh.n_points) == 1205, 300.0, 110.0)
    result = run(stressed(mesh, xx), tmp_path, report=True, accept={"mesh": "A spike."})
    (warning,) = result.warnings
    assert "no pictures of the part" in warning and "libosmesa6" in warning
    assert json.loads((tmp_path / "summary.json").read_text())["warnings"] == [warning]
    visit(browser, tmp_path)
    assert warning in text_of(browser, "#warnings") and warning in text_of(browser, "#pictures")
    assert "2,304 nodes are merged" in text_of(browser, "#turn")
    assert pictures.pixels_of(canvas(browser), pictures.RED).any()


def test_a_slow_renderer_and_a_failing_chart_do_not_cost_the_run(browser, tmp_path, monkeypatch):
    """With no damage but an invalid node, the verdict is not a green one."""
    monkeypatch.setattr(offscreen, "TIME_LIMIT", 0.01)
    monkeypatch.setattr(page, "explanation_figures", lambda _: 1 / 0)
    mesh = two_spots()
    xx = np.append(np.nan, mesh["S"][1:, 0] / 5)
    warnings = " ".join(
        run(stressed(mesh, xx), tmp_path, report=True, analysis={"service_repeats": 1}).warnings
    )
    assert "took over 0.01 s" in warnings and "no explanation: ZeroDivisionError" in warnings
    visit(browser, tmp_path)
    assert find(browser, "#verdict.doubtful")
    assert table_of(browser, "rules")[0]["service life of 1"] == "not shown"
    assert "Least: 1.667 at node" in text_of(browser, "#remark")


def test_a_job_for_one_point(browser, tmp_path):
    blocks = [{"amplitude": 200, "cycles": 3125}, {"amplitude": 100, "cycles": 1e5}]
    job = {"material": {"sn": MATERIAL["sn"]}, "load": [{"type": "blocks", "blocks": blocks}]}
    result = fepost.run(job | {"analysis": {"rules": "all"}}, tmp_path)
    visit(browser, tmp_path)
    assert "Shortest life: 5 duty cycles" in text_of(browser, "#verdict")
    assert [row["miner"] for row in table_of(browser, "stages-1")] == ["0.1", "0.2"]
    assert "bjorheim needs ultimate" in text_of(browser, "#left-out")
    assert "The peak stress is NOT checked" in text_of(browser, "#assumptions")
    assert not find(browser, "canvas, .missing")
    with pytest.raises(fepost.InputError, match="for one point"):
        fepost.plot(result)


def test_a_run_without_a_report_imports_none_of_it(tmp_path):
    job = {
        "material": MATERIAL,
        "load": [{"type": "blocks", "blocks": [{"amplitude": 200, "cycles": 1}]}],
    }
    code = f"import fepost, sys; fepost.run({job}, 'out', report=False); print(*sys.modules)"
    said = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert "fepost.output.writing" in said
    assert not re.search(r"fepost\.report|jinja2", said)


def test_second_opinions_signals_and_a_cut_that_can_be_put_back(browser, tmp_path, monkeypatch):
    monkeypatch.setattr(page, "explanation_figures", lambda _: {})
    (tmp_path / "road.csv").write_text("t [s],F [kN]\n0,9\n1,1\n2,-1\n3,0.3\n4,-0.3\n")
    channel = {"step": 1, "signal": "F", "unit": "N", "scale": 1e-3}
    load = {"type": "channels", "signals": tmp_path / "road.csv", "channels": [channel]}
    mesh = two_spots()
    run(
        stressed(mesh, peaks(mesh.points, ([20, 10, 6], 300))),
        tmp_path,
        report=True,
        load=[load | {"window": [1, 4], "repeats": 2}],
        analysis={"service_repeats": 2055},
    )
    visit(browser, tmp_path)
    assert find(browser, "#verdict.doubtful")
    rows = {row["with"]: row for row in table_of(browser, "second-opinions")}
    same_slope = rows["the same slope under the knee"]
    assert same_slope["life, duty cycles"] == f"{1e6 / (3**5 + 0.9**5) / 2:,.0f}"
    assert (same_slope[""], same_slope["required life"]) == ("warning", "NOT met")
    (signal,) = table_of(browser, "signals")
    expected = (2 * 2055 * (2000**5 + 600**5) / 1e6) ** 0.2
    assert signal["equivalent range"] == f"{expected:.4g}"
    assert [signal[key] for key in ("unit", "least", "greatest")] == [
        "N, from kN",
        "-1,000",
        "1,000",
    ]

    assert len(find(browser, "#pictures img")) == 3
    assert pictures.pixels_of(canvas(browser), pictures.YELLOW).any()
    assert "2,055 required" in text_of(browser, "#legend")
    find(browser, "#pieces input:not(:checked)")[0].click()
    WebDriverWait(browser, 10).until(lambda _: text_of(browser, ".marker.behind") == "1")
    assert not pictures.pixels_of(canvas(browser), pictures.YELLOW).any()
