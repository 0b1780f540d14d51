"""How far a forecast from W exp(rt) is off, for a structured model.

Besides the luck still to come, the mix of types takes time to settle and an epidemic starts in
waves. No short rule bounds those, so a forecast is always compared with the law of the count.
"""

import math
from typing import Any

import numpy as np
from scipy import stats

from ..base.arrays import Reals
from ..models import process_of
from .prediction import Effort, Prediction, model_law
from .settling import LEVELS

_EFFORT = Effort(tolerance=0.01, blocks=0.05)
_SETTLED = 0.006  # after two errors in a row below this, later times are not checked
_LATEST = 30  # e-folds. A later forecast is checked at this time, where it is no better


def _truth(W: Any, time: float) -> tuple[Prediction, float]:
    """The law of the count given survival, and the factor by which it has still to grow."""
    process = process_of(W.law)
    checked = min(time, math.ceil(_LATEST / process.rate))
    Z = model_law(W.law, checked, W.founders, "survival", _EFFORT)
    return Z, math.exp(min((time - checked) * process.rate, 700))


def _error(W: Any, time: float, sizes: Reals, below: Reals) -> float:
    try:
        Z, growth = _truth(W, time)
    except ValueError:  # too much work, so nothing vouches for the forecast
        return 0.03
    errors = Z.cdf(np.ceil(sizes / growth) - 1) - below
    worst = max(np.abs(errors).max(), np.ptp(errors, axis=0).max())
    return float(worst + max(0, Z.error - _EFFORT.tolerance))


def sizes_error(W: Any, times: Reals, sizes: Reals, below: Reals) -> tuple[float, float]:
    """The first large error in the claims P(count < size) = below, or the last one, and its time."""
    error, time, settled = 0.0, 0.0, 0
    # A claim is least safe early on, and where it is furthest from certain.
    open_times = np.unique(times[(np.minimum(below, 1 - below) > 0.01).any(axis=0)])
    chosen = [_spaced(np.unique(times), 4), _spaced(open_times, 8)]
    for time in np.union1d(*chosen).tolist():
        error = _error(W, time, sizes[:, times == time], below[:, times == time])
        settled = settled + 1 if error < _SETTLED and time in open_times else 0
        if error > 0.026 or (settled == 2 and len(sizes) > 1):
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
    series = process.series(2, 1.0)
    luck = process.weights()[1] @ (2 * series[:, 2] - series[:, 1] ** 2)
    luck = series[0, 2] / series[0, 1] if process.unit == "days" else luck
    k, sd = np.arange(1, 1000), math.sqrt(noise / threshold) + 1e-12
    z = rate * short * k / sd
    slack = luck / (2 * threshold) + sd * np.sum((stats.norm.pdf(z) - z * stats.norm.sf(z)) / k)
    falling_back = float((W.cdf(x) - W.cdf(x * math.exp(-slack))).max())

    times = np.log(threshold / np.maximum(x[[11, 31, 51, 71, 91]], 1e-300)) / rate
    times = np.maximum(np.floor(times) + np.arange(5) % 2 if process.whole else times, 0)
    worst = falling_back, float(times[2])
    for time in np.unique(times).tolist():
        if worst[0] > 0.026:
            break
        below = W.cdf(np.full((1, 1), threshold * math.exp(-rate * time)))
        error = _error(W, time, np.full((1, 1), threshold), below)
        worst = max(worst, (error + falling_back, time))
    return worst
