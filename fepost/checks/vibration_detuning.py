"""A resonance that the input only just misses, in a model whose frequencies are not exact."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fepost.checks.evidence import Evidence
from fepost.checks.model import Doubt, Findings, Note, Passed
from fepost.checks.trials import tried
from fepost.loading.events import Event, Loading, Programme
from fepost.vibration.events import Drive, Vibration
from fepost.vibration.record import vibrations
from fepost.vibration.responses import Harmonics, Modes, Response

_ERROR = 0.05  # of a model's frequencies
_TUNED = 0.001  # a dwell so near a resonance is on it
_MOST_TRIALS = 8


class _Miss(NamedTuple):
    """A resonance at `frequency`, which the input would excite more if it lay at `moved`."""

    frequency: float
    moved: float
    distance: float
    told: str


def _resonances(run: Evidence, drive: Drive, is_dwell: bool) -> list[tuple[float, float]]:
    """Their frequencies, and their half-widths as ratios."""
    response = drive.response
    if isinstance(response, Modes):
        driven = response.loads != 0
        return list(zip(response.frequencies[driven], response.damping[driven], strict=True))
    # Harmonic steps can only be moved all together, which would alter the rest of a band too.
    if not (isinstance(response, Harmonics) and is_dwell):
        return []
    stress = run.worst_stress([run.loading.steps[state] for state in drive.states])
    squares = np.square(stress).sum(axis=(1, 2)).reshape(2, -1).sum(axis=0)
    is_peak = (squares[1:-1] > squares[:-2]) & (squares[1:-1] >= squares[2:])
    return [(frequency, 0.0) for frequency in response.frequencies[1:-1][is_peak]]


def _misses(run: Evidence, event: Vibration) -> Iterator[_Miss]:
    for drive in event.inputs:
        passes = event.drives if event.counter == "sweep" else [drive]
        ends = [end for each in passes for end in each.profile.span]
        low, high = min(ends), max(ends)
        for frequency, width in _resonances(run, drive, low == high):
            end = low if frequency - low < high - frequency else high
            distance = abs(end / frequency - 1)
            moved = np.clip((low + high) / 2, (1 - _ERROR) * frequency, (1 + _ERROR) * frequency)
            is_covered = low * (1 + width) < frequency < high * (1 - width)
            if is_covered or distance > _ERROR or abs(moved / frequency - 1) < _TUNED:
                continue
            what = "dwells" if low == high else "has an end"
            told = (
                f"'{event.label}' {what} at {end:g} Hz, {distance:.1%} from the resonance at "
                f"{frequency:.4g} Hz, and a model's frequencies may be out by {_ERROR:.0%}."
            )
            yield _Miss(frequency, float(moved), distance, told)


def _retuned(loading: Loading, miss: _Miss) -> Loading:
    """With that resonance moved in every event. Its static stress stays as it is."""
    ratio = miss.moved / miss.frequency

    def moved(response: Response) -> Response:
        if isinstance(response, Modes):
            ratios = np.where(response.frequencies == miss.frequency, ratio, 1.0)
            frequencies, loads = ratios * response.frequencies, ratios**2 * response.loads
            return replace(response, frequencies=frequencies, loads=loads)
        if isinstance(response, Harmonics) and miss.frequency in response.frequencies:
            return Harmonics(ratio * response.frequencies)
        return response

    def altered(event: Event) -> Event:
        if not isinstance(event, Vibration):
            return event
        return replace(event, drives=[d._replace(response=moved(d.response)) for d in event.drives])

    past, load = (Programme(list(map(altered, p.events))) for p in (loading.past, loading.load))
    return replace(loading, past=past, load=load)


def of_near_misses(run: Evidence) -> Findings:
    if not (run.whole and run.worst):
        return
    misses = {
        (miss.frequency, miss.moved): miss
        for event in vibrations(run.loading)
        for miss in _misses(run, event)
    }
    for miss in sorted(misses.values(), key=lambda each: each.distance)[:_MOST_TRIALS]:
        if not (trial := tried(run, run.job, _retuned(run.loading, miss))):
            continue
        told = f"{miss.told} With that resonance at {miss.moved:.4g} Hz, {trial.text}."
        if trial.fails:
            yield Doubt(
                f"{told} Let the input reach the model's resonance; or accept this, if the "
                "part's own frequency was measured."
            )
        else:
            yield Note(told) if trial.much_shorter else Passed(told)
