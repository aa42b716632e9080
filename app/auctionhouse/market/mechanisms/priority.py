"""The priority rule: the bidder with the most cost still unserved goes next. Nobody pays."""

import heapq
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar

from auctionhouse.errors import ClearingFault, Unproven
from auctionhouse.market.awards import checked_outcome, quotas_of
from auctionhouse.market.bids import Candidate, Round, Row, load_of
from auctionhouse.market.mechanisms.protocol import Feature, Mechanism
from auctionhouse.market.outcome import Outcome
from auctionhouse.market.steps import PRIORITY, VERSION, Budget, Done, StepResult
from auctionhouse.market.ties import digest, rows_in_tie_order


class Priority(Mechanism):
    title = "priority rule"
    payment_advice = (
        "Nobody pays. Profit centers take turns by their remaining total cost, highest bid first."
    )
    charges = False
    optimises = False
    truthful = False
    needs_cost = True
    refusals: ClassVar[Mapping[Feature, str]] = {
        "reserve_price": "The priority rule has no payments, so a reserve price could never be paid."
        " Remove it, or choose vcg or core.",
        "max_gap": "The priority rule seeks no optimum, so it has no gap to allow."
        " Set max_gap to 0, or choose vcg.",
        "extra": "The priority rule does not weigh what capacity is worth, so it cannot hire more."
        " Remove it, or choose vcg or core.",
        "feedback": "The priority rule seeks no optimum, so it has no near misses."
        " Set feedback to none, or choose vcg or core.",
        "links": "This round uses the priority rule, which takes jobs one by one and cannot keep links"
        " between them.",
    }

    def __init__(self, round: Round) -> None:
        self._outcome = priority_outcome(round)
        self._results = {PRIORITY: {"version": VERSION, "welfare": self._outcome.welfare}}

    def pending(self, done: Done, seconds_left: float | None = None) -> list[str]:
        return [] if PRIORITY in done else [PRIORITY]

    def expected_steps(self, done: Done) -> int:
        return 1

    def run(self, steps: Sequence[str], done: Done, budget: Budget) -> dict[str, StepResult]:
        return dict(self._results)

    def outcome(self, done: Done) -> Outcome:
        if PRIORITY not in done:
            raise Unproven("time ran out before the priority rule was applied")
        if dict(done) != self._results:
            raise ClearingFault("the stored step is not what the priority rule gives")
        return self._outcome


def priority_outcome(round: Round) -> Outcome:
    return checked_outcome(round, accepted_by_priority(round))


def accepted_by_priority(round: Round) -> list[Candidate]:
    """Each accepted row at the earliest start that fits, in the order in which the rule takes them."""
    Priority.check_sheets(round)
    untried: dict[str, deque[Row]] = defaultdict(deque)
    for bidder, row in sorted(rows_in_tie_order(round), key=lambda entry: -entry[1].bid):
        untried[bidder].append(row)
    queue = [(-_total_cost(rows), digest(round.seed, bidder), bidder) for bidder, rows in untried.items()]
    heapq.heapify(queue)

    capacity_left = dict(enumerate(round.terms.capacities))
    quota_left = {bidder: quotas_of(bidder, round.terms) for bidder in untried}
    served: dict[tuple[str, str], Candidate] = {}
    while queue:
        rank, draw, bidder = heapq.heappop(queue)
        row = untried[bidder].popleft()
        for start in () if (bidder, row.job) in served else row.starts(round.terms):
            if _take(load_of(row, start, round.terms), capacity_left, quota_left[bidder]):
                served[bidder, row.job] = Candidate(bidder, row, start)
                rank += row.cost or 0
                break
        if untried[bidder]:
            heapq.heappush(queue, (rank, draw, bidder))
    return list(served.values())


def _total_cost(rows: Iterable[Row]) -> int:
    """A job with options counts with the dearest of them."""
    dearest: dict[str, int] = {}
    for row in rows:
        dearest[row.job] = max(dearest.get(row.job, 0), row.cost or 0)
    return sum(dearest.values())


def _take(load: Mapping[int, int], *stocks: dict[int, int]) -> bool:
    """Take the load out of every stock, if it fits them all."""
    needs = [(stock, place) for stock in stocks for place in stock.keys() & load.keys()]
    if any(load[place] > stock[place] for stock, place in needs):
        return False
    for stock, place in needs:
        stock[place] -= load[place]
    return True
