"""The package's tensor convention: six components in this order, in MPa, with tensor shear."""

COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "xz")

MPA_PER_UNIT = {
    "Pa": 1e-6,
    "kPa": 1e-3,
    "MPa": 1.0,
    "GPa": 1e3,
    "psi": 6.894757293168361e-3,
    "ksi": 6.894757293168361,
}
