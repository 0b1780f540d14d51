"""The small laws on which answers are tried."""

from typing import Any

from gwlib import Offspring

SPLIT, MIXED, ALIVE = [0.25, 0, 0.75], [0.1, 0.3, 0.4, 0, 0.2], [0, 0.5, 0, 0.3, 0.2]


def mean_of(p: Any) -> float:
    return Offspring(p).mean()


def q_of(p: Any) -> float:
    return Offspring(p).extinction_probability()
