"""Who has what children.

The door is `Offspring`. An algorithm checks its arguments with `as_law`, `growing` and
`as_founders`, and then works with the law's `generating_function`. The kinds of generating function
are in `table` and `families`, and `inputs` makes one from whatever a user gives.

`MultiType`, `Renewal` and `Reactions` are the structured models. Each is a `Model` that holds a
`Process`, and `RayTransform` answers the seam for all three. They share `naming` for what a user
writes, `broods` for generating functions of several types, and `classes` for the mean matrix.
"""

from .broods import Point
from .inputs import ROUNDING, observed
from .multitype import MultiType
from .naming import read_founders
from .offspring import Offspring, as_founders, as_law, from_tally, generating_function, growing
from .pgf import GeneratingFunction
from .process import Model, Process, as_time, log_chance, process_of
from .rays import RayTransform
from .reactions import Reactions
from .renewal import Renewal
from .strides import Strides
from .survivors import Leap, Survivors
from .table import Table

__all__ = [
    "ROUNDING",
    "GeneratingFunction",
    "Leap",
    "Model",
    "MultiType",
    "Offspring",
    "Point",
    "Process",
    "RayTransform",
    "Reactions",
    "Renewal",
    "Strides",
    "Survivors",
    "Table",
    "as_founders",
    "as_law",
    "as_time",
    "from_tally",
    "generating_function",
    "growing",
    "log_chance",
    "observed",
    "process_of",
    "read_founders",
]
