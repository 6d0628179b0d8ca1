"""A user's script, written against the public names of 0.1.0. It runs in this folder."""

import meanpath
import pandas as pd

market = {"spot": 100, "rate": 0.05, "volatility": 0.2}
contract = {"kind": "asian", "option": "call", "strike": 100, "expiry": 1, "fixings": 250}

call = meanpath.price(contract, market, {"tolerance": 1e-3, "greeks": ["delta"]}, threads=1)
assert isinstance(call, meanpath.Valuation)
assert abs(call.price - 5.781974) < 2e-3
assert call.ci_low < call.price < call.ci_high
assert call.delta_std_error < 0.01
assert call.gamma is None
assert call["version"] == meanpath.__version__
assert meanpath.price(contract=contract, market=market, method=call.settings).price == call.price
assert {"engine", "paths", "seed", "seconds", "warnings", "grid_error"} <= set(call.to_dict())

rows = meanpath.run("experiments/engines.toml", overrides={"market.spot": 37})
assert [row["contract.strike"] for row in rows[:2]] == [38, 40]

files = ["book/trades.csv", "book/market.toml", "book/history.csv"]
from_files = meanpath.book(*files, method={"greeks": ["delta"]}, decimal="point", date_order="dmy")
from_frames = meanpath.book(pd.read_csv(files[0]), files[1], fixings=pd.read_csv(files[2]))
assert from_frames["position_value"].tolist() == from_files["position_value"].tolist()
assert from_frames["error"].isna().all()
assert from_frames["desk"].iloc[0] == "energy"

assert meanpath.paths(market, times=[0.5, 1.0], count=10, seed=2).shape == (10, 2)
points = meanpath.points("sobol", dimension=2, count=2, start=1, randomize="none")
assert points.tolist() == [[0.5, 0.5], [0.75, 0.25]]
