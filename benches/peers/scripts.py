"""Scripts: a worst-of-three autocallable beside a hand-written loop and two script engines."""

import math
from collections.abc import Callable
from functools import partial
from statistics import geometric_mean
from typing import Any

import meanpath
import numba
import numpy as np
from numpy.typing import NDArray

from . import cases
from .page import duration, figure, table
from .script_engines import ENGINES
from .timing import best_times

_SPOTS, _VOLATILITIES = [100.0, 50.0, 20.0], [0.268, 0.185, 0.326]
_RATE, _DIVIDEND, _CORRELATION = 0.023, 0.008, 0.6
_YEARS, _DATES, _COUPON, _COUPON_LEVEL, _KNOCK_IN = 3, 12, 0.022, 0.7, 0.6
_MARKET = {
    "spot": _SPOTS,
    "rate": _RATE,
    "dividend": [_DIVIDEND] * 3,
    "volatility": _VOLATILITIES,
    "correlation": _CORRELATION,
}
_TERMS = {"dates": _DATES, "initial": _SPOTS, "coupon": _COUPON}
_NOTE = {"kind": "script", "script": "autocallable", "expiry": _YEARS, "terms": _TERMS}
_AVERAGE = """
def average(fixings: Schedule, strike: float):
    pay(max(sum(price(time) for time in fixings) / len(fixings) - strike, 0), expiry)
"""

_PATHS = 2_000_000
#: A script engine is timed at both, so that its set-up drops out.
_FEW_PATHS, _MORE_PATHS = 20_000, 200_000
_TOLERANCE = 1e-4
#: The paths that `auto` takes are a power of 2, so its time is a mean over seeds.
_SEEDS = range(1, 9)


@numba.njit(fastmath=True)  # type: ignore[untyped-decorator]
def _hand_written(
    paths: int, loadings: NDArray[np.float64], drifts: NDArray[np.float64], rng: Any
) -> tuple[float, float]:
    """The mean and the standard deviation of the note's payoff. A called path draws no more."""
    total = squares = 0.0
    logs, normals = np.empty(3), np.empty(3)
    discounts = np.exp(-_RATE * _YEARS / _DATES * np.arange(1, _DATES + 1))
    for _ in range(paths):
        logs[:] = 0.0
        cash = owed = 0.0
        for date in range(_DATES):
            for asset in range(3):
                normals[asset] = rng.standard_normal()
                logs[asset] += drifts[asset]
                for factor in range(asset + 1):
                    logs[asset] += loadings[asset, factor] * normals[factor]
            worst = math.exp(min(logs[0], logs[1], logs[2]))
            owed += _COUPON
            if worst >= _COUPON_LEVEL:
                cash += owed * discounts[date]
                owed = 0.0
            if worst >= 1.0:
                cash += discounts[date]
                break
            if date == _DATES - 1:
                cash += (1.0 if worst >= _KNOCK_IN else worst) * discounts[date]
        total += cash
        squares += cash * cash
    return total / paths, math.sqrt(squares / paths - (total / paths) ** 2)


def _loop(paths: int) -> tuple[float, float]:
    step, volatilities = _YEARS / _DATES, np.array(_VOLATILITIES)
    correlations = np.full((3, 3), _CORRELATION) + (1 - _CORRELATION) * np.eye(3)
    loadings = np.linalg.cholesky(correlations) * (volatilities * math.sqrt(step))[:, None]
    drifts = (_RATE - _DIVIDEND - 0.5 * volatilities**2) * step
    figures: tuple[float, float] = _hand_written(paths, loadings, drifts, np.random.default_rng(1))
    return figures


def _auto(seed: int) -> meanpath.Valuation:
    return meanpath.price(_NOTE, _MARKET, {"tolerance": _TOLERANCE, "seed": seed}, threads=1)


def beside_peers() -> str:
    (price, std_dev), truth = _loop(_PATHS), _auto(0).price
    jobs: dict[object, Callable[[], object]] = {
        "plain": partial(cases.simulate, _PATHS, _NOTE, _MARKET),
        "loop": partial(_loop, _PATHS),
    }
    jobs |= {("auto", seed): partial(_auto, seed) for seed in _SEEDS}
    prices = {("Numba", _PATHS): price}
    for name, engine in ENGINES.items():
        prices[name, _MORE_PATHS] = engine(_MORE_PATHS)
        jobs |= {(name, paths): partial(engine, paths) for paths in (_FEW_PATHS, _MORE_PATHS)}
    for (name, paths), own in prices.items():
        if abs(own - truth) > 5 * std_dev / math.sqrt(paths):
            raise RuntimeError(f"{name} prices another note: it gives {own}, for {truth}")
    times = best_times(jobs, 3)
    per_path = {
        "meanpath, plain": times["plain"] / _PATHS,
        "a Numba loop that drops called paths": times["loop"] / _PATHS,
    }
    for name in ENGINES:
        extra = times[name, _MORE_PATHS] - times[name, _FEW_PATHS]
        per_path[name] = extra / (_MORE_PATHS - _FEW_PATHS)
    auto = geometric_mean(times["auto", seed] for seed in _SEEDS)
    needed = (1.96 * std_dev / _TOLERANCE) ** 2
    rows = [["meanpath, `auto`", "", "", duration(auto), ""]]
    for name, own in per_path.items():
        ratio = figure(own / per_path["meanpath, plain"])
        to_error = [duration(needed * own), f"{figure(needed * own / auto)}×"]
        rows.append([name, figure(1e9 * own), f"{ratio}×", *to_error])
    header = ["", "ns a path", "against meanpath's", "to an error of 10⁻⁴", "against `auto`"]
    return table(header, rows)


def costs() -> str:
    terms = {"fixings": cases.FIXINGS, "strike": cases.STRIKE}
    average = {"kind": "script", "script": _AVERAGE, "expiry": 1, "terms": terms}
    jobs = {
        "built in": partial(cases.simulate, 500_000),
        "script": partial(cases.simulate, 500_000, average),
    }
    times = best_times(jobs, 9)
    ratio = times["script"] / times["built in"]
    rows = [["the standard case as a script, by plain simulation", f"{ratio:.2f}× the built-in"]]
    daily = {
        "one share": partial(cases.simulate, 2, _daily_note([cases.SPOT])),
        "three shares": partial(cases.simulate, 2, _daily_note(_SPOTS), _MARKET),
    }
    for assets, seconds in best_times(daily, 25).items():
        job = f"compiling the note with 1,260 daily dates on {assets}, and pricing two paths"
        rows.append([job, duration(seconds)])
    return table(["", "cost"], rows)


def _daily_note(initial: list[float]) -> dict[str, Any]:
    return _NOTE | {"expiry": 5, "terms": _TERMS | {"dates": 5 * 252, "initial": initial}}
