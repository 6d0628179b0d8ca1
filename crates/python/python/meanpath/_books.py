from __future__ import annotations

import os
import pickle
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from . import _cluster, _native

if TYPE_CHECKING:
    import pandas as pd
    from distributed import Client

Line: TypeAlias = tuple[int, list[str]]
Marks: TypeAlias = tuple[str | None, str | None]

_TRADES_PER_TASK = 5000
_FILE_TABLES = {"market", "markets", "method"}
_TEXT_COLUMNS = {"engine", "settings", "version", "warnings", "error"}


@dataclass(frozen=True)
class Setting:
    """All that a piece of a book needs besides its own lines."""

    name: str
    header: Line
    found: Marks
    market: Mapping[str, Any] | tuple[str, str] | None
    overrides: dict[str, Any]
    history: tuple[str, str] | None
    given: Marks


def book(
    trades: pd.DataFrame | str | os.PathLike[str],
    market: Mapping[str, Any] | str | os.PathLike[str] | None = None,
    fixings: pd.DataFrame | str | os.PathLike[str] | None = None,
    method: Mapping[str, Any] | None = None,
    *,
    decimal: Literal["point", "comma"] | None = None,
    date_order: Literal["dmy", "mdy"] | None = None,
    threads: int | None = None,
    client: Client | None = None,
) -> pd.DataFrame:
    """Prices a book, and returns one row for each trade, in order and on the same index.

    `trades` and `fixings` are data frames or CSV files. `market` is a TOML file, one market's
    keys, or `{"markets": {name: keys}}`. A bad trade gets an `error`, and a warning is issued; the
    rest are priced. With a Dask `client`, the trades are spread over the workers.
    """
    import pandas as pd

    given = (decimal, date_order)
    text, name = _csv(trades, "trades", decimal)
    header, lines, found = _native.read_book(text, name, given)
    overrides = {
        f"method.{key}": value for key, value in (method or {}).items() if value is not None
    }
    history = None if fixings is None else _csv(fixings, "fixings", decimal)
    setting = Setting(name, header, found, _market(market), overrides, history, given)
    if client is None:
        pieces = [_price(setting, lines, threads)]
    else:
        ranges = _cluster.ranges(len(lines), _cluster.task_count(client, threads), _TRADES_PER_TASK)
        # Dask would search nested lists for its own keys, cell by cell.
        parcels = [pickle.dumps(lines[start:stop]) for start, stop in ranges]
        pieces = _cluster.gather(client, partial(_price_parcel, setting), parcels)
    rows = pd.concat([frame for frame, _ in pieces], ignore_index=True)
    if isinstance(trades, pd.DataFrame):
        rows.index = (
            trades.index[trades.notna().any(axis=1)] if len(rows) < len(trades) else trades.index
        )
        _restore_labels(rows, trades)
    notes = list(dict.fromkeys(note for _, notes in pieces for note in notes))
    if failed := int(rows["error"].notna().sum()):
        notes.append(f"{failed} of {len(rows)} trades could not be priced: see the `error` column")
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return rows


def _csv(
    source: pd.DataFrame | str | os.PathLike[str], name: str, decimal: str | None
) -> tuple[str, str]:
    """The text of a file or a frame, and its name. A frame's doubles survive exactly."""
    if isinstance(source, str | os.PathLike):
        return _native.read_text(source, True), os.fspath(source)
    has_named_index = source.index.name is not None and source.index.name not in source.columns
    mark = "," if decimal == "comma" else "."
    return source.to_csv(index=has_named_index, lineterminator="\n", decimal=mark), name


def _market(
    market: Mapping[str, Any] | str | os.PathLike[str] | None,
) -> Mapping[str, Any] | tuple[str, str] | None:
    if isinstance(market, str | os.PathLike):
        return _native.read_text(market, False), os.fspath(market)
    return market if market is None or _FILE_TABLES & set(market) else {"market": market}


def _price(
    setting: Setting, lines: list[Line], threads: int | None
) -> tuple[pd.DataFrame, list[str]]:
    import pandas as pd

    (names, rows), notes = _native.price_book(setting, lines, threads)
    # Types are stated, so that they do not depend on which trades a piece happens to hold.
    types = {
        name: "float64" for name in names[names.index("engine") :] if name not in _TEXT_COLUMNS
    }
    types |= {"quantity": "float64", "seed": "Int64", "paths": "Int64"}
    return pd.DataFrame(rows, columns=names, dtype=object).astype(types), notes


def _price_parcel(setting: Setting, parcel: bytes) -> tuple[pd.DataFrame, list[str]]:
    return _price(setting, pickle.loads(parcel), 1)


def _restore_labels(rows: pd.DataFrame, trades: pd.DataFrame) -> None:
    """Gives the id and the carried columns back their own types, which CSV turned into text."""
    labels = rows.columns[: rows.columns.get_loc("engine")].drop("quantity")
    if len(rows) == len(trades) and trades.columns.is_unique:
        for name in labels.intersection(trades.columns):
            rows[name] = trades[name].array
