"""The hitting time against rational arithmetic, full matrices, simulation and known figures."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import gwlib as gw
from gwlib.finite import hitting_time

CRANE, ROBIN = gw.examples.whooping_crane, gw.examples.black_robin


def passages(matrix, crossing, now, generations):
    """P(T = n) for n = 1, 2, ..., with nothing trimmed or extrapolated."""
    hits = []
    for _ in range(generations):
        hits.append(now @ crossing)
        now = now @ matrix
    return np.array(hits, float)


@pytest.mark.parametrize("threshold", [3, 8])
@pytest.mark.parametrize("founders", [1, 2])
@pytest.mark.parametrize(
    "weights",
    [[1, 2, 3], [1, 2, 1], [50, 2, 1], [1, 0, 3], [0, 1, 0, 1], [0, 0, 1, 1], [1, *[0] * 9, 1]],
    ids=str,
)
def test_tables_match_rational_arithmetic(weights, founders, threshold):
    law = [Fraction(w, sum(weights)) for w in weights]
    rows = [np.array([Fraction(1)] + [Fraction(0)] * (threshold - 1))]
    for _ in range(threshold - 1):
        rows.append(np.convolve(rows[-1], law)[:threshold])
    matrix = np.array(rows)
    exact = passages(matrix, 1 - matrix.sum(axis=1), np.eye(threshold, dtype=int)[founders], 40)
    T = hitting_time(law, threshold, founders)
    assert_allclose(T.pmf(range(1, 41)), exact / T.chance, rtol=0, atol=1e-14)
    assert T.pmf(0) == 0


@pytest.mark.parametrize(
    ("mean", "dispersion", "threshold", "founders", "generations"),
    [
        (1.5, None, 400, 1, 150),
        (1.001, None, 80, 1, 2000),
        (1, None, 80, 5, 2000),
        (0.5, None, 400, 1, 100),
        (0.5, None, 400, 200, 100),
        (0.5, None, 400, 390, 100),
        (1.63, 0.16, 200, 1, 150),
        (0.94, 0.17, 200, 1, 600),
    ],
)
def test_families_match_the_full_matrix(mean, dispersion, threshold, founders, generations):
    sizes = np.arange(1, threshold)
    if dispersion is None:
        law, children = gw.Offspring.poisson(mean), stats.poisson(mean * sizes[:, None])
    else:
        law = gw.Offspring.negative_binomial(mean=mean, dispersion=dispersion)
        children = stats.nbinom(dispersion * sizes[:, None], dispersion / (dispersion + mean))
    crossing = children.sf(threshold - 1).ravel()
    exact = passages(children.pmf(sizes), crossing, sizes == founders, generations)
    T = hitting_time(law, threshold, founders)
    assert T.chance == pytest.approx(exact.sum(), rel=1e-10, abs=0)
    cdf = T.cdf(range(1, generations + 1))
    assert_allclose(cdf, exact.cumsum() / exact.sum(), rtol=0, atol=1e-11)


def test_waiting_for_the_first_birth_is_geometric():
    T, n = hitting_time([0.0005, 0.999, 0.0005], 2), np.arange(30_000)
    assert_allclose(T.cdf(n), stats.geom.cdf(n, 0.001), rtol=0, atol=1e-12)
    assert_allclose([T.chance, T.mean()], [0.5, 1000], rtol=1e-12)


def test_a_high_threshold_is_reached_by_those_who_survive():
    assert hitting_time([0.25, 0, 0.75], 3001, founders=2).chance == pytest.approx(8 / 9, rel=1e-12)


def test_random_founders_match_simulation():
    law, founders = gw.Offspring.linear_fractional(0.375, 0.5), gw.Offspring.poisson(6)
    sizes = gw.simulate(law, 25, 40_000, founders, rng=1)
    by_now = (np.maximum.accumulate(sizes, axis=1) >= 10).mean(axis=0)
    T = hitting_time(law, 10, founders)
    assert_allclose(T.chance * T.cdf(range(26)), by_now, rtol=0, atol=0.01)  # 4 standard errors
    assert T.chance * T.pmf(0) == pytest.approx(stats.poisson.sf(9, 6), rel=1e-12)


def test_the_birds():
    assert_array_equal(hitting_time(CRANE, 100).ppf([0.05, 0.5, 0.95]), [50, 80, 139])
    assert_array_equal(hitting_time(ROBIN, 100).ppf([0.05, 0.5, 0.95]), [7, 9, 13])


@pytest.mark.parametrize(("threshold", "time"), [(2, 1), (1024, 10), (1025, 11)])
def test_doubling(threshold, time):
    T = hitting_time([0, 0, 1], threshold)
    assert (T.pmf(time), T.chance) == (1, 1)


@pytest.mark.parametrize(("threshold", "founders"), [(1, 1), (5, 5), (5, 9), (50_000, 10**6)])
def test_founders_who_are_already_there(threshold, founders):
    T = hitting_time(CRANE, threshold, founders)
    assert (T.pmf(0), T.chance) == (1, 1)


def test_without_births_only_the_founders_can_reach():
    T = hitting_time([0.5, 0.5], 5, founders=gw.Offspring.poisson(2))
    assert T.pmf(0) == 1
    assert T.chance == pytest.approx(stats.poisson.sf(4, 2), rel=1e-12)


@pytest.mark.parametrize(
    ("law", "threshold", "message"),
    [
        ([0.5, 0.5], 2, "never be reached"),
        ([0, 1], 2, "never be reached"),
        ([1], 10**9, "never be reached"),
        (gw.Offspring.poisson(0.5), 520, "too small to condition on"),
        (gw.Offspring.poisson(0.5), 20_000, "too small to condition on"),
        (CRANE, 1e9, r"limit of 20,000.*gw\.limit.*gw\.establishment_time"),
        (gw.Offspring.poisson(1.0001), 20_000, r"limits are.*gw\.establishment_time"),
        ({1: 1 - 1e-7, 2: 1e-7}, 10, "limits are"),
        (CRANE, 0, "at least 1"),
        (CRANE, 10.5, "whole number"),
    ],
)
def test_refusals(law, threshold, message):
    with pytest.raises(ValueError, match=message):
        hitting_time(law, threshold)
