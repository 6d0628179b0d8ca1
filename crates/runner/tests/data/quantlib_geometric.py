"""Writes quantlib-geometric.csv: dated geometric Asians, priced by an installed QuantLib."""

import csv
import itertools
import math
from pathlib import Path
from typing import Any

import QuantLib as ql

DAY_COUNTS = {"act/365": ql.Actual365Fixed(), "act/360": ql.Actual360()}
OPTIONS = {"call": ql.Option.Call, "put": ql.Option.Put}
FIXINGS = [
    date
    for date in (ql.Date(day, 2, 2027) for day in range(1, 27))
    if ql.WeekendsOnly().isBusinessDay(date) and date.dayOfMonth() != 15
]


def price(today: Any, day_count: Any, option: int, strike: float, past: list[float]) -> float:
    ql.Settings.instance().evaluationDate = today
    dividend, rate = (
        ql.YieldTermStructureHandle(ql.FlatForward(today, level, day_count))
        for level in (0.015, 0.04)
    )
    volatility = ql.BlackConstantVol(today, ql.NullCalendar(), 0.35, day_count)
    process = ql.BlackScholesMertonProcess(
        ql.makeQuoteHandle(80.0), dividend, rate, ql.BlackVolTermStructureHandle(volatility)
    )
    asian = ql.DiscreteAveragingAsianOption(
        ql.Average.Geometric,
        math.prod(past),
        len(past),
        FIXINGS[len(past) :],
        ql.PlainVanillaPayoff(option, strike),
        ql.EuropeanExercise(FIXINGS[-1]),
    )
    asian.setPricingEngine(ql.AnalyticDiscreteGeometricAveragePriceAsianEngine(process))
    return float(asian.NPV())


def main() -> None:
    with (Path(__file__).parent / "quantlib-geometric.csv").open("w", newline="") as file:
        rows = csv.writer(file, lineterminator="\n")
        rows.writerow(["date", "day_count", "option", "strike", "past_fixings", "price"])
        dates = [ql.Date(7, 1, 2027), ql.Date(9, 2, 2027)]
        for today, basis, option, strike in itertools.product(dates, DAY_COUNTS, OPTIONS, (78, 82)):
            past = [77.0 + number for number, date in enumerate(FIXINGS) if date < today]
            value = price(today, DAY_COUNTS[basis], OPTIONS[option], strike, past)
            rows.writerow([today.ISO(), basis, option, strike, past, value])


if __name__ == "__main__":
    main()
