"""What the FKM guideline makes of a mean shear stress. It treats a shaft's section:

    shear stress       the `fkm` correction of Ta about Tm, with the sensitivity f M
    normal stress      that of Sa about Sm,v, with M
    equivalent mean    Sm,v = q S1 + (1 - q) √(Sm² + 3 T²),   q = (√3 - 1/f) / (√3 - 1)

f is the torsion ratio. T is the mean shear that no swing shares, as a steady torque under bending,
and S1 the greater principal stress of Sm and T. The two corrected amplitudes combine as the means
do. The sensitivity f M is pyLife's; the rest is from memory, and its form for a tensor is our own.
"""

import math
from collections.abc import Iterator

import numpy as np

from fepost.arrays import Floats
from fepost.material.mean_stress import fkm

_MATRIX = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])
_ROOT_3 = math.sqrt(3)
_SLIGHT = 0.02  # of the amplitude: a mean shear that is as good as none
_TRACE = 0.02  # of a mean's compression: a tension across it that the mesh's error may have made


def _brittleness(ratio: float) -> float:
    """The guideline's q."""
    return min(max((_ROOT_3 - 1 / ratio) / (_ROOT_3 - 1), 0.0), 1.0)


def _combined(normal: float, shear: float, ratio: float) -> float:
    """The tension that is as severe: `normal` alone gives itself, and `shear` alone shear / f."""
    brittle = _brittleness(ratio)
    principal = normal / 2 + math.hypot(normal / 2, shear / ratio)
    return brittle * principal + (1 - brittle) * math.hypot(normal, shear / ratio)


def _equivalent_mean(normal: float, shear: float, ratio: float) -> float:
    """A mostly compressive mean is taken as a pure shear and a compression, which add."""
    brittle = _brittleness(ratio)
    principal = normal / 2 + math.hypot(normal / 2, shear)
    if normal < 0:
        return normal + _equivalent_mean(0.0, principal, ratio)
    return brittle * principal + (1 - brittle) * math.hypot(normal, _ROOT_3 * shear)


def _on_plane(matrix: Floats, axis: Floats) -> tuple[float, float]:
    """The normal stress, and the size of the shear."""
    traction = matrix @ axis
    normal = float(traction @ axis)
    return normal, float(np.linalg.norm(traction - normal * axis))


class Cycle:
    """A cycle's amplitude tensor, on the sections where it is a normal stress and a shear, as it
    is in a shaft. There are two of them, which are one under a uniaxial stress."""

    def __init__(self, amplitude: Floats, ratio: float, sensitivity: float) -> None:
        values, axes = np.linalg.eigh(amplitude[_MATRIX])
        if -values[0] > values[2]:
            values, axes = -values[::-1], axes[:, ::-1]
        larger, opposite = float(values[2]), max(-float(values[0]), 0.0)
        self.normal, self.shear = larger - opposite, math.sqrt(larger * opposite)
        turn = math.atan2(math.sqrt(opposite), math.sqrt(larger))
        self.axis = axes[:, 2]
        self.sections = [
            math.cos(turn) * axes[:, 2] + side * math.sin(turn) * axes[:, 0] for side in (1, -1)
        ]
        self.ratio, self.sensitivity = ratio, sensitivity
        self.amplitude = _combined(self.normal, self.shear, ratio)

    def _means(self, mean: Floats) -> Iterator[tuple[float, float, float]]:
        """On each section, the mean's normal stress and shear; and its shear across the amplitude's
        first principal plane. The shear of a mere compression does not count."""
        matrix = mean[_MATRIX]
        least, _, greatest = np.linalg.eigvalsh(matrix).tolist()
        most = greatest if greatest > _TRACE * max(-least, 0.0) else 0.0
        across = min(_on_plane(matrix, self.axis)[1], most)
        for section in self.sections:
            normal, shear = _on_plane(matrix, section)
            yield normal, min(shear, most), across

    def has_mean_shear(self, mean: Floats) -> bool:
        return any(max(shears) > _SLIGHT * self.amplitude > 0 for _, *shears in self._means(mean))

    def _level(self, normal: float, shear: float, across: float) -> float:
        ratio, sensitivity = self.ratio, self.sensitivity
        return _combined(
            fkm(self.normal, _equivalent_mean(normal, across, ratio), sensitivity),
            fkm(self.shear, shear, ratio * sensitivity),
            ratio,
        )

    def level(self, mean: Floats) -> float:
        """The fully reversed tension that does the same damage as the cycle about that mean."""
        return max(self._level(*each) for each in self._means(mean))
