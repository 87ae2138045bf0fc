"""The field of vibration events."""

from fepost.arrays import Floats
from fepost.engine.analysis import Analysis
from fepost.engine.assessor import Assessed
from fepost.loading.vibration.events import RandomVibration


def fields(analysis: Analysis, assessed: Assessed) -> dict[str, Floats]:
    """`rms_stress`: the greatest of any random event, if there is one."""
    if any(isinstance(event, RandomVibration) for event in analysis.loading.events):
        return {"rms_stress": assessed["vibration"]["rms"].max(axis=1)}
    return {}
