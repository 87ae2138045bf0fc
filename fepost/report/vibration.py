"""A vibration event in words, for the report's assumptions."""

import math
from collections.abc import Iterable

from fepost.job.tables.vibration import Psd, Sweep
from fepost.results.wording import number
from fepost.vibration.events import Drive, RandomVibration, SineSweep, Vibration
from fepost.vibration.levels import TOP
from fepost.vibration.responses import Harmonics, Modes

_MOST_POINTS = 12


def _modes(modes: Modes) -> str:
    f, ratios = modes.frequencies, dict.fromkeys(f"{z:g}" for z in modes.damping)
    said = f"{len(f)} modes from {f.min():.4g} to {f.max():.4g} Hz, with damping ratio "
    said += f"{', '.join(ratios)}. "
    if modes.mass_share is not None:
        said += f"They hold {modes.mass_share:.1%} of the mass along the input. "
    if not modes.residual:
        return f"{said}Higher modes add no stress."
    how = "with no resonance"
    if modes.residual.frequency < math.inf:
        how = f"as one mode at {modes.residual.frequency:.4g} Hz"
    return f"{said}The rest of the static step's stress is added {how}."


def _drive(event: Vibration, drive: Drive, given: Iterable[object]) -> str:
    profile, response = drive.profile, drive.response
    said = f"{drive.name.capitalize()}, {event.size_of(drive)}, times {drive.scale:g}"
    said += "".join(f", from {each}" for each in given if isinstance(each, str))
    if len(profile.levels) <= _MOST_POINTS:
        points = zip(profile.frequencies, profile.levels, strict=True)
        said += f": {', '.join(f'{level:.4g} at {f:.4g} Hz' for f, level in points)}"
    said += f", joined on {'linear' if profile.linear else 'log-log'} axes."
    if isinstance(response, Modes):
        said += f" {_modes(response)}"
    elif isinstance(response, Harmonics):
        f = response.frequencies
        said += f" {len(f)} harmonic steps from {f[0]:.4g} to {f[-1]:.4g} Hz."
    return said


def describe(table: Psd | Sweep, event: Vibration) -> str:
    if isinstance(table, Psd):
        assert isinstance(event, RandomVibration)
        given = [[each.psd] for each in table.all_inputs]
        inputs = [_drive(event, *pair) for pair in zip(event.drives, given, strict=True)]
        lines = [
            f"Stationary Gaussian vibration for {number(event.seconds)} s"
            + (f", from {len(inputs)} independent inputs." if inputs[1:] else "."),
            *inputs,
            f"Amplitudes are by {event.method}, from the density of the stress. Those over "
            f"about {TOP:g} times the rms stress are counted there, in the number that does their "
            "damage.",
        ]
    else:
        assert isinstance(event, SineSweep)
        ways = ["falling" if falling else "rising" for falling in event.falling]
        lines = [
            f"A sine for {number(event.seconds)} s, with {number(event.lines[2].sum())} cycles, "
            f"{', then '.join(ways)} on a {table.spacing} scale of frequency.",
            *(_drive(event, drive, table.segments.values()) for drive in event.inputs),
            "Each frequency has its steady amplitude.",
        ]
    where = " on the plane where it varies most" if event.normal else ""
    lines.append(f"It is assessed on the {event.stress}{where}.")
    terms = []
    if table.mean and table.mean.step:
        terms.append(
            f"{table.mean.scale:g} times the stress of step {table.mean.step} on the plane of the "
            "vibration"
        )
    if table.mean and table.mean.stress:
        terms.append(f"{table.mean.stress:g} MPa")
    mean = f"The mean is {' plus '.join(terms)}." if terms else "There is no mean stress."
    return "\n".join([*lines, f"{mean} Repeats {event.repeats:,}."])
