"""Why a row can never run, or lost. Only the bidder's own sheet and the terms are used, never a rival's."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping
from operator import le
from typing import Literal, NamedTuple

from auctionhouse.market.amounts import grouped_quantity
from auctionhouse.market.bids import Row, Sheet, enablers, floor_of
from auctionhouse.market.mechanisms import mechanism_of
from auctionhouse.market.terms import Resource, Terms

Code = Literal["floor", "capacity", "quota", "window", "needs", "other_option", "unneeded", "better_use"]


class Reason(NamedTuple):
    code: Code
    text: str  # for the bidder alone: it may hold amounts and names from the sheet

    def __repr__(self) -> str:
        return f"Reason({self.code})"


def obstacles(sheet: Sheet, terms: Terms, bidder: str) -> list[Reason | None]:
    """For each row, why no allocation can hold it. None is no promise that one can."""
    named = enablers(sheet)
    alone = _OneRow(terms, bidder)
    starts = [alone.possible_starts(row, row.job in named) for row in sheet]
    if named:
        _follow_links(sheet, terms, starts)
    return [found if isinstance(found, Reason) else None for found in starts]


def loss_reasons(
    sheet: Sheet, terms: Terms, bidder: str, won: Mapping[str, str | None]
) -> list[Reason | None]:
    """For each row, why it lost, or None if it won. `won` has the option of each accepted job."""
    needed = enablers(row for row in sheet if row.job in won and won[row.job] == row.option)
    reasons: list[Reason | None] = []
    for row, obstacle in zip(sheet, obstacles(sheet, terms, bidder), strict=True):
        if row.job in won:
            other = Reason("other_option", "Another option of this job won.")
            reasons.append(None if won[row.job] == row.option else other)
        elif obstacle:
            reasons.append(obstacle)
        elif row.bid < floor_of(row, terms) and row.job not in needed:
            reasons.append(Reason("unneeded", "It costs more than it earns, and no job that needs it won."))
        else:
            reasons.append(Reason("better_use", _better_use(row, terms)))
    return reasons


def _better_use(row: Row, terms: Terms) -> str:
    if not mechanism_of(terms).optimises:
        return "Other jobs had taken the capacity before its turn came."
    text = "Other jobs made better use of the capacity"
    if any(terms.resources[position].extra for position in row.demand):
        text += ", or hiring more would have cost too much"
    return text + (". It counts together with the jobs that it needs." if row.links else ".")


class _OneRow:
    """What rules a row out even when it has the round to itself and its links are met."""

    def __init__(self, terms: Terms, bidder: str) -> None:
        self.terms = terms
        self.quotas = terms.quotas.get(bidder, {})
        self.ceilings = [resource.ceilings for resource in terms.resources]
        self.lowest = [min(ceilings) for ceilings in self.ceilings]
        self.has_floors = mechanism_of(terms).optimises

    def possible_starts(self, row: Row, is_enabler: bool) -> list[int] | Reason:
        terms = self.terms
        floor = floor_of(row, terms) if self.has_floors and not is_enabler else None
        if floor is not None and row.bid < floor:
            floor_text = f"its floor of {_money(floor, terms)}, which is its demand at the reserve prices"
            return Reason("floor", f"The bid is below {floor_text}.")
        starts = list(row.starts(terms))
        for position, needed in row.demand.items():
            resource, ceilings = terms.resources[position], self.ceilings[position]
            if needed > self.lowest[position] and needed > (most := max(ceilings)):
                return Reason("capacity", _above_capacity(resource, most))
            if needed > (quota := self.quotas.get(resource.name, needed)):
                return Reason(
                    "quota", f"It needs more {resource.name} than your quota of {grouped_quantity(quota)}."
                )
            if needed > self.lowest[position]:
                amounts = row.by_period(position)
                starts = [start for start in starts if all(map(le, amounts, ceilings[start:]))]
                if not starts:
                    return Reason(
                        "window", f"It cannot fit its window: no start leaves it enough {resource.name}."
                    )
        if floor is None or not row.delay_cost:
            return starts
        return [start for start in starts if row.value_at(start) >= floor] or Reason(
            "floor",
            f"It fits no earlier than {terms.periods[starts[0]]}, and by then its delay cost takes the bid"
            f" below {f'its floor of {_money(floor, terms)}' if floor else 'zero'}.",
        )


def _follow_links(sheet: Sheet, terms: Terms, starts: list[list[int] | Reason]) -> None:
    """Strike out the starts that links forbid, until none is left to strike."""
    rows_of: dict[str, list[int]] = defaultdict(list)
    dependents: dict[str, list[int]] = defaultdict(list)
    for number, row in enumerate(sheet):
        rows_of[row.job].append(number)
        for job in dict.fromkeys(row.links):
            dependents[job].append(number)
    pending = dict.fromkeys(dependents)
    passed_on: dict[str, int | None] = {}  # the earliest end of each job, as its dependents know it
    while pending:
        jobs, pending = pending, {}
        for job in jobs:
            own = ((starts[number], sheet[number].duration) for number in rows_of[job])
            end = min((left[0] + length for left, length in own if isinstance(left, list)), default=None)
            if passed_on.get(job, -1) == end:
                continue
            passed_on[job] = end
            for number in dependents[job]:
                row, left = sheet[number], starts[number]
                if isinstance(left, list) and (end is None or (left[0] < end and job in row.after)):
                    starts[number] = _starts_after(left, job, end, terms)
                    pending[row.job] = None


def _starts_after(starts: list[int], job: str, end: int | None, terms: Terms) -> list[int] | Reason:
    if end is None:
        return Reason("needs", f'It needs "{job}", which can never run.')
    return starts[bisect_left(starts, end) :] or Reason(
        "window",
        f'It cannot fit its window: it must start by {terms.periods[starts[-1]]}, but comes after "{job}",'
        f" which ends in {terms.periods[end - 1]} at the earliest.",
    )


def _above_capacity(resource: Resource, most: int) -> str:
    capacity = "the capacity of any period, at most" if resource.per_period else "the capacity of"
    hired = " with all that can be hired" if resource.extra else ""
    return f"It needs more {resource.name} than {capacity} {grouped_quantity(most)}{hired}."


def _money(amount: int, terms: Terms) -> str:
    return f"{terms.money(amount):,f} {terms.currency}"
