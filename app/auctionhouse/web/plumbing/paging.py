"""One page of a long list."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

T = TypeVar("T")


@dataclass(frozen=True, repr=False)
class Slice(Generic[T]):
    items: Sequence[T]
    number: int  # from 1
    pages: int
    first: int  # the place of its first item in the list, from 1
    total: int


def slice_of(items: Sequence[T], number: int, size: int) -> Slice[T]:
    pages = max(1, -(-len(items) // size))
    number = min(max(number, 1), pages)
    start = (number - 1) * size
    return Slice(items[start : start + size], number, pages, start + 1, len(items))
