"""The entries of an OP2 file's stress tables, as OES in the DMAP Programmer's Guide has them."""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Ints
from fepost.readers.formats.nastran_rows import Table
from fepost.readers.formats.nastran_stress import plane_tensors
from fepost.readers.model import Array

# element type: (card, places with stress)
SOLIDS = {39: ("CTETRA", 5), 67: ("CHEXA", 9), 68: ("CPENTA", 7), 255: ("CPYRAM", 6)}
CORNERS_ONLY = {300: ("CHEXA", 8), 301: ("CPENTA", 6), 302: ("CTETRA", 4), 303: ("CPYRAM", 5)}
SHELLS = {
    33: ("CQUAD4", 1),
    64: ("CQUAD8", 5),
    70: ("CTRIAR", 4),
    74: ("CTRIA3", 1),
    75: ("CTRIA6", 4),
    82: ("CQUADR", 5),
    144: ("CQUAD4", 5),
    227: ("CTRIAR", 1),
    228: ("CQUADR", 1),
}
NONLINEAR_SOLIDS = {85: ("CTETRA", 5), 91: ("CPENTA", 7), 93: ("CHEXA", 9), 256: ("CPYRAM", 6)}
NONLINEAR_SHELLS = {88: ("CTRIA3", 1), 90: ("CQUAD4", 1)}
_OTHERS = {
    "CROD": (1, 89),
    "CBEAM": (2, 94, 239),
    "CTUBE": (3, 87),
    "CSHEAR": (4,),
    "CONROD": (10, 92),
    "CELAS": (11, 12, 13, 14, 224, 225),
    "CBAR": (34, 100, 238),
    "CCONEAX": (35,),
    "CGAP": (38, 86),
    "CBUSH1D": (40,),
    "CTRIAX6": (53,),
    "CBEND": (69,),
    "CBUSH": (102, 226, 280),
    "CWELD": (117, 118, 200),
    "CFAST": (119, 126),
    "composite plies": (95, 96, 97, 98, 232, 233),
    "composite solids": (269, 270, 306, 307),
    "p-elements": (141, 142, 143, 145, 146, 147, 189, 190, 191),
    "hyperelastic elements": (139, 140, *range(160, 172), *range(201, 224)),
    "axisymmetric elements": (242, 243, 244, 245),
    "plane elements (CPLSTN, CPLSTS)": (*range(271, 279), *range(316, 324)),
}
# The words of one place, by their number, and whether the table is complex. A solid: those of xx,
# yy, zz, xy, yz and zx, and how far on each imaginary part lies. A shell: where each fibre starts.
_SOLID_WORDS = {
    (21, False): ([1, 9, 15, 2, 10, 16], 0),
    (8, False): ([1, 2, 3, 4, 5, 6], 0),
    (13, True): ([1, 2, 3, 4, 5, 6], 6),
    (14, True): ([1, 2, 3, 4, 5, 6], 6),
}
_NONLINEAR_SOLID_WORDS = {(16, False): ([1, 2, 3, 4, 5, 6], 0)}
_FIBRE_WORDS = {(17, False): [1, 9], (15, True): [1, 8], (17, True): [1, 9]}
_NONLINEAR_FIBRE_WORDS = {(25, False): [1, 13], (13, False): [1, 1]}
_PLASTIC_IN_SOLID, _PLASTIC_IN_FIBRE = 8, 6
# element types, the words before their places, and the forms of a place
_FAMILIES = (
    (SOLIDS, 4, _SOLID_WORDS),
    (CORNERS_ONLY, 3, _SOLID_WORDS),
    (SHELLS, 2, _FIBRE_WORDS),
    (NONLINEAR_SOLIDS, 2, _NONLINEAR_SOLID_WORDS),
    (NONLINEAR_SOLIDS, 4, _NONLINEAR_SOLID_WORDS),
    (NONLINEAR_SHELLS, 0, _NONLINEAR_FIBRE_WORDS),
)


@dataclass(frozen=True)
class Layout:
    """What a header says of the entries that follow it."""

    element_type: int
    width: int
    is_complex: bool
    polar: bool
    material_axes: bool

    @property
    def shape(self) -> tuple[str, int, int, int] | None:
        """The card, the words before the places, the places, and the words in each; if known."""
        for types, lead, known in _FAMILIES:
            if self.element_type in types:
                card, places = types[self.element_type]
                lead *= places > 1
                words, rest = divmod(self.width - lead, places)
                if not rest and (words, self.is_complex) in known:
                    return card, lead, places, words
        return None

    @property
    def nonlinear(self) -> bool:
        return self.element_type in NONLINEAR_SOLIDS | NONLINEAR_SHELLS

    @property
    def name(self) -> str:
        """What a message calls entries that are not read."""
        for types, *_ in _FAMILIES:
            if self.element_type in types:
                return f"{types[self.element_type][0]} in an unknown form of {self.width} words"
        names = (name for name, types in _OTHERS.items() if self.element_type in types)
        return next(names, f"the unknown element type {self.element_type}")


def decode(layout: Layout, ints: Array, reals: Array) -> Table:
    assert layout.shape is not None
    card, lead, places, words = layout.shape
    entries = ints.reshape(-1, layout.width)
    elements = entries[:, 0].astype(np.int64) // 10  # the last digit is the output device
    reals = reals.reshape(entries.shape)[:, lead:].reshape(-1, places, words)
    grids = entries[:, lead::words].astype(np.int64)
    if layout.element_type not in CORNERS_ONLY:
        grids[:, 0] = 0

    def numbers(at: Ints, imaginary: int) -> Array:
        first, second = reals[:, :, at], reals[:, :, at + imaginary]
        if not layout.is_complex:
            return first
        return first * np.exp(1j * np.radians(second)) if layout.polar else first + 1j * second

    if layout.element_type in SHELLS:
        fibres = np.array(_FIBRE_WORDS[words, layout.is_complex])
        at = fibres[:, None] + ([1, 3, 5] if layout.is_complex else [1, 2, 3])
        systems = np.full(len(elements), -int(layout.material_axes))
        tensors = plane_tensors(numbers(at, 1))
        return Table(card, elements, grids, tensors, systems, reals[:, 0, fibres])
    if layout.element_type in NONLINEAR_SHELLS:
        # A shell has no zz, and a plane strain element no distance: those words are NaN.
        fibres = np.array(_NONLINEAR_FIBRE_WORDS[words, False])
        tensors = plane_tensors(numbers(fibres[:, None] + [1, 2, 4], 0))
        tensors[..., 2] = np.nan_to_num(numbers(fibres + 3, 0))
        plastic = reals[:, 0, fibres + _PLASTIC_IN_FIBRE].max(axis=1).astype(float)
        distances = np.nan_to_num(reals[:, 0, fibres])
        return Table(card, elements, grids, tensors, 0 * elements, distances, plastic=plastic)
    known = _NONLINEAR_SOLID_WORDS if layout.nonlinear else _SOLID_WORDS
    columns, imaginary = known[words, layout.is_complex]
    where = entries[:, max(lead - 2, 1)].copy().view(f"S{ints.itemsize}")
    return Table(
        card,
        elements,
        grids,
        numbers(np.array([columns]), imaginary),
        # The short form of NLSTRESS is in each element's own axes, and names no system.
        entries[:, 1].astype(np.int64) if lead > 2 else np.full(len(elements), -1),
        gauss=np.char.startswith(where, b"GAUS").astype(int),
        plastic=reals[:, :, _PLASTIC_IN_SOLID].max(axis=1) if layout.nonlinear else None,
    )
