"""The population at a finite time, with no limit taken.

The doors are `simulate`, and the exact laws `population_size` and `hitting_time`, which each return
a `Discrete`.
"""

from .discrete import Discrete
from .hitting import hitting_time
from .simulation import simulate
from .sizes import population_size

__all__ = ["Discrete", "hitting_time", "population_size", "simulate"]
