"""The population at a finite time, with no limit taken.

The doors are `simulate`, the exact laws `population_size` and `hitting_time`, and `predict`, which
chooses its own method. `audit_sizes` and `audit_time` hold a forecast from W against them.
"""

from .audit import audit_sizes, audit_time
from .discrete import Discrete
from .hitting import hitting_time
from .prediction import Prediction, predict
from .simulation import simulate
from .sizes import population_size

__all__ = [
    "Discrete",
    "Prediction",
    "audit_sizes",
    "audit_time",
    "hitting_time",
    "population_size",
    "predict",
    "simulate",
]
