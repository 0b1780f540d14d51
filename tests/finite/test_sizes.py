"""The law of Z_n against rational arithmetic, closed forms and published figures."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.polynomial import polynomial
from numpy.testing import assert_allclose
from scipy import stats

import gwlib as gw
from gwlib.finite import population_size

CRANE, ROBIN = gw.examples.whooping_crane, gw.examples.black_robin


def normalised(weights):
    return [Fraction(w, sum(weights)) for w in weights]


def composed(founders, law, n):
    """The coefficients of F(P(...P(z))), as fractions."""
    result = np.array(founders, dtype=object)
    for _ in range(n):
        outer, result = result, np.array([Fraction(0)], dtype=object)
        for coefficient in outer[::-1]:
            result = polynomial.polyadd(np.convolve(result, law), [coefficient])
    return result


@pytest.mark.parametrize("given", [None, "alive"])
@pytest.mark.parametrize("generation", [0, 1, 3])
@pytest.mark.parametrize("founders", [[0, 1], [0, 0, 0, 1], [1, 2, 0, 1], [0, 1, 0, 1]], ids=str)
@pytest.mark.parametrize(
    "weights",
    [[1, 2, 3], [1, 2, 1], [5, 2, 1], [1, 1], [1, 0, 3], [0, 1, 0, 1], [0, 0, 1, 1], [0, 0, 1]],
    ids=str,
)
def test_tables_match_rational_arithmetic(weights, founders, generation, given):
    law, founders = normalised(weights), normalised(founders)
    exact = np.append(composed(founders, law, generation), [0] * 5)
    if given:
        exact[0] = 0
    chance = exact.sum()
    Z = population_size(law, generation, gw.Offspring(founders), given)
    pmf = Z.pmf(np.arange(len(exact)))
    assert_allclose(pmf, (exact / chance).astype(float), rtol=0, atol=1e-14)
    assert (pmf[exact == 0] == 0).all()
    assert Z.chance == pytest.approx(float(chance), rel=1e-14)


def test_survival_matches_rational_arithmetic():
    law, q = normalised([1, 2, 3]), Fraction(1, 3)
    exact = [p * (1 - q**j) / (1 - q**2) for j, p in enumerate(composed([0, 0, 1], law, 3))]
    Z = population_size(law, 3, founders=2, given="survival")
    assert_allclose(Z.pmf(range(len(exact))), np.array(exact, float), rtol=0, atol=1e-15)
    assert Z.chance == pytest.approx(8 / 9, rel=1e-14)


@pytest.mark.parametrize(
    ("b", "c", "n"),
    [(0.3, 0.7, 7), (0.375, 0.5, 20), (0.25, 0.5, 300), (0.125, 0.5, 100), (0.125, 0.5, 900)],
)
def test_linear_fractional_generations_are_geometric(b, c, n):
    m = Fraction(b) / (1 - Fraction(c)) ** 2
    mean = 1 + Fraction(c) / (1 - Fraction(c)) * (n if m == 1 else (m**n - 1) / (m - 1))
    Z = population_size(gw.Offspring.linear_fractional(b, c), n, given="alive")
    k = np.arange(40 * int(mean + 1))
    assert_allclose(Z.cdf(k), stats.geom.cdf(k, float(1 / mean)), rtol=0, atol=1e-12)
    assert Z.chance == pytest.approx(float(m**n / mean), rel=1e-12, abs=0)


def test_a_chance_of_being_alive_below_the_range_of_floats():
    Z = population_size(gw.Offspring.linear_fractional(0.125, 0.5), 10_000, given="alive")
    assert_allclose(Z.pmf(range(50)), stats.geom.pmf(range(50), 1 / 3), rtol=0, atol=1e-14)


def test_survival_of_a_barely_supercritical_law():
    # With 1 − q = 4e-12, the weights 1 − q^j are proportional to j.
    Z = population_size([0.25 - 5e-13, 0.5, 0.25 + 5e-13], 3, given="survival")
    exact = [j * p for j, p in enumerate(composed([0, 1], normalised([1, 2, 1]), 3))]
    assert_allclose(Z.pmf(range(9)), np.array(exact, float), rtol=0, atol=1e-11)


@pytest.mark.parametrize(
    ("law", "n", "founders"),
    [
        (gw.Offspring.poisson(1.5), 12, 1),
        (gw.Offspring.poisson(0.5), 200, 3),
        (gw.Offspring.negative_binomial(mean=1.63, dispersion=0.16), 6, 2),
        (gw.Offspring([0, 0.1, 0.9]), 14, 1),
        (gw.Offspring({0: 0.5, 1000: 0.5}), 2, 1),
        (CRANE, 100, 1),
        (CRANE, 10, 10**7),
    ],
    ids=str,
)
def test_mean_and_variance(law, n, founders):
    Z, m = population_size(law, n, founders), law.mean()
    variance = founders * law.var() * m ** (n - 1) * (m**n - 1) / (m - 1)
    assert_allclose([Z.mean(), Z.var()], [founders * m**n, variance], rtol=1e-9)


def test_poisson_founders_stay_poisson_under_thinning():
    Z = population_size([0.1, 0.9], 10, founders=gw.Offspring.poisson(1e5))
    k = np.arange(33_000, 37_000)
    assert_allclose(Z.cdf(k), stats.poisson.cdf(k, 1e5 * 0.9**10), rtol=0, atol=1e-11)


def test_laws_with_one_value():
    doubled = population_size([0, 0, 1], 40, founders=gw.Offspring.poisson(3))
    assert_allclose(doubled.pmf(np.arange(20) * 2**40), stats.poisson.pmf(range(20), 3), atol=1e-14)
    assert population_size([0, 1], 10_000, founders=4, given="survival").pmf(4) == 1
    assert population_size([1], 0, founders=4).pmf(4) == 1
    assert population_size([1], 1, founders=4).pmf(0) == 1


def test_the_birds():
    assert population_size(CRANE, 30, given="survival").interval(0.9) == (3, 39)
    assert population_size(CRANE, 30, given="alive").interval(0.9) == (1, 36)
    assert population_size(ROBIN, 10, given="survival").interval(0.9) == (27, 531)


def test_lost_digits_are_reported():
    with pytest.warns(gw.AccuracyWarning, match="Rounding"):
        population_size({2: 1 - 1e-12, 3: 1e-12}, 12, founders=10**7)


@pytest.mark.parametrize(
    ("law", "generation"),
    [([0, 0, 1], 500), ([0, 0.1, 0.9], 500), (ROBIN, 30), (CRANE, 10_000), ([0.5, 0.5], 10_001)],
)
def test_past_the_limits(law, generation):
    with pytest.raises(ValueError, match=r"limit.*gw\.predict "):
        population_size(law, generation)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((CRANE, -1), "at least 0"),
        ((CRANE, 2.5), "whole number"),
        ((CRANE, 2, 0), "founders"),
        ((CRANE, 2, 1, "extinct"), "one of"),
        (([0.25, 0.5, 0.25], 2, 1, "survival"), "certain to die out"),
        (([1], 2, 1, "alive"), "never alive"),
    ],
)
def test_wrong_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        population_size(*arguments)
