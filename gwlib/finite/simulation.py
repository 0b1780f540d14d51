"""Simulate the population, one generation of every run at a time."""

import math

import numpy as np

from ..base import checks, limits
from ..base.arrays import Integers, Seed
from ..models import Offspring, as_founders, as_law, generating_function


def simulate(
    law: Offspring,
    generations: int = 12,
    runs: int = 100_000,
    founders: int | Offspring = 1,
    rng: Seed = 0,
) -> Integers:
    """Simulate the sizes Z_0, ..., Z_generations of independent populations.

    A generation is drawn whole (for a table, as one multinomial count of the families of each
    size), so a run of a billion individuals costs no more than a run of a hundred.

    Parameters
    ----------
    law : Offspring
        Any offspring law, growing or not.
    generations, runs : int
        How long each run lasts, and how many there are.
    founders : int or Offspring
        Z_0, or its law.
    rng : int, numpy.random.Generator or None
        The seed. The default is 0, so the same call gives the same runs again. For fresh runs,
        as when simulating in batches, pass one Generator to every call, or give None.

    Returns
    -------
    ndarray of int64, shape (runs, generations + 1)

    Examples
    --------
    >>> import gwlib as gw
    >>> gw.simulate(gw.Offspring([0, 0, 1]), generations=4, runs=1, founders=3)
    array([[ 3,  6, 12, 24, 48]])
    """
    P, first = generating_function(as_law(law)), generating_function(as_founders(founders))
    way_out, largest = "gw.limit(law) gives the long-run law.", limits.SIMULATED_SIZE
    generations = checks.whole("generations", generations, 0, limits.SIMULATED_GENERATIONS, way_out)
    runs = checks.whole(
        f"With {generations:,} generations, runs",
        checks.whole("runs", runs, 1),
        most=limits.SIMULATED_ENTRIES // (generations + 1),
        way_out="Simulate in batches, each with a new rng=, or let gw.predict compute the law.",
    )
    overflow = ValueError(
        f"Within {generations} generations this population passes {largest:.1e}, the limit of "
        "safe integers. By then Z_n = W mⁿ to many digits: draw W with gw.limit(law).rvs(runs)."
    )
    if P.mean > 1 and math.log(first.mean) + generations * math.log(P.mean) > math.log(largest):
        raise overflow

    generator = np.random.default_rng(rng)
    sizes = np.zeros((runs, generations + 1), dtype=np.int64)
    current = sizes[:, 0] = first.total(np.ones(runs, dtype=np.int64), generator)
    alive = np.arange(runs)
    for n in range(1, generations + 1):
        alive, current = alive[current > 0], current[current > 0]
        if alive.size == 0:
            break
        if float(current.max()) * P.mean > largest:
            raise overflow
        current = sizes[alive, n] = P.total(current, generator)
    return sizes
