import json
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def standard():
    contract = {"kind": "asian", "option": "call", "strike": 100, "expiry": 1, "fixings": 250}
    return {"contract": contract, "market": {"spot": 100, "rate": 0.05, "volatility": 0.2}}


@pytest.fixture
def book_files():
    folder = ROOT / "configs/examples/book"
    return [folder / name for name in ("trades.csv", "market.toml", "history.csv")]


@pytest.fixture
def command_rows():
    """The rows that the wheel's `meanpath` command prints."""

    def run(*arguments):
        program = Path(sys.executable).with_name("meanpath")
        return json.loads(subprocess.check_output([program, *arguments, "--format", "json"]))

    return run


@pytest.fixture
def desk(tmp_path):
    """The folder that `meanpath init --book` writes."""
    subprocess.run(
        [Path(sys.executable).with_name("meanpath"), "init", "--book", tmp_path], check=True
    )
    return tmp_path
