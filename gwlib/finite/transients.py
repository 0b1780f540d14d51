"""How far a forecast from W exp(rt) is off, for a structured model.

Besides the luck still to come, the mix of types takes time to settle and an epidemic starts in
waves. No short rule bounds those, so a forecast is always compared with the law of the count.
"""

import math
from typing import Any

import numpy as np
from scipy import stats

from ..base.arrays import Reals
from ..models import process_of, read_founders
from .blocks import blocked_cdf
from .census import Census
from .settling import LEVELS, SEEN

_BLUR = 0.015  # as `blocks` bounds it. The true blur is far smaller
_SETTLED = 0.006  # after two errors in a row below this, later intervals are not checked
_LATEST = 30  # e-folds. A later forecast is checked at this time, where it is no better


def _error(W: Any, time: float, sizes: Reals, below: Reals) -> float:
    """The largest error in the claims P(count < size) = below, at one time."""
    process = process_of(W.law)
    checked = min(time, math.ceil(_LATEST / process.rate))
    sizes = np.minimum(sizes * math.exp((checked - time) * process.rate), 1e100)
    try:
        census = Census(process, read_founders(W.founders, W.law.names), checked, "survival")
        census, lattice = census.refined(0.004)
    except ValueError:  # too much work, so nothing vouches for the forecast
        return 0.03
    truth, blur = blocked_cdf(census, np.ceil(sizes.ravel()) - 1, _BLUR)
    errors = truth.reshape(sizes.shape) - below
    worst = max(np.abs(errors).max(), np.ptp(errors, axis=0).max())
    return float(worst + max(0, blur - _BLUR) + max(0, lattice - 0.004))


def sizes_error(W: Any, times: Reals, sizes: Reals, below: Reals) -> tuple[float, float]:
    """The first large error in the claims P(count < size) = below, or the last, and its time."""
    error, time, settled = 0.0, 0.0, 0
    # A claim is least safe early on, and where it is furthest from certain.
    open_times = np.unique(times[(np.minimum(below, 1 - below) > 0.01).any(axis=0)])
    for time in np.union1d(_spaced(np.unique(times), 4), _spaced(open_times, 8)).tolist():
        error = _error(W, time, sizes[:, times == time], below[:, times == time])
        settled = settled + 1 if error < _SETTLED else 0
        if error > SEEN or (settled == 2 and len(sizes) > 1):
            break
    return error, time


def _spaced(times: Reals, count: int) -> Reals:
    """Up to so many of the times, closer together early on."""
    places = (np.linspace(0, 1, count) ** 1.5 * (len(times) - 1)).round().astype(np.intp)
    return times[places] if times.size else times


def time_error(W: Any, threshold: float) -> tuple[float, float]:
    """The largest error in the chance of having reached the threshold, and about when it is."""
    process, x = process_of(W.law), W.ppf(LEVELS)
    rate, (short, noise) = process.rate, process.jitter()
    # A count may reach the threshold and fall back, so its record lies above it: by the luck to
    # come, and by Spitzer's sum for the noise from one short time to the next.
    k, sd = np.arange(1, 1000), math.sqrt(noise / threshold) + 1e-12
    z = rate * short * k / sd
    slack = process.luck() / (2 * threshold) + sd * np.sum(
        (stats.norm.pdf(z) - z * stats.norm.sf(z)) / k
    )
    falling_back = float((W.cdf(x) - W.cdf(np.maximum(x * math.exp(-slack), x[0]))).max())

    times = np.log(threshold / np.maximum(x[[11, 31, 51, 71, 91]], 1e-300)) / rate
    times = np.maximum(np.floor(times) + np.arange(5) % 2 if process.whole else times, 0)
    worst = falling_back, float(times[2])
    for time in np.unique(times).tolist():
        if worst[0] > SEEN:
            break
        below = W.cdf(np.clip([[threshold * math.exp(-rate * time)]], x[0], x[-1]))
        error = _error(W, time, np.full((1, 1), threshold), below)
        worst = max(worst, (error + falling_back, time))
    return worst
