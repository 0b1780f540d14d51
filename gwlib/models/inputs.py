"""Turn what a user gives as an offspring law into a checked generating function."""

import math
import sys
from collections.abc import Mapping, Set
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import stats

from ..base import checks, limits
from ..base.arrays import EPSILON, Integers, Reals, real_array
from .families import LinearFractional, NegativeBinomial, Poisson
from .pgf import GeneratingFunction
from .table import Table

ROUNDING = 0.011 + 4 * EPSILON  # how far from 1 the sum of a published table may be


def understood(source: Any) -> GeneratingFunction:
    """Read a sequence, a mapping, a pandas Series or a SciPy discrete distribution."""
    if isinstance(getattr(source, "dist", source), stats.rv_continuous):
        raise TypeError("An offspring law counts children, so it must be a discrete distribution.")
    if isinstance(source, stats.rv_discrete):
        if source.numargs:
            raise TypeError(f"Give scipy.stats.{source.name} its parameters: {source.shapes}.")
        source = source()
    if isinstance(getattr(source, "dist", None), stats.rv_discrete):
        with np.errstate(all="ignore"):  # SciPy also works out moments that may not exist
            return _from_scipy(source)
    # A Series is read by its index, because value_counts() sorts by frequency.
    if isinstance(source, Mapping) or (hasattr(source, "items") and np.ndim(source) == 1):
        pairs = list(source.items())
        return table([k for k, _ in pairs], [p for _, p in pairs])
    if isinstance(source, str | bytes | Set) or not hasattr(source, "__iter__"):
        raise TypeError(
            "An offspring law is a list [p_0, p_1, ...], a mapping {children: probability} or a "
            f"frozen scipy.stats discrete distribution, not {source!r:.60}."
        )
    return table(None, source if hasattr(source, "__array__") else list(source))


def sample(counts: Any) -> tuple[Integers, Integers]:
    """Tally one count an individual: the offspring numbers seen, and how many had each."""
    if isinstance(counts, str | bytes | Mapping | Set) or not hasattr(counts, "__iter__"):
        raise TypeError(
            f"counts must list each individual's number of children, not {counts!r:.60}. For a "
            "frequency table give np.repeat(children, individuals); for a file, use read_offspring."
        )
    numbers = _flat("Counts", counts if hasattr(counts, "__array__") else list(counts))
    missing = np.isnan(numbers)
    if missing.all():
        raise ValueError(f"All {len(numbers):,} counts are missing, so there is no sample.")
    values, individuals = np.unique(offspring_numbers(numbers[~missing]), return_counts=True)
    if missing.any():
        checks.warn(
            f"Dropped {missing.sum():,} missing value(s) out of {len(numbers):,}. If they stand "
            "for no children, write 0.",
            UserWarning,
        )
    return values, individuals


def observed(values: Integers, individuals: Integers) -> Table:
    """The law of a sample in which individuals[i] had values[i] children, for increasing values."""
    size, seen = int(individuals.sum()), individuals > 0
    return Table(values[seen], individuals[seen] / size, int((values - 1) @ individuals) / size)


def offspring_numbers(values: Any) -> Integers:
    """Check that every value can be a number of children."""
    numbers = _flat("Offspring numbers", values)
    wrong = ~np.isfinite(numbers) | (numbers < 0) | (numbers != np.floor(numbers))
    if wrong.any():
        raise ValueError(
            f"Offspring numbers must be whole numbers (integers) that are not negative, but "
            f"{numbers[wrong][0]:.15g} is among them."
        )
    checks.whole("The largest offspring number", numbers.max(), 0, limits.CHILDREN, _USE_A_FAMILY)
    return numbers.astype(np.int64)


_USE_A_FAMILY = "Offspring.poisson and Offspring.negative_binomial need no table."


def table(values: Any, probabilities: Any) -> Table:
    """Check and normalise probabilities of `values`, or of 0, 1, 2, ... if that is None."""
    p = _flat("Probabilities", probabilities)
    k = offspring_numbers(np.arange(len(p)) if values is None else values)
    for wrong, rule in ((~np.isfinite(p), "finite, and not NaN"), (p < 0, "nonnegative")):
        if wrong.any():
            raise ValueError(
                f"Probabilities must be {rule}, but p_{k[wrong][0]} = {p[wrong][0]:g}."
            )
    order = np.argsort(k)
    repeated = k[order][1:][np.diff(k[order]) == 0]
    if repeated.size:
        raise ValueError(f"The offspring number {repeated[0]} is listed twice; give it one row.")
    total = _checked_sum(p)
    if all(isinstance(entry, Fraction | int) for entry in probabilities):
        exact = sum((int(j) - 1) * entry for j, entry in zip(k, probabilities, strict=True))
        surplus = float(exact / sum(probabilities))
    else:
        surplus = _surplus(k, p) / total
    order = order[p[order] > 0]
    return Table(k[order], p[order] / total, surplus)


def _flat(name: str, values: Any) -> Reals:
    """A nonempty list of floats, with NaN for whatever marks a missing value."""
    if np.ma.isMaskedArray(values):
        values = values.tolist()  # with None for the masked entries
    if isinstance(values, list) or (np.ndim(values) == 1 and np.asarray(values).dtype == object):
        absent = getattr(sys.modules.get("pandas"), "NA", None)  # without importing pandas
        values = [math.nan if v is None or v is absent else v for v in values]
    array = real_array(name, values)
    if array.ndim != 1:
        raise ValueError(
            f"{name} must form a one-dimensional list, not one of shape {array.shape}."
        )
    if array.size == 0:
        raise ValueError(f"{name} are missing: the input is empty.")
    return array


def _checked_sum(p: Reals) -> float:
    total = math.fsum(p) if p.max() < 1e300 else math.inf
    if abs(total - 1) > ROUNDING:
        raise ValueError(
            f"Probabilities must sum to 1, but these sum to {total:.6g}. Divide weights or "
            "percentages by their sum; give one count an individual to Offspring.from_counts."
        )
    if abs(total - 1) > 1e-6:
        checks.warn(f"The probabilities sum to {total:.7g}; they were scaled to 1.", UserWarning)
    return total


def _surplus(k: Integers, p: Reals) -> float:
    """Σ (k − 1) p_k without rounding, or 0 if rounding in the input could explain it."""
    leading = p.astype(np.float32).astype(float)  # short enough for both products to be exact
    surplus = math.fsum(np.concatenate([(k - 1) * leading, (k - 1) * (p - leading)]))
    return surplus if abs(surplus) > 2 * EPSILON * (np.abs(k - 1) @ p) else 0.0


def _from_scipy(frozen: Any) -> GeneratingFunction:
    name = frozen.dist.name
    low, high = frozen.support()
    if np.ndim(low) or np.ndim(high) or math.isnan(low):
        raise ValueError(f"The parameters of scipy.stats.{name} must be single, valid numbers.")
    if low < 0 or low != math.floor(low):
        raise ValueError(
            f"Offspring numbers must be whole and not negative, but this {name} starts at {low}."
        )
    if hasattr(frozen.dist, "xk"):
        return table(frozen.dist.xk + (low - frozen.dist.xk[0]), frozen.dist.pk)
    shapes = (frozen.dist.shapes or "").replace(" ", "").split(",")
    given = dict(zip(shapes, frozen.args, strict=False)) | frozen.kwds
    kind = type(frozen.dist)
    if kind is type(stats.poisson) and low == 0 and given["mu"] > 0:
        return Poisson(checks.positive("The Poisson mean", given["mu"]))
    if kind in (type(stats.nbinom), type(stats.geom)) and given["p"] < 1:
        shape, p = float(given.get("n", 1)), float(given["p"])
        if low == 0:
            return NegativeBinomial(shape * (1 - p) / p, shape)
        if low == 1 and shape == 1:
            return LinearFractional(p, 1 - p)
    if high > limits.CHILDREN:
        high = _end_of_tail(frozen, int(low))
    values = np.arange(int(low), int(high) + 1)
    return table(values, frozen.pmf(values))


def _end_of_tail(frozen: Any, low: int) -> int:
    """Where the probabilities drop below 1e-300, so that a table loses nothing that floats hold."""
    mean = float(frozen.mean())
    if mean < limits.CHILDREN:
        start = max(low, math.ceil(mean)) + 8
        ends = np.minimum(start * 2 ** np.arange(19), limits.CHILDREN)
        gone = frozen.pmf(ends) + frozen.pmf(ends - 1) < 1e-300
        if gone.any():
            return int(ends[gone][0])
    raise ValueError(
        f"The tail of this {frozen.dist.name} law is too heavy: it still has probability at "
        f"{limits.CHILDREN:,} children, and cutting it off would change the moments of W. If "
        "family sizes have a real upper bound, give the probabilities up to that bound as a table."
    )
