from collections.abc import Callable, Mapping
from os import PathLike
from typing import Any, TypeAlias

from ._books import Line, Marks, Setting

_Table: TypeAlias = Mapping[str, Any] | str | None
_Rows: TypeAlias = tuple[list[str], list[list[Any]]]
_Part: TypeAlias = list[tuple[int, list[list[int]]]]

VERSION: str

def main(arguments: list[str]) -> int: ...
def read_text(path: str | PathLike[str], is_csv: bool) -> str: ...
def price(
    contract: _Table,
    market: _Table,
    method: _Table,
    threads: int | None,
    delegate: Callable[[str], list[_Part]] | None,
) -> dict[str, Any]: ...
def part(contract: _Table, market: _Table, method: _Table, index: int, count: int) -> _Part: ...
def count_rows(text: str, name: str, overrides: dict[str, Any]) -> int: ...
def run(
    text: str, name: str, overrides: dict[str, Any], range: tuple[int, int], threads: int | None
) -> _Rows: ...
def read_book(text: str, name: str, given: Marks) -> tuple[Line, list[Line], Marks]: ...
def price_book(
    setting: Setting, lines: list[Line], threads: int | None
) -> tuple[_Rows, list[str]]: ...
def paths(market: _Table, times: Any, count: int, seed: int) -> tuple[bytearray, int, int]: ...
def points(
    sampler: str, dimension: int, count: int, start: int, randomize: str, seed: int
) -> bytearray: ...
