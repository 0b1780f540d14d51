"""The interface that the three kinds of W share."""

import sys
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from . import checks, limits
from .arrays import EPSILON, Frozen, Reals, Seed, on_interval, real_array

_FINITE = (0.0, sys.float_info.max)


class Quantiles(ABC):
    """Any distribution with a quantile function."""

    @abstractmethod
    def ppf(self, u: ArrayLike) -> Any:
        """The quantile function."""

    def median(self) -> float:
        """The 50% quantile."""
        return float(self.ppf(0.5))

    def interval(self, confidence: float) -> tuple[float, float]:
        """The central interval that holds this share of the probability, such as 0.9."""
        tail = (1 - checks.proportion("confidence", confidence)) / 2
        return float(self.ppf(tail)), float(self.ppf(1 - tail))


@dataclass(frozen=True, eq=False, repr=False)
class Distribution(Frozen, Quantiles):
    """A distribution of W: an atom at 0, which is extinction, and a density on x > 0.

    `limit`, `laguerre_fit` and `gamma_fit` each return one. The methods behave as those of a
    frozen SciPy distribution do: an array gives an array of the same shape, a scalar a scalar,
    and NaN gives NaN.

    Attributes
    ----------
    law : Offspring
        The offspring law.
    atom : float
        P(W = 0). It is counted in `cdf` and left out of `pdf`.
    """

    law: Any
    atom: float
    _survival: float  # 1 − atom, with its own digits
    _error: float  # of the CDF given survival

    # A subclass describes W given W > 0, on flat arrays of x ≥ 0 or 0 < u < 1.

    @abstractmethod
    def _pdf(self, x: Reals) -> Reals: ...

    @abstractmethod
    def _cdf(self, x: Reals) -> Reals: ...

    @abstractmethod
    def _ppf(self, u: Reals) -> Reals: ...

    @abstractmethod
    def _moment(self, n: int) -> float: ...

    @abstractmethod
    def _method(self) -> str: ...

    def _is_conditioned(self) -> bool:
        return self.atom == 0 < self.law.extinction_probability()

    def __repr__(self) -> str:
        what = "W given W > 0" if self._is_conditioned() else "W"
        return f"<{what} by {self._method()}: atom {self.atom:.6g}, error {self.error:.0e}>"

    @property
    def error(self) -> float:
        """An estimate of the largest error of `cdf`, over all x."""
        return self._error * self._survival + EPSILON

    def given_survival(self) -> Self:
        """The distribution of W given W > 0, with the same methods."""
        return replace(self, atom=0.0, _survival=1.0)

    def pdf(self, x: ArrayLike) -> Any:
        """The density, which integrates to 1 − atom.

        At x = 0 it is the limit from the right, which is infinite when α < 0.
        """
        return self._survival * on_interval(self._pdf, real_array("x", x), _FINITE, (0, 0))

    def cdf(self, x: ArrayLike) -> Any:
        """P(W ≤ x)."""

        def with_atom(x: Reals) -> Reals:
            F = self._cdf(x)
            return np.where(F < 1, np.minimum(self.atom + self._survival * F, 1), 1.0)

        return on_interval(with_atom, real_array("x", x), _FINITE, (0, 1))

    def sf(self, x: ArrayLike) -> Any:
        """P(W > x)."""
        return on_interval(
            lambda x: self._survival * (1 - self._cdf(x)), real_array("x", x), _FINITE, (1, 0)
        )

    def ppf(self, u: ArrayLike) -> Any:
        """The least x with P(W ≤ x) ≥ u. It is 0 for u ≤ atom, and NaN outside [0, 1]."""

        def quantile(u: Reals) -> Reals:
            # Only u = 1 may give infinity, not a u that the division rounds up to 1.
            given_survival = np.minimum((u - self.atom) / self._survival, 1 - EPSILON / 2)
            return self._quantile(np.where(u < 1, given_survival, 1))

        return on_interval(quantile, real_array("u", u), ends=(0, 1), outside=(np.nan, np.nan))

    def isf(self, u: ArrayLike) -> Any:
        """The least x with P(W > x) ≤ u."""
        return on_interval(
            # Only u = 0 may give infinity, not a u so small that 1 − u rounds to 1.
            lambda u: self._quantile(1 - np.maximum(u / self._survival, EPSILON * (u > 0))),
            real_array("u", u),
            ends=(0, 1),
            outside=(np.nan, np.nan),
        )

    def _quantile(self, u: Reals) -> Reals:
        x = np.where(u >= 1, np.inf, 0.0)
        inside = (u > 0) & (u < 1)
        if inside.any():
            x[inside] = self._ppf(u[inside])
        return x

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Seed = None) -> Any:
        """Random draws of W: one, or an array of the given size."""
        shape = [] if size is None else [checks.whole("size", n) for n in np.atleast_1d(size)]
        way_out = "Draw in batches, or use cdf and ppf, which need no sample."
        checks.whole("size", np.prod(shape, dtype=float), 0, limits.DRAWS, way_out)
        return self.ppf(np.random.default_rng(random_state).random(tuple(shape)))

    def moment(self, n: int) -> float:
        """E[Wⁿ]: exact for `limit`, and the fitted formula's own for the two fits."""
        n = checks.whole("n", n, 0, limits.MOMENT, "Higher moments leave the range of float64.")
        with np.errstate(over="ignore", invalid="ignore"):
            moment = self._survival * self._moment(n) if n else 1.0
        if not np.isfinite(moment):
            raise ValueError(f"float64 cannot hold this W's moment of order {n}.")
        return float(moment)

    def mean(self) -> float:
        """The mean."""
        return self.moment(1)

    def var(self) -> float:
        """The variance."""
        return self.moment(2) - self.mean() ** 2

    def std(self) -> float:
        """The standard deviation."""
        return float(np.sqrt(self.var()))
