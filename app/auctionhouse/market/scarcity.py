"""Which capacities stood in the way of the lost jobs. It reads quantities alone, and no bid."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

from auctionhouse.market.amounts import Quantities, each_period
from auctionhouse.market.awards import quotas_of
from auctionhouse.market.bids import Round, Row, load_of
from auctionhouse.market.outcome import Outcome
from auctionhouse.market.terms import Terms


def turned_away(round: Round, outcome: Outcome) -> tuple[Quantities, ...]:
    """Per resource, what lost jobs needed of it where too little was left for them.

    A job counts once: its options and starts share it evenly. Those that exceed a whole capacity or
    a quota are left out, so that a slip of the pen makes nothing look scarce.
    """
    terms = round.terms
    left = _left_over(outcome, terms)
    totals = [0] * len(left)
    for award in outcome.awards:
        quotas = quotas_of(award.bidder, terms)
        limits = [min(most, quotas.get(place, most)) for place, most in enumerate(terms.ceilings)]
        won = {row.job for row in award.accepted}
        lost: dict[str, list[Row]] = defaultdict(list)
        for row in round.sheets[award.bidder]:
            if row.job not in won:
                lost[row.job].append(row)
        for rows in lost.values():
            loads = list(_possible_loads(rows, limits, terms))
            unmet: Counter[int] = Counter()
            for load in loads:
                unmet.update({place: amount for place, amount in load.items() if amount > left[place]})
            for place, amount in unmet.items():
                totals[place] += -(-amount // len(loads))
    return terms.by_resource(totals)


def _left_over(outcome: Outcome, terms: Terms) -> list[int]:
    used = [amount for each in outcome.used(terms) for amount in each_period(each)]
    left = [capacity - amount for capacity, amount in zip(terms.capacities, used, strict=True)]
    for position, hired in outcome.hired.items():
        for place, amount in zip(terms.spans[position], each_period(hired), strict=True):
            left[place] += amount
    return left


def _possible_loads(rows: list[Row], limits: list[int], terms: Terms) -> Iterator[Mapping[int, int]]:
    for row in rows:
        for start in row.starts(terms):
            load = load_of(row, start, terms)
            if all(amount <= limits[place] for place, amount in load.items()):
                yield load
