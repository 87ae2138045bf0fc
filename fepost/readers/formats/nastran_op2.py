"""Nastran and OptiStruct OP2: the real and complex stress of solids and shells, in SORT1 order.

A result table alternates a header, which names the step and the type of element, with a record of
one entry an element. The layouts are those of OES and OUG in the DMAP Programmer's Guide.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from fepost.arrays import Floats
from fepost.errors import InputError
from fepost.mesh.cells import Numbering
from fepost.readers.access import op2_tables
from fepost.readers.access.op2_tables import Op2, Record
from fepost.readers.formats import nastran_stress as nastran
from fepost.readers.formats.nastran_cards import Cards
from fepost.readers.formats.nastran_deck import model_of
from fepost.readers.formats.nastran_op2_entries import Layout, decode
from fepost.readers.formats.nastran_op2_model import read_cards
from fepost.readers.formats.nastran_rows import Table
from fepost.readers.formats.nastran_stress import Displacements
from fepost.readers.guards import WRITE_AGAIN, Damage, check_steps
from fepost.readers.model import Array, Field, Results, Step
from fepost.readers.wording import counted

HEADER_WORDS = 146
_RANDOM = re.compile("PSD|RMS|ATO|CRM|NO[12]")
_STRESS_CODES = (0, 1, 4, 5, 16, 17, 20, 21)
"""1 adds von Mises stress, 4 marks fibres, and 16 the material's axes."""
_STRAIN_CODES = (6, 7, 10, 11, 14, 15, 26, 27, 30, 31)
"""One solver writes 6, in a table that it names like one of stress."""
_MATERIAL_AXES = 16

Key = tuple[int, int, int]
"""A step: its subcase, its analysis, and its mode or time."""


def read(path: Path, deck: Cards | None = None) -> Results:
    file = Op2.open(path)
    contents, stored, warnings = _Contents(file), list(file.tables()), []
    for table in stored:
        if table.name.startswith(("OES", "OUG", "BOUG", "BOPHIG", "LAMA")):
            contents.add(table)
    if stored[-1].name:
        warnings.append(f"{path.name} lacks its end mark, so steps may be missing. {WRITE_AGAIN}")
    contents.check(warnings)
    model, files = model_of(read_cards(file, stored), deck)
    keys = list(enumerate(contents.steps()))
    steps = [_step(*contents.headers[key], contents.masses) for _, key in keys]
    tables = {index: partial(_tables, file, contents.stress[key]) for index, key in keys}
    kinds = [(key[:2], _sizes(contents.stress[key])) for _, key in keys]
    others = [key[1] for key in contents.moved if key not in contents.stress]
    notes = nastran.notes_on(sorted(contents.unread), [key[1] for _, key in keys], others)
    if skipped := len(contents.stress) - len(keys):
        notes.append(
            f"NLSTRESS alone is stored at {counted(skipped, 'step')}, which are left out. Request "
            "STRESS in every subcase, or in none."
        )
    fields = nastran.stress_fields(path, model, steps, tables, kinds, notes)
    placer, moved = Displacements.of(model), contents.moved
    loaders = {i: partial(_moved, file, *moved[key], placer) for i, key in keys if key in moved}
    if loaders:
        fields.append(Field("displacement", "point", 3, loaders))
    cell_of = Numbering(model.element_ids, "element")
    plastic = {
        index: partial(_plastic, file, own, cell_of, len(model.element_ids))
        for index, key in keys
        if (own := {k: v for k, v in contents.stress[key].items() if k.nonlinear})
    }
    if plastic:
        fields.append(Field("plastic strain", "cell", 1, plastic))
    return Results(
        "Nastran OP2", model.mesh, steps, fields, files, warnings, deck=next(iter(files), None)
    )


class _Contents:
    """The stress and displacement records of each step, by subcase, analysis and mode or time."""

    def __init__(self, file: Op2) -> None:
        self._file = file
        self.headers: dict[Key, tuple[list[int], list[float]]] = {}
        self.stress: dict[Key, dict[Layout, list[Record]]] = defaultdict(dict)
        self.moved: dict[Key, tuple[Record, bool]] = {}
        self.masses: dict[int, float] = {}
        self.unread: set[str] = set()
        self._by_element: set[int] = set()

    def add(self, table: op2_tables.Table) -> None:
        for words, reals, record in self._pairs(table):
            analysis, (sort, code), subcase = words[0] // 10, divmod(words[1], 1000), words[3]
            key = subcase, analysis, words[4] * (analysis != 1)
            if table.name.startswith("LAMA"):
                # An entry is the mode, its order, three forms of the root, mass and stiffness.
                ints, numbers = self._file.words(record)
                self.masses |= zip(ints[::7].tolist(), numbers[5::7].tolist(), strict=False)
            elif not table.name.startswith("OES"):
                if code in (1, 7) and not sort and words[9] == 8:
                    self.moved[key] = record, table.name.startswith("B")
            elif sort & 4 or code >= 500 or _RANDOM.search(table.name):
                self.unread.add("Nastran's own random results")
            elif code != 5 or words[10] in _STRAIN_CODES:
                continue
            elif words[10] not in _STRESS_CODES:
                self.unread.add(f"table {table.name} with the unknown stress code {words[10]}")
            elif analysis not in nastran.ANALYSES:
                self.unread.add(f"subcase {subcase} with the unknown analysis code {analysis}")
            else:
                self._add_stress(key, words, reals, record, sort)

    def _add_stress(
        self, key: Key, words: list[int], reals: list[float], record: Record, sort: int
    ) -> None:
        is_complex = bool(sort & 1) or key[1] == nastran.FREQUENCY_RESPONSE
        material_axes = bool(words[10] & _MATERIAL_AXES)
        layout = Layout(words[2], words[9], is_complex, words[8] == 3, material_axes)
        if layout.shape is None:
            self.unread.add(layout.name)
        elif sort & 2:
            self._by_element.add(key[0])
        elif is_complex and words[8] not in (1, 2, 3):
            self.unread.add(f"{layout.shape[0]} with the unknown format code {words[8]}")
        elif sum(length for _, length in record) % (layout.width * self._file.word):
            raise Damage(f"a record of {layout.shape[0]} stress ends within an element")
        else:
            self.headers[key] = words, reals
            self.stress[key].setdefault(layout, []).append(record)

    def steps(self) -> list[Key]:
        """Those with STRESS; or if there are none, those with NLSTRESS."""
        plain = [key for key, own in self.stress.items() if not all(k.nonlinear for k in own)]
        return plain or list(self.stress)

    def _pairs(self, table: op2_tables.Table) -> Iterator[tuple[list[int], list[float], Record]]:
        """Each header as integers and as real numbers, with the record that it describes."""
        header: tuple[Array, Array] | None = None
        for record in table.records:
            if header is not None:
                if record:
                    yield header[0][:11].tolist(), header[1][:11].tolist(), record
                header = None
            elif sum(length for _, length in record) == HEADER_WORDS * self._file.word:
                header = self._file.words(record)

    def check(self, warnings: Sequence[str]) -> None:
        """Refuses a file without all of its stress in a form that is read."""
        path = self._file.path
        check_steps(path, len(self.headers))
        if self._by_element - {subcase for subcase, *_ in self.headers}:
            raise InputError(
                f"The stress in {path} is sorted by element (SORT2), which is not read. Request "
                "STRESS(SORT1,PLOT,CORNER), with SORT1 in every other output request too."
            )
        if not self.headers:
            unread = ", ".join(sorted(self.unread))
            found = f"only the stress of {unread}" if unread else "no stress"
            raise InputError(
                f"{path} has {found}. Expected the stress of solids or of homogeneous shells. "
                + (warnings[0] if warnings else "Request STRESS(PLOT,CORNER) = ALL for those.")
            )


def _step(words: Sequence[int], reals: Sequence[float], masses: Mapping[int, float]) -> Step:
    analysis, subcase = words[0] // 10, words[3]
    if analysis in (nastran.MODES, nastran.BUCKLING, nastran.COMPLEX_MODES):
        step = nastran.step_of(analysis, subcase, words[4], reals[5], masses)
        return step if step.frequency is None else replace(step, time=step.frequency)
    timed = analysis in (nastran.FREQUENCY_RESPONSE, 6, 10, 11, 12)
    return nastran.step_of(analysis, subcase, 0, reals[4] if timed else float(subcase), masses)


def _sizes(records: Mapping[Layout, list[Record]]) -> frozenset[tuple[Layout, int]]:
    lengths = {k: sum(size for record in own for _, size in record) for k, own in records.items()}
    return frozenset(lengths.items())


def _tables(file: Op2, records: Mapping[Layout, list[Record]]) -> list[Table]:
    layouts = sorted(records, key=lambda layout: layout.element_type)
    return [decode(layout, *file.words(*records[layout])) for layout in layouts]


def _plastic(
    file: Op2, records: Mapping[Layout, list[Record]], cell_of: Numbering, count: int
) -> Floats:
    strain = np.zeros((count, 1))
    for table in _tables(file, records):
        assert table.plastic is not None
        cells = cell_of.find(table.elements)
        strain[cells[cells >= 0], 0] = table.plastic[cells >= 0]
    return strain


def _moved(file: Op2, record: Record, basic: bool, placer: Displacements) -> Floats:
    ints, reals = file.words(record)
    return placer.place(ints[::8] // 10, reals.reshape(-1, 8)[:, 2:5], basic=basic)
