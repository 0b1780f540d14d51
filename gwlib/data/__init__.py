"""A user's own observations.

The doors are `read_offspring`, from a file to a law, and for its sampling error `bootstrap` and
`plausible_laws`.
"""

from .reading import read_offspring
from .resampling import Bootstrap, bootstrap, plausible_laws

__all__ = ["Bootstrap", "bootstrap", "plausible_laws", "read_offspring"]
