"""The cases in QuantLib.

It counts in dates, so a year of 250 fixings becomes 250 days, with every rate and variance scaled
by 365 / 250. That changes no price.
"""

from typing import Any

import QuantLib as ql

from . import cases

_TODAY = ql.Date(4, 1, 2027)
_DAY_COUNT = ql.Actual365Fixed()
_SCALE = 365 / cases.FIXINGS
ql.Settings.instance().evaluationDate = _TODAY


def _curve(rate: float) -> Any:
    return ql.YieldTermStructureHandle(ql.FlatForward(_TODAY, rate * _SCALE, _DAY_COUNT))


def _lognormal(spot: float = cases.SPOT, rate: float = cases.RATE) -> Any:
    volatility = cases.VOLATILITY * _SCALE**0.5
    surface = ql.BlackConstantVol(_TODAY, ql.NullCalendar(), volatility, _DAY_COUNT)
    return ql.BlackScholesMertonProcess(
        ql.makeQuoteHandle(spot), _curve(0), _curve(rate), ql.BlackVolTermStructureHandle(surface)
    )


def _asian(engine: Any) -> Any:
    dates = [_TODAY + day for day in range(1, cases.FIXINGS + 1)]
    payoff = ql.PlainVanillaPayoff(ql.Option.Call, cases.STRIKE)
    option = ql.DiscreteAveragingAsianOption(
        ql.Average.Arithmetic, 0.0, 0, dates, payoff, ql.EuropeanExercise(dates[-1])
    )
    option.setPricingEngine(engine)
    return option


def simulate(samples: int, *, reduced: bool = False) -> tuple[float, float]:
    """The price and its error. `reduced` adds antithetic pairs and the geometric control."""
    engine = ql.MCDiscreteArithmeticAPEngine(
        _lognormal(), "pseudorandom", False, reduced, reduced, samples, seed=1
    )
    option = _asian(engine)
    return option.NPV(), option.errorEstimate()


def sobol(points: int) -> float:
    """With a Brownian bridge and the geometric control. It has no error bar."""
    engine = ql.MCDiscreteArithmeticAPEngine(
        _lognormal(), "lowdiscrepancy", True, False, True, points, seed=1
    )
    return float(_asian(engine).NPV())


def choi(refinement: int) -> float:
    return float(_asian(ql.ChoiAsianEngine(_lognormal(), refinement)).NPV())


def heston(paths: int) -> tuple[float, float]:
    names = ("v0", "kappa", "theta", "vol_of_vol")
    process = ql.HestonProcess(
        _curve(cases.RATE),
        _curve(0),
        ql.makeQuoteHandle(cases.SPOT),
        *(cases.HESTON[name] * _SCALE for name in names),
        cases.HESTON["rho"],
    )
    engine = ql.MCDiscreteArithmeticAPHestonEngine(
        process, "pseudorandom", requiredSamples=paths, seed=1
    )
    option = _asian(engine)
    return option.NPV(), option.errorEstimate()


def regress(paths: int) -> tuple[float, float]:
    option = ql.VanillaOption(
        ql.PlainVanillaPayoff(ql.Option.Put, cases.PUT_STRIKE),
        ql.AmericanExercise(_TODAY, _TODAY + cases.FIXINGS),
    )
    engine = ql.MCAmericanEngine(
        _lognormal(cases.PUT_SPOT, cases.PUT_RATE),
        "pseudorandom",
        timeSteps=cases.PUT_DATES,
        requiredSamples=paths,
        seed=1,
        polynomOrder=3,
        polynomType=ql.LsmBasisSystem.Monomial,
        nCalibrationSamples=paths,
    )
    option.setPricingEngine(engine)
    return option.NPV(), option.errorEstimate()
