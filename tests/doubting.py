"""Small jobs on uniform stress, and their doubts. N = 1e6 (100 / amplitude)^5."""

import numpy as np
import parts
from plain import box, uniaxial, with_stress

import fepost

CURVE = {"amplitude": 100, "cycles": 1e6, "slope": 5, "below_knee": "same-slope"}
STEEL = {"sn": CURVE, "mean_stress": "none", "torsion_ratio": 1}
FX, FY, FZ = ({"step": i, "signal": name} for i, name in enumerate(("Fx", "Fy", "Fz"), 1))


def doubts(load, stresses=None, target_life=1e5, **tables):
    """By id, of a job that meets its required life. Each of `stresses` is a uniform step."""
    job = {"material": STEEL, "load": load, "results": {"order": parts.ORDER}} | tables
    job["analysis"] = {"target_life": target_life} | tables.get("analysis", {})
    meshes = stresses and with_stress(box(1, 1, 1), uniaxial(np.outer(stresses, np.ones(8))))
    summary = fepost.run(job, meshes=meshes, threads=1).summary
    found = {each["id"]: each["text"] for each in summary["checks"] if each["doubts"]}
    assert summary["verdict"]["state"] == ("doubtful" if found else "met")
    return found


def event_maker(tmp_path):
    """Makes an event of one cycle, in which three columns swing together."""

    def make(*channels, sizes=(50, 50, 100), last="Fz [kN]", first="Time [s]", **keys):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.csv"
        rows = np.c_[[0, 1, 5, 6], np.outer([0, 1, -1, 0], sizes)]
        np.savetxt(path, rows, delimiter=",", header=f"{first},Fx [kN],Fy [kN],{last}", comments="")
        own = {"channels": list(channels)} if channels else {}
        return {"type": "channels", "signals": str(path), **own, **keys}

    return make


def write_frd(path, increments):
    """One brick, with a uniform stress for each (step, increment)."""
    corners = [(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]

    def records(rows):
        lines = [f" -1{i:10}" + "".join(f"{v:12.5E}" for v in r) for i, r in enumerate(rows, 1)]
        return [*lines, " -3"]

    lines = ["    1C", "    1UPGM               CalculiX", f"    2C{8:30}{1:38}", *records(corners)]
    lines += [f"    3C{1:30}{1:38}", f" -1{1:10}{1:5}{0:5}{1:5}"]
    lines += [" -2" + "".join(f"{i:10}" for i in range(1, 9)), " -3"]
    for i, ((step, increment), stress) in enumerate(increments.items(), 1):
        lines += [f"    1PSTEP{i:26}{increment:12}{step:12}"]
        lines += [f"  100CL{100 + i:5}{i:12.5E}{8:12}{0:22}{i:5}{1:12}", " -4  STRESS      6    1"]
        lines += [f" -5  S{name:7}    1    4" for name in ("XX", "YY", "ZZ", "XY", "YZ", "ZX")]
        lines += records(uniaxial(np.full(8, stress)))
    path.write_text("\n".join([*lines, " 9999", ""]))
    return {"path": str(path)}
