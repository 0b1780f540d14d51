import numpy as np
import pytest

from gwlib.teaching import seeded


def test_binomial_draws_are_those_of_the_frozen_sampler():
    sizes = np.arange(1, 200_000)
    frozen = np.random.RandomState(np.random.PCG64(3)).binomial(sizes, 0.3)
    assert np.array_equal(seeded(3).binomial(sizes, 0.3), frozen)


@pytest.mark.parametrize("size", [7, 1000, 10**12])
def test_multinomial_draws_have_the_right_mean_and_covariance(size):
    p = np.array([0.2, 0, 0.5, 0.3, 0])
    counts = seeded().multinomial(np.full(40_000, size), p)
    assert (counts.sum(axis=1) == size).all()
    np.testing.assert_allclose(counts.mean(axis=0) / size, p, atol=0.005)
    np.testing.assert_allclose(np.cov(counts.T) / size, np.diag(p) - np.outer(p, p), atol=0.01)
