import math
from statistics import NormalDist

import meanpath
import numpy as np
import pandas as pd
import pytest

MARKET = {
    "rates": {"USD": 0.04, "EUR": 0.01},
    "correlations": {"share": {"EURUSD": -0.5}},
    "markets": {
        "share": {"currency": "EUR", "spot": 100, "volatility": 0.3},
        "EURUSD": {"pair": "EURUSD", "spot": 1.25, "volatility": 0.1},
    },
}
CALL = {"kind": "vanilla", "option": "call", "strike": 100, "expiry": 1}
TRADES = pd.DataFrame([CALL | {"asset": "share"}] * 2).assign(currency=["EUR", "USD"], fx=[None, 2])


def black(forward, volatility):
    low = math.log(forward / 100) / volatility - volatility / 2
    return forward * NormalDist().cdf(low + volatility) - 100 * NormalDist().cdf(low)


IN_EUROS = math.exp(-0.01) * black(100 * math.exp(0.01), 0.3)
QUANTO = 2 * math.exp(-0.04) * black(100 * math.exp(0.01 + 0.5 * 0.3 * 0.1), 0.3)


def test_a_quanto_is_priced_with_its_correlations_in_a_dict_or_a_frame():
    names = ["share", "EURUSD"]
    frame = pd.DataFrame([[1, -0.5], [-0.5, 1]], index=names, columns=names)
    for market in (MARKET, MARKET | {"correlations": frame}):
        found = meanpath.price(CALL | {"currency": "USD", "fx": 2}, market)
        assert found.price == pytest.approx(QUANTO)


def test_a_book_has_each_trades_currency_and_converts_at_spot():
    priced = meanpath.book(TRADES, MARKET, currency="USD")
    assert list(priced["currency"]) == ["EUR", "USD"]
    assert list(priced["converted_value"]) == pytest.approx([1.25 * IN_EUROS, QUANTO])


def test_risk_and_ladders_keep_currencies_apart():
    risk = meanpath.risk(TRADES, MARKET, by_quote=True)
    correlation = risk[risk["greek"] == "correlation"]
    assert correlation[["bucket", "currency"]].to_numpy().tolist() == [["share;EURUSD", "USD"]]
    rungs = meanpath.ladder(TRADES, MARKET, volatility=[-0.1], asset="EURUSD").set_index("currency")
    assert rungs.loc["EUR", "change"] == 0
    without_drift = 2 * math.exp(-0.03) * IN_EUROS
    assert rungs.loc["USD", "value"] == pytest.approx(without_drift)


def test_paths_of_named_markets_are_in_the_first_assets_measure():
    share, pair = meanpath.paths(MARKET, [1.0], 200_000)[:, 0].T
    assert np.corrcoef(np.log(share), np.log(pair))[0, 1] == pytest.approx(-0.5, abs=0.01)
    assert share.mean() == pytest.approx(100 * math.exp(0.01), abs=0.3)
    assert (1 / pair).mean() == pytest.approx(math.exp(-0.03) / 1.25, abs=0.001)


def test_a_history_may_be_a_series():
    history = pd.Series([90.0], index=pd.to_datetime(["2027-01-04"]))
    market = {"date": "2027-01-05", "spot": 100, "rate": 0, "volatility": 0.2}
    swap = {"kind": "forward", "strike": 0, "expiry": "2027-01-06"}
    swap["fixings"] = ["2027-01-04", "2027-01-06"]
    assert meanpath.price(swap, market | {"history": history}).price == pytest.approx(95)
