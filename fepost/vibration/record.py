"""What is kept of each site under each vibration event, for `rms_stress` and for the warnings."""

import numpy as np
from numpy.typing import NDArray

from fepost.arrays import Floats
from fepost.loading.events import Loading
from fepost.vibration.events import RandomVibration, Vibration
from fepost.vibration.responses import Harmonics

# `rms` is 0 under a sweep, and `mean` is the static stress as signed von Mises's. `variance`,
# `error` and `frequency` are those of `Harmonics.doubt`. A site `moves` if any input stresses it.
_NUMBERS = ("rms", "mean", "variance", "error", "frequency")
RECORD = np.dtype([*((name, "f8") for name in _NUMBERS), ("moves", "?")], align=True)


def vibrations(loading: Loading) -> list[Vibration]:
    return [event for event in loading.events if isinstance(event, Vibration)]


def _add_doubts(event: Vibration, tensors: Floats, out: NDArray[np.void]) -> None:
    """Sum the drives' variances and errors, and keep the frequency of the greatest error."""
    excess, greatest = np.zeros((2, len(out)))
    for drive in event.drives:
        if isinstance(drive.response, Harmonics):
            f = drive.profile.frequencies
            if len(f) == 1 and np.isclose(drive.response.frequencies, f, rtol=1e-5).any():
                continue  # a dwell on one of the solver's frequencies
            weight = event.density(drive)
            variance, error, frequency = drive.response.doubt(drive.deviators(tensors), weight)
            out["frequency"] = np.where(variance * error > greatest, frequency, out["frequency"])
            out["variance"] += variance
            excess, greatest = excess + variance * error, np.maximum(greatest, variance * error)
    out["error"] = excess / np.maximum(out["variance"], 1e-300)


def describe(tensors: Floats, loading: Loading) -> NDArray[np.void]:
    """Give (sites, vibration events) of `RECORD`, for tensors (sites, 6, states)."""
    events, sites = vibrations(loading), np.arange(len(tensors))
    out = np.zeros((len(sites), len(events)), RECORD)
    for event, own in zip(events, out.T, strict=True):
        own["mean"] = event.mean.size(tensors, sites)
        for drive in event.drives:
            own["moves"] |= tensors[:, :, drive.states].any(axis=(1, 2))
        if isinstance(event, RandomVibration):
            own["rms"] = np.sqrt(event.moments(tensors, sites)[0])
        if any(isinstance(drive.response, Harmonics) for drive in event.drives):
            _add_doubts(event, tensors, own)
    return out


def fields(loading: Loading, records: NDArray[np.void]) -> dict[str, Floats]:
    """`rms_stress`: the greatest of any random event, if there is one."""
    if any(isinstance(event, RandomVibration) for event in loading.events):
        return {"rms_stress": records["rms"].max(axis=1)}
    return {}
