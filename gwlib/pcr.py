"""How many molecules were in a PCR well, given the cycle at which it crossed a threshold?

In each cycle a molecule is copied with probability p, the efficiency: the offspring law is
{1: 1 − p, 2: p} and m = 1 + p. After n cycles, k molecules have become about W(k) mⁿ. They reach a
threshold of K molecules at the fractional cycle

    Ct = (log K − log W(k)) / log m,

so a Ct value is an observation of W(k). The model takes p and K as known, and p as constant up to
the threshold. Under Poisson loading k is itself random, and a well with k = 0 never crosses.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from .base import checks, limits
from .base.arrays import Reals, real_array
from .models import Offspring
from .transform import limit

__all__ = ["estimate", "log_likelihood"]

_TAIL = 1e-11  # W's law is not resolved further into its tails than this
_MISFIT = 0.001  # a smaller p-value gets a warning


@dataclass(frozen=True, repr=False)
class Estimate:
    """What `estimate` returns.

    Attributes
    ----------
    copies : int or float
        The number of molecules a well, or under Poisson loading their mean.
    interval : pair
        Its confidence interval, with both ends included.
    p_value : float
        How well `copies` explains the Ct values. Below 0.001, trust neither it nor the interval.
    ct, efficiency, threshold, loading, noise, level
        The data and the settings.
    """

    copies: float
    interval: tuple[float, float]
    p_value: float
    ct: tuple[float, ...]
    efficiency: float
    threshold: float
    loading: str
    noise: float
    level: float

    def __repr__(self) -> str:
        style, what = (",", "copies") if self.loading == "fixed" else (",.5g", "mean copies")
        low, high = self.interval
        return (
            f"<{what} {self.copies:{style}}, {100 * self.level:g}% interval {low:{style}} to "
            f"{high:{style}}, from {len(self.ct)} well(s)"
            f"{'; THE MODEL DOES NOT FIT' if self.p_value < _MISFIT else ''}>"
        )


def log_likelihood(
    ct: ArrayLike,
    copies: ArrayLike,
    *,
    efficiency: float,
    threshold: float,
    loading: str = "fixed",
    noise: float = 0.0,
) -> Any:
    """The logarithm of the joint density of replicate Ct values, at each initial copy number.

    Parameters
    ----------
    ct : float or list of floats
        One value a well. Give `math.inf` for a well that never crossed.
    copies : number or array
        The numbers k of molecules a well to try, or under Poisson loading their means.
    efficiency : float
        The chance p that a molecule is copied in a cycle, such as 0.9.
    threshold : float
        The number K of molecules at the threshold, such as 1e10.
    loading : {"fixed", "poisson"}
        Whether every well starts with the same number, or with a Poisson number.
    noise : float
        The standard deviation, in cycles, of a Gaussian error in measuring Ct.

    Returns
    -------
    float or ndarray, shaped like `copies`
        It is −inf where a Ct is impossible, or lies in a tail of probability below 1e-11.

    Examples
    --------
    >>> from gwlib import pcr
    >>> pcr.log_likelihood(34.2, [3, 4], efficiency=0.9, threshold=1e10).round(1)
    array([ 0.5, -1.9])
    """
    model = _model(efficiency, threshold, loading, noise)
    wells, tried = model.wells(ct), real_array("copies", copies)
    totals = np.empty(tried.shape)
    for index in np.ndindex(tried.shape):
        k = float(tried[index])
        if not model.poisson:
            checks.whole("copies", k, 1)
        elif k != 0:
            checks.positive("copies", k)
        with np.errstate(divide="ignore"):
            totals[index] = np.log([model.at(well, k, model.noise)[0] for well in wells]).sum()
    return totals[()]


def estimate(
    ct: ArrayLike,
    *,
    efficiency: float,
    threshold: float,
    loading: str = "fixed",
    noise: float = 0.0,
    level: float = 0.9,
) -> Estimate:
    """The initial copy number, with a confidence interval from the law of W(k).

    The interval holds every k for which the observed W is in neither tail of W(k). Replicates are
    pooled: n wells of k molecules add up to one well of nk, so the sum of their W's is W(nk), and
    the interval is still exact. Only with both replicates and noise is it an approximation.

    For a fixed k, the estimate is the k that puts the observation nearest to its median. The
    interval always includes it, even if no k passes the test. For Poisson loading, the estimate is
    the average of the wells' W's, or the nearer end of the interval if that lies outside.

    Parameters
    ----------
    ct, efficiency, threshold, loading, noise
        As in `log_likelihood`.
    level : float
        The confidence level.

    Returns
    -------
    Estimate

    Warns
    -----
    UserWarning
        If the data fit no copy number: under the estimate, the pool or the most extreme well
        (allowing for the number of wells) has a p-value below 0.001.

    Examples
    --------
    >>> from gwlib import pcr
    >>> pcr.estimate(32.0, efficiency=0.9, threshold=1e10)
    <copies 12, 90% interval 11 to 13, from 1 well(s)>
    """
    model = _model(efficiency, threshold, loading, noise)
    wells, level = model.wells(ct), checks.proportion("level", level)
    n, tail = len(wells), (1 - level) / 2
    w = model.threshold * np.exp(-model.log_m * wells)
    if not w.any():  # n empty wells have probability exp(−nλ)
        copies, low, high, p_value = 0.0, 0.0, -math.log(tail) / n, 1.0
    else:
        # Errors in the wells average out in the pool, and leave it slightly too large.
        share, blur = float(((w / w.sum()) ** 2).sum()), model.noise * model.log_m
        total = float(w.sum()) * math.exp(-(blur**2) * (1 - share) / 2)
        pooled = math.log(model.threshold / total) / model.log_m

        @cache
        def later(k: float) -> float:
            """The chance that the pool crosses no sooner than it did, which falls as k grows."""
            return model.at(pooled, n * k, model.noise * math.sqrt(share))[1]

        if loading == "poisson":
            low, high = (_solve(later, u, total / n, 1e-12) for u in (1 - tail, tail))
            copies = min(max(total / n, low), high)
        else:
            copies, low, high = _whole_numbers(later, tail, total / n)
        p_value = min(1.0, n * min(model.p_value(well, copies) for well in wells))
        if loading == "fixed":  # wells may agree with each other, on a value between two k's
            p_value = min(p_value, max(0.0, 2 * min(later(copies), 1 - later(copies))))
    if p_value < _MISFIT:
        checks.warn(
            f"No copy number fits these Ct values (p-value {p_value:.1g}), so the interval cannot "
            "be trusted. Check the efficiency and the threshold. If replicates differ by more "
            "than amplification explains, give noise= in cycles, or loading='poisson'.",
            UserWarning,
        )
    settings = model.efficiency, model.threshold, loading, model.noise, level
    return Estimate(copies, (low, high), p_value, tuple(wells.tolist()), *settings)


@dataclass(frozen=True)
class _Model:
    """The law of Ct, for checked settings."""

    efficiency: float
    threshold: float
    poisson: bool
    noise: float

    @property
    def log_m(self) -> float:
        return math.log1p(self.efficiency)

    def wells(self, ct: ArrayLike) -> Reals:
        wells = np.atleast_1d(real_array("ct", ct))
        if wells.ndim > 1 or wells.size == 0:
            raise ValueError(f"ct must be one value or a list of them, not of shape {wells.shape}.")
        for well in wells:
            if well == math.inf and not self.poisson:
                raise ValueError("A well that never crossed was empty. Give loading='poisson'.")
            if not (0 < well < 200 / self.log_m or well == math.inf):
                raise ValueError(
                    f"ct must be a number of cycles, such as 31.5, not {well:g}. Give math.inf "
                    "for a well that never crossed, and leave out one that was not measured."
                )
        return wells

    def at(self, ct: float, copies: float, noise: float) -> tuple[float, float]:
        """The density of Ct at `ct`, and P(Ct ≥ ct). At infinity, both are P(the well is empty)."""
        empty = math.exp(-copies) if self.poisson else 0.0
        if ct == math.inf or copies == 0:
            return empty * (ct == math.inf), empty
        W, least, most = _crossing(self.efficiency, copies, self.poisson)
        w = self.threshold * math.exp(-self.log_m * ct)
        if noise == 0:
            density, later = W.pdf(w) * w * self.log_m * (least <= w <= most), W.cdf(w)
        else:
            # Convolve, on a grid that covers only where both the error and W have probability.
            blur = noise * self.log_m
            ends = np.clip(np.log([least / w, most / w]) / blur, -8, 8)
            z = np.linspace(ends[0], ends[1], 801)  # true Ct = ct − noise·z
            F, middle = W.cdf(w * np.exp(blur * z)), (z[1:] + z[:-1]) / 2
            density = np.diff(F) @ np.exp(-(middle**2) / 2) / (noise * math.sqrt(2 * math.pi))
            later = F[0] + np.diff(F) @ special.ndtr(-middle)
        some = -math.expm1(-copies) if self.poisson else 1.0
        return some * float(density), empty + some * float(later)

    def p_value(self, ct: float, copies: float) -> float:
        """The chance of an empty well, or else of a crossing as extreme as this one."""
        empty, later = (self.at(cycle, copies, self.noise)[1] for cycle in (math.inf, ct))
        if ct == math.inf:
            return empty
        return max(0.0, 2 * min(later - empty, 1 - later) / max(1 - empty, _TAIL))


def _model(efficiency: float, threshold: float, loading: str, noise: float) -> _Model:
    p = checks.finite("efficiency", efficiency)
    if not 0 < p <= limits.EFFICIENCY:
        meant = p - 1 if p <= 2 else p / 100
        if 0 < meant <= limits.EFFICIENCY:
            hint = f"For {f'a factor of {p:g} a cycle' if p <= 2 else f'{p:g}%'}, give {meant:g}."
        elif p > 0:
            hint = "At 1 (100%, a factor of 2) nothing is random. For nearly perfect, give 0.99."
        else:
            hint = "For 90%, give 0.9."
        raise ValueError(
            "efficiency is the chance that a molecule is copied in a cycle, above 0 and at most "
            f"{limits.EFFICIENCY}, not {p:g}. {hint}"
        )
    if checks.finite("threshold", threshold) < 1000:
        raise ValueError(
            f"threshold is a number of molecules, such as 1e10, and not a fluorescence. It must "
            f"be at least 1,000 for W to describe the crossing, not {threshold:g}."
        )
    checks.choice("loading", loading, ("fixed", "poisson"))
    if not 0 <= checks.finite("noise", noise) <= 2:
        raise ValueError(f"noise is a standard deviation of 0 to 2 cycles, not {noise:g}.")
    return _Model(p, float(threshold), loading == "poisson", float(noise))


@lru_cache(maxsize=64)
def _crossing(p: float, copies: float, poisson: bool) -> tuple[Any, float, float]:
    """The law of W in a well that is not empty, and the ends of its resolved range."""
    W: Any
    if copies <= limits.FOUNDERS:
        founders = Offspring.poisson(copies) if poisson else int(copies)
        W = limit(Offspring({1: 1 - p, 2: p}), founders).given_survival()
    else:  # a sum of so many W's, each of variance (1 − p) / (1 + p), is normal
        W = stats.norm(copies, math.sqrt(copies * ((1 - p) / (1 + p) + poisson)))
    return W, float(W.ppf(_TAIL)), float(W.isf(_TAIL))


def _solve(later: Callable[[float], float], u: float, guess: float, least: float) -> float:
    """The k ≥ least at which a falling probability equals u, or `least` if it starts below u."""

    def gap(k: float) -> float:  # on the normal scale it is nearly straight, and quick to solve
        return float(special.ndtri(np.clip(later(k), 1e-15, 1 - 1e-15)) - special.ndtri(u))

    near = far = max(guess, least)
    sign, step = math.copysign(1, gap(near)), min(1.0, near**-0.5)
    while sign * gap(far) > 0:
        if far == least and sign < 0:
            return least
        near, far, step = far, max(least, far * (1 + step) ** sign), 2 * step
    tolerance = 1e-4 * min(near, far, math.sqrt(near))
    return float(optimize.brentq(gap, near, far, xtol=tolerance)) if near != far else near


def _whole_numbers(later: Callable[[float], float], tail: float, guess: float) -> tuple[int, ...]:
    """The most central whole k, and the least and greatest with tail ≤ later(k) ≤ 1 − tail."""

    def joined(k: float) -> float:
        whole, part = divmod(k, 1)
        return (1 - part) * later(whole) + (part and part * later(whole + 1))

    def last_above(u: float) -> int:
        """The greatest k with later(k) ≥ u, or 0."""
        k = round(_solve(joined, u, guess, 1))
        return k if later(k) >= u else k - 1

    below = max(1, last_above(0.5))
    best = min(below, below + 1, key=lambda k: abs(later(k) - 0.5))
    return best, min(best, last_above(1 - tail) + 1), max(best, last_above(tail))
