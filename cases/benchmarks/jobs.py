"""Keys that the benchmarks add to a model's job."""

import models

DUCTILE = {"torsion_ratio": 0.6}
LIMIT = {"sn": models.CURVE | {"amplitude": 150.0, "below_knee": "infinite"}}
STRAIN_LIFE = {
    "sn": None,
    "method": "strain-life",
    "young": 206e3,
    "hardening_coefficient": 825.0,
    "hardening_exponent": 0.15,
    "strength_coefficient": 750.0,
    "strength_exponent": -0.087,
    "ductility_coefficient": 0.59,
    "ductility_exponent": -0.58,
}
