"""The cases in QuantLib.

It counts in dates, so a year of 250 fixings becomes 250 days, with every rate and variance scaled
by 365 / 250. That changes no price.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import QuantLib as ql

from . import cases

_TODAY = ql.Date(4, 1, 2027)
_DAY_COUNT = ql.Actual365Fixed()
_SCALE = 365 / cases.FIXINGS
#: Steps in time, price and variance: twice its defaults.
_HESTON_GRID = (200, 200, 100)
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


def turnbull_wakeman() -> float:
    return float(_asian(ql.TurnbullWakemanAsianEngine(_lognormal())).NPV())


def _heston() -> Any:
    names = ("v0", "kappa", "theta", "vol_of_vol")
    return ql.HestonProcess(
        _curve(cases.RATE),
        _curve(0),
        ql.makeQuoteHandle(cases.SPOT),
        *(cases.HESTON[name] * _SCALE for name in names),
        cases.HESTON["rho"],
    )


def heston(paths: int) -> tuple[float, float]:
    engine = ql.MCDiscreteArithmeticAPHestonEngine(
        _heston(), "pseudorandom", requiredSamples=paths, seed=1
    )
    option = _asian(engine)
    return option.NPV(), option.errorEstimate()


def regress(paths: int) -> tuple[float, float]:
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
    option = _american_put(engine, cases.PUT_STRIKE)
    return option.NPV(), option.errorEstimate()


def _american_put(engine: Any, strike: float = cases.STRIKE) -> Any:
    option = ql.VanillaOption(
        ql.PlainVanillaPayoff(ql.Option.Put, strike),
        ql.AmericanExercise(_TODAY, _TODAY + cases.FIXINGS),
    )
    option.setPricingEngine(engine)
    return option


def american_put(spot: float, rate: float, *, is_reference: bool = False) -> Any:
    """The instrument, under the accurate preset or else the one of high precision."""
    engine = ql.QdFpAmericanEngine
    scheme = engine.highPrecisionScheme() if is_reference else engine.accurateScheme()
    return _american_put(engine(_lognormal(spot, rate), scheme))


def heston_american() -> float:
    engine = ql.FdHestonVanillaEngine(ql.HestonModel(_heston()), *_HESTON_GRID)
    return float(_american_put(engine).NPV())


def heston_barrier() -> float:
    option = ql.BarrierOption(
        ql.Barrier.DownOut,
        cases.BARRIER,
        0.0,
        ql.PlainVanillaPayoff(ql.Option.Call, cases.STRIKE),
        ql.EuropeanExercise(_TODAY + cases.FIXINGS),
    )
    option.setPricingEngine(ql.FdHestonBarrierEngine(ql.HestonModel(_heston()), *_HESTON_GRID))
    return float(option.NPV())


def local_volatility(paths: int) -> float:
    """The standard case on a table of local volatilities."""
    times = [step / 365 for step in (1, 60, 125, 250)]
    strikes = [float(strike) for strike in range(50, 200, 10)]
    level = cases.VOLATILITY * _SCALE**0.5
    values = [[cases.skewed(level, (strike - cases.SPOT) / 20)] * len(times) for strike in strikes]
    surface = ql.FixedLocalVolSurface(_TODAY, times, strikes, ql.Matrix(values), _DAY_COUNT)
    surface.enableExtrapolation()
    process = ql.GeneralizedBlackScholesProcess(
        ql.makeQuoteHandle(cases.SPOT),
        _curve(0),
        _curve(cases.RATE),
        _lognormal().blackVolatility(),
        ql.LocalVolTermStructureHandle(surface),
    )
    engine = ql.MCDiscreteArithmeticAPEngine(
        process, "pseudorandom", False, False, False, paths, seed=1
    )
    return float(_asian(engine).NPV())


def fit_heston(smiles: Sequence[Mapping[str, Any]]) -> float:
    """The root mean square miss of the calibration in QuantLib's tests, by its default engine.

    Each smile's expiry must be a whole number of days.
    """
    rate, dividend = _curve(cases.RATE / _SCALE), _curve(0)
    start = (0.1, 1.0, 0.1, 0.5, -0.5)
    model = ql.HestonModel(ql.HestonProcess(rate, dividend, ql.makeQuoteHandle(cases.SPOT), *start))
    engine = ql.AnalyticHestonEngine(model)
    helpers = [
        ql.HestonModelHelper(
            ql.Period(round(365 * smile["expiry"]), ql.Days),
            ql.NullCalendar(),
            cases.SPOT,
            strike,
            ql.makeQuoteHandle(value),
            rate,
            dividend,
            ql.BlackCalibrationHelper.ImpliedVolError,
        )
        for smile in smiles
        for strike, value in zip(smile["strikes"], smile["values"], strict=True)
    ]
    for helper in helpers:
        helper.setPricingEngine(engine)
    search = ql.LevenbergMarquardt(1e-8, 1e-8, 1e-8)
    model.calibrate(helpers, search, ql.EndCriteria(400, 40, 1e-8, 1e-8, 1e-8))
    return math.sqrt(sum(helper.calibrationError() ** 2 for helper in helpers) / len(helpers))
