"""The hot-spot stress as the engine reads it: a uniaxial stress for each place and direction."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Floats
from fepost.source.sites import ALL, Rows, Sites

_PAIRS = ([0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2])  # xx yy zz xy yz xz


def _product(first: Floats, second: Floats) -> Floats:
    """The symmetric part of the outer product of vectors, as six components."""
    i, j = _PAIRS
    return (first[..., i] * second[..., j] + first[..., j] * second[..., i]) / 2


@dataclass(frozen=True, eq=False)
class HotSpotStress:
    """Gives, for each place and angle, the normal stress in that direction as a uniaxial tensor.

    Row `place * len(angles) + a` is for `angles[a]`, in radians from `across` towards `along`. An
    angle of NaN gives the shear along the toe, as if it were a normal stress across it.
    `terms` has the sites `place * count + term`. `axes` is (places, count, 2, 3), each term's
    `across` and `along`, and `toe_axes` is (places, 2, 3).
    """

    terms: Sites
    axes: Floats
    toe_axes: Floats
    angles: Floats

    @property
    def sliceable(self) -> bool:
        return self.terms.stored.sliceable

    def read(self, steps: Sequence[int], rows: Rows = ALL) -> Floats:
        count, size = self.axes.shape[1], len(self.angles)
        place, angle = np.divmod(np.arange(len(self.axes) * size)[rows], size)
        places, place = np.unique(place, return_inverse=True)
        tensors = self.terms.read(steps, (places[:, None] * count + np.arange(count)).ravel())
        across, along = np.moveaxis(self.axes[places], 2, 0)
        pairs = (across, across), (along, along), (across, along)
        picks = np.stack([_product(*pair) for pair in pairs], axis=1) * [1, 1, 1, 2, 2, 2]
        tensors = tensors.reshape(len(steps), len(places), count, 6)
        in_plane = np.einsum("sptc,pktc->spk", tensors, picks)
        cos, sin = np.cos(np.nan_to_num(self.angles)), np.sin(np.nan_to_num(self.angles))
        shares = np.column_stack([cos**2, sin**2, 2 * cos * sin])
        shares[np.isnan(self.angles)] = 0, 0, 1
        normal = (in_plane @ shares.T)[:, place, angle]
        directions = np.column_stack([cos, sin]) @ self.toe_axes[places]
        return normal[..., None] * _product(directions, directions)[place, angle]
