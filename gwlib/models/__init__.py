"""Who has what children.

The door is `Offspring`. An algorithm checks its arguments with `as_law`, `growing` and
`as_founders`, and then works with the law's `generating_function`. The kinds of generating function
are in `table` and `families`, and `inputs` makes one from whatever a user gives.
"""

from .inputs import ROUNDING, observed
from .offspring import Offspring, as_founders, as_law, from_tally, generating_function, growing
from .pgf import GeneratingFunction
from .strides import Strides
from .survivors import Leap, Survivors
from .table import Table

__all__ = [
    "ROUNDING",
    "GeneratingFunction",
    "Leap",
    "Offspring",
    "Strides",
    "Survivors",
    "Table",
    "as_founders",
    "as_law",
    "from_tally",
    "generating_function",
    "growing",
    "observed",
]
