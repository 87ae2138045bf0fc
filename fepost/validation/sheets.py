"""Tables of tests and of their materials. Stresses are in MPa, and a name may end in `_mpa`."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from fepost.arrays import Floats, Mask
from fepost.errors import InputError
from fepost.job.toml import read_toml
from fepost.tables.names import fold, split_unit
from fepost.validation.reading import read_sheet

Keys = dict[str, Any]

_OTHER_UNITS = ("pa", "kpa", "gpa", "psi", "kpsi", "ksi", "bar")
# A material's keys in a job, and their other names as columns.
_CONSTANTS = {
    "ultimate": (),
    "yield_strength": ("yield",),
    "young": (),
    "strength_coefficient": ("sigma_f",),
    "strength_exponent": ("b",),
    "ductility_coefficient": ("eps_f",),
    "ductility_exponent": ("c",),
    "hardening_coefficient": ("k_prime",),
    "hardening_exponent": ("n_prime",),
    "walker_exponent": (),
    "mean_stress_sensitivity": (),
}


class Sheet:
    """A table whose columns go by several names. Its doubts are added to `warnings`."""

    def __init__(self, path: Path, warnings: list[str]) -> None:
        self.path, self._warnings = path, warnings
        self._table = read_sheet(path, of_materials=path.name.endswith("materials.csv"))
        self._collect()

    def __len__(self) -> int:
        return len(self._table.rows)

    def _collect(self) -> None:
        self._warnings += [each for each in self._table.warnings if each not in self._warnings]

    def _name(self, names: tuple[str, ...]) -> str | None:
        spellings = (name + ending for name in names for ending in ("", "_mpa"))
        return next((name for name in spellings if self._table.has(name)), None)

    def has(self, *names: str) -> bool:
        return self._name(names) is not None

    def text(self, *names: str, otherwise: str | None = None) -> list[str]:
        """`otherwise` fills a column that is missing."""
        if otherwise is not None and not self.has(*names):
            return [otherwise] * len(self)
        return self._table.text(self._name(names) or names[0])

    def numbers(self, *names: str, otherwise: float | None = None) -> Floats:
        """`otherwise` fills a column that is missing, and the empty cells of one that is not."""
        if otherwise is not None and not self.has(*names):
            return np.full(len(self), otherwise)
        name = self._name(names) or names[0]
        for column, unit in zip(self._table.names, self._table.units, strict=True):
            if fold(split_unit(column)[0]) == fold(name) and fold(unit) in _OTHER_UNITS:
                raise InputError(f"{self.path}: column '{column}' is in {unit}. Convert it to MPa.")
        values = self._table.column(name, gaps=otherwise is not None)
        self._collect()
        return values if otherwise is None else np.where(np.isnan(values), otherwise, values)

    def positive(self, *names: str, otherwise: float | None = None) -> Floats:
        values = self.numbers(*names, otherwise=otherwise)
        self.refuse(values <= 0, f"'{names[0]}' must be over 0.")
        return values

    def refuse(self, rows: Mask, reason: str) -> None:
        if rows.any():
            raise InputError(f"{self.path}, row {self._table.rows[rows.argmax()]}: {reason}")

    def failures(self) -> Mask:
        """The rows that `runout` does not mark with a 1."""
        marks = self.numbers("runout", otherwise=0.0)
        self.refuse(~np.isin(marks, (0, 1)), "'runout' must be 1 for a run-out, or 0.")
        return marks == 0

    def series(self) -> list[str]:
        """The material of each row."""
        return self.text("series", "material", otherwise=self.path.stem)

    def tests(self) -> list[str]:
        named = self.has("test", "specimen")
        return self.text("test", "specimen") if named else [f"row {n}" for n in self._table.rows]

    def constants(self) -> dict[str, Keys]:
        """Read a table of materials, as each one's keys. An empty cell gives no key."""
        names = self.series()
        twice = np.array([name in names[:row] for row, name in enumerate(names)])
        self.refuse(twice, "this material is listed already. Keep one of the two rows.")
        columns = {
            key: self.numbers(key, *others, otherwise=math.nan).tolist()
            for key, others in _CONSTANTS.items()
        }
        metals = self.text("estimate", otherwise="")
        return {
            name: {key: own[row] for key, own in columns.items() if not math.isnan(own[row])}
            | {"name": name, "estimate": metals[row] or None}
            for row, name in enumerate(names)
        }

    def require_listed(self, series: list[str], tests: Path) -> None:
        """Check that this table of materials has every one of `series`."""
        if missing := [name for name in series if name not in self.series()]:
            raise InputError(
                f"{tests}: series '{missing[0]}' is not in {self.path.name}. Add it there."
            )


def material_file(path: Path) -> Keys:
    """The keys of a material's TOML file, which need not be complete."""
    keys = read_toml(path)
    return {"name": path.stem, **(keys["material"] if list(keys) == ["material"] else keys)}


def beside(tests: Path, name: str, warnings: list[str]) -> Sheet:
    """The table of materials that goes with a table of tests."""
    if not (tests.parent / name).exists():
        raise InputError(
            f"The tests in {tests} have no material. Name a material file with --material, or put "
            f"{name} beside them."
        )
    return Sheet(tests.parent / name, warnings)
