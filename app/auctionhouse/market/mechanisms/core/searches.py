"""The steps that core payments add, one for each search for a blocking coalition, as they are stored."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import count, takewhile
from typing import Self

from auctionhouse.market.model import Allocation, Model
from auctionhouse.market.steps import VERSION, Done, StepResult, expect_form, stored_fields, stored_numbers


def search_step(iteration: int) -> str:
    return f"core-{iteration + 1}"


def search_steps(done: Done) -> list[str]:
    return list(takewhile(done.__contains__, map(search_step, count())))


def prices_text(prices: Mapping[int, Fraction]) -> list[str]:
    return [str(prices[winner]) for winner in sorted(prices)]


@dataclass(frozen=True, repr=False)
class Searched:
    prices: list[str]  # the exact prices that it tested
    blocking: tuple[Allocation, ...]
    bounds: dict[frozenset[int], int]  # on the welfare without these bidders; later searches reuse them
    complete: bool

    def stored(self) -> StepResult:
        return {
            "version": VERSION,
            "prices": self.prices,
            "blocking": [list(allocation) for allocation in self.blocking],
            "bounds": [[sorted(absent), bound] for absent, bound in self.bounds.items()],
            "complete": self.complete,
        }

    @classmethod
    def read(cls, result: object, model: Model) -> Self:
        prices, blocking, bounds, complete = stored_fields(
            result, prices=list, blocking=list, bounds=list, complete=bool
        )
        expect_form(all(type(pair) is list and len(pair) == 2 and type(pair[1]) is int for pair in bounds))
        return cls(
            prices,
            tuple(stored_numbers(allocation, len(model.values)) for allocation in blocking),
            {frozenset(stored_numbers(absent, len(model.bidders))): bound for absent, bound in bounds},
            complete,
        )
