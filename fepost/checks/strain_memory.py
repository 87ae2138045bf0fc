"""Holds the residual stress that a solution's earlier steps leave against Masing's rule."""

import numpy as np

from fepost.arrays import Floats
from fepost.material.cyclic import Cyclic
from fepost.notches.tensors import von_mises

_SPRINGS = 60
_PARTS = 4  # of a step, so that a path that turns is followed
_LOW = 0.1  # of a loop's peak; by SWT that lengthens a long life by over a half
_SLIGHT = 0.05  # of the yield strength
_ALIKE = 0.9  # of the widest principal swing; pure shear has two
_MATRIX = [[0, 3, 5], [3, 1, 4], [5, 4, 2]]


def _deviator(tensors: Floats) -> Floats:
    return tensors - tensors[..., :3].mean(axis=-1, keepdims=True) * np.repeat([1, 0], 3)


def _masing(cyclic: Cyclic, strains: Floats) -> Floats:
    """The deviatoric stress along (steps, sites, 6) of strain, from the unloaded state.

    This is Iwan's model: springs side by side, each of which slips at a strain of its own. They
    follow Masing's rule with memory, and need no proportional load.
    """
    stress = np.linspace(0, 3 * cyclic.yield_strength, _SPRINGS + 1)
    strain = (1 + cyclic.poisson) * stress / cyclic.young + 1.5 * cyclic.plastic_strain(stress)
    stiffness = -np.diff(np.diff(stress) / np.diff(strain), append=0)
    slip = strain[1:, None]
    springs, found = np.zeros((_SPRINGS, *strains.shape[1:])), []
    for change in np.diff(_deviator(strains), axis=0, prepend=0):
        for _ in range(_PARTS):
            springs += change / _PARTS
            springs *= (slip / np.maximum(von_mises(springs), slip))[..., None]
        found.append(np.tensordot(stiffness, springs, 1))
    return np.array(found)


def _along(tensors: Floats, normal: Floats) -> Floats:
    return np.asarray(tensors[:, _MATRIX] @ normal @ normal)


def _first_loading(strains: Floats) -> int:
    """The last of a site's steps before its strain first turns back."""
    sizes = von_mises(strains)
    onward = von_mises(np.diff(strains, axis=0))
    turned = (onward > 1e-3 * sizes.max()) & (np.diff(sizes) < 0.5 * onward)
    return int(turned.argmax()) if turned.any() else len(strains) - 1


def shielded_peak(
    cyclic: Cyclic, stresses: Floats, strains: Floats, duty: list[int]
) -> tuple[float, float] | None:
    """Give a loop's peak stress and Masing's, if earlier steps leave the first well under that.

    The arrays are (steps, sites, 6), in the solver's order. `duty` indexes the duty cycle's steps,
    in rising order. What the first loading is off the curve does not count against a site.
    """
    missing = _masing(cyclic, strains) - _deviator(stresses)
    found = []
    for site in range(strains.shape[1]):
        stress, strain = stresses[:, site], strains[:, site]
        if (first := _first_loading(strain)) >= duty[0]:
            continue
        loop = strain[duty]
        end = loop[von_mises(loop - loop[0]).argmax()]
        swings, normals = np.linalg.eigh((loop[von_mises(loop - end).argmax()] - end)[_MATRIX])
        for normal in normals.T[abs(swings) > _ALIKE * abs(swings).max()]:
            own, stretch = _along(stress[duty], normal), _along(loop, normal)
            # A uniaxial stress is 1.5 times its deviator.
            shift = 1.5 * _along(missing[:, site], normal)
            expected = own + shift[duty]
            lost = shift[duty] - max(shift[first], 0)
            is_peak = stretch >= np.maximum(np.roll(stretch, 1), np.roll(stretch, -1))
            least = np.maximum(_LOW * abs(expected), _SLIGHT * cyclic.yield_strength)
            for step in np.flatnonzero(is_peak & (lost > least)):
                found.append((float(own[step]), float(expected[step])))
    return max(found, key=lambda peaks: peaks[1], default=None)
