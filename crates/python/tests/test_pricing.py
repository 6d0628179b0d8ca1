import datetime
import multiprocessing
import pickle
import signal
import subprocess
import sys
import threading

import meanpath
import numpy as np
import pytest

ENDLESS = """
import meanpath, threading
contract = dict(kind="asian", option="call", strike=100, expiry=1, fixings=250)
market = dict(spot=100, rate=0.05, volatility=0.2)
# The timer can only print while the pricing has released the GIL.
threading.Timer(0.3, print, ["pricing"], {"flush": True}).start()
try:
    meanpath.price(contract, market, dict(engine="monte-carlo", paths=10**12))
except KeyboardInterrupt:
    print(meanpath.price(contract, market).price)
"""


def test_the_standard_case_has_its_known_price(standard):
    call = meanpath.price(**standard, method={"tolerance": 1e-4, "greeks": ["delta"]})
    assert call.price == pytest.approx(5.781974, abs=2e-4)
    assert call.ci_low < call.price < call.ci_high <= call.price + 1e-4
    assert call.delta_ci_low < call.delta < call.delta_ci_high
    assert call.gamma is None
    assert pickle.loads(pickle.dumps(call)).to_dict() == call.to_dict()


def test_the_settings_run_it_again(standard):
    first = meanpath.price(**standard)
    assert meanpath.price(**standard, method=first.settings, threads=3).price == first.price


def test_python_and_the_command_give_the_same_bits(standard, root, command_rows):
    method = {"tolerance": 1e-4, "greeks": ["delta", "gamma", "vega"]}
    [row] = command_rows("run", root / "configs/examples/asian.toml")
    call = meanpath.price(**standard, method=method)
    for column in ("price", "std_error", "gamma", "vega_ci_high", "settings"):
        assert call[column] == row[column]

    sweep = root / "configs/examples/estimators.toml"
    rows = command_rows("run", sweep, "--set", "market.spot=105")
    valuations = meanpath.run(sweep, overrides={"market.spot": 105})
    assert [(v["method.paths"], v.price) for v in valuations] == [
        (row["method.paths"], row["price"]) for row in rows
    ]


def test_dates_and_numpy_values_are_read(standard):
    days = np.array(["2027-01-14", "2027-01-24"], dtype="datetime64[ns]")
    dated = meanpath.price(
        standard["contract"] | {"expiry": datetime.date(2027, 1, 24), "fixings": days},
        standard["market"] | {"date": "2027-01-04", "spot": np.int64(100), "dividend": None},
    )
    timed = standard["contract"] | {"expiry": 20 / 365, "fixings": np.array([10, 20]) / 365}
    assert dated.price == meanpath.price(timed, standard["market"]).price


@pytest.mark.parametrize(
    ("table", "change", "message"),
    [
        ("market", {"volatility": 20}, r"market\.volatility.*2000%.*write 0\.2"),
        ("market", {"spot": float("nan")}, r"market\.spot"),
        ("market", {"spot": object()}, r"market\.spot.*cannot be read"),
        ("contract", {"strik": 1}, r"contract\.strik.*`strike`"),
        ("contract", {"fixings": 10**30}, r"contract\.fixings"),
        ("method", {"paths": 10}, r"method\.paths.*no effect"),
    ],
)
def test_bad_input_raises_value_error(standard, table, change, message):
    with pytest.raises(ValueError, match=message):
        meanpath.price(**standard | {table: standard.get(table, {}) | change})


def test_a_list_that_holds_itself_is_refused(standard):
    spots = []
    spots.append(spots)
    with pytest.raises(ValueError, match="nested"):
        meanpath.price(standard["contract"], standard["market"] | {"spot": spots})


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_pricing_releases_the_gil_and_stops_on_ctrl_c():
    def listen():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    command = [sys.executable, "-c", ENDLESS]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, preexec_fn=listen) as child:
        watchdog = threading.Timer(60, child.kill)
        watchdog.start()
        first_line = child.stdout.readline()
        child.send_signal(signal.SIGINT)
        afterwards = child.stdout.read()
        watchdog.cancel()
    assert first_line == "pricing\n"
    assert float(afterwards) == pytest.approx(5.782, abs=0.01)


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
def test_a_forked_child_can_price(standard):
    here = meanpath.price(**standard)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(meanpath.price, kwds=standard).get(60).price == here.price


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_closed_form_does_not_wait_for_another_threads_simulation(standard):
    answers = []

    def answer_and_interrupt():
        answers.append(
            meanpath.price(standard["contract"] | {"fixings": 1}, standard["market"]).price
        )
        signal.raise_signal(signal.SIGALRM)

    earlier = signal.signal(signal.SIGALRM, signal.default_int_handler)
    threading.Timer(0.3, answer_and_interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        meanpath.price(**standard, method={"engine": "monte-carlo", "paths": 10**12})
    signal.signal(signal.SIGALRM, earlier)
    assert answers == [pytest.approx(10.450584)]
