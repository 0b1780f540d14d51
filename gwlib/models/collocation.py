"""A smooth function of time as a polynomial on each of a row of panels, found by iteration.

On a panel 0 ≤ t ≤ 1 the polynomial passes through the last panel's end, and through Radau's nodes.
The equation is made to hold at those nodes. A panel may then be far longer than the model's fastest
time scale, as long as the solution itself is smooth.
"""

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from ..base.arrays import Numbers, Reals
from .broods import Map, times

DEGREE = 14
NODES = np.concatenate([[0], (special.roots_jacobi(DEGREE - 1, 1, 0)[0] + 1) / 2, [1]])
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(2 * NODES - 1, DEGREE))


def basis(t: Reals) -> Reals:
    """The weights that give the polynomial at each t, from its values at the `NODES`."""
    return np.asarray(legendre.legvander(2 * t - 1, DEGREE) @ _TO_LEGENDRE)


def _integrals() -> Reals:
    to_legendre = np.linalg.inv(legendre.legvander(2 * NODES[1:] - 1, DEGREE - 1))
    integrals = legendre.legint(to_legendre, lbnd=-1, scl=0.5)
    return np.asarray(legendre.legvander(2 * NODES[1:] - 1, DEGREE) @ integrals)


INTEGRALS = _integrals()  # from 0 to each later node, given the integrand at those nodes


def size_of(values: Numbers) -> Reals:
    """About the largest size among each point's values. The last axis runs over the points."""
    flat = values.reshape(-1, values.shape[-1])
    if flat.dtype == float:
        return np.asarray(np.abs(flat).max(axis=0))
    parts = np.abs(np.ascontiguousarray(flat).view(float)).max(axis=0)
    return np.asarray(np.maximum(parts[::2], parts[1::2]))


def roughness(start: Numbers, values: Numbers) -> Reals:
    """For each point, the size of the polynomial's last coefficient, which estimates its error."""
    last = times(_TO_LEGENDRE[-1:, 1:], values.reshape(DEGREE, -1)).reshape(start.shape)
    return size_of(last + _TO_LEGENDRE[-1, 0] * start)


def settle(correction: Map, values: Numbers, noise: float, most: int) -> Numbers:
    """Add corrections until they are rounding noise. A point that does not settle becomes NaN."""
    last = np.full(values.shape[-1], 1e-300)
    for _ in range(most):
        step = correction(values)
        values = values + step
        size = size_of(step) / (size_of(values) + 1e-290)
        # The next correction should be smaller by the same factor as this one was.
        unsettled = size * np.minimum(1, 10 * size / last) > noise
        if not (unsettled & (size < 1e3)).any():
            break
        last = size + 1e-300
    values[..., unsettled] = np.nan
    return values
