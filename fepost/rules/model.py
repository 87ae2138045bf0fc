"""What a damage rule declares. The machinery that runs it is in `families`.

A rule's formulas take `level` and `m`. `level` describes one cycle at one node:

    amplitude           S, after mean-stress correction
    floored             S*, the amplitude raised to the knee floor
    log_life            ln N
    max_amplitude       the largest S at this node, in the past or the duty cycle
    shortest_log_life   ln N at that S
    first_log_life      ln N of the first damaging cycle (set `ordered` to use it)
    p                   what the rule's `parameter` gave for this level

`m` holds `ultimate`, `knee`, the other material constants, `curve` and the rule's options.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from fepost.compiled.formula import Record

OfLevel = Callable[[Record, Record], float]
OnCurve = Callable[[float, Record, Record], float]
OptionValue = float | Sequence[float]


@dataclass(frozen=True)
class Option:
    """A number from `low` to `high`, or a list of them. With no default it is required."""

    default: float | None
    low: float = float("-inf")
    high: float = float("inf")
    is_list: bool = False


KNEE_FLOOR = {"knee_floor": Option(0.05, 0.0, 0.5)}


@dataclass(frozen=True)
class Rule:
    """`needs` lists material constants, and "knee". `checked` says that the formula was compared
    with the paper that proposed it or restates it. `ordered` asks for the order of closing at
    every node, where the engine otherwise drops it when a repeat does little. `needs_cutoff` marks
    a rule under which a cycle ends the life the sooner the smaller it is. `on_signals` is a warning
    for a run whose loads are histories or channels.

    `own_level(amplitude, mean, m)` replaces the mean-stress correction. `check(options)` gives
    a message for options that do not fit together.
    """

    name: str
    formula: str = ""
    source: str = "user-defined"
    checked: bool = False
    needs: tuple[str, ...] = ()
    options: Mapping[str, Option] = field(default_factory=dict)
    ordered: bool = False
    needs_cutoff: bool = False
    on_signals: str = ""
    own_level: Callable[[float, float, Record], float] | None = None
    check: Callable[[Mapping[str, OptionValue]], str | None] | None = None

    family: ClassVar[str]  # the module of `families` that runs it
    is_sum: ClassVar[bool] = False  # its damage may pass 1
    one_level_only: ClassVar[bool] = False
    may_strengthen: ClassVar[bool] = False  # it can give more life than a new part has

    @property
    def linear(self) -> bool:
        """Whether it needs only the sum of n/N."""
        return False


@dataclass(frozen=True)
class WeightedSum(Rule):
    """D = sum of `weight(level, m)` n/N, failing at 1. No weight is Miner's rule."""

    weight: OfLevel | None = None

    family = "weighted_sum"
    is_sum = True

    @property
    def linear(self) -> bool:
        return self.weight is None and self.own_level is None


@dataclass(frozen=True)
class Shape:
    """A family of damage curves. The life fraction r comes as ln r, which keeps its digits both
    near 0 and near 1.

    `kept(log_r, level, m)` is what stays the same at a change of level, and rises with r.
    `log_fraction(x, level, m)` is its inverse, found by bisection if None. `damage(x, level, m)`
    is D. `only_p` promises that the first two read nothing of the level but `p`.
    """

    kept: OnCurve
    log_fraction: OnCurve | None
    damage: OnCurve
    only_p: bool = False


@dataclass(frozen=True, kw_only=True)
class Isodamage(Rule):
    """At a change of level keep the damage, solve for r, and add n/N; fail at r = 1.

    `parameter(level, m)` gives `level.p`. With `counts_down`, the curve ends with N(Su) cycles
    left, which are then counted down. `only_floored` promises that all levels under the knee floor
    have the same curve, so that their cycles can be summed.
    """

    shape: Shape
    parameter: OfLevel | None = None
    counts_down: bool = False
    only_floored: bool = False

    family = "isodamage"
