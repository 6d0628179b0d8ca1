"""The four things that are done with a book. They all read its files and frames in the same way."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypedDict

from . import _jobs
from ._jobs import Market, Table

if TYPE_CHECKING:
    import pandas as pd
    from distributed import Client
    from typing_extensions import Unpack


class Options(TypedDict, total=False):
    """The keyword arguments of `book`, which `risk`, `ladder` and `solve` take too."""

    columns: Mapping[str, str] | None
    decimal: Literal["point", "comma"] | None
    date_order: Literal["dmy", "mdy"] | None
    encoding: str | None
    currency: str | None
    threads: int | None
    client: Client | None


def book(
    trades: pd.DataFrame | str | os.PathLike[str],
    market: Market = None,
    fixings: Table | Sequence[Table] | None = None,
    method: Mapping[str, Any] | None = None,
    *,
    flows: bool = False,
    columns: Mapping[str, str] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    date_order: Literal["dmy", "mdy"] | None = None,
    encoding: str | None = None,
    currency: str | None = None,
    threads: int | None = None,
    client: Client | None = None,
) -> pd.DataFrame:
    """Prices a book, and returns one row for each trade, in order and on the same index.

    `trades` and `fixings` are data frames, CSV files or workbooks; `fixings` may also be a series,
    or a list of histories. `market` is a TOML file, one market's keys, or
    `{"markets": {name: keys}}`. `columns` gives keys their headers, as in `{"quantity": "Lots"}`.
    With `currency`, each position's value is also converted into it at spot, as `converted_value`.
    A bad trade gets an `error`, and a warning is issued; the rest are priced. With a Dask `client`,
    the trades are spread over the workers. With `flows`, the rows are the expected payments of
    each script.
    """
    if flows and currency is not None:
        raise ValueError("currency: it has no effect beside `flows`; leave it out")
    return _jobs.carry_out(
        "flows" if flows else "book",
        trades,
        market,
        fixings,
        method,
        columns=columns,
        decimal=decimal,
        date_order=date_order,
        encoding=encoding,
        currency=currency,
        threads=threads,
        client=client,
    )


def solve(
    trades: pd.DataFrame | str | os.PathLike[str],
    market: Market = None,
    fixings: Table | Sequence[Table] | None = None,
    method: Mapping[str, Any] | None = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """The rows of `book`, with `solved` and its error for each "?".

    That may be a `strike`, a `volatility` or a term of a script. It makes the sum of
    quantity × (price − `premium`) 0, over the row or over its `package`.
    """
    return _jobs.carry_out("solve", trades, market, fixings, method, **options)


def risk(
    trades: pd.DataFrame | str | os.PathLike[str],
    market: Market = None,
    fixings: Table | Sequence[Table] | None = None,
    method: Mapping[str, Any] | None = None,
    *,
    by: str | None = None,
    by_quote: bool = False,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """The position's delta, vega and rho to each future, pillar or expiry, and its correlations.

    It is netted by asset and currency, and also `by` a column. With `currency`, every value is
    converted into that at spot. A bad trade is left out, and named in a warning.
    With `by_quote`, vega has a row for each quote of a smile, whose strike or delta is its `quote`.
    """
    return _jobs.carry_out(
        "risk", trades, market, fixings, method, by=by, by_quote=by_quote, **options
    )


def ladder(
    trades: pd.DataFrame | str | os.PathLike[str],
    market: Market = None,
    fixings: Table | Sequence[Table] | None = None,
    method: Mapping[str, Any] | None = None,
    *,
    price: Sequence[float | str] | None = None,
    volatility: Sequence[float | str] | None = None,
    asset: str | None = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """The book's value for each asset, at every pair of a price shift and a volatility shift.

    A price shift is an amount, or in proportion if it is text such as "-10%". With `asset`,
    only that one moves. Each currency has its own rows, unless `currency` names one for them all.
    """
    shifts = (_listed(price), _listed(volatility))
    return _jobs.carry_out(
        "ladder", trades, market, fixings, method, shifts=shifts, asset=asset, **options
    )


def _listed(shifts: Any) -> Any:
    return (
        shifts.split(",")
        if isinstance(shifts, str)
        else list(shifts)
        if isinstance(shifts, range)
        else shifts
    )
