"""The fields that a view can show: their titles, units and scales. A new field is one line."""

from dataclasses import dataclass, replace

import numpy as np

from fepost.results.wording import ENDLESS, number


@dataclass(frozen=True)
class Quantity:
    """How a field is shown.

    Attributes
    ----------
    decades
        The reach of its log scale, or None for a linear one.
    harmless
        The value that stands for no damage.
    of_rule
        Whether it depends on the damage rule.
    in_report
        Whether the report's 3D view offers it.
    factor
        From the field's values to `unit`.
    limit
        The value, in `unit`, at which a node just meets what the job requires.
    """

    title: str
    note: str = ""
    unit: str = ""
    low_is_worse: bool = False
    decades: float | None = None
    harmless: float | None = None
    of_rule: bool = True
    in_report: bool = True
    factor: float = 1.0
    limit: float | None = None

    def text(self, value: float) -> str:
        """A value of the field, with its unit."""
        if np.isnan(value):
            return "-"
        return (
            f"{number(value * self.factor)} {self.unit}".strip() if value < ENDLESS else "endless"
        )


DUTY_CYCLES = "duty cycles"
_LIFE = Quantity("Life", unit=DUTY_CYCLES, low_is_worse=True, decades=5, harmless=ENDLESS)
QUANTITIES = {
    "life": _LIFE,
    "damage": Quantity("Damage", "after the service life", decades=5, harmless=0.0),
    "usage": Quantity("Usage", "service life / life", decades=5, harmless=0.0),
    "life_used": Quantity("Life used", "by the past", "%", decades=5, harmless=0.0, factor=100),
    "load_factor": Quantity(
        "Load factor", "for the target life", low_is_worse=True, decades=1, harmless=ENDLESS
    ),
    "max_amplitude": Quantity(
        "Largest amplitude", "corrected for mean stress", "MPa", of_rule=False
    ),
    "remaining_life": replace(_LIFE, title="Life left after the service life", in_report=False),
    "life_min": replace(_LIFE, title="Shortest life of all rules", of_rule=False),
    "life_top": replace(_LIFE, title="Life of the top face"),
    "life_bottom": replace(_LIFE, title="Life of the bottom face"),
    "face": Quantity("Worse face", "1 top, 2 bottom", of_rule=False, in_report=False),
    "strain_amplitude": Quantity("Strain amplitude", "of the largest cycle", of_rule=False),
    "rms_stress": Quantity("RMS stress", unit="MPa", of_rule=False),
    "support_factor": Quantity("Support factor", low_is_worse=True, of_rule=False),
    "temperature_factor": Quantity(
        "Temperature factor", "on the strength", low_is_worse=True, of_rule=False
    ),
    "stress_gradient": Quantity("Stress gradient", "relative", "1/mm", of_rule=False),
    "life_spread": Quantity(
        "Spread of the rules", "longest / shortest life", decades=5, of_rule=False, in_report=False
    ),
    "sequence_factor": Quantity(
        "Sequence factor", "life / Miner's life", low_is_worse=True, decades=5, in_report=False
    ),
    "nonproportionality": Quantity("Nonproportionality", of_rule=False, in_report=False),
    "biaxiality": Quantity(
        "Biaxiality", "ratio of principal stresses", of_rule=False, in_report=False
    ),
    "status": Quantity("Status", of_rule=False, in_report=False),
}
# Life is drawn on a log scale and in the duration's unit already.
SAME_PICTURE = {
    "log10_life": "life",
    "life_duration": "life",
    "remaining_life_duration": "remaining_life",
}
