"""Fits to made-up quotes, with the layouts and the noise of real ones."""

import math
import random
import subprocess
import tempfile
import warnings
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from statistics import NormalDist
from typing import Any

import meanpath
import pandas as pd

from . import cases, quantlib
from .page import figure, table
from .timing import best_times

_TODAY = date(2027, 1, 4)
_NOISE = 0.004
_TICK = 0.001
_DAYS_OF_CHAIN = [*range(3, 31, 2), *range(35, 120, 7), *range(120, 400, 30), 550, 730, 1095]
_STRIKES_OF_CHAIN = 176
_DAYS_OF_GRID = [13, 41, 75, 165, 256, 345, 524, 703]


def _steep(expiry: float, strike: float) -> float:
    """An index's volatility, on the surface of Gatheral and Jacquier (2014)."""
    variance, rho = 0.06 * expiry, -0.7
    x = (math.log(strike / cases.SPOT) - cases.RATE * expiry) / (variance * (1 + variance)) ** 0.5
    return math.sqrt(0.03 * (1 + rho * x + math.sqrt((x + rho) ** 2 + 1 - rho**2)))


def _strikes(count: int, expiry: float, lowest: float, highest: float) -> list[float]:
    """Even in the log, between two numbers of standard deviations from the spot."""
    places = (lowest + (highest - lowest) * number / (count - 1) for number in range(count))
    return [cases.SPOT * math.exp(0.25 * place * expiry**0.5) for place in places]


def _premiums(expiry: float, strike: float) -> tuple[float, float]:
    std_dev, cdf = _steep(expiry, strike) * expiry**0.5, NormalDist().cdf
    cash = strike * math.exp(-cases.RATE * expiry)
    score = math.log(cases.SPOT / cash) / std_dev + std_dev / 2
    call = cases.SPOT * cdf(score) - cash * cdf(score - std_dev)
    return call, call - cases.SPOT + cash


def _write_chain(folder: Path) -> None:
    """Calls and puts side by side, each with a bid and an ask at whole ticks."""
    dice, lines = random.Random(1), ["expiry,strike,call_bid,call_ask,put_bid,put_ask"]
    for days in _DAYS_OF_CHAIN:
        for strike in _strikes(_STRIKES_OF_CHAIN, days / 365, -5, 1.8):
            cells = [str(_TODAY + timedelta(days)), f"{strike:.4f}"]
            for premium in _premiums(days / 365, round(strike, 4)):
                below, above = (dice.uniform(0, 0.01 * premium) for _ in range(2))
                cells.append(f"{math.floor((premium - below) / _TICK) * _TICK:.3f}")
                cells.append(f"{math.ceil((premium + above) / _TICK) * _TICK:.3f}")
            lines.append(",".join(cells))
    (folder / "chain.csv").write_text("\n".join(lines))
    keys = f'date = {_TODAY}\nspot = {cases.SPOT}\nrate = {cases.RATE}\nchain = "chain.csv"\n'
    (folder / "market.toml").write_text(f"[market]\n{keys}")


def _chain() -> list[str]:
    with tempfile.TemporaryDirectory() as name:
        _write_chain(Path(name))
        command = [cases.COMMAND, "fit", "market.toml", "--out", "rows.csv", "--threads", "1"]
        fit = partial(subprocess.run, command, cwd=name, check=True, capture_output=True)
        times = best_times({"unit": cases.yardstick, "fit": fit})
        inside = pd.read_csv(Path(name) / "rows.csv")["inside_spread"].dropna()
    return [
        f"`meanpath fit` on {len(inside):,} quotes with spreads, at {len(_DAYS_OF_CHAIN)} expiries",
        f"{times['fit'] / times['unit']:.0f} yardsticks, {inside.mean():.1%} inside their spreads",
    ]


def _smiles(days: list[int], count: int, noise: float) -> list[dict[str, Any]]:
    dice, smiles = random.Random(1), []
    for expiry in (own / 365 for own in days):
        strikes = _strikes(count, expiry, -2, 1.5)
        values = [_steep(expiry, strike) + dice.gauss(0, noise) for strike in strikes]
        smiles.append({"expiry": expiry, "strikes": strikes, "values": values})
    return smiles


def _heston() -> list[str]:
    smiles = _smiles(_DAYS_OF_GRID, 13, _NOISE / 2)
    market = {"spot": cases.SPOT, "rate": cases.RATE, "smile": smiles, "heston": "fit"}
    own = partial(meanpath.price, cases.PUT, market, threads=1)
    times = best_times({"own": own, "peer": partial(quantlib.fit_heston, smiles)})
    with warnings.catch_warnings(action="ignore"):
        rows = meanpath.fit(market)
    misses = [(rows["miss"] ** 2).mean() ** 0.5, quantlib.fit_heston(smiles)]
    return [
        "Heston's model, to 8 expiries × 13 strikes",
        f"{figure(times['peer'] / times['own'])}× as fast as QuantLib; "
        f"it misses by {100 * misses[0]:.2f} points, and QuantLib by {100 * misses[1]:.2f}",
    ]


def _cost_of_noise(name: str, contract: dict[str, Any]) -> list[str]:
    def job(noise: float) -> Any:
        smiles = _smiles([91, 182, 365], 60, noise)
        market = {"spot": cases.SPOT, "rate": cases.RATE, "smile": smiles}
        return partial(meanpath.price, contract, market, threads=1)

    times = best_times({"clean": job(0), "noisy": job(_NOISE)})
    ratio = times["noisy"] / times["clean"]
    return [f"{name}, under 0.4 points of noise", f"{ratio:.2g}× its time under the clean quotes"]


def measure() -> str:
    contracts = {"a vanilla": cases.PUT, "a monthly average": cases.ASIAN | {"fixings": 12}}
    of_noise = [_cost_of_noise(name, contract) for name, contract in contracts.items()]
    return table(["", "cost"], [_chain(), _heston(), *of_noise])
