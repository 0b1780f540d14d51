"""The offspring law: how many children one individual has."""

import sys
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base import checks, limits
from ..base.arrays import EPSILON, Integers, on_interval, real_array
from . import inputs
from .families import LinearFractional, NegativeBinomial, Poisson
from .pgf import GeneratingFunction
from .table import Table


@dataclass(frozen=True, init=False, repr=False)
class Offspring:
    """The distribution of the number of children of one individual.

    Parameters
    ----------
    probabilities : sequence, mapping or frozen scipy.stats discrete distribution
        The list p_0, p_1, ..., or a mapping from a number of children to its probability. A
        pandas Series is read by its index, and entries may be fractions. A sum within 1e-6 of 1
        is scaled to 1 quietly, one within 0.011 with a warning, and any other is refused.

    Attributes
    ----------
    sample_size : int or None
        The number of individuals behind a law made from counts, which `bootstrap` needs. It is
        None for any other law, and takes no part in comparing laws.

    Examples
    --------
    >>> import gwlib as gw
    >>> law = gw.Offspring([0.25, 0, 0.75])
    >>> law
    Offspring({0: 0.25, 2: 0.75})
    >>> law.mean(), round(law.extinction_probability(), 6)
    (1.5, 0.333333)
    """

    _P: GeneratingFunction
    sample_size: int | None = field(default=None, compare=False)

    def __init__(self, probabilities: Any) -> None:
        if isinstance(probabilities, Offspring):
            object.__setattr__(self, "sample_size", probabilities.sample_size)
            probabilities = probabilities._P
        if not isinstance(probabilities, GeneratingFunction):
            probabilities = inputs.understood(probabilities)
        object.__setattr__(self, "_P", probabilities)

    @classmethod
    def poisson(cls, mean: float) -> "Offspring":
        """The Poisson law, P(z) = exp(mean·(z − 1)).

        Examples
        --------
        >>> import gwlib as gw
        >>> round(gw.Offspring.poisson(2).extinction_probability(), 6)
        0.203188
        """
        return cls(Poisson(checks.positive("mean", mean)))

    @classmethod
    def negative_binomial(cls, *, mean: float, dispersion: float) -> "Offspring":
        """The negative binomial law with variance mean + mean² / dispersion.

        Epidemiologists call the two parameters R and k. A small k means superspreading, and a
        large k approaches the Poisson law.

        Examples
        --------
        >>> import gwlib as gw
        >>> sars = gw.Offspring.negative_binomial(mean=1.63, dispersion=0.16)
        >>> round(sars.extinction_probability(), 4)
        0.8801
        """
        shape = checks.positive("dispersion", dispersion)
        return cls(NegativeBinomial(checks.positive("mean", mean), shape))

    @classmethod
    def linear_fractional(cls, b: float, c: float) -> "Offspring":
        """The law with p_k = b c^(k−1) for k ≥ 1 and the rest on p_0 (Section 4.5).

        It needs 0 < c < 1 and 0 < b ≤ 1 − c. Given survival, its W is exponential.

        Examples
        --------
        >>> import gwlib as gw
        >>> gw.Offspring.linear_fractional(b=0.3, c=0.7).pmf([0, 1, 2]).round(4)
        array([0.  , 0.3 , 0.21])
        """
        b, c = checks.positive("b", b), checks.proportion("c", c)
        if b > 1 - c + EPSILON:
            raise ValueError(f"b must be at most 1 − c = {1 - c:g}, or p_0 < 0, but b = {b:g}.")
        return cls(LinearFractional(b, c))

    @classmethod
    def from_counts(cls, counts: ArrayLike) -> "Offspring":
        """The observed law of a sample, given each individual's number of children.

        Parameters
        ----------
        counts : list, array or pandas column
            One entry an individual.

        Warns
        -----
        UserWarning
            If missing values (None, NaN, pandas' NA, masked entries) were dropped, or if no
            count is 0.

        Examples
        --------
        >>> import gwlib as gw
        >>> law = gw.Offspring.from_counts([0, 2, 1, 0, 5])
        >>> law, law.sample_size
        (Offspring({0: 0.4, 1: 0.2, 2: 0.2, 5: 0.2}), 5)
        """
        return from_tally(*inputs.sample(counts))

    def __repr__(self) -> str:
        return repr(self._P)

    def mean(self) -> float:
        """The mean number of children, m."""
        return self._P.mean

    def var(self) -> float:
        """The variance of the number of children."""
        return self._P.variance

    def pmf(self, k: ArrayLike) -> Any:
        """The probability p_k of exactly k children."""
        return on_interval(
            lambda k: np.where(k == np.floor(k), self._P.pmf(np.floor(k)), 0.0),
            real_array("k", k),
            ends=(0, sys.float_info.max),
            outside=(0, 0),
        )

    def pgf(self, z: ArrayLike) -> Any:
        """The generating function P(z) = Σ p_k z^k, at real or complex z."""
        z = np.asarray(z, complex) if np.iscomplexobj(z) else real_array("z", z)
        return self._P.value(z.ravel()).reshape(z.shape)[()]

    def extinction_probability(self) -> float:
        """The chance q that one line dies out: the least root of P(z) = z in [0, 1]."""
        return self._P.extinction[0]


def generating_function(law: Offspring) -> GeneratingFunction:
    """What the algorithms work with. `Offspring` itself shows only what a user needs."""
    return law._P


def from_tally(values: Integers, individuals: Integers) -> Offspring:
    """The law of a user's sample, from increasing offspring numbers and how many had each."""
    if values[0] > 0:
        checks.warn(
            "No count is zero, so this law can never die out. Records such as contact tracing "
            "often omit those who had no offspring, which overstates the mean: if so, add them.",
            UserWarning,
        )
    law = Offspring(inputs.observed(values, individuals))
    object.__setattr__(law, "sample_size", int(individuals.sum()))
    return law


def as_law(law: object) -> Offspring:
    """Accept an `Offspring`, or anything that makes one."""
    return law if isinstance(law, Offspring) else Offspring(law)


def growing(law: object) -> Offspring:
    """Accept a law whose W is a genuine random variable, and explain any other."""
    law = as_law(law)
    if law._P.excess <= 0:
        doubt = " bootstrap says how firmly the sample rules out growth." if law.sample_size else ""
        raise ValueError(
            f"The mean number of children is {law.mean():.10g}, and W needs a mean above 1 (a "
            "supercritical law): this population does not grow. Its extinction_probability, "
            f"population_size, hitting_time and simulate can still be computed.{doubt}"
        )
    if law.var() == 0:
        raise ValueError(
            f"Everyone has exactly {law.mean():g} children, so nothing is random: W is the "
            "constant 1 and has no density. Give at least two values a positive probability."
        )
    return law


def as_founders(founders: object) -> Offspring:
    """Accept a fixed number of founders or the law of a random number."""
    way_out = "With so many founders, W is close to normal: add up their means and variances."
    if np.isscalar(founders) or founders is None:
        count = checks.whole("founders", founders, 1, limits.FOUNDERS, way_out)
        return Offspring(Table.constant(count))
    law = as_law(founders)
    if law.mean() == 0:
        raise ValueError("This law of founders always gives 0, so there is no population.")
    checks.whole("The mean number of founders", round(law.mean()), 0, limits.FOUNDERS, way_out)
    return law
