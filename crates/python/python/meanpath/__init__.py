"""Prices Asian, barrier and American options by simulation, with error bars that hold.

Contracts, markets and methods are dicts with the keys of an experiment file. Bad input raises
`ValueError`. Pass a Dask `client` to spread any of the work over a cluster, with the same bits.
"""

from ._arrays import paths, points
from ._books import book, ladder, risk, solve
from ._fitting import fit
from ._native import VERSION as _VERSION
from ._pricing import price, run
from ._valuation import Valuation

__version__ = _VERSION
__all__ = [
    "Valuation",
    "book",
    "fit",
    "ladder",
    "paths",
    "points",
    "price",
    "risk",
    "run",
    "solve",
]
