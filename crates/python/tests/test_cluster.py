import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import meanpath
import pandas as pd
import pytest
from distributed import Client, LocalCluster


@pytest.fixture(scope="module")
def client():
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        yield client


def figures(valuation):
    return valuation.to_dict() | {"seconds": None}


@pytest.mark.parametrize(
    "method",
    [
        {"engine": "monte-carlo", "paths": 100_001, "simplex": 2, "greeks": ["delta"]},
        {"engine": "monte-carlo", "paths": 10, "controls": ["geometric"]},
        {"tolerance": 1e-5},
    ],
)
def test_a_split_simulation_gives_the_same_bits(client, standard, method):
    split = meanpath.price(**standard, method=method, client=client)
    assert figures(split) == figures(meanpath.price(**standard, method=method))


def test_a_sweep_gives_the_same_bits(client, root):
    file = root / "configs/examples/estimators.toml"
    spread = meanpath.run(file, client=client)
    assert list(map(figures, spread)) == list(map(figures, meanpath.run(file)))


def test_a_book_gives_the_same_frame(client, book_files):
    spread, here = meanpath.book(*book_files, client=client), meanpath.book(*book_files)
    pd.testing.assert_frame_equal(
        spread.drop(columns="seconds"), here.drop(columns="seconds"), check_exact=True
    )


def test_bad_input_is_refused_before_it_travels(client, standard):
    with pytest.raises(ValueError, match="paths 0"):
        meanpath.price(**standard, method={"engine": "monte-carlo", "paths": 0}, client=client)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_a_worker_killed_in_mid_run_changes_no_bit(client, standard):
    method = {"engine": "monte-carlo", "paths": 20_000_000}
    address, process = next(iter(client.run(os.getpid).items()))
    with ThreadPoolExecutor(1) as background:
        running = background.submit(meanpath.price, **standard, method=method, client=client)
        while not client.processing()[address]:
            assert not running.done()
            time.sleep(0.005)
        os.kill(process, signal.SIGKILL)
        survived = running.result(120)
    assert process not in client.run(os.getpid).values()
    assert figures(survived) == figures(meanpath.price(**standard, method=method))
