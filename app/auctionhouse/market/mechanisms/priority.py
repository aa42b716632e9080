"""The priority rule: the bidder with the most cost still unserved goes next. Nobody pays."""

import heapq
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.market.awards import checked_outcome, quotas_of
from auctionhouse.market.bids import Candidate, Round, Row, load_of
from auctionhouse.market.outcome import Outcome
from auctionhouse.market.ties import digest, rows_in_tie_order

NO_LINKS = (
    "This round uses the priority rule, which takes jobs one by one and cannot keep links between them."
)


def priority_outcome(round: Round) -> Outcome:
    return checked_outcome(round, accepted_by_priority(round))


def accepted_by_priority(round: Round) -> list[Candidate]:
    """Each accepted row at the earliest start that fits, in the order in which the rule takes them."""
    require_costs(round)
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


def require_costs(round: Round) -> None:
    """Refuse sheets that were read for another mechanism, and lack a cost or have links."""
    for bidder, sheet in round.sheets.items():
        for number, row in enumerate(sheet, 1):
            if row.cost is None:
                message = "The priority rule needs the cost of every job."
                raise InvalidInput(Fault(message, row=number, field="cost", bidder=bidder))
            if row.links:
                field = "requires" if row.requires else "after"
                raise InvalidInput(Fault(NO_LINKS, row=number, field=field, bidder=bidder))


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
