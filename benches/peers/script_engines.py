"""A worst-of-three autocallable in two script engines, by plain Monte Carlo on one thread.

Both count in dates, so a quarter becomes 91 days, with every rate and variance scaled by 365 / 364.
That changes no price: the note is worth 0.9458.
"""

import datetime
import itertools
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

_TODAY = datetime.date(2027, 1, 4)
_DATES = [_TODAY + datetime.timedelta(91 * quarter) for quarter in range(1, 13)]
_SCALE = 365 / 364
_RATE, _DIVIDEND, _CORRELATION = 0.023 * _SCALE, 0.008 * _SCALE, 0.6
_SPOTS = {"A": 100.0, "B": 50.0, "C": 20.0}
_VOLATILITIES = [volatility * _SCALE**0.5 for volatility in (0.268, 0.185, 0.326)]
_PAIRS = list(itertools.combinations(_SPOTS, 2))

_ORE_SCRIPT = """
NUMBER d, worst, owed, alive, due;
alive = 1;
FOR d IN (1, SIZE(Dates), 1) DO
  worst = min(A(Dates[d]) / {A}, min(B(Dates[d]) / {B}, C(Dates[d]) / {C}));
  owed = owed + 0.022;
  due = 0;
  IF worst >= 0.7 THEN due = alive * owed; owed = 0; END;
  IF worst >= 1 THEN due = due + alive; alive = 0; END;
  IF d == SIZE(Dates) THEN
    IF worst >= 0.6 THEN due = due + alive; ELSE due = due + alive * worst; END;
  END;
  Note = Note + PAY(due, Dates[d], Dates[d], Currency);
END;
""".format_map(_SPOTS)

_DAL_QUARTER = """
worst = MIN(FIX(EQ[A]) / {A}, FIX(EQ[B]) / {B}, FIX(EQ[C]) / {C})
owed = owed + 0.022
IF worst >= 0.7 THEN note PAYS alive * owed owed = 0 END
IF worst >= 1 THEN note PAYS alive alive = 0 END
""".format_map(_SPOTS)
_DAL_REDEMPTION = "IF worst >= 0.6 THEN note PAYS alive ELSE note PAYS alive * worst END"


def _xml(**elements: object) -> str:
    """ORE takes its set-up as XML. A list repeats its element."""
    return "".join(
        f"<{tag}>{content}</{tag}>"
        for tag, value in elements.items()
        for content in (value if isinstance(value, list) else [value])
    )


def _keyed(tag: str, key: str, entries: Mapping[str, object]) -> str:
    return "".join(f'<{tag} {key}="{name}">{value}</{tag}>' for name, value in entries.items())


def _set_ore_market(inputs: Any) -> dict[str, float]:
    """Describes the flat market, and returns the quotes that the description names."""
    end, basis = _DATES[-1], "A365"
    zero = f"ZERO/RATE/USD/Flat/{basis}/{end}"
    quotes = {zero: _RATE}
    equities, surfaces, correlations = [], [], []
    for (name, spot), volatility in zip(_SPOTS.items(), _VOLATILITIES, strict=True):
        price, dividend = f"EQUITY/PRICE/{name}/USD", f"EQUITY_DIVIDEND/RATE/{name}/USD/{end}"
        option = f"EQUITY_OPTION/RATE_LNVOL/{name}/USD/{end}/ATMF"
        quotes |= {price: spot, dividend: _DIVIDEND, option: volatility}
        common = _xml(CurveId=name, CurveDescription="", Currency="USD", DayCounter=basis)
        forward = _xml(ForecastingCurve="Flat", Type="DividendYield", SpotQuote=price)
        equities.append(common + forward + _xml(Quotes=_xml(Quote=dividend)))
        surfaces.append(common + _xml(Constant=_xml(Quote=option)))
    for first, second in _PAIRS:
        quotes[f"CORRELATION/RATE/EQ-{first}/EQ-{second}/3Y/ATM"] = _CORRELATION
        correlations.append(
            _xml(CurveId=first + second, CurveDescription="", CorrelationType="Generic")
            + _xml(Index1=f"EQ-{first}", Index2=f"EQ-{second}", QuoteType="RATE")
            + _xml(Dimension="Constant", OptionTenors="3Y", Extrapolation="true")
            + _xml(Calendar="NullCalendar", DayCounter=basis, BusinessDayConvention="Unadjusted")
        )
    segment = _xml(Type="Zero", Quotes=_xml(Quote=zero), Conventions="Zero")
    rates = _xml(CurveId="Flat", CurveDescription="", Currency="USD", DiscountCurve="")
    curves = _xml(
        YieldCurves=_xml(YieldCurve=rates + _xml(Segments=_xml(Direct=segment))),
        EquityCurves=_xml(EquityCurve=equities),
        EquityVolatilities=_xml(EquityVolatility=surfaces),
        Correlations=_xml(Correlation=correlations),
    )
    pairs = {f"EQ-{a}:EQ-{b}": f"Correlation/{a}{b}" for a, b in _PAIRS}
    contents = _xml(
        DiscountingCurves=_keyed("DiscountingCurve", "currency", {"USD": "Yield/USD/Flat"}),
        EquityCurves=_keyed("EquityCurve", "name", {n: f"Equity/USD/{n}" for n in _SPOTS}),
        EquityVolatilities=_keyed(
            "EquityVolatility", "name", {n: f"EquityVolatility/USD/{n}" for n in _SPOTS}
        ),
        Correlations=_keyed("Correlation", "name", pairs),
    )
    convention = _xml(Id="Zero", TenorBased="false", DayCounter=basis)
    inputs.setConventions(_xml(Conventions=_xml(Zero=convention)))
    inputs.setCurveConfigs(_xml(CurveConfiguration=curves))
    inputs.setTodaysMarketParams(_xml(TodaysMarket=contents))
    return quotes


def ore(paths: int) -> float:
    import ORE

    # It demands even the settings that this note has no use for.
    model = {"Model": "BlackScholes", "BaseCcy": "USD", "GridCoarsening": ""}
    model |= {"EnforceBaseCcy": "false", "FullDynamicFx": "false"}
    engine = {"Engine": "MC", "Samples": paths, "SequenceType": "MersenneTwister"}
    engine |= {"TimeStepsPerYear": 1, "RegressionOrder": 1, "Interactive": "false"}
    product = _xml(
        Model="Generic",
        ModelParameters=_keyed("Parameter", "name", model),
        Engine="Generic",
        EngineParameters=_keyed("Parameter", "name", engine),
    )
    schedule = _xml(Dates=_xml(Dates=_xml(Date=_DATES)))
    data = _xml(
        Event=_xml(Name="Dates", ScheduleData=schedule),
        Index=[_xml(Name=name, Value=f"EQ-{name}") for name in _SPOTS],
        Currency=_xml(Name="Currency", Value="USD"),
    )
    terms = _xml(Script=_xml(Code=f"<![CDATA[{_ORE_SCRIPT}]]>", NPV="Note"), Data=data)
    trade = _xml(TradeType="ScriptedTrade", Envelope="", ScriptedTradeData=terms)
    inputs = ORE.InputParameters()
    inputs.setAsOfDate(str(_TODAY))
    inputs.setBaseCurrency("USD")
    inputs.setAnalytics("NPV")
    inputs.setEntireMarket(True)
    inputs.setAllFixings(True)
    inputs.setPricingEngine(
        _xml(PricingEngines=_keyed("Product", "type", {"ScriptedTrade": product}))
    )
    inputs.setPortfolio(_xml(Portfolio=_keyed("Trade", "id", {"Note": trade})))
    quotes = [f"{_TODAY} {name} {value}" for name, value in _set_ore_market(inputs).items()]
    app = ORE.OREApp(inputs)
    app.run(ORE.StrVector(quotes), ORE.StrVector())
    if errors := app.getErrors():
        raise RuntimeError(errors)
    report = app.getReport("npv")
    headers = [report.header(column) for column in range(report.columns())]
    return float(report.dataAsReal(headers.index("NPV"))[0])


@contextmanager
def _silenced() -> Iterator[None]:
    """Discards what native code prints, which `redirect_stdout` would not see."""
    sys.stdout.flush()
    saved = os.dup(1)
    with open(os.devnull, "w") as sink:
        os.dup2(sink.fileno(), 1)
    try:
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


def dal(paths: int) -> float:
    # On import it starts its threads and prints a banner.
    os.environ["DAL_NUM_THREADS"] = "1"
    with _silenced():
        import dal as peer

    dates = [peer.Date_(day.year, day.month, day.day) for day in (_TODAY, *_DATES)]
    peer.EvaluationDate_Set(dates[0])
    events = ["alive = 1 owed = 0", *[_DAL_QUARTER] * len(_DATES)]
    events[-1] += _DAL_REDEMPTION
    correlations = [[1.0 if a == b else _CORRELATION for a in _SPOTS] for b in _SPOTS]
    model = peer.CorrelatedBSModelData_New(
        [f"EQ[{name}]" for name in _SPOTS],
        list(_SPOTS.values()),
        _VOLATILITIES,
        [_DIVIDEND] * len(_SPOTS),
        _RATE,
        peer.DoubleMatrix_(correlations),
    )
    note = peer.Product_New(dates, events)
    # Its fastest settings: the quicker of two generators, and the script compiled.
    return float(peer.MonteCarlo_Value(note, model, paths, "irn", compiled=True)["PV"])


ENGINES: dict[str, Callable[[int], float]] = {"ORE": ore, "DAL": dal}
