"""The workbench's forecasts: from W where Z_n ≈ W mⁿ holds, and from the exact laws before that."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..base import checks
from ..finite import hitting_time, population_size
from ..forecast import establishment_time, exceedance_probability, prediction_interval
from ..inversion import Limit
from ..models import Offspring
from ..transform import limit

# After growth by a factor g, the share 1 / g of W's variance is still to be decided.
_SETTLED, _UNSETTLED = 200, 20
_QUICK_SIZE, _QUICK_THRESHOLD = 20_000, 2000  # beyond these an exact law keeps the reader waiting


class Forecast(NamedTuple):
    values: list[float]
    method: str


@dataclass(frozen=True)
class Outlook:
    """Forecasts for a growing population, given that it survives."""

    law: Offspring
    founders: int

    @cached_property
    def W(self) -> Limit:
        return limit(self.law, self.founders)

    @cached_property
    def _head_start(self) -> float:
        """E[W | survival]."""
        return self.founders / (1 - self.law.extinction_probability() ** self.founders)

    def _growth(self, generation: int) -> float:
        return math.exp(min(generation * math.log(self.law.mean()), 600))

    def size(self, generation: int, level: float, threshold: float) -> Forecast:
        """The low end, median and high end of Z_n, and then P(Z_n ≥ threshold)."""
        growth = self._growth(generation)
        if growth < _SETTLED and growth * self._head_start <= _QUICK_SIZE:
            Z = population_size(self.law, generation, self.founders, "survival")
            return Forecast([*Z.ppf(_points(level)), Z.sf(threshold - 1)], "exact")
        low, high = prediction_interval(self.W, generation, level)
        median = self.W.given_survival().median() * self.law.mean() ** generation
        chance = exceedance_probability(self.W, threshold, generation)
        return Forecast([low, median, high, chance], _from_W(growth))

    def time(self, threshold: int, level: float) -> Forecast:
        """The low end, median and high end of the first generation with Z_n ≥ threshold."""
        if threshold <= self.founders:
            return Forecast([0.0] * 3, "exact")
        growth = threshold / self._head_start
        if growth < _SETTLED and threshold <= _QUICK_THRESHOLD:
            T = hitting_time(self.law, threshold, self.founders)
            return Forecast([*T.ppf(_points(level))], "exact")
        tau = establishment_time(self.W, threshold).ppf(_points(level))
        return Forecast([*np.maximum(np.ceil(tau), 1)], _from_W(growth))


def _points(level: float) -> ArrayLike:
    return [(1 - level) / 2, 0.5, (1 + level) / 2]


def _from_W(growth: float) -> str:
    return "from W" if growth >= _UNSETTLED else "from W, rough"


def warn_if_rough(*forecasts: Forecast) -> None:
    if any(forecast.method.endswith("rough") for forecast in forecasts):
        checks.warn(
            f'Rows marked "rough" use W before the population has grown {_UNSETTLED}-fold, so '
            "they overstate the spread. The exact laws would take too long here; "
            "gw.population_size and gw.hitting_time may still give them."
        )
