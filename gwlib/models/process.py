"""What the three structured models share: a face for users, and a process for the algorithms."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..base import checks
from ..base.arrays import EPSILON, Integers, Numbers, Reals, quiet_log
from .broods import Brood, Map, Mask, Point
from .classes import Classes
from .naming import Names, listed, read_founders

STRIDE = math.log(2.8)  # the growth in one stride, at most. It is about one rung of the inversion


class Pace(NamedTuple):
    """One stride along a ray, from s to s·exp(r·time)."""

    time: float
    seconds: float  # for each point
    overhead: float  # the seconds that it takes, however few its points
    error: float  # relative, in the transform, after any number of strides
    floor: float = 1e-280  # the least transform of one line that keeps its relative accuracy


class Process(ABC):
    """A branching process with structure. Its count grows as W exp(rate·t).

    Both the transform of W and the generating function of the count obey its backward equation.
    They travel as differences δ from a fixed point of the brood, which is 1 or `doom`.
    """

    names: Names
    brood: Brood
    unit: str  # of time, in the plural
    whole: bool  # whether the count exists only at whole times
    target = 1e-10  # for the error of the CDF of W
    finer: "Process | None" = None  # if `after` is not exact, the same with a much smaller error

    @property
    @abstractmethod
    def rate(self) -> float:
        """The growth rate r."""

    @property
    @abstractmethod
    def extinction(self) -> Point:
        """The chance that one founder of each type has no descendants in the end."""

    @property
    @abstractmethod
    def doom(self) -> Point:
        """The chance that W = 0, for one founder of each type."""

    @abstractmethod
    def weights(self) -> tuple[Reals, Reals]:
        """E[W] for a founder of each type, and the stable distribution. Refuses if W has none."""

    @abstractmethod
    def series(self, order: int, scale: float) -> Reals:
        """E[(scale·W)ⁿ] / n! for each type, with 0 in place of the constant term."""

    @abstractmethod
    def fading(self) -> Reals:
        """For each type, the rate at which δ falls towards `doom`. It is at most 0."""

    @property
    @abstractmethod
    def pace(self) -> Pace: ...

    @abstractmethod
    def stride(self, at: Point) -> Map:
        """The function that carries a state through one stride. Its first rows are δ."""

    def remembered(self, series: Reals) -> Reals:
        """The series of each row of a state, from those of δ."""
        return series

    def descendants(self, types: Mask) -> Mask:
        """These types and all that they may lead to."""
        return types

    @abstractmethod
    def after(self, at: Point, drop: Numbers, time: float) -> Numbers:
        """δ for z^count at z = 1 − drop. From `doom`, only the doomed populations contribute."""

    @abstractmethod
    def effort(self, time: float) -> tuple[float, float]:
        """The seconds that `after` takes for each point, and however few its points."""

    @abstractmethod
    def jitter(self) -> tuple[float, float]:
        """A short time, and the variance of the count's change in it, over the count."""

    def sharper(self) -> "Process | None":
        """The same with slower strides, if those would follow the transform further left of 0."""
        return None

    @property
    def passes(self) -> float:
        """About how often `run` draws from the brood in one unit of time."""
        return 1

    @abstractmethod
    def run(self, founders: Integers, steps: int, rng: np.random.Generator) -> Iterator[Integers]:
        """The counts at times 0 to `steps`, for founders that have a column for each run."""

    def luck(self) -> float:
        """The variance of W for one of a large population, over its mean."""
        series, stable = self.series(2, 1.0), self.weights()[1]
        return float(stable @ (2 * series[:, 2] - series[:, 1] ** 2) / (stable @ series[:, 1]))

    def require_growth(self) -> None:
        if self.rate <= 0:
            raise ValueError(
                f"This model {'shrinks' if self.rate else 'does not grow'}: its growth rate is "
                f"{self.rate:.4g}, and W needs one above 0. Its extinction_probability, simulate "
                "and predict can still be computed."
            )


class Typed(Process):
    """Individuals of several types, who are replaced by their broods at given speeds."""

    def __init__(self, names: Names, brood: Brood, speeds: Reals) -> None:
        self.names, self.brood, self.speeds = names, brood, speeds
        self.means = brood.slopes(Point.one(len(names)))
        self.classes = Classes((self.means - np.eye(len(names))) * speeds)

    @abstractmethod
    def rate_of(self, eigenvalue: Any) -> Any:
        """The growth rate that goes with an eigenvalue of the mean change."""

    @cached_property
    def rate(self) -> float:
        top = self.classes.growth.max()
        polish = top > 0 and not self.classes.in_series()
        return float(self.rate_of(self.classes.perron[0] if polish else top))

    @cached_property
    def extinction(self) -> Point:
        lasting = ~self.brood.can_end(np.zeros(len(self.names), dtype=bool))
        return self.brood.least_root(self.classes.leading_to(lasting | (self.classes.growth > 0)))

    @cached_property
    def doom(self) -> Point:
        return self.brood.least_root(
            self.classes.leading_to(self.classes.leaders) & (self.rate > 0)
        )

    def weights(self) -> tuple[Reals, Reals]:
        self.require_growth()
        if pair := self.classes.in_series():
            first, second = (self.names[i] for i in pair)
            raise ValueError(
                f"The class of {first!r} feeds the class of {second!r}, and both have the leading "
                "growth rate. With two equal classes in series the count grows as t·exp(rt), so "
                "W does not exist. Change a rate, or use gw.simulate or gw.predict."
            )
        return self.classes.perron[1:]

    def fading(self) -> Reals:
        hopeful = self.doom.survival > 0
        J = self.brood.slopes(self.doom) * np.outer(hopeful, hopeful)
        near = Classes((J - np.eye(len(J))) * self.speeds)
        rates = np.where(hopeful, self.rate_of(near.growth), -np.inf)
        return np.asarray(np.where(near.reaches, rates, -np.inf).max(axis=1))

    def descendants(self, types: Mask) -> Mask:
        return np.asarray(self.classes.reaches[types].any(axis=0))

    def jitter(self) -> tuple[float, float]:
        Y = np.zeros((len(self.names), 3))
        Y[:, 1], column = 1, self.brood.columns(Y)
        mean, pairs = column(1), column(2)
        squares = 2 * pairs + mean - (mean**2 if self.whole else 2 * mean - 1)
        events = self.weights()[1] * self.speeds
        return 1 / float(events.sum()), max(float(events @ squares / events.sum()), 0.0)

    def pace_of(self, time: float, error: float, effort: tuple[float, float]) -> Pace:
        """The pace of a stride, with the rounding errors that slow growth builds up."""
        rounding = 8 * EPSILON * (1 + float(self.speeds.max()) / self.rate)
        return Pace(time, *effort, error + rounding)

    def in_words(self, matrix: Reals, verb: str, nothing: str) -> list[str]:
        """Who produces whom: a line for each column."""
        lines = []
        for name, column in zip(self.names, matrix.T, strict=True):
            made = [f"{column[i]:.4g} {self.names[i]}" for i in np.flatnonzero(column)]
            lines.append(f"each {name} {verb.format(listed(made)) if made else nothing}")
        return lines


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Model(ABC):
    """The public face of a `Process`."""

    _process: Process

    @abstractmethod
    def _lines(self) -> list[str]:
        """Who produces whom, in words."""

    def __repr__(self) -> str:
        lines, r, unit = self._lines(), self.growth_rate(), self._process.unit
        if len(lines) > 12:
            lines[8:-2] = [f"... and {len(lines) - 10} more ..."]
        trend = "no growth"
        if r and math.isfinite(r):
            trend = f"{'doubling' if r > 0 else 'halving'} time {math.log(2) / abs(r):.4g} {unit}"
        head = f"<{type(self).__name__}: growth rate {r:.4g}, {trend}"
        return "\n  ".join([head, *lines]) + ">"

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the types, in order."""
        return self._process.names

    def growth_rate(self) -> float:
        """r, so that in the long run the mean count grows as exp(r t)."""
        return self._process.rate

    def extinction_probability(self, founders: Any = 1) -> float:
        """The chance that nobody is left in the end, from these founders.

        They are given by type, as in {"adult": 3}, or as a plain count where there is one type.
        """
        counts = read_founders(founders, self.names)
        return math.exp(log_chance(self._process.extinction, counts))


def process_of(model: Model) -> Process:
    """What the algorithms work with."""
    return model._process


def log_chance(at: Point, counts: Integers) -> float:
    """log Π q_i^counts_i, with its digits whether each q is near 0 or near 1."""
    logs = np.where(at.q < 0.5, quiet_log(at.q), np.log1p(-np.minimum(at.survival, 0.6)))
    return float(counts[counts > 0] @ logs[counts > 0])


def as_time(process: Process, value: object) -> float:
    """Accept a time in the model's own unit."""
    name = f"The time, in {process.unit},"
    if process.whole:
        return checks.whole(name, value)
    if (time := checks.finite(name, value)) < 0:
        raise ValueError(f"{name} must be at least 0, not {value}.")
    return time
