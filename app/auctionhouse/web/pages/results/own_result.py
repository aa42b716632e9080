"""A bidder's result beside its own sheet: what won and when, what lost and why, and what it costs."""

import math
from dataclasses import dataclass
from decimal import Decimal
from itertools import accumulate, groupby

from auctionhouse.house.bidding import service as bidding
from auctionhouse.house.results import service as results
from auctionhouse.house.results.views import LostRow, Result
from auctionhouse.market.bids import Row, Sheet, floor_of
from auctionhouse.market.terms import Terms
from auctionhouse.web.pages.bidder.own_jobs import needs_of, stored_sheet
from auctionhouse.web.plumbing.visit import Visit

_LABEL_ROOM = 40  # letters that fit above a timeline on a phone
_COULD_RUN = ("better_use", "unneeded")
_REASONS_IN_ORDER = (*_COULD_RUN, "floor", "capacity", "quota", "window", "needs", "other_option")


@dataclass(frozen=True, repr=False)
class Line:
    """One row of the sheet."""

    row: Row
    bid: Decimal
    cost: Decimal | None
    floor: Decimal
    needs: list[tuple[str, str]]


@dataclass(frozen=True, repr=False)
class Won(Line):
    start: int
    window: range  # the periods in which it could have run
    first: str | None  # the names of the periods in which it starts and ends
    last: str | None
    delay_cost: Decimal

    @property
    def when(self) -> str | None:
        return self.first if self.first == self.last else f"{self.first} to {self.last}"


@dataclass(frozen=True, repr=False)
class Lost(Line):
    reason: str
    explanation: str
    within: int | None  # percent, for a near miss
    closeness: str  # what the feedback knows of the job, or empty where it did not look at it


@dataclass(frozen=True, repr=False)
class Losses:
    """The rows that lost for one reason."""

    reason: str
    lines: list[Lost]

    @property
    def shared_explanation(self) -> str | None:
        explanations = {line.explanation for line in self.lines}
        return explanations.pop() if len(explanations) == 1 else None


@dataclass(frozen=True, repr=False)
class Part:
    """One part of what the jobs won are worth, and its place in a bar of 100."""

    kind: str
    amount: Decimal
    x: float
    width: float


class OwnResult:
    def __init__(self, result: Result, sheet: Sheet, terms: Terms) -> None:
        self.result, self._terms = result, terms
        lines = {(row.job, row.option): self._line(row) for row in sheet}
        self.won = [self._won(lines[each.job, each.option], each.start) for each in result.accepted]
        self._within = {each.job: each.within for each in result.near_misses or ()}
        self._undecided = set(result.undecided or ())
        self.lost = [self._lost(lines[each.job, each.option], each) for each in result.lost]
        self.sheet = sheet
        self.jobs = len({row.job for row in sheet})
        self.payment, self.floors = Decimal(result.payment), Decimal(result.floors)
        self.delay_cost = sum((each.delay_cost for each in self.won), terms.money(0))
        self.value = sum((each.bid for each in self.won), terms.money(0)) - self.delay_cost
        self.displaced = self.payment - self.floors
        self.kept = self.value - self.payment

    @classmethod
    def of(cls, visit: Visit) -> "OwnResult":
        result, terms = results.result(*visit.of_round), bidding.bidding_terms(*visit.of_round)
        return cls(result, stored_sheet(visit, terms)[0], terms)

    def by_start(self) -> list[Won]:
        return sorted(self.won, key=lambda each: (each.start, each.row.duration))

    def by_reason(self, most_rows: int | None) -> list[Losses]:
        """Near misses lead, then the largest bids. The options of jobs that won come last."""

        def rank(line: Lost) -> tuple[int, float, Decimal]:
            return _REASONS_IN_ORDER.index(line.reason), line.within or math.inf, -line.bid

        shown = sorted(self.lost, key=rank)[:most_rows]
        return [Losses(reason, list(lines)) for reason, lines in groupby(shown, lambda line: line.reason)]

    def parts(self) -> list[Part]:
        amounts = {"floors": self.floors, "displaced": self.displaced, "kept": self.kept}
        widths = [float(100 * amount / self.value) if self.value else 0 for amount in amounts.values()]
        return [
            Part(kind, amount, round(x, 2), round(width, 2))
            for (kind, amount), width, x in zip(
                amounts.items(), widths, accumulate(widths, initial=0.0), strict=False
            )
            if amount or kind == "kept"
        ]

    def period_labels(self) -> list[tuple[int, str]]:
        """As many of the periods' names as fit side by side, each with its place."""
        names = [name if len(name) <= 18 else f"{name[:17]}…" for name in self._terms.periods]
        step = -(-len(names) // (_LABEL_ROOM // (max(map(len, names)) + 1)))
        return list(enumerate(names))[: len(names) - step + 1 : step]

    def _line(self, row: Row) -> Line:
        terms = self._terms
        cost = None if row.cost is None else terms.money(row.cost)
        return Line(row, terms.money(row.bid), cost, terms.money(floor_of(row, terms)), needs_of(row, terms))

    def _lost(self, line: Line, lost: LostRow) -> Lost:
        could_run = lost.reason in _COULD_RUN
        return Lost(
            **vars(line),
            reason=lost.reason,
            explanation=lost.explanation,
            within=self._within.get(lost.job) if could_run else None,
            closeness=self._closeness(lost.job) if could_run else "",
        )

    def _closeness(self, job: str) -> str:
        """Without a proof, the feedback is about the best plan, which the clearing may not have found."""
        if percent := self._within.get(job):
            if self.result.optimal:
                return f"It would have won with up to {percent}% more."
            return f"With up to {percent}% more, it would be in the best plan."
        if job in self._undecided:
            return "Looked at, but not decided."
        if job in (self.result.looked_at or ()):
            if self.result.optimal:
                return "It would not have won at twice its bid."
            return "Even at twice its bid, it would not be in the best plan."
        return ""

    def _won(self, line: Line, first: str | None) -> Won:
        row, periods = line.row, self._terms.periods
        start, starts = periods.index(first) if first else 0, row.starts(self._terms)
        return Won(
            **vars(line),
            start=start,
            window=range(starts.start, starts.stop + row.duration - 1),
            first=first,
            last=periods[start + row.duration - 1] if first else None,
            delay_cost=self._terms.money(row.bid - row.value_at(start)),
        )
