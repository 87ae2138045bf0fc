"""Warnings about steps that are not what the job takes them for, judged at the worst nodes."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from fepost.arrays import Floats
from fepost.job.tables.job import Job
from fepost.job.tables.loads import Channels, History
from fepost.results.doubts import EXCLUDE_ADVICE
from fepost.source.sites import SiteGroup

StressAt = Callable[[Sequence[int]], Floats]
"""Gives the (steps, sites, 6) stress of the worst nodes at steps counted from 0."""

_ALIKE = 0.25  # a step that differs from the preload by less than this share holds it
_NOT_UNLOADED = 0.05  # of a ramp's last step


def _holds_preload(loaded: Floats, preload: Floats) -> bool:
    """Whether a step is nearly the preload where that is high, yet no mere multiple of it."""
    size = np.linalg.norm(preload, axis=1)
    high = size > size.max() / 2
    if not high.any():
        return False
    apart = np.linalg.norm(loaded - preload, axis=1)[high] / size[high]
    rest = loaded - preload * (loaded * preload).sum() / (preload * preload).sum()
    return bool(np.median(apart) < _ALIKE and np.abs(rest).max() > 1e-4 * size.max())


def _about_preload(event: Channels, stress_at: StressAt, used: Sequence[int]) -> Iterator[str]:
    moving = sorted({c.step for c in event.channels if c.signal is not None and c.step})
    moving = [step for step in moving if step - 1 in used]
    for step in {c.step for c in event.preloads if c.step and c.step - 1 in used} - set(moving):
        preload, *loaded = stress_at([each - 1 for each in (step, *moving)])
        if held := [s for s, at in zip(moving, loaded, strict=True) if _holds_preload(at, preload)]:
            yield (
                f"The stress of step {' and '.join(map(str, held))} is nearly that of the preload, "
                f"step {step}. If the loaded steps include the preload, the signals scale it too, "
                f"and the lives are wrong: give the event `base` = {step}."
            )


def _about_ramp(event: History, stress_at: StressAt, used: Sequence[int]) -> Iterator[str]:
    steps = [step - 1 for step in event.steps] if event.steps else used
    if len(steps) < 3 or "from_zero" in event.model_fields_set or not set(steps) <= set(used):
        return
    stress = stress_at(steps)
    stress = stress[:, np.linalg.norm(stress[-1], axis=1).argmax()]
    share = stress @ stress[-1] / (stress[-1] @ stress[-1] or 1.0)
    if share[0] > _NOT_UNLOADED and (np.diff(share) > 0).all():
        yield (
            f"The history only rises, from {share[0]:.0%} of its last stress, as the increments of "
            "a static step do. So its cycle never reaches the unloaded state. Give it "
            "`from_zero` = true; or false, if the part stays loaded."
        )


def misread_first(misread: Sequence[str], others: Sequence[str]) -> list[str]:
    """All warnings, each once. Where steps are misread, failing nodes are not to be excluded."""
    kept = [text.removesuffix(EXCLUDE_ADVICE) if misread else text for text in others]
    return list(dict.fromkeys([*misread, *kept]))


def about_steps(job: Job, worst: Sequence[SiteGroup], used: Sequence[int]) -> Iterator[str]:
    """Warn of misread steps. `worst` holds a few nodes' stress at the loading's steps, `used`."""

    def stress_at(steps: Sequence[int]) -> Floats:
        parts = [group.sites.read(steps, group.rows) for group in worst]
        return np.concatenate(parts, axis=1, dtype=float)

    for event in (*job.past, *job.load) if worst else ():
        if isinstance(event, Channels) and not event.base:
            yield from _about_preload(event, stress_at, used)
    if worst and len(job.load) == 1 and not job.past and isinstance(job.load[0], History):
        yield from _about_ramp(job.load[0], stress_at, used)
