"""fepost: solver stresses in, fatigue damage and life fields out.

The names below are the public interface. Each is imported when first used, so that the command
line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fepost.api import FatigueWarning, assess, compare, explain, run
    from fepost.errors import InputError
    from fepost.explanation.figures import explanation_figures
    from fepost.explanation.files import write_explanation
    from fepost.explanation.node import Explanation
    from fepost.job import Job, load_job
    from fepost.loading.one_history import count_cycles
    from fepost.output.reading import load_result
    from fepost.progress import Progress
    from fepost.results.comparison import Comparison
    from fepost.results.hotspots import Hotspot
    from fepost.results.result import Result
    from fepost.rules import register_rule
    from fepost.rules.custom import isodamage_rule, power_rule, weighted_rule
    from fepost.view.plotting import plot

_HOMES = {
    "api": ("run", "assess", "compare", "explain", "FatigueWarning"),
    "errors": ("InputError",),
    "explanation.node": ("Explanation",),
    "job": ("Job", "load_job"),
    "loading.one_history": ("count_cycles",),
    "progress": ("Progress",),
    "explanation.figures": ("explanation_figures",),
    "explanation.files": ("write_explanation",),
    "view.plotting": ("plot",),
    "results.comparison": ("Comparison",),
    "results.hotspots": ("Hotspot",),
    "output.reading": ("load_result",),
    "results.result": ("Result",),
    "rules": ("register_rule",),
    "rules.custom": ("weighted_rule", "power_rule", "isodamage_rule"),
}

__all__ = [
    "Comparison",
    "Explanation",
    "FatigueWarning",
    "Hotspot",
    "InputError",
    "Job",
    "Progress",
    "Result",
    "assess",
    "compare",
    "count_cycles",
    "explain",
    "explanation_figures",
    "isodamage_rule",
    "load_job",
    "load_result",
    "plot",
    "power_rule",
    "register_rule",
    "run",
    "weighted_rule",
    "write_explanation",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"fepost.{module}"), name)
    raise AttributeError(f"module 'fepost' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
