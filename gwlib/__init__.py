"""The distribution of W = lim Z_n / mⁿ, the random head start of a Galton-Watson population.

Describe how individuals reproduce with an `Offspring` law, pass it to `limit`, and ask the result
for densities, quantiles or forecasts. `MultiType`, `Renewal` and `Reactions` add types, days and
continuous time.

The files beside this one are the paper. Read `series` and `poincare` for Section 2, `pascal` and
`laguerre` for Section 3, `gengamma` and `examples` for Section 4, and `forecast` for Section 1.1.
`transform` goes beyond it. The folders hold machinery, and each says what it is for.

Examples
--------
>>> import gwlib as gw
>>> W = gw.limit(gw.Offspring([0.25, 0, 0.75]))
>>> round(W.atom, 4), round(W.given_survival().mean(), 4)
(0.3333, 1.5)
"""

from . import examples, pcr
from .base import aliases
from .base.checks import AccuracyWarning
from .data import bootstrap, read_offspring
from .finite import hitting_time, population_size, predict, simulate
from .forecast import establishment_time, exceedance_probability, prediction_interval, time_shift
from .gengamma import gamma_fit
from .laguerre import laguerre_fit
from .models import MultiType, Offspring, Reactions, Renewal
from .poincare import solve_poincare
from .transform import limit

__all__ = [
    "AccuracyWarning",
    "MultiType",
    "Offspring",
    "Reactions",
    "Renewal",
    "bootstrap",
    "establishment_time",
    "examples",
    "exceedance_probability",
    "gamma_fit",
    "hitting_time",
    "laguerre_fit",
    "limit",
    "pcr",
    "population_size",
    "predict",
    "prediction_interval",
    "read_offspring",
    "simulate",
    "solve_poincare",
    "time_shift",
]

aliases.install(__name__)
