"""The checks of welds."""

from fepost.checks.welds_curves import weld_corners, weld_curve
from fepost.checks.welds_stress import weld_along, weld_misalignment, weld_shear
from fepost.checks.welds_toes import weld_mesh, weld_read_out, weld_seams, weld_thickness, weld_toe

__all__ = [
    "weld_along",
    "weld_corners",
    "weld_curve",
    "weld_mesh",
    "weld_misalignment",
    "weld_read_out",
    "weld_seams",
    "weld_shear",
    "weld_thickness",
    "weld_toe",
]
