"""One site under vibration: its stress over frequency, and which modes do the damage."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats
from fepost.compiled.workspace import Workspace
from fepost.loading.counting import Cycles, single_cycles
from fepost.loading.events import Loading
from fepost.material.laws.stress_life import StressLife
from fepost.material.spectrum import spectrum
from fepost.vibration.cycles import cycles_of
from fepost.vibration.events import RandomVibration, SineSweep, Vibration
from fepost.vibration.responses import POWERS

_SITE, _UNSCALED = np.zeros(1, np.int64), np.ones(1)
_NUDGE = 1e-3


class Cause(NamedTuple):
    """A mode, or a band around a resonance, with its shares of the mean square and the damage."""

    name: str
    mean_square: float
    damage: float


@dataclass(frozen=True)
class Spectra:
    """`event` indexes `Explanation.events`. At `frequencies`, `stress` is the assessed stress's
    density in MPa^2/Hz, or a sweep's amplitude in MPa; `inputs` has its drives' profiles."""

    event: int
    load: Vibration
    frequencies: Floats
    inputs: list[Floats]
    stress: Floats
    mean: float
    moments: Floats | None
    causes: list[Cause]


def _miner(cycles: Cycles, law: StressLife) -> Floats:
    rows = np.arange(len(cycles.peak))
    return spectrum(cycles, rows, np.ones(len(rows)), law.guide, Workspace(), keep=False).miner


def _causes(names: list[str], squares: Floats, damage: Floats) -> list[Cause]:
    """A mode that partly cancels another has a negative part, and is shown with none."""
    shares = [np.maximum(part, 0) / (np.maximum(part, 0).sum() or 1) for part in (squares, damage)]
    found = map(Cause, names, *(share.tolist() for share in shares))
    return sorted(found, key=lambda cause: (-cause.damage, -cause.mean_square))


def _random(index: int, event: RandomVibration, tensors: Floats, law: StressLife) -> Spectra:
    """A cause's share of the damage is in proportion to what a little more of it would add."""
    f = np.unique(np.concatenate([d.profile.edges(d.response.edges(5)) for d in event.drives]))
    stress, parts = np.zeros(len(f)), dict[str, Floats]()
    assessed = event.as_assessed(tensors, _SITE)[0]
    for drive in event.drives:
        u, (points, weights) = drive.deviators(assessed), drive.profile.quadrature(f)
        stress += drive.profile(f) * sum(drive.response.parts(u, f).values())
        for name, square in drive.response.parts(u, points).items():
            parts[name] = parts.get(name, 0.0) + (weights * square) @ points[:, None] ** POWERS
    moments, mean = event.moments(tensors, _SITE), event.mean_stress(tensors, _SITE, law, _UNSCALED)
    own = np.transpose(list(parts.values()))
    nudged = np.maximum(np.hstack([moments + _NUDGE * own, moments - _NUDGE * own]), 0.0)
    cycles = cycles_of(event, nudged, mean.repeat(nudged.shape[1]), law, Workspace())
    causes = _causes(list(parts), own[0], np.subtract(*_miner(cycles, law).reshape(2, -1)))
    inputs = [drive.profile(f) for drive in event.drives]
    return Spectra(index, event, f, inputs, np.maximum(stress, 0), mean[0], moments[:, 0], causes)


def _sweep(index: int, event: SineSweep, tensors: Floats, law: StressLife) -> Spectra:
    """Each frequency's damage is shared among the causes as its squared stress is."""
    drive, (f, levels, cycles) = event.drives[0], event.lines
    stress, mean = (
        event.amplitudes(tensors, _SITE)[0],
        event.mean_stress(tensors, _SITE, law, _UNSCALED)[0],
    )
    parts = drive.response.parts(drive.deviators(event.as_assessed(tensors, _SITE)[0]), f)
    squares = np.array(list(parts.values()))
    shares = squares / np.maximum(squares.sum(axis=0), 1e-300)
    damage = cycles * _miner(single_cycles(mean - stress, mean + stress), law)
    causes = _causes(list(parts), squares @ (levels**2 * cycles / f), shares @ damage)
    return Spectra(index, event, f, [levels], stress, mean, None, causes)


def spectra_of(loading: Loading, tensors: Floats, law: StressLife) -> list[Spectra]:
    """Give those of each vibration event, for one site's tensors (1, 6, states)."""
    law, found = replace(law, guide=law.guide._replace(ultimate=np.inf)), []
    for index, event in enumerate(loading.events):
        if isinstance(event, RandomVibration):
            found.append(_random(index, event, tensors, law))
        elif isinstance(event, SineSweep):
            found.append(_sweep(index, event, tensors, law))
    return found
