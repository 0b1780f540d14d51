"""The exact law of Z_n, whose generating function is P composed with itself n times."""

import math

import numpy as np
from scipy import fft, special

from ..base import checks, limits
from ..base.arrays import EPSILON, Numbers, Reals, in_chunks
from ..base.chernoff import NEGLIGIBLE, reach
from ..models import GeneratingFunction, Offspring, Table, as_founders, as_law, generating_function
from .discrete import Discrete

_WAY_OUT = (
    "If the mean is above 1, Z_n ≈ W mⁿ: pass gw.limit(law) to gw.prediction_interval. "
    "Otherwise use gw.simulate."
)


def population_size(
    law: Offspring, generation: int, founders: int | Offspring = 1, given: str | None = None
) -> Discrete:
    """The exact law of Z_n, the size of generation n.

    E[z^Z_n] = F(P(P(...P(z)))), with n copies of P and F for the founders. This is evaluated at
    roots of unity, and an FFT recovers its coefficients, which are the probabilities.

    Parameters
    ----------
    law : Offspring
        Any offspring law, growing or not.
    generation : int
        n, from 0 to 10,000. The request is refused if Z_n spreads over more than 2^24 possible
        sizes, or if the work is estimated at over a minute.
    founders : int or Offspring
        Z_0, or its law.
    given : None, "alive" or "survival"
        Condition on nothing, on Z_n > 0, or on the population never dying out.

    Returns
    -------
    Discrete
        It has `pmf`, `cdf`, `sf`, `ppf`, `interval`, `median`, `mean`, `var` and `std`. Its
        `chance` is the probability of what is given.

    Examples
    --------
    >>> import gwlib as gw
    >>> gw.population_size(gw.examples.whooping_crane, generation=30)
    <Exact law of Z_30: mean 3.56678, median 0, 90% interval [0, 22]>
    >>> gw.population_size(gw.examples.whooping_crane, 30, given="survival").interval(0.9)
    (3.0, 39.0)
    """
    P, first = generating_function(as_law(law)), generating_function(as_founders(founders))
    n = checks.whole("generation", generation, 0, limits.EXACT_GENERATION, _WAY_OUT)
    checks.choice("given", given, (None, "alive", "survival"))
    survival = P.extinction[1]
    name = f"Z_{n}" + {None: "", "alive": f" given Z_{n} > 0", "survival": " given survival"}[given]
    if given == "survival" and survival == 0:
        raise ValueError(
            f"With a mean of {P.mean:.10g} children the population is certain to die out, so "
            "survival cannot be given. For the law given Z_n > 0, use given='alive'."
        )
    if P.mean == 0 and n > 0:
        if given:
            raise ValueError(f"Nobody has children, so Z_{n} is never alive. Use given=None.")
        return Discrete._from_weights(name, np.zeros(1), np.ones(1), 1.0)

    # Once mⁿ < 1e-40 the law given Z_n > 0 has stopped changing (Yaglom's limit), and each further
    # generation only multiplies the chance of being alive by m. Going on would underflow.
    steps = min(n, math.ceil(-40 / math.log10(P.mean))) if 0 < P.mean < 1 else n
    window, alive = _window(P, first, steps, name)
    p = _given_alive(P, first, steps, window, alive)
    sizes = np.arange(window.start, window.stop, window.step)
    alive *= P.mean ** (n - steps)

    if given == "alive":
        return Discrete._from_weights(name, sizes, p, alive)
    if given == "survival":
        p *= -np.expm1(special.xlog1py(sizes, -survival))  # j lines survive with chance 1 − q^j
        return Discrete._from_weights(name, sizes, p, first.any_survives(survival))
    return Discrete._from_weights(name, sizes, np.where(sizes > 0, alive * p, 1 - alive), 1.0)


def _fall(P: GeneratingFunction, first: GeneratingFunction, n: int, drop: Numbers) -> Numbers:
    """1 − E[z^Z_n] at z = 1 − drop. In this form a tiny chance of being alive keeps its digits."""
    for _ in range(n):
        drop = P.fall(drop)
    return first.fall(drop)


def _given_alive(
    P: GeneratingFunction, first: GeneratingFunction, n: int, window: range, alive: float
) -> Reals:
    """P(Z_n = j | Z_n > 0) for each j in the window."""
    if len(window) == 1:
        return np.ones(1)

    def transform(angle: Reals) -> Numbers:
        """E[z^(Z_n − start) | Z_n > 0] at z = exp(−i·angle)."""
        values = 1 - _fall(P, first, n, -special.expm1(-1j * angle)) / alive
        return np.asarray(values * np.exp(1j * angle * window.start))

    points = fft.next_fast_len(len(window) + 16, real=True)
    angles = 2 * np.pi * fft.rfftfreq(points) / window.step
    p: Reals = fft.irfft(in_chunks(transform, angles), points)
    # Past the window the true values are 0, so they and any negative values are pure rounding.
    noise = max(np.abs(p[len(window) :]).max(), -p.min(), EPSILON / math.sqrt(points))
    p = np.where(p > 2 * noise, p, 0.0)[: len(window)]
    if window.start == 0:
        p[0] = 0
    error = max(noise, abs(1 - p.sum()))
    if error > 1e-9:
        checks.warn(f"Rounding leaves errors of about {error:.0e} in the law of this generation.")
    return p


def _window(
    P: GeneratingFunction, first: GeneratingFunction, n: int, name: str
) -> tuple[range, float]:
    """The sizes that hold all but 1e-18 of each tail of Z_n given Z_n > 0, and P(Z_n > 0)."""
    most = int(min(limits.EXACT_SIZES, 2 * limits.SECONDS / (n * P.cost + first.cost)))
    too_large = ValueError(
        f"The exact law of {name} is past the limit, which for this law and generation is "
        f"{most:,} possible sizes, none above {limits.EXACT_SIZE:.0e}. {_WAY_OUT}"
    )
    least, step, span = first.smallest, _span(first), _span(P)
    for _ in range(n):  # Z_n is always one of least, least + step, least + 2·step, ...
        least, step = least * P.smallest, math.gcd(step * P.smallest, span)
        if least + step > limits.EXACT_SIZE:
            raise too_large
    if step == 0:
        return range(least, least + 1), 1.0

    trials = np.geomspace(16 / most, 64, 60) / step
    t, K = _cumulants(P, first, n, trials)
    if t.size == 0:
        raise too_large
    alive = min(1.0, float(_fall(P, first, n, np.ones(1))[0]))
    allowed = NEGLIGIBLE + math.log(alive)
    # Markov's inequality for exp(tZ) − 1 leaves out the atom at 0, which may be nearly everything.
    high = reach(t, np.logaddexp(allowed, K + np.log(-np.expm1(-K))), allowed)
    low = least
    if alive > 1 - 1e-12:  # otherwise the atom at 0 is where the window starts
        t, K = _cumulants(P, first, n, -trials)
        low += step * max(0, math.ceil((reach(t, K, allowed) - least) / step)) if t.size else 0
    if high > limits.EXACT_SIZE or high - low > most * step:
        raise too_large
    return range(low, int(high) + 1, step), alive


def _span(P: GeneratingFunction) -> int:
    """The greatest common divisor of the gaps between possible values: 0 if there is only one."""
    return int(np.gcd.reduce(P.values - P.smallest)) if isinstance(P, Table) else 1


def _cumulants(
    P: GeneratingFunction, first: GeneratingFunction, n: int, t: Reals
) -> tuple[Reals, Reals]:
    """Those t at which log E[exp(t Z_n)] is small enough to give a bound, and its values there."""
    K = t
    for parent in [P] * n + [first]:
        K = parent.cumulant(K)
        useful = np.abs(K) < limits.EXACT_SIZE
        t, K = t[useful], K[useful]
        if t.size == 0:
            break
    return t, K
