"""A plate with a hole under reversed load: its life at the hole from a plastic solution's own
strain, beside Neuber's and Glinka's rules on the elastic one. Needs ccx.
"""

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import fepost

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from calculix import _HEXAHEDRON_NODES, YOUNGS_MODULUS, Mesh, _model, solve_to

RADIUS, SIDE, THICKNESS = 5.0, 30.0, 0.25  # of the eighth that is modelled, mm
NOMINAL = 220.0  # MPa
ROOT = 1  # the node at the hole's edge, at mid-thickness
STEEL = {
    "method": "strain-life",
    "mean_stress": "swt",
    "young": YOUNGS_MODULUS,
    "hardening_coefficient": 990,
    "hardening_exponent": 0.15,
    "strength_coefficient": 900,
    "strength_exponent": -0.087,
    "ductility_coefficient": 0.59,
    "ductility_exponent": -0.58,
}


def plate(outwards: int = 8, around: int = 8) -> Mesh:
    counts = outwards, around, 1
    out, turn, z = np.meshgrid(*(np.linspace(0, 1, 2 * n + 1) for n in counts), indexing="ij")
    cos, sin = np.cos(turn * np.pi / 2), np.sin(turn * np.pi / 2)
    edge = SIDE / np.maximum(cos, sin)
    radius = RADIUS + (edge - RADIUS) * np.expm1(3.5 * out) / np.expm1(3.5)
    points = np.stack([radius * cos, radius * sin, THICKNESS * z], -1).reshape(-1, 3)
    corners = np.mgrid[: 2 * outwards : 2, : 2 * around : 2, :1].reshape(3, -1)
    indices = corners[:, :, None] + np.transpose(_HEXAHEDRON_NODES)[:, None, :]
    cells = np.ravel_multi_index(tuple(indices), out.shape)
    return Mesh._of_used_points(points, "hexahedron20", cells)


def _cyclic_curve() -> str:
    strains = np.geomspace(1e-5, 0.2, 30)
    stresses = STEEL["hardening_coefficient"] * strains ** STEEL["hardening_exponent"]
    rows = (f"{s:.4f},{e:.6e}" for s, e in zip(stresses, strains - strains[0], strict=True))
    return "\n".join(["*PLASTIC", *rows])


def deck(factors: Sequence[float], *, plastic: bool) -> Iterator[str]:
    """A step for each multiple of the nominal stress along y."""
    mesh = plate()
    fixed = [(node, "xyz"[axis]) for node, axis in np.argwhere(np.abs(mesh.points) < 1e-6)]
    for card in _model(mesh, fixed):
        yield f"{card}\n{_cyclic_curve()}" if plastic and card.startswith("*MATERIAL") else card
    pull = mesh.integrate(lambda p: p[:, 1] - SIDE, lambda p: 0 * p + [0, NOMINAL, 0])[:, 1]
    for factor in factors:
        yield "*STEP,INC=200\n*STATIC\n0.25,1,1e-4,0.25\n*CLOAD,OP=NEW"
        yield from (f"{node + 1},2,{factor * pull[node]:.8e}" for node in np.flatnonzero(pull))
        yield "*EL FILE,FREQUENCY=999\nS,E,PEEQ\n*END STEP"


def job(frd: Path, rule: str | None = None) -> dict:
    """On the solver's strain, or by a notch rule.

    By Masing's rule, a reversed loop's tips are the first loading and its mirror image.
    """
    return {
        "results": {"path": frd, "unit": "MPa", **({} if rule else {"strain": "TOSTRAIN"})},
        "material": STEEL | ({"notch_rule": rule} if rule else {}),
        "load": [{"type": "blocks", "blocks": [{"step": 1, "amplitude": 1, "cycles": 1}]}],
    }


def main() -> None:
    with TemporaryDirectory() as folder:
        solve_to(elastic := Path(folder, "elastic.frd"), deck([1], plastic=False))
        solve_to(plastic := Path(folder, "plastic.frd"), deck([1], plastic=True))
        for frd, rule in ((plastic, None), (elastic, "neuber"), (elastic, "glinka")):
            found = fepost.explain(job(frd, rule), ROOT)
            strain, peak = found.fields["strain_amplitude"], found.hysteresis.loops["stress_max"]
            print(f"{rule or 'strain':8} {strain:.3%} {peak[0]:.0f} MPa {found.life:,.0f} cycles")


if __name__ == "__main__":
    main()
