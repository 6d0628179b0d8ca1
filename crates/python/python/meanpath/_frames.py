"""Data frames as lines of cells. A number stays a number, whatever else is in its column."""

from __future__ import annotations

import datetime
import decimal
import numbers
from types import FunctionType
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _functions

if TYPE_CHECKING:
    import pandas as pd

Cell: TypeAlias = str | float

# A double holds every whole number up to this. A larger one is an id, and is kept as its digits.
_LARGEST_EXACT = 2**53


def day(moment: Any) -> str:
    """A date, or midnight on its own clock, as 2027-01-04. Other times stay, to be refused."""
    if isinstance(moment, datetime.datetime) and moment == moment:
        moment = moment.replace(tzinfo=None)
        if moment.time() == datetime.time():
            moment = moment.date()
    return str(moment.isoformat())


def _cell(value: Any) -> Cell:
    if isinstance(value, str | float):
        return value
    if isinstance(value, FunctionType):
        return _functions.source(value)
    if isinstance(value, list | tuple):
        return ";".join(str(_cell(item)) for item in value)
    if isinstance(value, datetime.date):
        return day(value)
    if hasattr(value, "dtype") and value.dtype.kind == "M":
        return str(value.astype("datetime64[s]"))
    is_duration = hasattr(value, "dtype") and value.dtype.kind == "m"
    if (
        isinstance(value, bool)
        or is_duration
        or not isinstance(value, numbers.Real | decimal.Decimal)
    ):
        return str(value)
    return (
        str(value)
        if isinstance(value, numbers.Integral) and abs(int(value)) > _LARGEST_EXACT
        else float(value)
    )


def _column(values: pd.Series[Any] | pd.Index[Any]) -> list[Cell]:
    import pandas as pd

    if str(values.dtype).lower() == "float32":
        # Its shortest digits are what was meant: 0.2, and not 0.20000000298.
        values = pd.to_numeric(pd.Series(values).astype(str), errors="coerce")
    gaps = pd.isna(values).tolist()
    return [
        "" if is_gap else _cell(value) for value, is_gap in zip(values.tolist(), gaps, strict=True)
    ]


def in_memory(table: Any) -> Any:
    """A Dask frame or series as the pandas one that it stands for; anything else as it is."""
    return table.compute() if hasattr(type(table), "__dask_graph__") else table


def columns(frame: Any, name: str) -> list[tuple[Any, pd.Series[Any] | pd.Index[Any]]]:
    """Each label with its values: the index's levels where they hold data, and then the columns."""
    import pandas as pd

    if isinstance(frame, pd.Series):
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    if not isinstance(frame, pd.DataFrame):
        raise ValueError(
            f"{name}: {type(frame).__name__} is not a table; give a data frame or a path"
        )
    labels = list(frame.columns)
    if frame.columns.nlevels > 1:
        # As in (field, ticker): the first level that tells the columns apart.
        levels = [frame.columns.get_level_values(n) for n in range(frame.columns.nlevels)]
        joined = [" ".join(str(part) for part in label).strip() for label in labels]
        labels = next((list(level) for level in levels if level.is_unique), joined)
    levels = [frame.index.get_level_values(n) for n in range(frame.index.nlevels)]
    # An index without a name is a trade's own label, but a history's dates or a smile's expiries.
    own = [
        (level.name, level)
        for level in levels
        if (level.name is not None or (name != "trades" and not _counts_rows(level, labels)))
        and level.name not in labels
    ]
    return [*own, *((label, frame.iloc[:, place]) for place, label in enumerate(labels))]


def _counts_rows(level: pd.Index[Any], labels: list[Any]) -> bool:
    is_grid = all(isinstance(label, numbers.Real) for label in labels) and labels != [0]
    return level.dtype.kind in "iu" and (type(level).__name__ == "RangeIndex" or not is_grid)


def _corner(frame: Any, header: list[Cell]) -> Cell:
    """A pivot says in the name of its columns what runs across. A file says so in its corner."""
    names = [str(name).lower() for name in getattr(frame, "columns", frame.index).names if name]
    down = str(header[0]).lower()
    if not names or "volatility" in (str(label).lower() for label in header):
        return header[0]
    for place in ("delta", "strike"):
        if any(place in name for name in names):
            return f"expiry/{place}"
        if place in down:
            return f"{place}/expiry"
    return header[0]


def lines(frame: Any, name: str) -> list[list[Cell]]:
    """The labels, and then each row."""
    frame = in_memory(frame)
    labelled = columns(frame, name)
    header = ["" if label is None else _cell(label) for label, _ in labelled]
    if header and name.lower().removesuffix(".file").endswith("smile"):
        header[0] = _corner(frame, header)
    return [header, *map(list, zip(*(_column(values) for _, values in labelled), strict=True))]
