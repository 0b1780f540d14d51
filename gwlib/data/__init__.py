"""A user's own observations.

The doors are `read_offspring`, from a file to a law, and `bootstrap`, for its sampling error.
"""

from .reading import read_offspring
from .resampling import Bootstrap, bootstrap

__all__ = ["Bootstrap", "bootstrap", "read_offspring"]
