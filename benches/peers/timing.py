import time
from collections.abc import Callable, Mapping
from typing import TypeVar

_Name = TypeVar("_Name")
_Result = TypeVar("_Result")


def timed(job: Callable[[], _Result]) -> tuple[_Result, float]:
    start = time.perf_counter()
    result = job()
    return result, time.perf_counter() - start


def best_times(jobs: Mapping[_Name, Callable[[], object]], turns: int = 5) -> dict[_Name, float]:
    """Each job's shortest time. The jobs take turns, so that they meet the same machine."""
    rounds = [{name: timed(job)[1] for name, job in jobs.items()} for _ in range(turns)]
    return {name: min(times[name] for times in rounds) for name in jobs}
