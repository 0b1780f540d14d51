"""From a Laplace transform to a distribution. It knows a model only through `base.seam`.

The door is `invert`, which returns a `Limit`; `error_of` measures a fitted formula against one.
To follow the method, read `ladder`, then `refinement`, then `bromwich`.
"""

from .result import Limit, invert
from .yardstick import error_of

__all__ = ["Limit", "error_of", "invert"]
