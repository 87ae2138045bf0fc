"""MSC Nastran HDF5 (MDLPRM,HDF5): the real and complex stress of solids and shells."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import h5py
import numpy as np

from fepost.arrays import Floats
from fepost.errors import InputError
from fepost.mesh.cells import node_count
from fepost.readers.access.hdf5 import check_stored, open_hdf5, values
from fepost.readers.formats.nastran_cards import SHAPES, SHELLS, Cards, Definition, Elements, Grids
from fepost.readers.formats.nastran_deck import model_of
from fepost.readers.formats.nastran_rows import Table
from fepost.readers.formats.nastran_stress import (
    ANALYSES,
    Displacements,
    notes_on,
    plane_tensors,
    step_of,
    stress_fields,
)
from fepost.readers.guards import Damage, check_size, check_steps
from fepost.readers.model import Array, Field, Results

CARDS = {card[1:]: card for card in SHAPES} | {
    "QUAD_CN": "CQUAD4",
    "QUADR_CN": "CQUADR",
    "TRIAR_CN": "CTRIAR",
    "PYRA": "CPYRAM",
}
"""By the name of the stress table, which ends in _CPLX if it is complex."""
RESULT = "NASTRAN/RESULT"
STRESS = f"{RESULT}/ELEMENTAL/STRESS"

Span = tuple[str, slice]
"""A result table, and one domain's rows in it."""


def read(path: Path, deck: Cards | None = None) -> Results:
    with open_hdf5(path) as file:
        present = list(file.get(STRESS, ()))
        known = [name for name in present if _columns(name, file[f"{STRESS}/{name}"].dtype)]
        names = sorted(known, key=lambda name: (_card(name) in SHELLS, name))
        unread = [
            f"{name} with unknown columns" if _card(name) else name
            for name in present
            if name not in names
        ]
        if not names:
            raise InputError(
                f"{path} has these stress tables: {', '.join(unread) or 'none'}. Expected the "
                "stress of solids or of homogeneous shells. Request STRESS for them."
            )
        model, files = model_of(_read_cards(path, file), deck)
        spans = _spans(file, [f"{STRESS}/{name}" for name in names])
        moved = _spans(file, [f"{RESULT}/NODAL/{name}" for name in ("DISPLACEMENT", "EIGENVECTOR")])
        domains = values(file[f"{RESULT}/DOMAINS"])
        summary = file.get(f"{RESULT}/SUMMARY/EIGENVALUE")
        masses = {} if summary is None else dict(values(summary)[["MODE", "MASS"]].tolist())
    if not set(spans) <= set(domains["ID"].tolist()):
        raise Damage("some of its stress belongs to no subcase")
    others = domains["ANALYSIS"][np.isin(domains["ID"], list(set(moved) - set(spans)))]
    domains = domains[np.isin(domains["ID"], list(spans))]
    if (unknown := ~np.isin(domains["ANALYSIS"], [0, *ANALYSES])).any():
        raise InputError(
            f"{path} has stress of the analysis code {domains['ANALYSIS'][unknown][0]}, which "
            "fepost does not know. Have Nastran write an .op2 (PARAM,POST,-1), and name that."
        )
    notes = notes_on(unread, domains["ANALYSIS"].tolist(), others)
    if "RANDOM" in (domains.dtype.names or ()) and domains["RANDOM"].any():
        domains = domains[domains["RANDOM"] == 0]
        notes.append("Nastran's own random results are no tensors, and are left out.")
    if not check_steps(path, len(domains)):
        raise InputError(
            f"{path} has only random results, which are no tensors. Request STRESS of the "
            "frequency response itself."
        )
    described = domains[["ANALYSIS", "SUBCASE", "MODE", "TIME_FREQ_EIGR"]].tolist()
    steps = [step_of(code, case, mode, value, masses) for code, case, mode, value in described]
    keys = list(enumerate(domains["ID"].tolist()))
    tables = {index: partial(_tables, path, spans[key], key) for index, key in keys}
    kinds = [
        (case[:2], tuple((name, rows.stop - rows.start) for name, rows in spans[key]))
        for case, (_, key) in zip(described, keys, strict=True)
    ]
    fields = stress_fields(path, model, steps, tables, kinds, notes)
    placer = Displacements.of(model)
    loaders = {i: partial(_moved, path, moved[key][0], placer) for i, key in keys if key in moved}
    if loaders:
        fields.append(Field("displacement", "point", 3, loaders))
    return Results(
        "MSC Nastran HDF5", model.mesh, steps, fields, files, deck=next(iter(files), None)
    )


def _card(table: str) -> str | None:
    return CARDS.get(table.removesuffix("_CPLX"))


def _columns(table: str, dtype: np.dtype) -> list[str] | None:
    """The components of a solid, or of a shell's two fibres. None for a table that is not known."""
    parts, stored = ("R", "I") if table.endswith("_CPLX") else ("",), set(dtype.names or ())
    forms = [["X", "Y", "Z", "TXY", "TYZ", "TZX"]]
    if _card(table) in SHELLS:
        forms = [[f"{c}{i}" for i in "12" for c in ("X", "Y", shear)] for shear in ("TXY", "XY")]
    known = (form for form in forms if stored >= {c + part for c in form for part in parts})
    return next(known, None) if _card(table) else None


def _spans(file: h5py.File, names: Sequence[str]) -> dict[int, list[Span]]:
    """The rows of each domain in those of the result tables that exist."""
    spans = defaultdict(list)
    for name in names:
        if name not in file:
            continue
        if f"INDEX/{name}" in file:
            index = values(file[f"INDEX/{name}"])[["DOMAIN_ID", "POSITION", "LENGTH"]].tolist()
        else:
            check_size(file.filename, name, file[name].shape)
            check_stored(file[name])
            index = np.transpose(np.unique(file[name]["DOMAIN_ID"], True, False, True)).tolist()
        if sum(length for *_, length in index) != len(file[name]):
            raise Damage(f"the index of {name} does not cover its rows")
        for domain, start, length in index:
            spans[domain].append((name, slice(start, start + length)))
    return spans


def _read_cards(path: Path, file: h5py.File) -> Cards:
    def table(name: str) -> Array | None:
        found = file.get(f"NASTRAN/INPUT/{name}")
        return values(found) if isinstance(found, h5py.Dataset) else None

    def column(rows: Array, name: str) -> Array | None:
        return rows[name] if name in (rows.dtype.names or ()) else None

    cards = Cards(path)
    if (rows := table("NODE/GRID")) is not None:
        outputs = column(rows, "CD")
        outputs = 0 * rows["ID"] if outputs is None else outputs
        cards.grids.append(Grids(rows["ID"], rows["CP"], rows["X"], outputs))
    for card, (linear, _) in SHAPES.items():
        if (rows := table(f"ELEMENT/{card}")) is not None:
            own = column(rows, "T") if card in SHELLS else None
            own = None if own is None else own[:, : node_count(linear)]
            relative = column(rows, "TFLAG")
            cards.elements.append(
                Elements(card, rows["EID"], rows["PID"], rows["G"], own, relative)
            )
    for form in "RCS":
        for row in () if (rows := table(f"COORDINATE_SYSTEM/CORD2{form}")) is None else rows:
            points = np.array([[row[f"{point}{axis}"] for axis in "123"] for point in "ABC"])
            cards.systems[int(row["CID"])] = Definition(form, int(row["RID"]), points)
        for row in () if (rows := table(f"COORDINATE_SYSTEM/CORD1{form}")) is None else rows:
            grids = np.array([row[f"G{number}"] for number in "123"])
            cards.systems[int(row["CID"])] = Definition(form, grids=grids)
    if (rows := table("PROPERTY/PSHELL")) is not None:
        cards.properties |= {pid: ("PSHELL", own) for pid, own in rows[["PID", "T"]].tolist()}
    for name in ("PCOMP", "PCOMPG"):
        if (rows := table(f"PROPERTY/{name}/IDENTITY")) is not None:
            for pid in rows["PID"].tolist():  # Nastran may have made a PSHELL of it too
                cards.properties[pid] = "PCOMP", cards.properties.get(pid, ("", np.nan))[1]
    return cards


def _tables(path: Path, spans: Sequence[Span], domain: int) -> list[Table]:
    with open_hdf5(path) as file:
        stored = [(name.rsplit("/", 1)[1], values(file[name], span)) for name, span in spans]
    if any((rows["DOMAIN_ID"] != domain).any() for _, rows in stored):
        raise Damage("the rows of one subcase are not together")
    return [_table(name, rows) for name, rows in stored]


def _table(name: str, rows: Array) -> Table:
    card, columns = str(_card(name)), rows.dtype.names or ()
    components = _columns(name, rows.dtype) or []
    if name.endswith("_CPLX"):
        arrays = [rows[f"{c}R"] + 1j * rows[f"{c}I"] for c in components]
    else:
        arrays = [rows[c] for c in components]
    stacked = np.stack(arrays, axis=-1).reshape(len(rows), -1, 6)
    grids = np.array(rows["GRID"]) if "GRID" in columns else np.zeros((len(rows), 1), int)
    grids[:, 0] = 0  # a shell has its number of corners there
    elements = rows["EID"].copy()
    if card in SHELLS:
        tensors = stacked.reshape(len(rows), -1, 2, 3)
        fibres = np.column_stack([rows[f"FD{i}"].reshape(len(rows), -1)[:, 0] for i in "12"])
        return Table(card, elements, grids, plane_tensors(tensors), 0 * elements, fibres)
    gauss = np.char.startswith(rows["CTYPE"], b"GAUS").astype(int) if "CTYPE" in columns else None
    return Table(card, elements, grids, stacked[:, :, None], rows["CID"].copy(), gauss=gauss)


def _moved(path: Path, span: Span, placer: Displacements) -> Floats:
    with open_hdf5(path) as file:
        rows = values(file[span[0]], span[1])
    return placer.place(rows["ID"], np.column_stack([rows[axis] for axis in "XYZ"]))
