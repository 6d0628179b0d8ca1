"""The standard case by plain simulation in NumPy, Numba and FinancePy."""

import contextlib
import io
import math

import numba
import numpy as np

from .cases import FIXINGS, RATE, SPOT, STRIKE, VOLATILITY

# It prints a banner.
with contextlib.redirect_stdout(io.StringIO()):
    from financepy.models.equity_asian_option_mc import equity_asian_value_mc_fast_numba

_DRIFT = (RATE - 0.5 * VOLATILITY**2) / FIXINGS
_SPREAD = VOLATILITY / math.sqrt(FIXINGS)
#: Paths in a batch that stays in the cache, which is NumPy's fastest way.
BATCH = 2000


def with_numpy(paths: int) -> float:
    generator = np.random.Generator(np.random.SFC64(1))
    growth, total = np.empty(BATCH), 0.0
    for _ in range(paths // BATCH):
        level, running = np.ones(BATCH), np.zeros(BATCH)
        for _ in range(FIXINGS):
            generator.standard_normal(out=growth)
            growth *= _SPREAD
            growth += _DRIFT
            level *= np.exp(growth, out=growth)
            running += level
        total += float(np.maximum(SPOT * running / FIXINGS - STRIKE, 0.0).sum())
    return math.exp(-RATE) * total / paths


def _loop(generator: np.random.Generator, paths: int) -> float:
    total = 0.0
    for _ in range(paths):
        price, running = SPOT, 0.0
        for _ in range(FIXINGS):
            price *= math.exp(_DRIFT + _SPREAD * generator.standard_normal())
            running += price
        total += max(running / FIXINGS - STRIKE, 0.0)
    return math.exp(-RATE) * total / paths


_compiled_loop = numba.njit(fastmath=True)(_loop)


def with_numba(paths: int) -> float:
    return float(_compiled_loop(np.random.Generator(np.random.SFC64(1)), paths))


def with_financepy(paths: int) -> float:
    """The kernel of `value_mc_fast`. Each of its antithetic pairs counts as two paths."""
    call = 1
    return float(
        equity_asian_value_mc_fast_numba(
            0.0, 1.0, 1.0, STRIKE, FIXINGS, call, SPOT, RATE, 0.0, VOLATILITY, paths // 2, 1, 0.0
        )
    )
