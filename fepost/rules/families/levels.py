"""The `level` record that a rule's formulas read."""

from typing import NamedTuple

import numpy as np

from fepost.compiled.formula import Record
from fepost.compiled.jit import inline, stage
from fepost.compiled.vectormath import extremes
from fepost.rules.families.rows import Row

LEVEL = np.dtype(
    [
        (name, "f8")
        for name in (
            "amplitude",
            "floored",
            "log_life",
            "max_amplitude",
            "shortest_log_life",
            "first_log_life",
            "p",
        )
    ]
)


class Context(NamedTuple):
    """What is the same at every node. `constants` is the address of the formulas' `m`. Levels and
    steps may be so many times `coarser` than usual."""

    curve: Record
    constants: int
    knee: float
    floor: float
    ultimate: float
    coarser: float


class Node(NamedTuple):
    """What is the same for every cycle of one node."""

    max_amplitude: float
    shortest_log_life: float
    first_log_life: float


@stage
def node_of(past: Row, load: Row) -> Node:
    """At least one of the two must hold a cycle."""
    return Node(
        max(extremes(past.level)[1], extremes(load.level)[1]),
        min(extremes(past.log_life)[0], extremes(load.log_life)[0]),
        past.log_life[0] if len(past.level) else load.log_life[0],
    )


@inline
def describe(level: Record, row: Row, i: int, node: Node, floor: float) -> None:
    level.amplitude, level.log_life = row.level[i], row.log_life[i]
    level.floored = max(row.level[i], floor)
    level.max_amplitude, level.shortest_log_life, level.first_log_life = node
    level.p = 0.0
