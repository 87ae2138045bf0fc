"""The field and the warnings of vibration events."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.engine.analysis import Analysis
from fepost.engine.assessor import Assessed
from fepost.engine.vibration import vibrations
from fepost.errors import InputError
from fepost.job.tables.job import Job
from fepost.loading.vibration.events import RandomVibration
from fepost.material.random_levels import PEAK, TOP

if TYPE_CHECKING:
    from fepost.results.fields import Nodes

_UNRESOLVED = 0.03  # error in the variance; at a slope of 5 that is 8% of life
_MISES_RATIO = 0.58
_STRESSED = 0.25  # of the greatest variance


def fields(analysis: Analysis, assessed: Assessed) -> dict[str, Floats]:
    """`rms_stress`: the greatest of any random event, if there is one."""
    if any(isinstance(event, RandomVibration) for event in analysis.loading.events):
        return {"rms_stress": assessed["vibration"]["rms"].max(axis=1)}
    return {}


def about_job(job: Job, analyses: dict[int, Analysis]) -> Iterator[str]:
    """Refuse a life law that vibration cannot feed, and name the keys that it passes over."""
    if not (events := vibrations(next(iter(analyses.values())).loading)):
        return
    name = f"'{events[0].label}'"
    ratio = 1.0 if any(event.normal for event in events) else _MISES_RATIO
    for analysis in analyses.values():
        material = analysis.material
        if analysis.rules[0].law.needs_order:
            raise InputError(
                f"{material.method} follows the stress from reversal to reversal, and {name} has "
                'only amplitudes. Use an S-N curve, or give a signal with type = "channels".'
            )
        if material.constants.get("torsion_ratio", ratio) < 0.98 * ratio:
            yield (
                f"The stress that a `psd` or a `sweep` is assessed on stands for a `torsion_ratio` "
                f"of {ratio:g}. That of '{material.name}' is less, so life in shear is too long."
            )
    left_open = [e for e in (*job.past, *job.load) if getattr(e, "stress", "") is None]
    if left_open and job.analysis.stress not in ("auto", "von-mises", "signed-von-mises"):
        yield (
            f'stress = "{job.analysis.stress}" in [analysis] does not apply to a `psd` or a '
            '`sweep`. Give each such event its own `stress`: "von-mises", the default, or "normal".'
        )


def _about_strength(analyses: dict[int, Analysis], nodes: "Nodes", ids: Ints) -> Iterator[str]:
    found = nodes.assessed["vibration"]
    rms = np.ascontiguousarray(found["rms"].T)
    mean = (rms > 0) * found["mean"].T

    def passing(times: float, key: str, in_compression: str) -> str:
        given = [a.material.constants for a in analyses.values()]
        least = min(own.get(name, np.inf) for own in given for name in (key, in_compression))
        if times * rms.max() + max(mean.max(), -mean.min()) < least:
            return ""
        strengths = np.empty((2, len(found)))
        for number, analysis in analyses.items():
            constants = analysis.material.constants
            tension = constants.get(key, np.inf)
            own = [[tension], [constants.get(in_compression, tension)]]
            strengths[:, nodes.material == number] = own
        peaks = np.array([(times * rms + mean).max(axis=0), (times * rms - mean).max(axis=0)])
        if not (count := int((peaks >= strengths).any(axis=0).sum())):
            return ""
        at = np.unravel_index((peaks / strengths).argmax(), peaks.shape)
        return (
            f"times the rms stress{', with the mean,' if mean.any() else ''} passes the "
            f"{key.removesuffix('_strength')} strength at {count:,} node{'s' * (count > 1)}: "
            f"{peaks[at]:.4g} against {strengths[at]:g} MPa at node {ids[nodes.index[at[1]]]}."
        )

    if where := passing(PEAK, "ultimate", "compressive"):
        yield f"Three {where} That counts as static failure."
    elif where := passing(TOP, "ultimate", "compressive"):
        yield (
            f"Five {where} Gaussian stress reaches that once in about 300,000 cycles, so the life "
            "holds only if the peaks are clipped, as a shaker can do at three times."
        )
    if where := passing(PEAK, "yield_strength", "yield_strength"):
        yield f"Three {where} The response is not linear there, and the life is only a rough guide."


def about_result(analyses: dict[int, Analysis], nodes: "Nodes", ids: Ints) -> Iterator[str]:
    analysis = next(iter(analyses.values()))
    if not (events := vibrations(analysis.loading)):
        return
    yield from _about_strength(analyses, nodes, ids)
    for event, own in zip(events, nodes.assessed["vibration"].T, strict=True):
        if not own["error"].any():
            continue
        error = own["error"] * (own["variance"] >= _STRESSED * own["variance"].max())
        if error[worst := error.argmax()] > _UNRESOLVED:
            size = f"about {100 * error[worst]:.0f}%" if error[worst] < 0.5 else "half or more"
            yield (
                f"The solver's frequencies do not resolve the resonance near "
                f"{own['frequency'][worst]:.4g} Hz: in '{event.label}' the mean square stress at "
                f"node {ids[nodes.index[worst]]} may be wrong by {size}, and life by several times "
                "that. Solve with more frequencies around each mode, or use the mode shapes."
            )
