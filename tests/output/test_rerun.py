"""A run of `job-as-run.toml` has the checks of the run that wrote it, whatever the job."""

import numpy as np
import parts
import pytest
import tomli_w

import fepost

CURVE = {"amplitude": 100, "cycles": 1e6, "slope": 5}
FORCE, PRELOAD = {"step": 1, "signal": "F"}, {"step": 2, "scale": 0.5}
GLOB = {"type": "channels", "signals": "log/*.csv", "channels": [FORCE]}
SHARED = {"type": "channels", "signals": "road.csv"}
ORDERED = {"rules": ["miner", "manson-halford"]}
BOX = [[0, 0, 0], [15, 20, 12]]
POINT = {"results": None}
ESTIMATED = {"estimate": "steel", "ultimate": 600}
# Each job, and a check that it is there to have doubted.
JOBS = {
    "a gap": ({"past": [GLOB]}, "signal-files"),
    "a small month": ({"load": [GLOB | {"name": "service"}]}, "signal-sizes"),
    "no order": (
        {"past": [GLOB | {"signals": "seasons/*/F.csv"}], "analysis": ORDERED},
        "signal-files",
    ),
    "accepted": ({"past": [GLOB], "accept": {"signal-files": "It stood still."}}, None),
    "a shared preload": (
        {"channel": [FORCE, PRELOAD], "load": [SHARED, SHARED | {"channels": [FORCE]}]},
        None,
    ),
    "files of materials": (
        {
            "material": {"file": "steel.toml", "surface_factor": 0.9},
            "region": [{"box": BOX, "material": "steel.toml"}],
        },
        None,
    ),
    "durations": (
        {"analysis": {"duration": 3, "duration_unit": "h", "service_duration": 7, "findley_k": 1}},
        "keys",
    ),
    "an endless target": ({"analysis": {"target_life": float("inf")}}, None),
    "a history": (
        {"load": {"type": "history"}, "region": [{"box": BOX, "exclude": True}]},
        None,
    ),
    "a file of blocks": ({"load": {"type": "blocks", "blocks": "blocks.csv", "step": 1}}, None),
    "a window": ({"load": SHARED | {"channels": [FORCE], "window": [1, 9]}}, None),
    "a weld's curve": (
        POINT
        | {
            "material": {"sn": {"standard": "IIW", "category": 90}},
            "load": {"type": "channels", "channels": [{"signal": [0, 90, -20, 60]}]},
        },
        None,
    ),
    "strain-life": (
        POINT
        | {
            "material": {
                "method": "strain-life",
                "estimate": "steel",
                "ultimate": 600,
                "young": 2e5,
            },
            "load": GLOB | {"channels": [{"signal": "F", "scale": 300}]},
        },
        "signal-files",
    ),
    "vibration": (
        POINT | {"load": {"type": "psd", "psd": [[10, 20], [100, 20]], "seconds": 60}},
        None,
    ),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("project"), np.random.default_rng(0)
    mesh = parts.box((4, 2, 2))
    mesh = parts.stressed(mesh, parts.peaks(mesh.points, ([30, 10, 0], 200)))
    parts.write_solver_file(folder / "part.h5", mesh, (1.0, -0.5))
    (folder / "steel.toml").write_text(tomli_w.dumps({"ultimate": 600, "sn": CURVE}))
    (folder / "blocks.csv").write_text("max,min,cycles\n1,-1,10\n0.5,0,1000\n")
    sizes = {"log/2025-01": 1, "log/2025-02": 1e-3, "log/2025-04": 1, "road": 1}
    for name, size in (sizes | {"seasons/spring/F": 1, "seasons/autumn/F": 1}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        np.savetxt(folder / f"{name}.csv", random.uniform(-size, size, 24), header="F", comments="")
    return folder


@pytest.mark.parametrize("kind", JOBS)
def test_a_rerun_has_the_same_checks(kind, folder):
    tables, doubted = JOBS[kind]
    job = {"results": {"path": "part.h5"}, "material": "steel.toml", "load": [parts.REVERSED]}
    job = {key: value for key, value in (job | tables).items() if value}
    (folder / "job.toml").write_text(tomli_w.dumps(job))
    first = fepost.run(folder / "job.toml", folder / kind, report=False, threads=1).summary
    again = fepost.run(folder / kind / "job-as-run.toml", threads=1).summary
    for part in ("checks", "not_checked", "verdict"):
        assert again[part] == first[part]
    assert doubted in [None, *(each["id"] for each in first["checks"] if each["state"] == "doubt")]
