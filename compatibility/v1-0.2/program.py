"""A user's script, written against the public names that 0.2.0 added. It runs in this folder."""

import meanpath
import pandas as pd

desk = ("desk/trades.csv", "desk/market.toml")
priced = meanpath.book(*desk, method={"greeks": ["delta"]})
assert priced["error"].isna().all()
assert priced["bias"].notna().all()

buckets = meanpath.risk(*desk, by="desk", method={"greeks": ["delta"]})
assert list(buckets.columns) == ["desk", "asset", "greek", "bucket", "value", "std_error"]
parallel = (priced["quantity"] * priced["delta"]).sum()
assert abs(buckets["value"].sum() - parallel) < 0.01 * abs(parallel)

rungs = meanpath.ladder(*desk, price=["-10%", 0], volatility=[0])
assert rungs["change"].iloc[1] == 0
assert abs(rungs["value"].iloc[1] - priced["position_value"].sum()) < 1e-6

market = {"spot": 100, "rate": 0.05, "volatility": 0.2}
swap = pd.DataFrame({"kind": ["forward"], "strike": ["?"], "expiry": [1], "Lots": [2]})
solved = meanpath.solve(swap, market, columns={"quantity": "Lots"})
assert abs(solved["solved"].iloc[0] - 105.127110) < 1e-5

futures = pd.DataFrame({"name": ["M"], "expiry": [1.0], "price": [100.0], "volatility": [0.2]})
call = {"kind": "vanilla", "option": "call", "strike": 100, "expiry": 1}
assert abs(meanpath.price(call, {"rate": 0, "futures": futures}).price - 7.965567) < 1e-6
