"""Palmgren and Miner: the order of the cycles does not matter."""

from fepost.rules.model import WeightedSum

RULE = WeightedSum(
    "miner",
    formula="D = sum n/N",
    source="Miner 1945; Peng et al. 2018, eq. 27",
    checked=True,
)
