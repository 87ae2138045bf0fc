"""Writers of LS-DYNA's d3plot, Abaqus's .fil and FEBio's .xplt, for the cube and the plate."""

import struct
import zlib
from itertools import product

import numpy as np
from readers import plate
from readers.model import ABAQUS_ORDER, CORNERS, FACTORS, NODE_IDS, POINTS, cube, stress

END = -999999.0


def write_d3plot(folder, points, ids, states, *, solid=None, layers=3, size=4, order="<", **more):
    """One `solid` of 8 or 20 nodes, or else the plate. `states` are (time, points, stress, alive).

    With `rigid`, a shell without data comes first. With `in_base`, no numbered files are written.
    """

    def words(*parts):
        arrays = [np.ravel(part) for part in parts]
        return b"".join(a.astype(f"{order}{a.dtype.kind}{size}").tobytes() for a in arrays)

    shells = [] if solid is not None else [[*(c + c[-1:])[:4], 0] for c in plate.CELLS]
    numbers = [5] if solid is not None else plate.ELEMENT_IDS
    if rigid := more.get("rigid", False):
        shells, numbers = [[0, 1, 2, 2, 1], *shells], [1, *numbers]
    quadratic = solid is not None and len(solid) == 20
    solids, control = int(solid is not None), np.zeros(128, int)
    listed = [1, 0, 0, 0, 0, len(ids), solids, 0, len(shells), 0, *ids, *numbers]
    entries = {11: more.get("filetype", 1), 15: 4 + rigid, 16: len(ids), 18: 2, 20: 1, 23: solids}
    entries |= {27: 56, 31: len(shells), 33: 7 * layers, 36: -10000 - layers, 39: len(listed)}
    entries |= {43: 1000, 44: 1000, 51: 1 + rigid, 57: 64, 64: quadratic}
    control[list(entries)] = list(entries.values())
    model = words(control, *[[1, 2, 1, 20]] * rigid, points)
    model += words([*solid[:8] + 1, 1]) if solids else words(np.array(shells) + 1)
    model += words(listed, *([[1, *solid[8:] + 1]] if quadratic else []))
    stored = [
        words(
            float(time), [0.0, 0.0], moved, np.pad(values, [(0, 0), (0, 1)]), [alive] * len(numbers)
        )
        for time, moved, values, alive in states
    ]
    files = [model + b"".join(stored)]
    if not more.get("in_base"):
        files = [model, *(b"".join(stored[i : i + 5]) for i in range(0, len(stored), 5))]
    for number, content in enumerate(files):
        name = f"d3plot{number:02d}" if number else "d3plot"
        (folder / name).write_bytes(content + words(END))
    return folder / "d3plot"


def cube_d3plot(*, factors=FACTORS, alive=1.0, turn=0.0, **options):
    def write(folder):
        cos, sin = np.cos(np.radians(turn)), np.sin(np.radians(turn))
        moved = POINTS @ np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
        gauss = 0.5 + (CORNERS - 0.5) / np.sqrt(3)
        states = [(factor, moved, stress(factor, points=gauss), alive) for factor in factors]
        return write_d3plot(folder, POINTS, NODE_IDS, states, solid=cube(), **options)

    return write


def plate_d3plot(heights=(0, -1, 1), **options):
    """`heights` run from -1 at the bottom to 1 at the top; None is a point that is not used."""

    def write(folder):
        values = [
            plate.components(0 * top if z is None else (top * (1 + z) + bottom * (1 - z)) / 2)
            for bottom, top in map(plate.faces, plate.CELLS)
            for z in heights
        ]
        states, layers = [(1, plate.POINTS, np.array(values), 1.0)], len(heights)
        return write_d3plot(folder, plate.POINTS, plate.NODE_IDS, states, layers=layers, **options)

    return write


def _item(word):
    if isinstance(word, str):
        return f"A{word:8}"
    return (
        f"D{word: .15E}".replace("E", "D")
        if isinstance(word, float)
        else f"I{len(str(word)):2}{word}"
    )


def _word(word):
    if isinstance(word, str):
        return word.encode().ljust(8)
    return struct.pack("<d" if isinstance(word, float) else "<q", word)


def write_fil(folder, points, ids, elements, increments, *, binary, joined=0):
    """`elements` are (number, type, nodes), and `increments` (procedure, time, records).

    The first `joined` increments follow the model without an end record between them.
    """
    model = [[1900, number, kind, *ids[nodes]] for number, kind, nodes in elements]
    model += [[1901, number, *point] for number, point in zip(ids, points, strict=True)]
    model += [[1933, "PART I 1", elements[0][0]], [1931, "       1", ids[0]], [1932, ids[1]]]
    model += [[1940, 1, "ASSEMBLY", "_CLAMP"]]
    parts, content = [model], b""
    for number, (procedure, time, records) in enumerate(increments, start=1):
        start = [2000, time, time, 0.0, 0.0, procedure, 1, number, 0, 0.0, time, 1.0, *[""] * 10]
        parts.append([start, *records])
    parts[: joined + 1] = [[record for part in parts[: joined + 1] for record in part]]
    for records in parts:
        records = [[len(record) + 1, *record] for record in records]
        if binary:
            words = [word for record in records for word in record]
            spare = -(len(words) + 2) % 512
            data = b"".join(map(_word, [*words, spare + 2, 2001, *[0] * spare]))
            mark = struct.pack("<i", 4096)
            content += b"".join(mark + data[i : i + 4096] + mark for i in range(0, len(data), 4096))
        else:
            text = "".join("*" + "".join(map(_item, record)) for record in [*records, [2, 2001]])
            content += "".join(
                f"{text[i : i + 80]:80}\r\n" for i in range(0, len(text), 80)
            ).encode()
    (folder / "job.fil").write_bytes(content)
    return folder / "job.fil"


def cube_fil(location, *, binary=False, factors=FACTORS, joined=0):
    """`location` is 0 for 27 integration points, 2 for element nodes and 4 for averaged nodes."""

    def write(folder):
        line = 0.5 + np.sqrt(0.15) * np.array([-1, 0, 1])
        places = POINTS if location else [point[::-1] for point in product(line, repeat=3)]
        names = {0: [(5, i + 1) for i in range(27)], 2: [(5, i) for i in NODE_IDS]}
        increments = []
        for factor in factors:
            records = [[1911, 0, "", "C3D20"]]
            rows = stress(factor, ABAQUS_ORDER, places)
            for name, row in zip(
                names.get(location, [(i, 0) for i in NODE_IDS]), rows, strict=True
            ):
                records += [[1, *name, 0, location, "", 3, 3, 0, 0], [11, *row], [21, *row * 9]]
            increments.append((1, float(factor), records))
        elements = [(5, "C3D20", cube())]
        return write_fil(
            folder, POINTS, NODE_IDS, elements, increments, binary=binary, joined=joined
        )

    return write


def plate_fil(procedure=1, factor=1.0, *, directions=True, binary=True):
    """Procedure 41 gives two modes, of 50 and 100 Hz, with a mass of 4."""

    def write(folder):
        records, elements = [[1911, 0, "", "S4"]], []
        for number, cell in zip(plate.ELEMENT_IDS, plate.CELLS, strict=True):
            elements.append((number, "S4" if len(cell) == 4 else "S3", cell))
            axes = plate.axes_along(np.diff(plate.POINTS[cell[1:3]], axis=0)[0], cell)
            for point, side in product(range(4 if len(cell) == 4 else 1), range(2)):
                z = factor * plate.components(plate.faces(cell)[side], axes, "xx yy xy")
                records += [[1, number, point + 1, 1 + 4 * side, 0, "", 2, 1, 0, 0]]
                records += [[11, *z.real, *(z.imag if np.iscomplexobj(z) else [])]]
                records += [[85, *axes[0], *axes[1]]] * directions + [[27, 2.5]]
        if procedure == 41:
            factors = [0.1, 9.0, 0.2, 9.0, 0.3, 9.0]
            modes = [[1980, n, (100 * np.pi * n) ** 2, 4.0, 0.0, *factors] for n in (1, 2)]
            records = [record for mode in modes for record in (mode, *records)]
        increments = [(procedure, 50.0, records)]
        return write_fil(folder, plate.POINTS, plate.NODE_IDS, elements, increments, binary=binary)

    return write


def _chunk(tag, *parts):
    """Bytes stay as they are; numbers become 4-byte words."""
    arrays = [np.asarray(part) for part in parts]
    data = b"".join(
        part if isinstance(part, bytes) else a.astype(f"<{a.dtype.kind}4").tobytes()
        for part, a in zip(parts, arrays, strict=True)
    )
    return struct.pack("<II", tag, len(data)) + data


def write_xplt(
    folder, points, ids, domains, formats, states, *, compressed=False, remesh=False, statuses=None
):
    """`domains` are (type, cells). `formats` is by variable, and `states` are (time, values), with
    the values by variable and domain.
    """
    items = [
        _chunk(
            0x01020001,
            _chunk(0x01020002, 2),
            _chunk(0x01020003, form),
            _chunk(0x01020004, name.encode().ljust(64, b"\0")),
        )
        for name, form in formats.items()
    ]
    head = _chunk(0x01010000, _chunk(0x01010001, 0x34), _chunk(0x01010004, int(compressed)))
    root = _chunk(0x01000000, head, _chunk(0x01020000, _chunk(0x01024000, *items)))
    nodes = _chunk(0x01041200, *(part for pair in zip(ids, points, strict=True) for part in pair))
    listed = [
        _chunk(
            0x01042100,
            _chunk(0x01042101, _chunk(0x01042102, kind), _chunk(0x01042103, 1)),
            _chunk(
                0x01042200, *(_chunk(0x01042201, 10 * kind + i, c) for i, c in enumerate(cells))
            ),
        )
        for kind, cells in domains
    ]
    count = _chunk(0x01041100, _chunk(0x01041101, len(ids)))
    mesh = _chunk(0x01040000, _chunk(0x01041000, count, nodes), _chunk(0x01042000, *listed))
    content = b"BEF\0" + root + mesh
    for (time, values), status in zip(states, statuses or [0] * len(states), strict=True):
        regions = [[_chunk(n, rows) for n, rows in enumerate(own, start=1)] for own in values]
        variables = [
            _chunk(0x02020001, _chunk(0x02020002, number), _chunk(0x02020003, *own))
            for number, own in enumerate(regions, start=1)
        ]
        data = _chunk(0x02020000, _chunk(0x02020400, *variables))
        header = _chunk(0x02010000, _chunk(0x02010002, float(time)), _chunk(0x02010003, status))
        state = _chunk(0x02000000, header, data)
        content += (zlib.compress(state) if compressed else state) + mesh * remesh
    (folder / "run.xplt").write_bytes(content)
    return folder / "run.xplt"


def cube_xplt(name="nodal stress", form=2, *, factors=FACTORS, **options):
    def write(folder):
        states = [(factor, [[stress(factor, points=POINTS[cube()])]]) for factor in factors]
        domains = [(6, [cube()])]
        return write_xplt(folder, POINTS, NODE_IDS, domains, {name: form}, states, **options)

    return write


def plate_xplt(folder):
    domains = [(3, plate.CELLS[:2]), (4, plate.CELLS[2:])]
    bottom, top = (
        [[plate.components(plate.faces(cell)[side]) for cell in cells] for _, cells in domains]
        for side in range(2)
    )
    middle = [(np.array(a) + b) / 2 for a, b in zip(bottom, top, strict=True)]
    formats = dict.fromkeys(["stress", "shell top stress", "shell bottom stress"], 1)
    states = [(1, [middle, top, bottom])]
    return write_xplt(folder, plate.POINTS, plate.NODE_IDS, domains, formats, states)
