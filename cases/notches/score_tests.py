"""Scores the critical distances and the plain peak stress on notched tests of En3B steel.

The tests are Susmel and Taylor's (2007, 2008). `data` is a folder with en3b_geometry.csv and
en3b_tests.csv. There is no smooth curve, so the fully reversed tests of the sharpest and the
bluntest plate give the S-N line and the distance L that puts both on it. The others are predicted.
"""

import csv
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from runs import folder, run
from scipy.optimize import brentq
from shapes import X, Y, Z
from specimens import Load, Specimen, plane, traction

import fepost

CALIBRATION = "plate-v", "plate-hole-8"
METHODS = "peak", "peak, on the blunt plate", "point", "line"
LENGTH = 60.0  # of half a plate
BORE = 0.05  # a bar's, which spares it collapsed elements on the axis


def notch(root: float, outer: float, radius: float, angle: float) -> list[tuple[float, ...]]:
    """Half a notch's outline, from its root on y = 0 to the outer surface."""
    half, centre = np.radians(angle / 2), root + radius
    x, y = centre - radius * np.sin(half), radius * np.cos(half)
    if x >= outer:
        return [(root, 0), (outer, np.sqrt(radius**2 - (centre - outer) ** 2), centre, 0)]
    return [(root, 0), (x, y, centre, 0), (outer, y + (outer - x) * np.tan(half))]


def specimen(row: dict[str, str]) -> Specimen:
    """Its steps are 1 MPa of nominal tension and, for a bar, 1 MPa of nominal shear."""
    outer, radius = float(row["outer_mm"]), float(row["root_radius_mm"])
    pull, fine = traction(plane("y", LENGTH), (0, 1, 0)), radius / 2
    if row["shape"] == "central hole":
        outline = [(outer / 2, 0), (outer / 2, LENGTH), (0, LENGTH), (0, radius), (radius, 0, 0, 0)]
        return Specimen(outline, (radius, 0), fine, [Load(pull, [X, Y, Z])], 3, 0.25)
    depth, angle = float(row["notch_depth_mm"]), float(row["angle_deg"])
    if row["shape"] == "single edge notch":
        outline = [
            (0, 0),
            *notch(outer - depth, outer, radius, angle),
            (outer, LENGTH),
            (0, LENGTH),
        ]
        held = [Y, Z, (lambda p: np.linalg.norm(p, axis=-1), "x")]
        return Specimen(outline, (outer - depth, 0), fine, [Load(pull, held)], 3, 0.25)
    outer, net, end = outer / 2, outer / 2 - depth, plane("y", 10)
    pull = traction(end, (0, (net / outer) ** 2, 0))
    twist = traction(end, lambda p: p[..., ::-1] * [1, 0, -1] * net**3 / outer**4)
    skew = [(plane("x"), "yz"), (plane("y"), "xz"), (plane("z"), "xy")]
    outline = [(BORE, 0), *notch(net, outer, radius, angle), (outer, 10), (BORE, 10)]
    return Specimen(outline, (net, 0), fine, [Load(pull, [X, Y, Z]), Load(twist, skew)], None, 0.25)


def _rows(path: Path) -> list[dict[str, Any]]:
    with path.open() as file:
        return list(csv.DictReader(file))


def calibrated(paths: dict[str, Path], tests: list[dict], method: str) -> dict[str, Any]:
    """The material. Its slope is common to the two plates, and its line runs between them."""
    logs = [
        np.log([(float(t["sigma_a_mpa"]), float(t["cycles"])) for t in tests if t["geometry"] == g])
        for g in CALIBRATION
    ]
    stress, cycles = np.vstack([own - own.mean(axis=0) for own in logs]).T
    slope = -(stress @ cycles) / (stress @ stress)
    nominal = np.array(
        [own[:, 0].mean() + (own[:, 1].mean() - np.log(1e6)) / slope for own in logs]
    )

    def keys(length: float) -> dict[str, Any]:
        given = {"critical_distance": length, "critical_distance_method": method}
        return {} if "peak" in method else given

    def strengths(length: float) -> np.ndarray:
        factors = [run(paths[g], **keys(length))["max_amplitude"].max() for g in CALIBRATION]
        return nominal + np.log(factors)

    length = (
        0.0 if "peak" in method else brentq(lambda x: np.diff(strengths(x))[0], 0.1, 0.8, xtol=2e-3)
    )
    level = strengths(length)[1] if "blunt" in method else strengths(length).mean()
    curve = {"amplitude": float(np.exp(level)), "cycles": 1e6, "slope": float(slope)}
    return {"sn": curve | {"below_knee": "same-slope"}, "mean_stress": "swt", **keys(length)}


def predicted(paths: dict[str, Path], tests: list[dict], material: dict, into: Path) -> np.ndarray:
    """Each test's life. Tests that differ only in level share a run: the curve is one line."""

    @cache
    def life(geometry: str, ratio: float, tension: float, phase: float) -> float:
        turn = np.radians(np.arange(0, 360, 5))
        waves = np.sin([turn, turn - np.radians(phase)]) + (1 + ratio) / (1 - ratio)
        np.save(into / "waves.npy", 100 * waves.T * [tension, 1 - tension])
        channels = [{"step": n, "signal": n} for n in range(1, 2 + geometry.startswith("bar"))]
        job = {
            "results": {"path": str(paths[geometry]), "length_unit": "mm"},
            "material": material,
            "load": [
                {"type": "channels", "signals": str(into / "waves.npy"), "channels": channels}
            ],
        }
        return fepost.run(job, threads=1).hotspots[0].life

    lives = []
    for test in tests:
        level = (sigma := float(test["sigma_a_mpa"])) + float(test["tau_a_mpa"])
        shape = float(test["ratio"]), round(sigma / level, 3), float(test["phase_deg"])
        lives.append(life(test["geometry"], *shape) * (level / 100) ** -material["sn"]["slope"])
    return np.array(lives)


def kind(test: dict[str, str]) -> str:
    if test["geometry"].startswith("bar"):
        return "bars, tension and torsion" if float(test["sigma_a_mpa"]) else "bars, torsion"
    if test["ratio"] != "-1":
        return "plates, R = 0.1"
    return "calibration" if test["geometry"] in CALIBRATION else "other plates, R = -1"


def main(into: Path, data: Path) -> None:
    tests, paths = _rows(data / "en3b_tests.csv"), {}
    for row in _rows(data / "en3b_geometry.csv"):
        name, size = row["geometry"], min(float(row["root_radius_mm"]) / 6, 0.25)
        paths[name] = specimen(row).solved(into / f"{name}.h5", "hexahedron20", size)
        worst = run(paths[name]).hotspots[0]
        print(f"{name}: Kt {worst.max_amplitude:.2f} (listed: {row['kt_axial']}), {worst.mesh}")
    kinds, known = (
        np.array([kind(t) for t in tests]),
        [t for t in tests if kind(t) == "calibration"],
    )
    materials = {method: calibrated(paths, known, method) for method in METHODS}
    materials["point, with torsion_ratio"] = materials["point"] | {"torsion_ratio": 0.6}
    ratios, lives = {}, [float(test["cycles"]) for test in tests]
    for method, material in materials.items():
        print(method, material, flush=True)
        ratios[method] = predicted(paths, tests, material, into) / lives
    sets = {name: kinds == name for name in dict.fromkeys(kinds.tolist())}
    print("| tests | number |", " | ".join(ratios), "|\n|" + " --- |" * (2 + len(ratios)))
    for name, own in (sets | {"all but the calibration": kinds != "calibration"}).items():
        logs = [np.log2(ratio[own]) for ratio in ratios.values()]
        scores = (
            f"{sum(abs(x) <= 1)} / {sum(x > 1)} / {2 ** np.sqrt(np.mean(x**2)):.1f}" for x in logs
        )
        print(f"| {name} | {own.sum()} |", " | ".join(scores), "|")


if __name__ == "__main__":
    arguments = folder(__doc__, "data")
    main(arguments.folder, arguments.data)
