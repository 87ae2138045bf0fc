"""A record's files: their names as a series, their sizes, and the same verdict however listed."""

import numpy as np
import parts
import plain
import pytest

import fepost
from fepost.job.file_series import series_of

# Each is four periods in a row, across a year's end where it has one.
SERIES = [
    "month8 month9 month10 month11",
    "01_run 02_rerun 03_run 04_run",
    "2025-11 2025-12 2026-01 2026-02",
    "log_2025_11 log_2025_12 log_2026_1 log_2026_2",
    "202511 202512 202601 202602",
    "2511 2512 2601 2602",
    "1125 1225 0126 0226",
    "11-2025 12-2025 01-2026 02-2026",
    "Nov2025 Dec2025 Jan2026 Feb2026",
    "Nov25 Dec25 Jan26 Feb26",
    "2025_Dezember 2026_Januar 2026_Februar 2026_März",
    "2025/11 2025/12 2026/01 2026/02",
    "2025/Nov/load 2025/Dec/load 2026/Jan/load 2026/Feb/load",
    "2025-11-30 2025-12-31 2026-01-31 2026-02-28",
    "2025-10-31 2025-12-02 2025-12-30 2026-02-02",
    "20251130 20251231 20260131 20260228",
    "251130 251231 260131 260228",
    "30.11.2025 31.12.2025 31.01.2026 28.02.2026",
    "11-30-2025 12-31-2025 01-31-2026 02-28-2026",
    "30Nov2025 31Dec2025 31Jan2026 28Feb2026",
    "2025-12-30 2025-12-31 2026-01-01 2026-01-02",
    "2025-12-22 2025-12-29 2026-01-05 2026-01-12",
    "20251231T2200 20251231T2300 20260101T0000 20260101T0100",
    "2025-W51 2025-W52 2026-W01 2026-W02",
    "2026-W52 2026-W53 2027-W01 2027-W02",
    "KW51_2025 KW52_2025 KW01_2026 KW02_2026",
    "2025-Q3 2025-Q4 2026-Q1 2026-Q2",
    "Q3-2025 Q4-2025 Q1-2026 Q2-2026",
    "2023 2024 2025 2026",
    "rig7_2025-03-01_run1 rig7_2025-03-01_run2 rig7_2025-03-01_run3 rig7_2025-03-01_run4",
]


def read(names):
    return series_of([f"{name}.csv" for name in names])


@pytest.mark.parametrize("names", [each.split() for each in SERIES], ids=SERIES)
def test_names_give_the_order_and_any_gap(names):
    whole = read(names[::-1])
    assert (whole.order, whole.faults) == ([3, 2, 1, 0], 0)
    for lost in (1, 2):
        assert read(names[:lost] + names[lost + 1 :]).gaps == [(lost - 1, lost)]


@pytest.mark.parametrize(
    "names",
    [
        "Jan Feb Mar",
        "autumn2025 spring2026",
        "cobbles highway",
        "month1 month2 extra",
        "01-02-2025 02-01-2025",
        "run17 run48 run203",
        "2025-01 2025-04 2025-07",
        "2025-09-30 2025-11-30",
        "2025-12-04 2025-12-05 2025-12-08",
    ],
)
def test_other_names_are_not_taken_for_a_whole_series(names):
    series = read(names.split())
    assert series is None or (series.uneven and not series.gaps)


def write(folder, names, sizes=None, samples=None):
    random = np.random.default_rng(0)
    for name in names:
        values = random.normal(0, 1, ((samples or {}).get(name, 40), 2))
        (folder / name).parent.mkdir(exist_ok=True, parents=True)
        values *= (sizes or {}).get(name, 1)
        np.savetxt(folder / name, values, "%.6g", ",", header="a [N],b [N]", comments="")


def events(signals, **keys):
    channels = [{"signal": "a", "scale": 50}, {"signal": "b", "scale": 0.5}]
    return [{"type": "channels", "signals": each, "channels": channels, **keys} for each in signals]


def checked(signals, rules="miner", key="past"):
    job = {"material": plain.PLAIN, "analysis": {"rules": rules}}
    job["load"] = {"type": "blocks", "blocks": [{"amplitude": 100, "cycles": 1}]}
    summary = fepost.run(job | {key: events(signals)}).summary
    return {each["id"]: each for each in (*summary["not_checked"], *summary["checks"])}


@pytest.mark.parametrize("key", ["past", "load"])
@pytest.mark.parametrize(
    ("names", "doubt"),
    [
        ("Nov2025.csv Dec2025.csv Jan2026.CSV", None),
        ("2025/11.csv 2025/12.csv 2026/02.csv", "jump from 2025/12.csv to 2026/02.csv"),
    ],
)
def test_a_glob_and_a_list_are_doubted_alike(names, doubt, key, tmp_path):
    write(tmp_path, names := names.split())
    for signals in ([tmp_path / "**/*.csv"], [tmp_path / name for name in names]):
        found = checked(signals, "manson-halford", key)["signal-files"]
        assert found["state"] == ("doubt" if doubt else "passed")
        assert (doubt or f"3 files, {names[0]} to {names[-1]}, month by month") in found["text"]


def test_a_file_that_is_there_twice(tmp_path):
    write(tmp_path, ["2025-01.csv", "2025-02.csv", "2025-02 mended.csv"])
    assert "have the same date" in checked([tmp_path / "*.csv"])["signal-files"]["text"]
    (tmp_path / "2025-03.csv").write_bytes((tmp_path / "2025-01.csv").read_bytes())
    assert "byte for byte" in checked([tmp_path / "*.csv"])["signal-files"]["text"]


def test_an_order_is_doubted_where_it_matters(tmp_path):
    write(tmp_path, ["spring.csv", "autumn.csv", "m1.txt", "m2.txt"])
    glob, backwards = [tmp_path / "*.csv"], [tmp_path / "m2.txt", tmp_path / "m1.txt"]
    assert "would not be seen" in checked(glob)["signal-files"]["text"]
    assert "state" not in checked(glob)["signal-files"]
    assert "order of their names" in checked(glob, "manson-halford")["signal-files"]["text"]
    assert checked(backwards)["signal-files"]["state"] == "passed"
    assert "m2.txt comes before" in checked(backwards, "manson-halford")["signal-files"]["text"]
    chosen = [tmp_path / "spring.csv", tmp_path / "autumn.csv"]
    assert "signal-files" not in checked(chosen, "manson-halford")


@pytest.mark.parametrize(
    ("key", "size", "doubt"),
    [
        ("past", 1e-3, "times smaller in m2.csv"),
        ("past", 9.81, "times larger in m2.csv"),
        ("past", (0, 1), "'a' stands still in m2.csv"),
        ("past", 0.5, None),
        ("past", (1, 0), None),  # b makes a hundredth of the stress
        ("load", 0.1, None),
        ("load", (0, 1), None),
        ("load", 1e-3, "times smaller in m2.csv"),
    ],
)
def test_a_file_of_another_size(key, size, doubt, tmp_path):
    write(tmp_path, ["m1.csv", "m2.csv", "m3.csv"], {"m2.csv": size})
    found = checked([tmp_path / "m*.csv"], key=key)["signal-sizes"]
    assert found["state"] == ("doubt" if doubt else "passed") and (doubt or "") in found["text"]


@pytest.mark.parametrize(("short", "state"), [("2025-02.csv", "doubt"), ("2025-03.csv", "passed")])
def test_only_the_last_month_may_be_cut_short(short, state, tmp_path):
    write(tmp_path, ["2025-01.csv", "2025-02.csv", "2025-03.csv"], samples={short: 8})
    assert checked([tmp_path / "*.csv"])["signal-sizes"]["state"] == state


def test_a_channel_matters_by_its_stress(tmp_path):
    write(tmp_path, ["m1.csv", "m2.csv", "m3.csv"], {"m2.csv": (1, 0)})
    channels = [{"step": 1, "signal": "a"}, {"step": 2, "signal": "b"}]
    for weight, state in ((1e-3, "passed"), (1, "doubt")):
        meshes = [parts.stressed(parts.box((1, 1, 1)), [50 * each] * 8) for each in (1, weight)]
        result = parts.run(meshes, past=events([tmp_path / "m*.csv"], channels=channels))
        states = {each["id"]: each["state"] for each in result.summary["checks"]}
        assert states["signal-sizes"] == state
