"""Sound jobs that just fail, under every kind of load, and the slips that people make in them."""

from copy import deepcopy

import h5py
import numpy as np
from fields_at_notches import kirsch
from plain import smooth_noise

MAIN, SIDE, PRELOAD, LOADED, WEIGHT, PEAK, TROUGH, MODE = range(1, 9)
RATE, SECONDS = 20, 100
STEEL = {"ultimate": 1200, "mean_stress": "goodman", "torsion_ratio": 1}
CURVE = {"amplitude": 150, "cycles": 1e6, "slope": 5, "below_knee": "haibach"}


def write_model(folder):
    """A quarter plate with a hole. MAIN gives 30 MPa a kN at its root, and SIDE 12 at its top."""
    mesh = kirsch(counts=(10, 8, 1), outer=3.0)
    y = mesh.points[:, 1]
    main = np.asarray(mesh["S"]) / 10
    mirrored = np.linalg.norm(mesh.points[:, None] - mesh.points[:, [1, 0, 2]], axis=2).argmin(0)
    side = 0.4 * main[mirrored][:, [1, 0, 2, 3, 4, 5]]
    preload = np.outer(250 + y, [0, 1, 0, 0, 0, 0])
    steps = [main, side, preload, preload + main, main / 30, preload + 6 * main, preload - 4 * main]
    with h5py.File(folder / "plate.h5", "w") as file:
        file["points"], file["cells/hexahedron20"] = (
            mesh.points,
            mesh.cell_connectivity.reshape(-1, 20),
        )
        file["stress"] = np.array([*steps, 4e4 * main])
    with h5py.File(folder / "plate.h5") as static, h5py.File(folder / "sine.h5", "w") as file:
        for name in ("points", "cells"):
            static.copy(name, file)
        file["stress"], file["stress_imaginary"] = [0.8 * main, main / 20], [0.6 * main, main / 50]
        file["frequency"] = [40.0, 90.0]


def write_signals(path, rng, time="s"):
    """A calm quarter of the record, and then a rough rest."""
    t = np.arange(RATE * SECONDS) / RATE
    loads = smooth_noise(rng, 3, len(t)) * np.where(t < 25, 0.3, 1) * [[2500], [2500], [40]]
    columns = [t * {"s": 1, "ms": 1e3}[time], *loads, 20 + t / 50]
    header = f"time [{time}],Fy [N],Fx [N],Fz [N],temperature"
    np.savetxt(path, np.transpose(columns), "%.6g", ",", header=header, comments="")
    return str(path)


def sound_jobs(folder, rng):
    """By the kind of load. They have no required life yet."""
    signals = write_signals(folder / "road.csv", np.random.default_rng(rng.integers(99)))
    main = {"step": MAIN, "signal": "Fy", "scale": 1e-3}
    side = {"step": SIDE, "signal": "Fx", "scale": 1e-3}
    road = {"type": "channels", "signals": signals, "window": [30, 90]}
    size = rng.uniform(0.8, 1.2)
    blocks = [{"step": MAIN, "amplitude": a, "mean": 2000, "cycles": 9e4 / a} for a in (7e3, 4e3)]
    kilo = {"scale": 1e-3 * size}
    flat, even = [[20, 4e3], [300, 4e3]], [[20, 5e3], [300, 5e3]]
    modal = {"steps": MODE, "modal_loads": 1.0, "damping": 0.03, "frequencies": 400}
    loads = {
        "one channel": [road | {"channels": [main]}],
        "two channels": [road | {"channels": [main, side]}],
        "preloaded": [
            road | {"base": PRELOAD, "channels": [main | {"step": LOADED}, {"step": PRELOAD}]}
        ],
        "history": [{"type": "history", "steps": [PRELOAD, PEAK, TROUGH], "scale": size}],
        "blocks": [{"type": "blocks", "blocks": blocks, **kilo}],
        "between steps": [{"type": "blocks", "blocks": [{"steps": [PEAK, TROUGH], "cycles": 9}]}],
        "harmonic": [{"type": "blocks", "blocks": [blocks[0] | {"mean": 0}], **kilo}],
        "psd": [{"type": "psd", "psd": flat, "seconds": 60, "steps": MAIN, "scale": 2e-3 * size}],
        "psd on modes": [{"type": "psd", "psd": flat, "seconds": 60, **modal, "scale": 0.2 * size}],
        "sweep": [
            {
                "type": "sweep",
                "amplitude": even,
                "rate": 1,
                "steps": MAIN,
                "mean": {"step": PRELOAD},
            }
            | kilo
        ],
        "two events": [road | {"channels": [main]}, {"type": "blocks", "blocks": blocks, **kilo}],
    }
    jobs = {}
    for kind, load in loads.items():
        for event in (each for each in load if each["type"] in ("psd", "sweep")):
            event["stress"] = "normal"
        path = folder / ("sine.h5" if kind == "harmonic" else "plate.h5")
        results = {"path": str(path), "order": "xx yy zz xy yz xz"}
        jobs[kind] = {"results": results, "material": STEEL | {"sn": CURVE}, "load": load}
    jobs["psd on modes"]["accept"] = {"modal-mass": "Its one mode is the whole model."}
    past = [{"type": "blocks", "blocks": blocks, "repeats": 2000, **kilo}]
    jobs["after a past"] = jobs["one channel"] | {"past": past}
    soft = STEEL | {"sn": CURVE | {"amplitude": 100}}
    jobs["with regions"] = jobs["blocks"] | {
        "region": [
            {"box": [[0.5, -0.01], [2, 0.01]], "material": soft},
            {"box": [[-1, 2.8], [4, 4]], "exclude": True},
        ]
    }
    for job in jobs.values():
        job["results"] = job["results"] | {"unit": "MPa"}
        shared = {"unused": "The files hold the steps and the columns of all these jobs."}
        job["accept"] = job.get("accept", {}) | shared
    return deepcopy(jobs)


def _loads(job):
    """Each table that gives one load its size and its step."""
    for event in (*job.get("past", ()), *job["load"]):
        yield from event.get("channels", [event])


def _each(job, tables, change):
    """The job with one of its `tables(job)` changed, for each of them."""
    for index in range(len(list(tables(job)))):
        spoiled = deepcopy(job)
        if change(list(tables(spoiled))[index]) is not False:
            yield spoiled


def _set(key, value):
    """Changes a key that the table has to `value(old)`, or removes it if that is None."""

    def change(table):
        if key not in table or (new := value(table[key])) == table[key]:
            return False
        table.pop(key)
        table.update({} if new is None else {key: new})

    return change


def _times(factor):
    return lambda table: table.update(scale=table.get("scale", 1) * factor)


def _other_step(rng, steps):
    def change(table):
        holder = table.get("blocks", [table])
        key = "step" if "step" in holder[0] else "steps"
        old = holder[0][key]
        listed = old if isinstance(old, list) else [old]
        place = rng.integers(len(listed))
        new = int(rng.choice([step for step in range(1, steps + 1) if step != listed[place]]))
        for each in holder:
            each[key] = [*old[:place], new, *old[place + 1 :]] if isinstance(old, list) else new

    return change


def slips(job, folder, rng):
    """(kind, the job with that slip)."""
    events, regions = (lambda each: each["load"]), (lambda each: each.get("region", ()))
    in_millis = write_signals(folder / "millis.csv", np.random.default_rng(0), time="ms")
    steps = 2 if "sine" in job["results"]["path"] else TROUGH
    kinds = [
        ("unit", lambda each: [each["results"]], _set("unit", lambda _: "kPa")),
        ("unit", lambda each: [each["results"]], _set("unit", lambda _: "GPa")),
        ("unit", _loads, _times(1e-3)),
        ("unit", _loads, _times(1e3)),
        ("unit", _loads, lambda table: "signal" in table and table.update(unit="kN")),
        ("column", _loads, _set("signal", lambda _: "Fz")),
        ("column", _loads, _set("signal", lambda old: "Fx" if old == "Fy" else "Fy")),
        ("column", _loads, _set("signal", lambda _: 1)),
        ("column", _loads, _set("signal", lambda _: "temperature")),
        ("window", events, _set("signals", lambda _: in_millis)),
        ("window", events, _set("window", lambda old: [end / 60 for end in old])),
        ("window", events, _set("window", lambda old: [end * RATE for end in old])),
        ("scale", _loads, _set("scale", lambda _: None)),
        ("base", events, _set("base", lambda _: None)),
        ("step", _loads, _other_step(rng, steps)),
        ("step", _loads, _other_step(rng, steps)),
        ("region", regions, _set("box", lambda old: (np.array(old) / 1e3).tolist())),
        ("region", regions, _set("box", lambda old: (np.array(old) * 1e3).tolist())),
        ("region", regions, _set("box", lambda old: [corner[::-1] for corner in old])),
    ]
    for kind, tables, change in kinds:
        for spoiled in _each(job, tables, change):
            yield kind, spoiled
