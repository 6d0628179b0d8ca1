"""Futures and local volatility, and a desk's commands against the prices of its book."""

import math
import tempfile
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import meanpath
import pandas as pd

from . import books, cases, quantlib
from .page import figure, table
from .timing import best_times

LADDER = ["--price=-15%,-10%,-5%,0,5%,10%,15%", "--volatility=-0.05,0,0.05"]
_MONTHS = [date(2027 + month // 12, month % 12 + 1, 20) for month in range(14)]
JUNE = {
    "kind": "asian",
    "option": "call",
    "strike": 78,
    "first_fixing": date(2027, 6, 1),
    "last_fixing": date(2027, 6, 30),
    "fixings": "business-day",
}


def write_market(folder: Path, skew: dict[float, float] | None = None) -> Path:
    """`skew` has what each quoted delta adds to the volatility at the money."""
    futures = pd.DataFrame({"name": [f"{day:%b%y}" for day in _MONTHS], "expiry": _MONTHS})
    futures["price"] = [80.4 - 0.35 * month for month in range(len(_MONTHS))]
    levels = [0.3 + 0.08 * math.exp(-month / 4) for month in range(len(_MONTHS))]
    text = f'[market]\ndate = {books.TODAY}\nrate = {books.RATES}\nfutures = "futures.csv"\n'
    if skew:
        quotes = [
            {"future": name, "delta": delta, "volatility": level + extra}
            for name, level in zip(futures["name"], levels, strict=True)
            for delta, extra in skew.items()
        ]
        pd.DataFrame(quotes).to_csv(folder / "smile.csv", index=False)
        text += 'smile = "smile.csv"\n'
    else:
        futures["volatility"] = levels
    futures.to_csv(folder / "futures.csv", index=False)
    (folder / "market.toml").write_text(text + "decorrelation = 0.2\n")
    return folder / "market.toml"


def _june_seconds(market: Path) -> float:
    """The trade's own time, which leaves out reading its market."""
    trades = pd.DataFrame([JUNE] * 9)
    priced = meanpath.book(trades, market, method={"greeks": []}, threads=1)
    return float(priced["seconds"].min())


def _fit(turn: list[int]) -> None:
    """Each turn takes other quotes. The smallest grid reads every expiry, and adds little."""
    turn[0] += 1
    market = cases.smile_market(expiries=10, strikes=15, level=0.2 + 1e-4 * turn[0])
    smallest = {"engine": "finite-difference", "steps": 1}
    meanpath.price(cases.PUT | {"expiry": 2}, market, smallest, threads=1)


def markets() -> str:
    paths = 2000
    local: dict[str, Any] = {
        "unit": cases.yardstick,
        "fit": partial(_fit, [0]),
        "own": partial(cases.simulate, 100 * paths, market=cases.smile_market()),
        "peer": partial(quantlib.local_volatility, paths),
    }
    unit, fit, own, peer = best_times(local).values()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        books.write(folder, 0)
        on_curves = _june_seconds(folder / "market.toml")
        on_futures = _june_seconds(write_market(folder))
    rows = [
        ["fitting 10 expiries × 15 strikes", f"{fit / unit:.2g} yardsticks"],
        ["June's average on futures", f"{on_futures / on_curves:.1f}× that on curves"],
        ["a path-step under local volatility", f"{figure(100 * peer / own)}× as fast as QuantLib"],
    ]
    return table(["", "cost"], rows)


def _write_quotes(folder: Path) -> None:
    """The book again, with its prices as premiums and its volatilities unknown."""
    trades, priced = pd.read_csv(folder / "trades.csv"), pd.read_csv(folder / "priced.csv")
    quotes = trades.assign(premium=priced["price"], volatility="?", quantity=1)
    # January's are half fixed, and many of those no longer depend on a volatility.
    quotes[trades["first_fixing"] > "2027-02"].to_csv(folder / "quotes.csv", index=False)


def command_job(folder: Path, command: str, trades: str, *flags: str) -> Callable[[], None]:
    return partial(books.run, [command, trades, *books.FILES, *flags], folder)


def commands() -> str:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        books.write(folder, 10_000)
        write_market(folder)
        job = partial(command_job, folder)
        prices = job("book", "trades.csv", "--greeks", "none", "--out", "priced.csv")
        prices()
        _write_quotes(folder)
        jobs = {
            "`risk`, every bucket": job("risk", "trades.csv", "--format", "csv"),
            "`ladder`, 7 × 3": job("ladder", "trades.csv", *LADDER, "--format", "csv"),
            "`solve`, each volatility": job("solve", "quotes.csv", "--out", "solved.csv"),
        }
        times = best_times({"prices": prices, "unit": cases.yardstick, **jobs}, 2)
    rows = [["prices", f"{times['prices'] / times['unit']:.0f} yardsticks"]]
    rows += [[label, f"{times[label] / times['prices']:.1f}×"] for label in jobs]
    return table(["against the prices", "10,000 trades on futures"], rows)
