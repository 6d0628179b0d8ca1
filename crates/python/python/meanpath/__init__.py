"""Prices Asian, barrier and American options by simulation, with error bars that hold.

Contracts, markets and methods are dicts with the keys of an experiment file. Bad input raises
`ValueError`. Pass a Dask `client` to spread any of the work over a cluster, with the same bits.
"""

from . import script
from ._arrays import paths, points
from ._books import book, ladder, risk, solve
from ._fitting import fit
from ._native import VERSION as _VERSION
from ._pricing import flows, price, run
from ._valuation import Flow, Valuation

__version__ = _VERSION
__all__ = [
    "Flow",
    "Valuation",
    "book",
    "fit",
    "flows",
    "ladder",
    "paths",
    "points",
    "price",
    "risk",
    "run",
    "script",
    "solve",
]
