"""Variance reduction per second: what each technique is worth, once its cost is counted."""

from statistics import fmean, median
from typing import Any

from . import cases
from .page import figure, table

_PATHS = 1 << 16
_SEEDS = range(1, 17)
_BARRIER = {"kind": "barrier", "option": "call", "strike": 100, "expiry": 1}
_CONTRACTS: dict[str, dict[str, Any]] = {
    "Asian, at the money": cases.ASIAN,
    "Asian, strike 160": cases.ASIAN | {"strike": 160},
    "down-and-out at 90, weekly": _BARRIER
    | {"knock": "down-and-out", "barrier": 90, "monitoring": 52},
}
_SOBOL = {"sampler": "sobol", "construction": "bridge"}
_METHODS: dict[str, dict[str, Any]] = {
    "antithetic": {"antithetic": True},
    "3-simplex": {"simplex": 3},
    "European control": {"controls": ["european"]},
    "geometric control": {"controls": ["geometric"]},
    "importance": {"importance": True},
    "Latin hypercube, bridge": _SOBOL | {"sampler": "latin-hypercube"},
    "Faure, bridge": _SOBOL | {"sampler": "faure"},
    "Halton, bridge": _SOBOL | {"sampler": "halton"},
    "lattice, bridge": _SOBOL | {"sampler": "lattice"},
    "Sobol, step": {"sampler": "sobol"},
    "Sobol, bridge": _SOBOL,
    "Sobol, PCA": _SOBOL | {"construction": "pca"},
    "Sobol, bridge, importance": _SOBOL | {"importance": True},
    "conditional": {"conditional": True},
    "conditional, Sobol, bridge": _SOBOL | {"conditional": True},
    "conditional, Sobol, PCA": _SOBOL | {"conditional": True, "construction": "pca"},
}


def _cost(contract: dict[str, Any], method: dict[str, Any]) -> float:
    """Variance × seconds, which does not depend on the number of independent paths."""
    runs = [cases.simulate(_PATHS, contract, seed=seed, **method) for seed in _SEEDS]
    return fmean((run.std_error or 0.0) ** 2 for run in runs) * median(run.seconds for run in runs)


def measure() -> str:
    plain = {name: _cost(contract, {}) for name, contract in _CONTRACTS.items()}

    def gain(name: str, method: dict[str, Any]) -> str:
        contract = _CONTRACTS[name]
        applies = contract["kind"] == "asian" or method.get("controls") != ["geometric"]
        return figure(plain[name] / _cost(contract, method)) if applies else ""

    rows = [[label, *(gain(name, method) for name in plain)] for label, method in _METHODS.items()]
    return table(["", *plain], rows)
