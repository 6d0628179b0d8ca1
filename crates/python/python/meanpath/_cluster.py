"""Work as Dask tasks. Each is pure and single-threaded, so Dask may run it anywhere, and again."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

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


def gather(client: Client, task: Callable[[Any], _Result], inputs: Sequence[Any]) -> list[_Result]:
    """The task's result for each input, in order."""
    futures = client.map(task, inputs, key="meanpath", pure=False)
    try:
        results: list[_Result] = client.gather(futures)
    except BaseException:
        client.cancel(futures)
        raise
    return results
