"""A vibration event in words, for the report's assumptions."""

from fepost.job.tables.vibration import Psd, Sweep
from fepost.results.wording import number
from fepost.vibration.events import Drive, RandomVibration, SineSweep, Vibration
from fepost.vibration.levels import TOP
from fepost.vibration.responses import Harmonics, Modes


def _drive(drive: Drive, given: object, *, density: bool) -> str:
    profile, response, (low, high) = drive.profile, drive.response, drive.profile.span
    size = profile.area() ** 0.5 if density else profile.levels.max()
    said = (
        f"{drive.name.capitalize()}, {low:g} to {high:g} Hz, {size:.4g}{drive.unit and ' '}"
        f"{drive.unit} {'rms' if density else 'at most'}, times {drive.scale:g}: "
        f"{f'from {given}' if isinstance(given, str) else given}, joined on "
        f"{'linear' if profile.linear else 'log-log'} axes."
    )
    if isinstance(response, Modes):
        f, ratios = response.frequencies, dict.fromkeys(f"{z:g}" for z in response.damping)
        said += f" {len(f)} modes from {f.min():.4g} to {f.max():.4g} Hz, with damping ratio "
        said += f"{', '.join(ratios)}. Higher modes add no stress."
    elif isinstance(response, Harmonics):
        f = response.frequencies
        said += f" {len(f)} harmonic steps from {f[0]:.4g} to {f[-1]:.4g} Hz."
    return said


def describe(table: Psd | Sweep, event: Vibration) -> str:
    if isinstance(table, Psd):
        assert isinstance(event, RandomVibration)
        given = [each.psd for each in table.all_inputs]
        inputs = [_drive(*pair, density=True) for pair in zip(event.drives, given, strict=True)]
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
        lines = [
            f"A sine for {number(event.seconds)} s, with {number(event.lines[2].sum())} cycles, "
            f"{'falling' if event.falling else 'rising'} on a {table.spacing} scale of frequency.",
            _drive(event.drives[0], table.amplitude, density=False),
            "Each frequency has its steady amplitude.",
        ]
    where = " on the plane where it varies most" if event.normal else ""
    lines.append(f"It is assessed on the {event.stress}{where}.")
    terms = []
    if table.mean and table.mean.step:
        terms.append(
            f"the signed von Mises stress of step {table.mean.step} times {table.mean.scale:g}"
        )
    if table.mean and table.mean.stress:
        terms.append(f"{table.mean.stress:g} MPa")
    mean = f"The mean is {' plus '.join(terms)}." if terms else "There is no mean stress."
    return "\n".join([*lines, f"{mean} Repeats {event.repeats:,}."])
