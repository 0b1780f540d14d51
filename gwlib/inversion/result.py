"""The distribution that an inversion gives, and what it says when it misses its accuracy."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base import checks
from ..base.arrays import Reals
from ..base.distribution import Distribution
from ..base.seam import Transform
from .ladder import Inverse, descend
from .refinement import MOST_TERMS

# Larger estimated errors get a warning.
CDF_TARGET = 1e-10
DENSITY_TARGET = 1e-9  # relative to the density where that is above 1


@dataclass(frozen=True, eq=False, repr=False)
class Limit(Distribution):
    """The distribution that `limit` returns.

    Attributes
    ----------
    founders : Offspring
        The law of the number of founders.
    """

    founders: Any
    _transform: Transform
    _inverse: Inverse

    def _pdf(self, x: Reals) -> Reals:
        return self._inverse.pieces.pdf(x)

    def _cdf(self, x: Reals) -> Reals:
        return self._inverse.pieces.cdf(x)

    def _ppf(self, u: Reals) -> Reals:
        return self._inverse.pieces.ppf(u)

    def _is_conditioned(self) -> bool:
        return self._survival > self._transform.survival

    def _method(self) -> str:
        pieces = len(self._inverse.pieces.knots) - 1
        return f"inversion, from {self._transform.origin}, in {pieces:,} pieces"

    def _moment(self, n: int) -> float:
        return self._transform.moment(n) / self._transform.survival

    def var(self) -> float:
        """The variance."""
        weight, mean = self._survival / self._transform.survival, self._transform.moment(1)
        return weight * (self._transform.variance() + mean**2 * (1 - weight))


def invert(transform: Transform, most_terms: int | None = None) -> Limit:
    """The distribution with this transform.

    It warns if it misses its accuracy, unless `most_terms` asks for a rough result.
    """
    inverse = descend(transform, most_terms or MOST_TERMS)
    if most_terms is None:
        _report(inverse)
    basics = transform.law, transform.atom, transform.survival, inverse.error
    return Limit(*basics, transform.founders, transform, inverse)


def _report(inverse: Inverse) -> None:
    if inverse.error > CDF_TARGET:
        checks.warn(
            f"The CDF of W given survival is accurate only to about {inverse.error:.0e}, short of "
            f"{CDF_TARGET:.0e}: W has detail too fine to resolve. W.error holds the estimate."
        )
    elif inverse.density_error > DENSITY_TARGET:
        checks.warn(
            f"The density of W has peaks so sharp that it is accurate only to about "
            f"{inverse.density_error:.0e}, short of {DENSITY_TARGET:.0e}. The CDF is not affected."
        )
    if (underflow := inverse.pieces.cdf(np.array([1e-300]))[0]) > 1e-9:
        checks.warn(
            f"Given survival, W is below 1e-300 with probability {underflow:.2g}. "
            "float64 cannot hold lower quantiles."
        )
