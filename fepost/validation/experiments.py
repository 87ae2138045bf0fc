"""Block tests that end in fracture: the published ones, or a user's own."""

import math
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from fepost.errors import InputError
from fepost.job.reading import validated
from fepost.job.tables.material import MaterialTable
from fepost.validation.sheets import Sheet, beside

PUBLISHED = Path(__file__).parent / "data"


@dataclass(frozen=True)
class Experiment:
    """`blocks` are (amplitude, mean, cycles); the specimen broke at the end of the last."""

    series: str
    test: str
    blocks: list[tuple[float, float, float]]
    material: MaterialTable


def _materials(tests: Sheet, warnings: list[str]) -> dict[str, MaterialTable]:
    """From `lives.csv` and `materials.csv`: each curve is the table of its series' lives."""
    lives, listed = (beside(tests.path, name, warnings) for name in ("lives.csv", "materials.csv"))
    listed.require_listed(tests.series(), tests.path)
    amplitudes, cycles = lives.positive("amplitude"), lives.positive("life_cycles", "cycles")
    knees = listed.numbers("endurance_limit", "knee", otherwise=math.nan).tolist()
    materials = {}
    for (name, keys), knee in zip(listed.constants().items(), knees, strict=True):
        if name not in tests.series():
            continue
        own = [each == name for each in lives.series()]
        curve = {"amplitude": amplitudes[own].tolist(), "cycles": cycles[own].tolist()}
        keys["sn"] = curve if math.isnan(knee) else {**curve, "knee": knee}
        where = f"{lives.path} and {listed.path.name}, series '{name}'"
        materials[name] = validated(MaterialTable, keys, where)
    return materials


def read_experiments(
    tests: Path | None = None, material: Path | None = None, warnings: list[str] | None = None
) -> list[Experiment]:
    """`tests` has a row a block: series, test, amplitude, cycles, and optionally block and mean.

    All series have the material in the TOML file `material`, or else their own from `lives.csv`
    and `materials.csv` beside `tests`.
    """
    path, warnings = tests or PUBLISHED, [] if warnings is None else warnings
    sheet = Sheet(path / "tests.csv" if path.is_dir() else path, warnings)
    series, means = sheet.series(), sheet.numbers("mean", otherwise=0.0)
    blocks = zip(sheet.positive("amplitude"), means, sheet.positive("cycles"), strict=True)
    places = sheet.numbers("block").tolist() if sheet.has("block") else range(len(sheet))
    if material:
        materials = dict.fromkeys(series, validated(MaterialTable, str(material), str(material)))
    else:
        materials = _materials(sheet, warnings)
    found: dict[tuple[str, str], dict[float, tuple[float, float, float]]] = defaultdict(dict)
    for name, test, place, block in zip(series, sheet.text("test"), places, blocks, strict=True):
        if place in found[name, test]:
            raise InputError(
                f"{sheet.path}: test {test} has block {place:g} twice. Number each test's blocks "
                "in order, and give each test a name of its own."
            )
        found[name, test][place] = float(block[0]), float(block[1]), float(block[2])
    return [
        Experiment(name, test, [own[place] for place in sorted(own)], materials[name])
        for (name, test), own in found.items()
    ]
