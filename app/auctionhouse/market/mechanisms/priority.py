"""The priority rule: the bidder with the most cost still unserved goes next. Nobody pays."""

import heapq
from collections import defaultdict, deque
from collections.abc import Iterable
from fractions import Fraction

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.market.awards import checked_awards, quotas_of
from auctionhouse.market.bids import Round, Row
from auctionhouse.market.outcome import Outcome
from auctionhouse.market.ties import digest, rows_in_tie_order


def priority_outcome(round: Round) -> Outcome:
    accepted = accepted_by_priority(round)
    welfare = sum(row.bid for _, row in accepted)
    return Outcome(checked_awards(round, accepted, {}), welfare, optimal=True, gap=Fraction(0))


def accepted_by_priority(round: Round) -> list[tuple[str, Row]]:
    """The accepted rows with their bidders, in the order in which the rule takes them."""
    require_costs(round)
    untried: dict[str, deque[Row]] = defaultdict(deque)
    for bidder, row in sorted(rows_in_tie_order(round), key=lambda entry: -entry[1].bid):
        untried[bidder].append(row)
    queue = [(-_total_cost(rows), digest(round.seed, bidder), bidder) for bidder, rows in untried.items()]
    heapq.heapify(queue)

    capacity_left = {position: resource.capacity for position, resource in enumerate(round.terms.resources)}
    quota_left = {bidder: quotas_of(bidder, round.terms) for bidder in untried}
    served: dict[tuple[str, str], Row] = {}
    while queue:
        rank, draw, bidder = heapq.heappop(queue)
        row = untried[bidder].popleft()
        if (bidder, row.job) not in served and _take(row, capacity_left, quota_left[bidder]):
            served[bidder, row.job] = row
            rank += row.cost or 0
        if untried[bidder]:
            heapq.heappush(queue, (rank, draw, bidder))
    return [(bidder, row) for (bidder, _), row in served.items()]


def require_costs(round: Round) -> None:
    for bidder, sheet in round.sheets.items():
        for number, row in enumerate(sheet, 1):
            if row.cost is None:
                message = "The priority rule needs the cost of every job."
                raise InvalidInput(Fault(message, row=number, field="cost", bidder=bidder))


def _total_cost(rows: Iterable[Row]) -> int:
    """A job with options counts with the dearest of them."""
    dearest: dict[str, int] = {}
    for row in rows:
        dearest[row.job] = max(dearest.get(row.job, 0), row.cost or 0)
    return sum(dearest.values())


def _take(row: Row, *stocks: dict[int, int]) -> bool:
    """Take the row's demand out of every stock, if it fits them all."""
    needs = [(stock, position) for stock in stocks for position in stock.keys() & row.demand.keys()]
    if any(row.demand[position] > stock[position] for stock, position in needs):
        return False
    for stock, position in needs:
        stock[position] -= row.demand[position]
    return True
