"""The mean stress of a vibration: the part of a static stress that acts with the vibrating one.

It is the static normal stress on the plane where the vibration is greatest. A signal is counted on
its worst plane, which a static stress can turn. So a few such planes are tried too, and the mean is
raised until a typical cycle on the first plane is as severe as on the worst of them.
"""

import numpy as np

from fepost.arrays import Floats
from fepost.compiled.workspace import Workspace
from fepost.loading.counting import single_cycles
from fepost.material.laws.stress_life import StressLife
from fepost.material.spectrum import spectrum
from fepost.vibration.variance_plane import leading_patterns, on_greatest_principal

_SENSITIVITIES = np.r_[0, 0.04, np.linspace(0.1, 1.0, 10)]  # of the strength to a mean stress
_BISECTIONS = 20


def _levels(amplitude: Floats, mean: Floats, law: StressLife, work: Workspace) -> Floats:
    """The corrected amplitudes of cycles, in the shape of the arguments."""
    cycles = single_cycles((mean - amplitude).ravel(), (mean + amplitude).ravel())
    guide, rows = law.guide._replace(ultimate=np.inf, own_level=0), np.arange(mean.size)
    found = spectrum(cycles, rows, np.ones(mean.size), guide, work, keep=False)
    return found.largest.reshape(mean.shape).copy()


def acting_mean(covariance: Floats, static: Floats, law: StressLife) -> tuple[Floats, Floats]:
    """Give each site's greatest normal amplitude, and the mean that goes with it.

    `covariance` (sites, 6, 6) is scaled so that its root is the amplitude of a typical damaging
    cycle, and `static` is (sites, 6).
    """
    pattern, sites, work = leading_patterns(covariance, 1), np.arange(len(static)), Workspace()
    turning = _SENSITIVITIES[:, None] * static[:, None]
    planes = on_greatest_principal(np.hstack([turning + pattern, turning - pattern]))
    amplitudes = np.sqrt(np.maximum((planes @ covariance * planes).sum(axis=2), 0.0))
    means = np.einsum("spc,sc->sp", planes, static)
    levels = _levels(amplitudes, means, law, work)
    first, worst = (sites, amplitudes.argmax(axis=1)), (sites, levels.argmax(axis=1))
    amplitude, mean = amplitudes[first], means[first]

    if len(turned := np.flatnonzero(levels[worst] > (1 + 1e-9) * levels[first])):
        low, high, level = mean[turned], means[worst][turned], levels[worst][turned]
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            enough = _levels(amplitude[turned], middle, law, work) >= level
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        mean[turned] = high
    return amplitude, mean
