"""A writer of Ansys's results file, with the records that describe a model and its stress."""

from itertools import groupby

import numpy as np
from readers import plate
from readers.model import FACTORS, NODE_IDS, POINTS, cube, stress

STATIC, MODAL, HARMONIC, TRANSIENT = 0, 2, 3, 4
_FLAGS = {"i4": 0x80, "i2": 0xC0, "f4": 0x40, "f8": 0}


def _ints(*values):
    return np.array(values, "i4").tobytes()


def _filled(length, entries):
    values = np.zeros(length, "i4")
    values[list(entries)] = list(entries.values())
    return values


class _File:
    """With `sparse`, short records leave out zeros by a mask, and long ones by windows."""

    def __init__(self, sparse):
        self.content, self.sparse = bytearray(), sparse

    @property
    def end(self):
        return len(self.content) // 4

    def add(self, values, kind, *, plain=False):
        values, flags, start = np.asarray(values, kind), _FLAGS[kind], self.end
        data = values.tobytes()
        if self.sparse and not plain and len(values) < 32:
            mask = sum(1 << int(i) for i in np.flatnonzero(values))
            data, flags = _ints(len(values), mask) + values[values != 0].tobytes(), flags | 0x08
        elif self.sparse and not plain:
            windows = []
            for filled, run in groupby(range(len(values)), key=lambda i: values[i] != 0):
                at = list(run)
                if filled and len(at) == 1 and at[0]:
                    windows.append(_ints(at[0]) + values[at].tobytes())
                elif filled and len(set(values[at])) == 1:
                    windows.append(_ints(-at[0], -len(at)) + values[at[:1]].tobytes())
                elif filled:
                    windows.append(_ints(-at[0], len(at)) + values[at].tobytes())
            data, flags = _ints(len(values), len(windows)) + b"".join(windows), flags | 0x10
        data += bytes(-len(data) % 4)
        self.content += _ints(len(data) // 4) + bytes([0, 0, 0, flags]) + data
        self.content += _ints(len(data) // 4)
        return start

    def reserve(self, length, kind="i4"):
        return self.add(np.zeros(length), kind, plain=True)

    def fill(self, pointer, values):
        self.content[4 * pointer + 8 : 4 * pointer + 8 + values.nbytes] = values.tobytes()


def _geometry(file, points, ids, elements, element_type, *, section=None, beams=0):
    """`section` is a thickness and a number of layers. Each of the `beams` has its own type."""
    start, types = file.reserve(80), file.reserve(1 + beams)
    kinds = [element_type, *(_filled(200, {0: 2 + n, 1: 188}) for n in range(beams))]
    file.fill(types, np.array([file.add(kind, "i4") - types for kind in kinds], "i4"))
    nodes = file.end
    for number, point in zip(ids, points, strict=True):
        file.add([number, *point, 90, 0, 0], "f8")
    index = file.reserve(2 * (len(elements) + beams))
    cards = [[7, 1, 1, 1, 0, 0, 0, 0, number, 0, *own] for number, own in elements.items()]
    cards += [[7, 2 + n, 1, 1, 0, 0, 0, 0, 900 + n, 0, *ids[:2]] for n in range(beams)]
    file.fill(index, np.array([file.add(card, "i4") - index for card in cards], "i8"))
    first = min(elements)
    component = file.add([2, *np.frombuffer(b"WEB".ljust(32), ">i4"), first, -first - 1], "i4")
    file.add([1, *np.frombuffer(b"EDGE".ljust(32), ">i4"), 3, -12], "i4")
    entries = {1: 1 + beams, 3: len(ids), 4: len(cards), 20: types, 26: nodes, 28: index, 48: 2}
    if section:
        entries |= {11: 1, 32: (sections := file.reserve(1))}
        file.fill(sections, np.array([file.add([1, 2, 0, 0, *section], "f8") - sections], "i4"))
    file.fill(start, _filled(80, entries | {50: component}))
    return start


def _data_set(file, count, records, imaginary):
    start = file.reserve(200)
    nodal = file.add([1.0, 0.0, 0.0] * count, "f8") - start
    index, tables = file.reserve(2 * len(records)), []
    for values, angles in records:
        tables.append(file.reserve(26, "i2"))
        entries = np.zeros(26, "i2")
        entries[2] = (
            file.add(np.ravel(values), "f4") - tables[-1] if np.any(values) else -np.size(values)
        )
        entries[9] = file.add(angles, "f4") - tables[-1] if len(angles) else 0
        file.fill(tables[-1], entries)
    file.fill(index, np.array(tables, "i8") - index)
    entries = {2: count, 18: imaginary, 19: 3, 20: 1, 21: 2, 22: 3, 104: nodal, 118: index - start}
    file.fill(start, _filled(200, entries))
    return start


def write_rst(folder, points, ids, elements, kind, sets, *, analysis=STATIC, sparse=False, **more):
    """`kind` has the items of the element type. `sets` are (time, imaginary, records), with each
    element's stress and angles. Every node's own x is the global y, and it moves by 1 along that.
    """
    file = _File(sparse)
    file.add(_filled(100, {0: 12}), "i4", plain=True)
    start = file.reserve(80)
    geometry = _geometry(file, points, ids, elements, _filled(200, {0: 1} | kind), **more)
    starts = [_data_set(file, len(ids), records, imaginary) for _, imaginary, records in sets]
    entries = {0: 12, 2: len(ids), 3: len(sets), 6: len(elements), 7: analysis, 8: len(sets)}
    entries |= {
        10: file.add(starts + [0] * len(sets), "i4"),
        11: file.add([time for time, *_ in sets], "f8"),
        12: file.add([[1, n + 1, n + 1][i] for n in range(len(sets)) for i in range(3)], "i4"),
        13: file.add(list(elements), "i4"),
        14: file.add(ids, "i4"),
        15: geometry,
        32: analysis in (HARMONIC, 6),
        39: 1 << 26,
    }
    file.fill(start, _filled(80, entries | {22: file.end}))
    (folder / "file.rst").write_bytes(file.content)
    return folder / "file.rst"


def cube_rst(
    *, sparse=False, factors=FACTORS, analysis=TRANSIENT, slots=range(20), routine=186, beams=0
):
    """`slots` collapses the brick, by naming the node for each of its twenty places."""

    def write(folder):
        nodes = cube()[list(slots)]
        sets = [(f, False, [(stress(f, points=POINTS[nodes[:8]]), [])]) for f in factors]
        kind, elements = {1: routine, 60: 20, 93: 8}, {5: NODE_IDS[nodes]}
        options = {"analysis": analysis, "sparse": sparse, "beams": beams}
        return write_rst(folder, POINTS, NODE_IDS, elements, kind, sets, **options)

    return write


def _turned(cell, x):
    """Axes along `x`, and Ansys's angles for them: about z, the new x and the newest y."""
    axes = plate.axes_along(x, cell)
    xy, zx = np.arctan2(-axes[1, 0], axes[1, 1]), np.arctan2(-axes[0, 2], axes[2, 2])
    return axes, np.degrees([xy, np.arcsin(axes[1, 2]), zx])


def plate_rst(
    surfaces="bt", *, keyopt8=0, factor=1.0, top_first=False, sparse=True, ply_angle=0, **more
):
    """Each corner has axes of its own. `surfaces` are bottom, top, middle, or x if inner."""

    def records(part):
        for cell in plate.CELLS:
            corners = plate.POINTS[(cell + cell[-1:])[:4]]
            frames = [_turned(cell, corner - corners.mean(axis=0)) for corner in corners]
            bottom, top = plate.faces(cell)
            matrices = {"b": bottom, "t": top, "m": (bottom + top) / 2, "x": 0.1 * top}
            values = [plate.components(matrices[s], axes) for s in surfaces for axes, _ in frames]
            yield part * np.array(values), [*np.ravel([a for _, a in frames]), ply_angle, 0]

    def write(folder):
        harmonic = isinstance(factor, complex)
        parts = [factor.real, factor.imag] if harmonic else [factor]
        sets = [(50.0, index, list(records(part))) for index, part in enumerate(parts)]
        nodes = [plate.NODE_IDS[(cell + cell[-1:])[:4]] for cell in plate.CELLS]
        elements = dict(zip(plate.ELEMENT_IDS, nodes, strict=True))
        kind = {1: 181, 9: keyopt8, 60: 4, 93: 4, 104: 1 if top_first else -1}
        options = {"analysis": HARMONIC if harmonic else STATIC, "sparse": sparse, **more}
        return write_rst(folder, plate.POINTS, plate.NODE_IDS, elements, kind, sets, **options)

    return write
