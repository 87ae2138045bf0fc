"""Ansys's library of elements, by their numbers."""

BRICKS = (5, 45, 46, 62, 64, 65, 95, 164, 185, 186, 190, 191, 215, 216, 225, 226)
TETRAHEDRA = (92, 98, 168, 187, 217, 227, 285)
SHELLS = (41, 43, 63, 91, 93, 99, 143, 163, 181, 281)
PLANES = (2, 13, 42, 82, 162, 182, 183, 212, 213, 222, 223)
LAYERED = (46, 91, 99, 191)
"""Old elements whose layers are real constants, and no section."""
SURFACE_CONTACT = (171, 172, 173, 174)

_LINES = {
    "BEAM": (3, 4, 23, 24, 44, 54, 161, 188, 189),
    "LINK": (1, 8, 10, 11, 160, 167, 180),
    "PIPE": (16, 17, 18, 20, 59, 60, 288, 289),
    "ELBOW": (290,),
    "CABLE": (280,),
    "SHELL": (51, 61, 208, 209),
}
BEAMS = tuple(number for numbers in _LINES.values() for number in numbers)
"""Elements along a line, which carry load but have no stress tensor at a surface."""
_NAMES = (
    *_LINES.items(),
    ("SOLSH", (190,)),
    ("CPT", (212, 213, 215, 216, 217)),
    ("SOLID", (*BRICKS, *TETRAHEDRA, 272, 273, 291)),
    ("SHELL", (*SHELLS, 28)),
    ("PLANE", (*PLANES, 25, 83)),
    ("INTER", (192, 193, 194, 195, 202, 203, 204, 205)),
    ("REINF", (263, 264, 265)),
    ("COMBIN", (14, 37, 39, 40)),
    ("MATRIX", (27, 50)),
    ("MPC", (184,)),
)


def name(routine: int) -> str:
    """Such as BEAM188."""
    names = (f"{family}{routine}" for family, numbers in _NAMES if routine in numbers)
    return next(names, f"unknown (type {routine})")
