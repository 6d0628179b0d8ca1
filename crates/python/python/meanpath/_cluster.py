"""Work as Dask tasks. Each is pure and single-threaded, so Dask may run it anywhere, and again."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from . import _native

if TYPE_CHECKING:
    from distributed import Client

_Result = TypeVar("_Result")

# Enough to even out the load, and to lose little with a worker.
_TASKS_PER_THREAD = 4


def task_count(client: Client, threads: int | None) -> int:
    """A power of 2, as the ranges of a simulation must be."""
    if threads is not None:
        raise ValueError("threads: it has no effect beside `client`; size the workers instead")
    cluster_threads: int = sum(client.nthreads().values())
    return 1 << (_TASKS_PER_THREAD * max(cluster_threads, 2) - 1).bit_length()


def ranges(length: int, tasks: int, longest: int) -> list[tuple[int, int]]:
    """Consecutive ranges that cover `length` items; one empty range if there are none."""
    size = min(max(-(-length // tasks), 1), longest)
    return [(start, start + size) for start in range(0, max(length, 1), size)]


def pieces(groups: Sequence[Sequence[int]], tasks: int, longest: int) -> list[list[int]]:
    """The items of whole groups, in order, in pieces as long as those of `ranges` or longer."""
    _, size = ranges(sum(map(len, groups)), tasks, longest)[0]
    packed: list[list[int]] = [[]]
    for group in groups:
        if len(packed[-1]) >= size:
            packed.append([])
        packed[-1].extend(group)
    return packed


def gather(client: Client, task: Callable[[Any], _Result], inputs: Sequence[Any]) -> list[_Result]:
    """The task's result for each input, in order."""
    futures = client.map(partial(_on_worker, _version(), task), inputs, key="meanpath", pure=False)
    try:
        results: list[_Result] = client.gather(futures)
    except BaseException:
        client.cancel(futures)
        raise
    return results


def _version() -> str:
    from . import __version__

    return __version__


def _on_worker(version: str, task: Callable[[Any], _Result], argument: Any) -> _Result:
    """Runs a task for a client with this version, for as long as that client wants it."""
    from distributed import get_worker

    if other := {_version(), _native.VERSION} - {version}:
        raise ValueError(
            f"client: it has meanpath {version}, and a worker has {other.pop()}; "
            "install the same wheel on both"
        )
    worker = get_worker()
    key = worker.get_current_task()

    def stop_if_cancelled() -> None:
        state = worker.state.tasks.get(key)
        if state is None or state.state == "cancelled":
            raise RuntimeError("the task was cancelled")

    _native.watch(stop_if_cancelled)
    try:
        return task(argument)
    finally:
        _native.watch(None)
