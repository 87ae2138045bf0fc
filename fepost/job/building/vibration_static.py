"""The static correction: what a static step holds beyond the modes that were solved."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.errors import InputError
from fepost.mesh.cells import cell_arrays, dimensions
from fepost.mesh.geometry import cell_sizes
from fepost.source.stress_source import StressSource
from fepost.vibration.responses import Modes, Residual

_POISSON = 0.3
_COMPLIANCE = (1 + _POISSON) * np.diag([1.0, 1, 1, 2, 2, 2])  # times Young's modulus
_COMPLIANCE[:3, :3] -= _POISSON
_AGREES = (0.6, 1.6)  # the static step's share of the modes' static stress, which should be 1
_OTHER_UNIT = 8.0  # a step of the right shape that is so many times too large has another load
_CLEAR = 0.3  # of the static stress: where the modes give that much, the share can be measured
_ALIKE = 0.8  # the cosine between two fields of stress that have one shape
_TOO_LOW = 0.5  # of the last mode's frequency; the estimate from the energy is rough
_SAME_PRELOAD = (
    " With a preload, solve the modes and then this step as perturbations of it, so that both have "
    "its stiffness."
)
_GAUGES = 3  # modes that tell the energy of a unit of stress


@dataclass
class _Energy:
    """Twice the strain energy of fields of stress, times Young's modulus, which is not known.

    Modes are orthogonal in it. The stress is taken as straight across each cell, and so has a third
    of the variance that the cell's nodes have.
    """

    source: StressSource

    def __post_init__(self) -> None:
        self._sites = self.source.sites(np.ones(self.source.mesh.n_cells, bool))

    @property
    def has_volume(self) -> bool:
        return bool(dimensions(self.source.mesh).max(initial=0) >= 2)

    @cached_property
    def _cells(self) -> tuple[Any, Floats]:
        """The matrix that takes each cell's mean over its sites, and the cells' volumes."""
        from scipy.sparse import csr_array, diags_array

        mesh, nodes = self.source.mesh, self._sites.nodes
        _, offsets, points = cell_arrays(mesh)
        held = csr_array((np.ones(len(points)), points, offsets), (mesh.n_cells, mesh.n_points))
        at = nodes, np.arange(len(nodes))
        held = held @ csr_array((np.ones(len(nodes)), at), (mesh.n_points, len(nodes)))
        means = diags_array(1 / np.maximum(held.sum(axis=1), 1)) @ held
        if not self.has_volume:
            return means, np.ones(mesh.n_cells)
        sizes = np.nan_to_num(cell_sizes(mesh)) * (dimensions(mesh) >= 2)
        return means, sizes * np.nan_to_num(self.source.thickness, nan=1.0)

    def stress(self, step: int) -> Floats:
        return np.nan_to_num(self._sites.read([step])[0].astype(float), posinf=0.0, neginf=0.0)

    def __call__(self, one: Floats, other: Floats) -> float:
        (means, volumes), strain = self._cells, other @ _COMPLIANCE
        of_means = ((means @ one) * (means @ strain)).sum(axis=1)
        return float(volumes @ (2 * of_means + means @ (one * strain).sum(axis=1))) / 3


def static_correction(
    source: StressSource,
    modes: Modes,
    steps: Ints,
    static: tuple[int, float],
    masses: Floats,
    place: str,
) -> tuple[Residual, str | None]:
    """Give what the modes leave out, and a doubt if the static step does not fit them.

    `static` is that step, from 0, and the load that it was solved for. `masses` are the modes'
    generalised masses.
    """
    energy, (step, load) = _Energy(source), static
    whole, squares = energy.stress(step) / abs(load), (2 * np.pi * modes.frequencies) ** 2
    held, gauges = np.zeros_like(whole), list[float]()
    for r in np.argsort(-squares).tolist():
        shape = energy.stress(int(steps[r]))
        held += modes.static_coordinates[r] * shape
        if len(gauges) < _GAUGES:
            gauges.append(energy(shape, shape) / (squares[r] * masses[r]))
    of_whole, of_held, shared = energy(whole, whole), energy(held, held), energy(whole, held)

    # A base that accelerates up loads the part downwards, and the step may be solved either way.
    sign, share = (-1.0 if shared < 0 else 1.0), abs(shared) / max(of_held, 1e-300)
    alike = shared**2 > _ALIKE**2 * of_whole * of_held
    if alike and share > _OTHER_UNIT and (modes.mass_share or 0.0) > _CLEAR:
        raise InputError(
            f"{place}: step {step + 1} seems solved for an acceleration of about "
            f"{share * abs(load):.2g}, but `static_load` is {load:g}. Give the one that it was "
            "solved for, in the model's unit: 1 g is 9806.65 in mm, and 9.80665 in m. Or name "
            "another `static_step`."
        )
    measurable = of_held > _CLEAR**2 * of_whole or alike
    measurable |= (modes.mass_share or 0.0) > _CLEAR
    if not of_whole or (measurable and not _AGREES[0] < share < _AGREES[1]):
        return Residual(sign / abs(load)), (
            f"step {step + 1} holds {share:.3g} times the static stress of the modes, not about 1, "
            "so it is not the answer to a unit input. Solve it for this input's direction and "
            "supports, and give the load that it was solved for as `static_load`." + _SAME_PRELOAD
        )
    frequency, doubt, last = np.inf, None, float(modes.frequencies.max())
    rest = of_whole - 2 * sign * shared + of_held
    if modes.mass and modes.mass_share is not None and energy.has_volume and rest > 0:
        # Rayleigh's quotient: the mass that is left, over the strain energy that is left.
        left = modes.mass * max(1 - modes.mass_share, 0.0)
        frequency = np.sqrt(left * np.median(gauges) / rest) / (2 * np.pi)
        if frequency < _TOO_LOW * last and rest > _CLEAR**2 * of_whole:
            doubt = (
                f"what step {step + 1} holds beyond the modes would vibrate near {frequency:.3g} "
                f"Hz, under the last mode at {last:.4g} Hz. So a low mode is missing, or the step "
                "is for another direction, or for a greater load than its `static_load`."
                + _SAME_PRELOAD
            )
    return Residual(sign / abs(load), max(float(frequency), last)), doubt
