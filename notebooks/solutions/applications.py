"""The computer exercises of chapters 9 to 12."""

import math
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from gwlib import Offspring, examples, limit, population_size
from gwlib.teaching.trials import CURVES

from .laws import SPLIT
from .question import NO_POWER, NOT_CONDITIONED, ROOT_AT_ONE, Question

_SARS = Offspring.negative_binomial(mean=1.63, dispersion=0.16)
_SPLIT = limit(Offspring(SPLIT))


def _q(R: float, dispersion: float) -> float:
    return Offspring.negative_binomial(mean=R, dispersion=dispersion).extinction_probability()


def _pcr(p: float) -> Any:
    return limit(Offspring([0, 1 - p, p]))


def _iterated(g: Any, x: float, times: int) -> float:
    for _ in range(times):
        x = g(x)
    return x


def _head_start_for(W: Any, C: float, n: int, x: float) -> float:
    return float(C * x / (1 - x) / W.law.mean() ** n)


def _fuller(W: Any, C: float, n: int, x: float) -> Any:
    return W.given_survival().sf(_head_start_for(W, C, n, x))


def _sum_of_resample(counts: Any) -> Any:
    return (Polynomial(np.bincount(counts) / len(counts)) ** len(counts)).coef


QUESTIONS = {
    "take_off": Question(
        lambda R, dispersion, k: 1 - _q(R, dispersion) ** k,
        [(1.63, 0.16, 5), (1.32, 1.37, 2), (0.94, 0.17, 3)],
        {
            ROOT_AT_ONE: lambda *case: 0,
            "That needs every introduction to take off. One is enough.": (
                lambda *case: (1 - _q(*case[:2])) ** case[2]
            ),
            "That is the chance that they all die out.": lambda *case: _q(*case[:2]) ** case[2],
            "q = 1 / R holds only when the dispersion is 1.": lambda *case: 1 - case[0] ** -case[2],
        },
        rtol=1e-5,
        atol=1e-7,
    ),
    "apparent_growth": Question(
        lambda law, n: population_size(law, n, given="survival").mean() ** (1 / n),
        [(_SARS, 3), (examples.black_robin, 2)],
        {
            NOT_CONDITIONED: lambda law, n: law.mean(),
            "That is the large-n formula. Take off the cases in chains that later die out.": (
                lambda law, n: law.mean() / (1 - law.extinction_probability()) ** (1 / n)
            ),
            "That is given only that the chain is still alive. Condition on survival for ever.": (
                lambda law, n: population_size(law, n, given="alive").mean() ** (1 / n)
            ),
        },
        rtol=1e-5,
    ),
    "chance_late": Question(
        lambda p, cycles: _pcr(p).cdf((1 + p) ** -cycles),
        [(0.9, 2.0), (0.7, 0.5)],
        {
            "That is the chance of being earlier. A late well has a small W.": (
                lambda p, cycles: _pcr(p).sf((1 + p) ** -cycles)
            ),
            "A cycle is a factor m = 1 + p, not 2.": lambda p, cycles: _pcr(p).cdf(2**-cycles),
            "A sign is lost: being late divides W by a power of m.": (
                lambda p, cycles: _pcr(p).cdf((1 + p) ** cycles)
            ),
            NO_POWER: lambda p, cycles: _pcr(p).cdf(1 / (1 + p)),
        },
    ),
    "copies_from_blanks": Question(
        lambda blank, wells: math.log(wells / blank),
        [(5, 24), (80, 96)],
        {
            "That is the share of wells that lit up. Some hold more than one molecule.": (
                lambda blank, wells: 1 - blank / wells
            ),
            "It is the blank wells that have probability exp(−λ).": (
                lambda blank, wells: -math.log(1 - blank / wells)
            ),
        },
        rtol=1e-4,
    ),
    "limit_curve": Question(
        lambda g, m, y: _iterated(g, y / m**80, 80),
        [(CURVES["Ricker"], 1.5, 2.0), (CURVES["Beverton-Holt"], 2.0, 0.7)],
        {
            "Start from y / mⁿ, not y / m. From there every orbit ends at 1.": lambda *case: 1,
            "That is the curve of one particular g. Use the g that you are given.": (
                lambda *case: case[2] / (1 + case[2])
            ),
        },
        rtol=1e-4,
    ),
    "chance_fuller": Question(
        _fuller,
        [(_SPLIT, 1000, 17, 0.5), (_SPLIT, 1e6, 37, 0.8)],
        {
            NOT_CONDITIONED: lambda *case: case[0].sf(_head_start_for(*case)),
            "That ignores the crowding. Invert H before you ask about W.": (
                lambda *case: _fuller(case[0], case[1], case[2], case[3] / (1 + case[3]))
            ),
            NO_POWER: lambda *case: _fuller(case[0], case[1], 1, case[3]),
        },
    ),
    "law_from_table": Question(
        lambda children, families: np.bincount(children, families) / sum(families),
        [([2, 0, 5, 1], [8, 6, 1, 5]), ([1, 3], [1, 3])],
        {
            "Entry j must be the chance of j children. Sort the rows, and fill the gaps with 0.": (
                lambda children, families: np.divide(families, sum(families))
            ),
            "Those are counts. Divide by their total.": np.bincount,
        },
    ),
    "chance_not_growing": Question(
        lambda counts: _sum_of_resample(counts)[: len(counts) + 1].sum(),
        [([0, 0, 1, 2, 3, 2],), ([0, 4, 1, 0, 0, 2, 2, 1],)],
        {
            "A mean of exactly 1 does not grow either.": (
                lambda counts: _sum_of_resample(counts)[: len(counts)].sum()
            ),
            "That is the chance of growing.": (
                lambda counts: _sum_of_resample(counts)[len(counts) + 1 :].sum()
            ),
        },
    ),
}
