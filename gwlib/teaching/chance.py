"""Random numbers that print the same on every version of NumPy."""

from typing import Any

import numpy as np

_LONG = 2**31  # the frozen sampler counts in C longs, which may have 32 bits


class _Steady(np.random.Generator):
    """Of NumPy's binomial and multinomial samplers, only `RandomState.binomial` is frozen."""

    def binomial(self, n: Any, p: Any, size: Any = None) -> Any:
        if size is not None or np.max(n, initial=0) >= _LONG:
            return super().binomial(n, p, size)
        n, p = np.broadcast_arrays(n, p)
        draws, wanted = np.zeros(n.shape, np.int64), (n != 0) & (p != 0)
        frozen = np.random.RandomState(self.bit_generator)
        draws[wanted] = frozen.binomial(n[wanted].astype("l"), p[wanted])
        return draws[()]

    def multinomial(self, n: Any, pvals: Any, size: Any = None) -> Any:
        if size is not None or np.ndim(pvals) != 1:
            return super().multinomial(n, pvals, size)
        left, chance, counts = np.asarray(n, np.int64), 1.0, []
        for p in pvals[:-1]:
            counts.append(self.binomial(left, p / chance if p < chance else 1))
            left, chance = left - counts[-1], chance - p
        return np.stack([*counts, left], axis=-1)


def seeded(seed: int = 0) -> np.random.Generator:
    """Like `np.random.default_rng(seed)`, for simulations whose digits are printed.

    NumPy 2.5 changed its binomial and multinomial draws. These do not depend on the version,
    unless `size` is given or a count reaches 2³¹.

    Examples
    --------
    >>> seeded(0).multinomial([1000, 0], [0.2, 0.3, 0.5]).sum(axis=1).tolist()
    [1000, 0]
    """
    return _Steady(np.random.PCG64(seed))
