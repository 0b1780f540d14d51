"""Sampling error: how much an answer would change with another sample of the same size."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base import checks, limits
from ..base.arrays import Reals, Seed, real_array
from ..models import Offspring, Table, as_law, generating_function, observed

Interval = tuple[float, float]


@dataclass(frozen=True, repr=False)
class Bootstrap:
    """The intervals that `bootstrap` returns, each a pair (low, high).

    Attributes
    ----------
    mean, extinction_probability : pair of floats
        For m and q, over all resamples.
    statistic : pair of floats, tuple of pairs or None
        For the statistic, or for each of its numbers, over the resamples that have a W. It is
        None if no statistic was given, or no resample has a W.
    not_supercritical : float
        The share of resamples with m ≤ 1.
    one_point : float
        The share with m > 1 in which everyone has the same number of children. These grow, but
        have no random W, so they too are left out of `statistic`.
    law, level, resamples, rng
        The settings. `rng` is None unless it was an integer seed.
    """

    mean: Interval
    extinction_probability: Interval
    statistic: Interval | tuple[Interval, ...] | None
    not_supercritical: float
    one_point: float
    law: Offspring
    level: float
    resamples: int
    rng: int | None

    def __repr__(self) -> str:
        def spans(intervals: Any) -> str:
            pairs = np.reshape(intervals, (-1, 2))
            return ", ".join(f"[{low:.4g}, {high:.4g}]" for low, high in pairs)

        lines = [
            f"{100 * self.level:g}% intervals from {self.resamples:,} resamples of "
            f"{self.law.sample_size:,} individuals",
            f"mean: {spans(self.mean)}",
            f"extinction_probability: {spans(self.extinction_probability)}",
            f"not_supercritical: {self.not_supercritical:.1%} of resamples",
        ]
        if self.one_point:
            lines.append(f"one_point: {self.one_point:.1%} of resamples")
        if self.statistic is not None:
            lines.append(f"statistic, where there is a W: {spans(self.statistic)}")
        return "\n  ".join(lines)


def bootstrap(
    law: Offspring,
    statistic: Callable[[Offspring], ArrayLike] | None = None,
    level: float = 0.9,
    resamples: int = 1000,
    rng: Seed = 0,
) -> Bootstrap:
    """Percentile bootstrap intervals for m, q and any forecast, for a law made from counts.

    A resample is one multinomial draw of how many individuals have each number of children, so a
    large sample costs no more than a small one. No resample has a family larger than the largest
    seen, so the intervals are too narrow if the sample is small and superspreaders matter.

    Parameters
    ----------
    law : Offspring
        From `Offspring.from_counts`, or from a file of counts. Its own mean may be below 1.
    statistic : function, optional
        From a resampled law to a number or a tuple of numbers. It is called only on laws that
        have a W: those with a mean above 1 and at least two possible values.
    level : float
        The share of resamples that each interval holds.
    resamples : int
        How many to draw.
    rng : int, numpy.random.Generator or None
        The seed. None gives different resamples each time.

    Returns
    -------
    Bootstrap

    Examples
    --------
    >>> import gwlib as gw
    >>> law = gw.Offspring.from_counts([0] * 20 + [1] * 10 + [3] * 20)  # made-up counts
    >>> def forecast(law):
    ...     return gw.prediction_interval(gw.limit(law), generation=10)
    >>> result = gw.bootstrap(law, forecast, resamples=40)
    >>> result.mean[0] < law.mean() < result.mean[1]
    True
    >>> for_lower_end, for_upper_end = result.statistic
    """
    law = as_law(law)
    P = generating_function(law)
    if law.sample_size is None or not isinstance(P, Table):
        raise ValueError(
            "This law has no sample to resample. Make it from counts: give each individual's "
            "number of children to Offspring.from_counts, or read_offspring a file of counts."
        )
    if statistic is not None and not callable(statistic):
        raise TypeError(f"statistic must be a function of an offspring law, not {statistic!r:.60}.")
    level = checks.proportion("level", level)
    resamples = checks.whole(
        "resamples", resamples, 2, limits.RESAMPLES, "A few thousand are plenty."
    )
    if law.var() == 0:
        checks.warn("All the counts are equal, so resampling shows no uncertainty.", UserWarning)

    generator = np.random.default_rng(rng)
    basics, results, not_supercritical, one_point = [], [], 0, 0
    for _ in range(resamples):
        individuals = generator.multinomial(law.sample_size, P.probabilities)
        resample = Offspring(observed(P.values, individuals))
        basics.append((resample.mean(), resample.extinction_probability()))
        if generating_function(resample).excess <= 0:
            not_supercritical += 1
        elif resample.var() == 0:
            one_point += 1
        elif statistic is not None:
            results.append(_evaluate(statistic, resample))

    if len({result.shape for result in results}) > 1:
        raise ValueError("statistic must return equally many numbers for every law.")
    if statistic is not None and len(results) < min(resamples, 20):
        checks.warn(
            f"Only {len(results)} of {resamples:,} resamples have a W, too few to trust an "
            "interval of the statistic. Those of m and q use all resamples."
        )
    mean, extinction = _percentiles(np.array(basics), level)
    return Bootstrap(
        mean,
        extinction,
        _percentiles(np.array(results), level) if results else None,
        not_supercritical / resamples,
        one_point / resamples,
        law,
        level,
        resamples,
        int(rng) if isinstance(rng, int | np.integer) else None,
    )


def _evaluate(statistic: Callable[[Offspring], ArrayLike], resample: Offspring) -> Reals:
    try:
        result = real_array("The result of statistic", statistic(resample))
        if result.ndim > 1 or result.size == 0 or np.isnan(result).any():
            raise ValueError(f"statistic must return a number or a tuple of numbers, not {result}.")
    except Exception as error:
        error.add_note(f"The resampled law was {resample!r}.")
        raise
    return result


def _percentiles(draws: Reals, level: float) -> Any:
    """The central interval of the draws, or of each of their columns. Its ends are draws."""
    beyond = max(0, int((len(draws) + 1) * (1 - level) / 2 + 1e-9) - 1)  # draws past each end
    low, high = np.sort(draws, axis=0)[[beyond, -1 - beyond]].tolist()
    return (low, high) if draws.ndim == 1 else tuple(zip(low, high, strict=True))
