"""Several assets: an average spread of two strips, and the cost of one asset's step among five."""

from collections.abc import Callable
from datetime import date
from typing import Any

import meanpath

from . import cases
from .page import figure, table
from .timing import best_times

_Keys = dict[str, Any]

_DELTAS = [-0.1, -0.25, 0.5, 0.25, 0.1]
#: What a skew like crude oil's adds to the volatility at each of those.
_SKEW = [0.055, 0.028, 0.0, -0.022, -0.027]
#: Each future's name, expiry, price and volatility.
_STRIPS = {
    "brent": [("Q27", date(2027, 6, 30), 83.1, 0.31), ("U27", date(2027, 7, 30), 82.6, 0.3)],
    "wti": [("N27", date(2027, 6, 22), 78.8, 0.35), ("Q27", date(2027, 7, 20), 78.1, 0.33)],
}
_SPREAD = {
    "kind": "asian",
    "option": "call",
    "strike": 3.5,
    "expiry": date(2027, 6, 30),
    "fixings": {"from": date(2027, 6, 1), "to": date(2027, 6, 30), "every": "business-day"},
    "assets": list(_STRIPS),
    "underlying": "basket",
    "basket_weights": [1, -1],
}
_STEPS = 250
_PATHS = 50_000


def _two_strips(has_smiles: bool) -> _Keys:
    markets: dict[str, _Keys] = {}
    for asset, strip in _STRIPS.items():
        futures, smiles = [], []
        for name, expiry, price, volatility in strip:
            own = {} if has_smiles else {"volatility": volatility}
            futures.append({"name": name, "expiry": expiry, "price": price, **own})
            values = [volatility + skew for skew in _SKEW]
            smiles.append({"future": name, "deltas": _DELTAS, "values": values})
        markets[asset] = {"futures": futures, "smile": smiles if has_smiles else None}
    markets["brent"]["roll_days"] = 1
    shared = {"date": date(2027, 3, 9), "rate": 0.035, "decorrelation": 0.5}
    return {**shared, "correlations": {"brent": {"wti": 0.9}}, "markets": markets}


def _plain_average(assets: int, has_smiles: bool) -> Callable[[], object]:
    smile = [{"expiry": 1, "deltas": _DELTAS, "values": [0.25 + skew for skew in _SKEW]}]
    own = {"spot": 100, **({"smile": smile} if has_smiles else {"volatility": 0.25})}
    names = [f"asset {number}" for number in range(assets)]
    correlations = {name: dict.fromkeys(names[:place], 0.5) for place, name in enumerate(names)}
    market = {"rate": 0.05, "correlations": correlations, "markets": dict.fromkeys(names, own)}
    contract = {"kind": "asian", "option": "call", "strike": 100, "expiry": 1, "fixings": _STEPS}
    contract |= {"assets": names, "underlying": "basket" if assets > 1 else None}
    method = {"engine": "monte-carlo", "paths": _PATHS}
    return lambda: meanpath.price(contract, market, method, threads=1)


def _spread(has_smiles: bool) -> Callable[[], object]:
    market = _two_strips(has_smiles)
    return lambda: meanpath.price(_SPREAD, market, threads=1)


def measure() -> str:
    jobs: dict[object, Callable[[], object]] = {"unit": cases.yardstick}
    for has_smiles in (False, True):
        jobs["spread", has_smiles] = _spread(has_smiles)
        jobs |= {(assets, has_smiles): _plain_average(assets, has_smiles) for assets in (1, 5)}
    times = best_times(jobs, 9)

    def spread(has_smiles: bool) -> str:
        return f"{figure(times['spread', has_smiles] / times['unit'])} yardsticks"

    def step(has_smiles: bool) -> str:
        return f"{times[5, has_smiles] / (5 * times[1, has_smiles]):.2f}× that of one alone"

    rows = [
        ["an average spread of two strips, read and fitted", spread(False), spread(True)],
        ["a step of one asset among five", step(False), step(True)],
    ]
    return table(["", "without smiles", "with smiles"], rows)
