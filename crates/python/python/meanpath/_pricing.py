from __future__ import annotations

import os
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, overload

from . import _cluster, _functions, _native, _notices
from ._valuation import Flow, Valuation

if TYPE_CHECKING:
    from distributed import Client

_ROWS_PER_TASK = 1000


def price(
    contract: Mapping[str, Any],
    market: Mapping[str, Any],
    method: Mapping[str, Any] | str | None = None,
    *,
    threads: int | None = None,
    client: Client | None = None,
) -> Valuation:
    """Prices one contract. Without a method, the choice is automatic.

    `market` has one market's keys; or `markets`, with those of each asset by its name, beside the
    keys that they share. `method` may also be the `settings` of an earlier valuation. `threads`
    defaults to all cores. With a Dask `client`, a simulation is split among the workers by ranges
    of blocks. A contract's `script` may be the function itself.
    """
    contract, delegate = _functions.as_text(contract), None
    if client is not None:
        delegate = partial(
            _simulate, client, _cluster.task_count(client, threads), contract, market
        )
    columns, notices = _native.price(contract, market, method, threads, delegate)
    _notices.tell(notices)
    return Valuation(columns)


def _simulate(
    client: Client,
    count: int,
    contract: Mapping[str, Any],
    market: Mapping[str, Any],
    method: str,
    files: dict[Any, bytes],
) -> list[Any]:
    task = partial(_native.part, contract, market, method, files, count=count)
    return _cluster.gather(client, task, range(count))


def flows(
    contract: Mapping[str, Any],
    market: Mapping[str, Any],
    method: Mapping[str, Any] | str | None = None,
    *,
    threads: int | None = None,
) -> list[Flow]:
    """The expected payments of a script, by time and label, on the paths that `price` takes."""
    (names, rows), notices = _native.flows(_functions.as_text(contract), market, method, threads)
    _notices.tell(notices)
    return [Flow(dict(zip(names, row, strict=True))) for row in rows]


@overload
def run(
    path: str | os.PathLike[str],
    *,
    overrides: Mapping[str, Any] | None = None,
    flows: Literal[False] = False,
    threads: int | None = None,
    client: Client | None = None,
) -> list[Valuation]: ...
@overload
def run(
    path: str | os.PathLike[str],
    *,
    overrides: Mapping[str, Any] | None = None,
    flows: Literal[True],
    threads: int | None = None,
    client: Client | None = None,
) -> list[Flow]: ...
def run(
    path: str | os.PathLike[str],
    *,
    overrides: Mapping[str, Any] | None = None,
    flows: bool = False,
    threads: int | None = None,
    client: Client | None = None,
) -> list[Any]:
    """Prices an experiment file, and returns its rows in order.

    `overrides` do what `--set` does, as in `{"market.spot": 105}`. With a Dask `client`, the rows
    are spread over the workers, which need none of the files. With `flows`, the rows are the
    expected payments of its scripts.
    """
    settings = _functions.as_text(dict(overrides or {}))
    length, files, notices = _native.check(path, settings, flows)
    _notices.tell(notices)
    experiment = (os.fspath(path), settings, files, flows)
    if client is None:
        pieces = [_native.run(*experiment, (0, length), threads)]
    else:
        ranges = _cluster.ranges(length, _cluster.task_count(client, threads), _ROWS_PER_TASK)
        pieces = _cluster.gather(client, partial(_native.run, *experiment, threads=1), ranges)
    make = Flow if flows else Valuation
    return [make(dict(zip(names, row, strict=True))) for names, rows in pieces for row in rows]
