"""A desk's book of one-month average-price options, through the `meanpath` command."""

import csv
import math
import random
import subprocess
import sys
import tempfile
from datetime import date, timedelta
from functools import partial
from pathlib import Path

from . import cases
from .page import duration, figure, table
from .timing import best_times

TODAY = date(2027, 1, 14)
RATES = "{ times = [0.25, 2], values = [0.04, 0.045] }"
FILES = ["--market", "market.toml", "--fixings", "history.csv"]
_MARKET = f"""[market]
date = {TODAY}
spot = 80
rate = {RATES}
forwards = {{ times = [0.1, 0.5, 1.1], values = [80.4, 78.5, 76] }}
volatility = {{ times = [0.1, 0.5, 1.1], values = [0.38, 0.33, 0.3] }}
"""
# A child inherits its parent's peak memory, so a small parent stands in between.
_MEASURED = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def write(folder: Path, trades: int) -> list[str]:
    """Writes a book on the twelve months from today's, and returns the command's arguments."""
    draws = random.Random(1)
    with (folder / "trades.csv").open("w", newline="") as file:
        rows = csv.writer(file)
        header = "id quantity kind option strike first_fixing last_fixing fixings payment"
        rows.writerow(header.split())
        for number in range(trades):
            first = date(2027, draws.randint(1, 12), 1)
            last = (first + timedelta(days=31)).replace(day=1) - timedelta(days=1)
            terms = [draws.choice(["call", "put"]), round(draws.uniform(68, 92), 2)]
            dates = [first, last, "business-day", last + timedelta(days=5)]
            rows.writerow([number, draws.randint(-50, 50), "asian", *terms, *dates])
    history = [f"2027-01-{day:02},{80 + math.sin(day):.2f}" for day in range(1, TODAY.day)]
    (folder / "history.csv").write_text("\n".join(["date,value", *history]))
    (folder / "market.toml").write_text(_MARKET)
    flags = ["--out", "priced.csv", "--tolerance", "0.0008", "--greeks", "delta,gamma,vega"]
    return ["book", "trades.csv", *FILES, *flags]


def run(arguments: list[str], folder: Path) -> None:
    command = [cases.COMMAND, *arguments, "--threads", "2"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


def peak_megabytes(arguments: list[str], folder: Path) -> float:
    command = [sys.executable, "-c", _MEASURED, cases.COMMAND, *arguments]
    output = subprocess.check_output([*command, "--threads", "2"], cwd=folder)
    return int(output.split()[-1]) / (1e6 if sys.platform == "darwin" else 1e3)


def measure() -> str:
    rows = []
    for trades, turns in [(10_000, 5), (1_000_000, 1)]:
        with tempfile.TemporaryDirectory() as name:
            arguments = write(Path(name), trades)
            megabytes = peak_megabytes(arguments, Path(name))
            seconds = best_times({0: partial(run, arguments, Path(name))}, turns)[0]
        unit = best_times({0: cases.yardstick})[0]
        cells = [duration(seconds), figure(seconds / unit), f"{figure(megabytes)} MB"]
        rows.append([f"{trades:,} trades", *cells])
    return table(["on two threads", "time", "yardsticks", "peak memory"], rows)
