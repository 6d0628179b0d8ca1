"""Time for the same amount of work."""

import math
import subprocess
from collections.abc import Callable
from functools import partial
from pathlib import Path

from meanpath import Valuation

from . import arrays, cases, quantlib
from .cases import simulate
from .page import duration, figure, table
from .timing import best_times

#: From paths to a price and its error.
_Peer = Callable[[int], tuple[float, float]]


def _require_agreement(name: str, price: float, other: float, error: float) -> None:
    """A time means nothing unless both did the same job."""
    if abs(price - other) > 5 * error:
        raise RuntimeError(f"{name} gives {price}, which is not {other} ± {error}")


def plain(baseline: Path) -> str:
    def scalar(paths: int) -> float:
        return float(subprocess.check_output([baseline, str(paths)]).split()[0])

    peers: dict[str, tuple[Callable[[int], float], int]] = {
        "meanpath": (lambda paths: simulate(paths).price, 1_000_000),
        "scalar Rust baseline": (scalar, 200_000),
        "NumPy": (arrays.with_numpy, 100_000),
        "Numba": (arrays.with_numba, 100_000),
        "FinancePy": (arrays.with_financepy, 100_000),
        "QuantLib": (lambda paths: quantlib.simulate(paths)[0], 10_000),
    }
    for name, (price, paths) in peers.items():
        _require_agreement(name, price(paths), cases.TRUE_PRICE, 8 / math.sqrt(paths))
    times = best_times({name: partial(price, paths) for name, (price, paths) in peers.items()})
    each = {name: 1e9 * times[name] / (peers[name][1] * cases.FIXINGS) for name in peers}
    rows = [[name, figure(ns), f"{figure(ns / each['meanpath'])}×"] for name, ns in each.items()]
    return table(["", "ns per path-step", "meanpath is faster by"], rows)


def costs() -> str:
    paths = 1 << 19
    jobs: dict[str, Callable[..., object]] = {
        "plain": partial(simulate, paths),
        "five Greeks": partial(simulate, paths, greeks=cases.GREEKS),
        "Sobol with a bridge": partial(simulate, paths, sampler="sobol", construction="bridge"),
        "ten times the paths": partial(simulate, 10 * paths),
        "ten times the fixings": partial(simulate, paths, cases.ASIAN | {"fixings": 2500}),
        "two threads": partial(simulate, paths, threads=2),
    }
    plain_times = best_times(jobs, 9)
    conditioned = best_times({name: partial(job, conditional=True) for name, job in jobs.items()})
    both = (plain_times, conditioned)
    rows = [[f"price alone, {paths:,} paths", *(duration(times["plain"]) for times in both)]]
    rows += [
        [name, *(f"{times[name] / times['plain']:.2f}×" for times in both)]
        for name in jobs
        if name != "plain"
    ]
    return table(["time, against the price alone", "plain", "conditional"], rows)


def other_engines() -> str:
    contests: list[tuple[str, Callable[[int], Valuation], _Peer, int]] = [
        ("Longstaff–Schwartz, 100,000 + 100,000 paths", cases.regress, quantlib.regress, 100_000),
        (
            "Asian under Heston, 20,000 paths",
            partial(simulate, market=cases.HESTON_MARKET),
            quantlib.heston,
            20_000,
        ),
    ]
    rows = []
    for name, ours, theirs, paths in contests:
        price, error = theirs(paths)
        _require_agreement(name, ours(paths).price, price, math.sqrt(2) * error)
        own, peer = best_times({0: partial(ours, paths), 1: partial(theirs, paths)}, 3).values()
        rows.append([name, duration(own), duration(peer), f"{figure(peer / own)}×"])
    return table(["", "meanpath", "QuantLib", "faster by"], rows)
