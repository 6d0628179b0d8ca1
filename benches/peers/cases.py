"""The contracts that every library prices, and meanpath's way to price them."""

import math
import os
from typing import Any

import meanpath

#: The built command. The wheel's would add Python's start to every time.
COMMAND = os.environ.get("MEANPATH_COMMAND", "meanpath")
GREEKS = ["delta", "gamma", "vega", "rho", "theta"]

SPOT, STRIKE, RATE, VOLATILITY, FIXINGS = 100.0, 100.0, 0.05, 0.2, 250
#: The standard case's price, from an independent conditioned quasi-Monte Carlo program.
TRUE_PRICE = 5.781974

MARKET = {"spot": SPOT, "rate": RATE, "volatility": VOLATILITY}
ASIAN = {"kind": "asian", "option": "call", "strike": STRIKE, "expiry": 1, "fixings": FIXINGS}

HESTON = {"v0": 0.04, "kappa": 1.5, "theta": 0.04, "vol_of_vol": 0.5, "rho": -0.7}
HESTON_MARKET = {"spot": SPOT, "rate": RATE, "heston": HESTON}

PUT = {"kind": "vanilla", "option": "put", "strike": STRIKE, "expiry": 1}
BARRIER = 90.0
KNOCK_OUT = PUT | {
    "kind": "barrier",
    "option": "call",
    "knock": "down-and-out",
    "barrier": BARRIER,
    "monitoring": "continuous",
}

#: The first put of Longstaff and Schwartz (2001).
PUT_SPOT, PUT_STRIKE, PUT_RATE, PUT_DATES = 36.0, 40.0, 0.06, 50


def simulate(
    paths: int,
    contract: dict[str, Any] = ASIAN,
    market: dict[str, Any] = MARKET,
    threads: int = 1,
    **method: Any,
) -> meanpath.Valuation:
    method = {"engine": "monte-carlo", "paths": paths} | method
    return meanpath.price(contract, market, method, threads=threads)


def regress(paths: int) -> meanpath.Valuation:
    put = {"kind": "vanilla", "option": "put", "strike": PUT_STRIKE, "expiry": 1}
    market = MARKET | {"spot": PUT_SPOT, "rate": PUT_RATE}
    method = {"engine": "longstaff-schwartz", "training_paths": paths, "degree": 3}
    return simulate(paths, put | {"exercise": PUT_DATES}, market, 1, **method)


def yardstick() -> None:
    """The unit of time: 100,000 plain paths of the standard case, on one thread."""
    simulate(100_000)


def skewed(level: float, deviations: float) -> float:
    """An equity's implied volatility, so many standard deviations above the spot."""
    return level * (1 - 0.1 * deviations + 0.02 * deviations**2)


def smile_market(expiries: int = 4, strikes: int = 7, level: float = VOLATILITY) -> dict[str, Any]:
    """Quotes within two standard deviations, at expiries up to two years."""
    places = [4 * count / (strikes - 1) - 2 for count in range(strikes)]
    smile = [
        {
            "expiry": expiry,
            "strikes": [SPOT * math.exp(place * level * expiry**0.5) for place in places],
            "values": [skewed(level, place) for place in places],
        }
        for expiry in (2 * (count + 1) / expiries for count in range(expiries))
    ]
    return {"spot": SPOT, "rate": RATE, "smile": smile}
