"""Simulate the population, one generation of every run at a time."""

import math
from typing import Any

import numpy as np

from ..base import checks, limits, work
from ..base.arrays import Integers, Seed
from ..models import (
    Model,
    Offspring,
    as_founders,
    as_law,
    generating_function,
    process_of,
    read_founders,
)


def simulate(
    law: Offspring | Model,
    generations: int = 12,
    runs: int = 100_000,
    founders: Any = 1,
    rng: Seed = 0,
) -> Integers:
    """Simulate the sizes Z_0, ..., Z_generations of independent populations.

    A generation is drawn whole (for a table, as one multinomial count of the families of each
    size), so a run of a billion individuals costs no more than a run of a hundred.

    A model gives its total count at whole times, or for `Renewal` the new cases on each day. The
    runs are exact in law for `MultiType` and for delays of whole days. In continuous time, events
    move to the ends of short slots, in a way that keeps the growth rate and the chance of
    extinction exact.

    Parameters
    ----------
    law : Offspring, MultiType, Renewal or Reactions
        Any law or model, growing or not.
    generations, runs : int
        How long each run lasts, and how many there are.
    founders : int, Offspring or mapping
        Z_0, or its law. A model takes its founders as `limit` does.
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
    if isinstance(law, Model):
        return _model_runs(law, generations, runs, founders, np.random.default_rng(rng), overflow)
    P, first = generating_function(as_law(law)), generating_function(as_founders(founders))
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


def _model_runs(
    model: Model,
    steps: int,
    runs: int,
    founders: Any,
    rng: np.random.Generator,
    overflow: Exception,
) -> Integers:
    process, counts = process_of(model), read_founders(founders, model.names)
    # The next step must fit as well, and a rare large family in it.
    most = limits.SIMULATED_SIZE / (1000 * math.exp(np.clip(process.rate, 0, 40)))
    if steps and math.log(counts.sum()) + (steps - 1) * max(process.rate, 0) > math.log(most):
        raise overflow
    batch = max(100, 2**20 // (len(counts) + steps))  # which bounds the memory of a process
    draws = steps * process.passes * len(counts)
    if (seconds := draws * (work.ROUND + runs * work.FUNCTION / 10)) > limits.SECONDS:
        raise ValueError(
            f"These runs need about {seconds:.2g} s or more, past the limit of {limits.SECONDS} s. "
            "Ask for fewer runs or a shorter time, or let gw.predict compute the law."
        )
    sizes = np.zeros((runs, steps + 1), dtype=np.int64)
    for part in np.split(sizes, range(batch, runs, batch)):
        for n, count in enumerate(process.run(np.tile(counts[:, None], len(part)), steps, rng)):
            if n < steps and count.max() > most:
                raise overflow
            part[:, n] = count
    return sizes
