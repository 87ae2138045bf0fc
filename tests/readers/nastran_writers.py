"""Writers of Nastran's OP2 and HDF5 files, for the cube and the plate."""

import struct
from collections import defaultdict

import h5py
import numpy as np
from readers import plate
from readers.model import BOTTOM, FACTORS, NODE_IDS, POINTS, TOP, UPRIGHT, cube, stress

CUBE = cube(BOTTOM + UPRIGHT + TOP)
STATIC, MODES, HARMONIC, TRANSIENT = 1, 2, 5, 6
TURNED = np.array([[0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [1.0, 0.0, 0.0]])
"""The axes of the rectangular system 4."""


class Op2:
    """A file of tables, whose records are split into blocks of 50 words."""

    def __init__(self, size=4, order="<"):
        self.size, self.order, self.content = size, order, b""

    def _block(self, data):
        length = struct.pack(self.order + "i", len(data))
        self.content += length + data + length

    def _pack(self, word):
        if isinstance(word, str):
            return word.encode().ljust(self.size)
        codes = "fd" if isinstance(word, float) else "iq"
        return struct.pack(self.order + codes[self.size // 8], word)

    def markers(self, *markers):
        for marker in markers:
            self._block(self._pack(marker))

    def _record(self, words):
        for start in range(0, len(words), 50):
            self.markers(len(words[start : start + 50]))
            self._block(b"".join(map(self._pack, words[start : start + 50])))

    def table(self, name, *records):
        title = [name[:4], name[4:]]
        self._record(title)
        self.markers(-1)
        self._record([101, 0, 0, 0, 0, 0, 0])
        for number, record in enumerate([title, *records], start=2):
            self.markers(-number, 1, 0)
            self._record(record)
        self.markers(-3 - len(records), 1, 0, 0)

    def model(self, points, ids, *elements, output=0):
        grids = [w for i in np.argsort(ids) for w in (ids[i], 0, *points[i], output, 0, 0)]
        turned = [2101, 21, 8, 4, 1, 2, 0, 0.0, 0.0, 0.0, *TURNED[2], *TURNED[0]]
        around_z = [2001, 20, 9, 5, 2, 2, 0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 0.0, 0.0]
        self.table("GEOM1", turned, around_z, [4501, 45, 1, *grids])
        self.table("GEOM2", *elements)

    def save(self, folder):
        self.markers(0)
        (folder / "run.op2").write_bytes(self.content)
        return folder / "run.op2"


def header(analysis, code, kind, value, width, *, form=1, mode=0, flags=1):
    step = [mode, float(value)] if mode else [float(value), 0]
    return [10 * analysis + 1, code, kind, 1, *step, 0, 0, form, width, flags] + [0] * 135


def cube_op2(size=4, order="<", *, factors=FACTORS, system=0, code=5, with_model=True):
    """With `system` 4, the stress is along `TURNED`."""

    def write(folder):
        file, records = Op2(size, order), []
        if with_model:
            file.model(POINTS, NODE_IDS, [7308, 73, 253, 5, 2, *NODE_IDS[CUBE]], output=system)
        corners = CUBE[[3, 0, 1, 2, 4, 5, 6, 7]]
        names = "yy zz xx yz xz xy" if system else "xx yy zz xy yz xz"
        for factor in factors:
            entry = [51, system, "GRID", 8]
            values = stress(factor, names, [[0.5, 0.5, 0.5], *POINTS[corners]])
            for grid, (x, y, z, xy, yz, zx) in zip([0, *NODE_IDS[corners]], values, strict=True):
                entry += [grid, x, xy, *[9.0] * 6, y, yz, *[9.0] * 4, z, zx, *[9.0] * 4]
            records += [header(TRANSIENT, code, 67, factor, 193), entry]
        file.table("OES1X1", *records)
        return file.save(folder)

    return write


def in_element_axes(cell):
    """The bottom's and the top's xx, yy and xy."""
    corners = plate.POINTS[cell]
    x = corners[1] - corners[0]
    if len(cell) == 4:  # as Nastran's manual has it: from the angles of the diagonals to side 1-2
        side = plate.axes_along(x, cell)
        (a, b, _), (c, d, _) = side @ (corners[2] - corners[0]), side @ (corners[3] - corners[1])
        turn = (np.arctan2(b, a) - np.arctan2(d, -c)) / 2
        x = np.cos(turn) * side[0] + np.sin(turn) * side[1]
    return [plate.components(f, plate.axes_along(x, cell), "xx yy xy") for f in plate.faces(cell)]


def plate_op2(
    analysis=STATIC,
    factor=1.0,
    *,
    polar=False,
    fibres=(-0.5, 0.5),
    flags=1,
    with_model=True,
    nonlinear=False,
):
    """A mode is of 50 Hz and has a mass of 4. It moves each node by 1 away from the z axis."""

    def fibre(distance, values):
        if nonlinear:  # zz is a word of -1, and the effective plastic strain is 0.002
            return [distance, *values[:2], -1, values[2], 9.0, 0.002, *[0.0] * 5]
        if analysis != HARMONIC:
            return [distance, *(factor * values), 9.0, 9.0, 9.0, 9.0]
        z = factor * values
        parts = (np.abs(z), np.angle(z, deg=True)) if polar else (z.real, z.imag)
        return [distance, *np.column_stack(parts).ravel()]

    def write(folder):
        file, ids, entries = Op2(), plate.NODE_IDS, defaultdict(list)
        quads, triangles = [2958, 51, 177], [5959, 59, 282]
        for number, cell in zip(plate.ELEMENT_IDS, plate.CELLS, strict=True):
            both = [
                w for pair in zip(fibres, in_element_axes(cell), strict=True) for w in fibre(*pair)
            ]
            if len(cell) == 4:
                quads += [number, 9, *ids[cell]] + [0] * 8
                places = [w for grid in (4, *ids[cell]) for w in (grid, *both)]
                kind, words = (90, both) if nonlinear else (144, ["CEN/", *places])
            else:
                triangles += [number, 9, *ids[cell]] + [0] * 8
                kind, words = 88 if nonlinear else 74, both
            entries[kind].append([10 * number + 1, *words])
        if with_model:
            file.model(plate.POINTS, ids, quads, triangles, output=5)
        mode, value = (1, (100 * np.pi) ** 2) if analysis == MODES else (0, 50)
        code, form = (1005, 2 + polar) if analysis == HARMONIC else (5, 1)
        records = [header(analysis, code, 1, value, 5, mode=mode), [991, 1.0, 0.0, 0.0, 0.0]]
        for kind, own in entries.items():
            records += [
                header(analysis, code, kind, value, len(own[0]), form=form, mode=mode, flags=flags),
                [word for entry in own for word in entry],
            ]
        file.table("OES1X1", *records)
        if mode:
            file.table("LAMA", header(MODES, 6, 0, 0, 7), [1, 1, value, 0.0, 50.0, 4.0, 0.0])
            moved = [w for i in ids for w in (10 * i + 1, 1, 1.0, *[0.0] * 5)]
            file.table("OUGV1", header(MODES, 7, 0, value, 8, mode=1), moved)
        return file.save(folder)

    return write


def _rows(*rows):
    dtype = [(name, np.asarray(value).dtype, np.shape(value)) for name, value in rows[0].items()]
    return np.array([tuple(row.values()) for row in rows], dtype)


def plate_hdf5(analysis=STATIC, factor=1.0):
    def write(folder):
        ids, cards, tables = plate.NODE_IDS, {}, {}
        for number, cell in zip(plate.ELEMENT_IDS, plate.CELLS, strict=True):
            quad, row = len(cell) == 4, {"EID": number, "DOMAIN_ID": 1}
            places = np.ones(5) if quad else 1.0
            row |= {"GRID": [4, *ids[cell]]} if quad else {}
            for side, values in enumerate(in_element_axes(cell), start=1):
                row[f"FD{side}"] = (side - 1.5) * places
                for name, z in zip(("X", "Y", "TXY"), factor * values, strict=True):
                    parts = {"R": z.real, "I": z.imag} if analysis == HARMONIC else {"": z}
                    row |= {f"{name}{side}{end}": v * places for end, v in parts.items()}
            name = ("QUAD_CN" if quad else "TRIA3") + "_CPLX" * (analysis == HARMONIC)
            tables.setdefault(name, []).append(row)
            card = {"EID": number, "PID": 9, "G": ids[cell]}
            cards.setdefault("CQUAD4" if quad else "CTRIA3", []).append(card)
        with h5py.File(folder / "run.h5", "w") as file:
            model, result = file.create_group("NASTRAN/INPUT"), file.create_group("NASTRAN/RESULT")
            grids = zip(ids, plate.POINTS, strict=True)
            model["NODE/GRID"] = _rows(*({"ID": i, "CP": 0, "X": x} for i, x in grids))
            for name, rows in cards.items():
                model[f"ELEMENT/{name}"] = _rows(*rows)
            for name, rows in tables.items():
                result[f"ELEMENTAL/STRESS/{name}"] = _rows(*rows)
            result["DOMAINS"] = _rows(
                {"ID": 1, "SUBCASE": 1, "ANALYSIS": analysis, "TIME_FREQ_EIGR": 50.0, "MODE": 0}
            )
        return folder / "run.h5"

    return write
