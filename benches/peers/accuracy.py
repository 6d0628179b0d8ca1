"""Time to a given accuracy on the standard case, set-up included."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import meanpath
from matplotlib import rc_context
from matplotlib.figure import Figure

from . import cases, quantlib
from .page import duration, figure, table
from .timing import best_times, timed

_TARGET = 2e-4
#: Seconds, and the error reached in them.
_Point = tuple[float, float]


def _half_width(valuation: meanpath.Valuation) -> float:
    assert valuation.ci_high is not None
    return valuation.ci_high - valuation.price


def _ours(job: Callable[[], meanpath.Valuation]) -> _Point:
    return best_times({0: job})[0], _half_width(job())


def _automatic(tolerance: float) -> meanpath.Valuation:
    return meanpath.price(cases.ASIAN, cases.MARKET, {"tolerance": tolerance}, threads=1)


def _reduced(pairs: int) -> _Point:
    (_, error), seconds = timed(partial(quantlib.simulate, pairs, reduced=True))
    return seconds, 1.96 * error


def _against_truth(job: Callable[[], float]) -> _Point:
    price, seconds = timed(job)
    return seconds, abs(price - cases.TRUE_PRICE)


def _draw(curves: dict[str, list[_Point]], path: Path) -> None:
    chart = Figure(figsize=(8.5, 5.4), layout="constrained")
    axes = chart.subplots()
    for name, points in curves.items():
        axes.loglog(
            *zip(*points, strict=True), "o--" if "no error bar" in name else "o-", label=name
        )
    axes.set(
        xlabel="seconds on one thread", ylabel="95% half-width; dashed: distance from the truth"
    )
    axes.set_title("An arithmetic Asian call on 250 fixings")
    axes.grid(alpha=0.3)
    chart.legend(loc="outside lower center", ncols=2, fontsize="small", frameon=False)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "meanpath"}):
        chart.savefig(path, metadata={"Date": None, "Creator": None})


def measure(figure_path: Path) -> str:
    reduced, plain = "QuantLib, antithetic and control", "meanpath, plain"
    curves = {
        "meanpath, auto": [_ours(partial(_automatic, t)) for t in (2e-4, 3e-5, 1e-5, 1e-6, 3e-7)],
        plain: [_ours(partial(cases.simulate, 10**power)) for power in range(3, 8)],
        reduced: [_reduced(pairs) for pairs in (100, 1000, 10_000, 100_000)],
        "QuantLib, Sobol, bridge and control (no error bar)": [
            _against_truth(partial(quantlib.sobol, 2**power - 1)) for power in (8, 11, 14, 17)
        ],
        "QuantLib, Turnbull–Wakeman (no error bar)": [
            min(_against_truth(quantlib.turnbull_wakeman) for _ in range(20))
        ],
        "QuantLib, ChoiAsianEngine (no error bar)": [
            _against_truth(partial(quantlib.choi, refinement)) for refinement in (3, 8, 10)
        ],
    }
    _draw(curves, figure_path)
    own, unit = best_times({0: partial(_automatic, _TARGET), 1: cases.yardstick}, 50).values()
    error = _half_width(_automatic(_TARGET))
    rows = [["meanpath, auto", f"{error:.1e}", f"{duration(own)}, {own / unit:.2g} yardsticks", ""]]
    for name, points in list(curves.items())[1:]:
        seconds, error = points[-1]
        if name in (plain, reduced):
            needed = seconds * (error / _TARGET) ** 2
            cells = [f"{_TARGET:.1e}", f"{duration(needed)}, extrapolated"]
        else:
            needed, cells = seconds, [f"{error:.1e}", duration(seconds)]
        rows.append([name, *cells, f"{figure(needed / own)}×"])
    return table(["", "error", "time", "against auto"], rows)
