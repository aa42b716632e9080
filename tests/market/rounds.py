"""Small rounds for tests, written out or drawn at random."""

import json
import random
from dataclasses import replace
from string import ascii_letters

from auctionhouse.market.amounts import QUANTITY_SCALE
from auctionhouse.market.bids import Round, Row
from auctionhouse.market.limits import MAX_BID_TOTAL, MAX_QUANTITY
from auctionhouse.market.terms import Resource, Terms
from auctionhouse.solver import Stop


def row(job, bid, *units, option=None, cost=None):
    return Row(job, option, bid, cost, {k: count * QUANTITY_SCALE for k, count in enumerate(units) if count})


def make_round(capacities, sheets, *, seed="", reserves=None, **terms):
    resources = tuple(
        Resource(
            ascii_letters[k - 26], capacity * QUANTITY_SCALE, reserve_price=reserves[k] if reserves else 0
        )
        for k, capacity in enumerate(capacities)
    )
    return Round(Terms(resources, **terms), {bidder: tuple(rows) for bidder, rows in sheets.items()}, seed)


def with_terms(round, **terms):
    return replace(round, terms=replace(round.terms, **terms))


def random_round(seed, *, rules=False, huge=False, mechanism="vcg", bidders=4, rows=9):
    """Few distinct values, so that ties abound. Huge ones are at the limits and differ in the last digit."""
    dice = random.Random(seed)
    money, unit = (MAX_BID_TOTAL // (13 * rows), MAX_QUANTITY // 7) if huge else (1, QUANTITY_SCALE // 2)

    def scaled(count, factor):
        return count * factor + (dice.randint(0, 2) if huge else 0)

    prices = [0, 0, 1, 100] if huge else [0, 1, 3]
    resources = tuple(
        Resource(f"r{k}", scaled(dice.randint(2, 6), unit), reserve_price=dice.choice(prices) if rules else 0)
        for k in range(dice.randint(1, 4))
    )
    sheets = {f"b{number}": [] for number in range(bidders)}
    for number in range(dice.randint(rows // 2, rows)):
        used = dice.sample(range(len(resources)), dice.randint(1, len(resources)))
        counts = {k: dice.randint(1, 3) for k in used}
        bid = scaled(min(12, dice.randint(0, 2) * sum(counts.values())), money)
        demand = {k: scaled(count, unit) for k, count in counts.items()}
        sheets[dice.choice(list(sheets))].append(Row(f"j{dice.randint(0, 3)}", f"o{number}", bid, 0, demand))
    quotas = {
        bidder: {dice.choice(resources).name: scaled(dice.randint(0, 4), unit)}
        for bidder in sheets
        if rules and dice.random() < 0.5
    }
    terms = Terms(resources, mechanism=mechanism, quotas=quotas)
    return Round(terms, {bidder: tuple(sheet) for bidder, sheet in sheets.items()}, str(seed))


def complements_round(seed, *, goods=4, money=1, reserves=False):
    """Small bidders for single goods against bundle bidders: the case in which VCG is outside the core."""
    dice = random.Random(seed)

    def bid(low, high):
        return dice.randint(low, high) * money + dice.randint(0, min(money - 1, 9))

    sheets = {}
    for good in range(goods):
        owner = f"small{dice.randint(0, goods * 2)}"
        sheets.setdefault(owner, []).append(row(f"g{good}", bid(12, 30), *[0] * good, 1))
    for number in range(dice.randint(2, 5)):
        bundle = dice.sample(range(goods), dice.randint(2, goods))
        owner = dice.choice([f"large{number}", f"large{number}", f"large{number}", *sorted(sheets)[-1:]])
        units = [int(good in bundle) for good in range(goods)]
        sheets.setdefault(owner, []).append(
            row(f"set{number}", bid(8 * len(bundle), 19 * len(bundle)), *units)
        )
    return make_round(
        [1] * goods,
        sheets,
        seed=str(seed),
        mechanism="core",
        reserves=[dice.randint(0, 3) * money for _ in range(goods)] if reserves else None,
        quotas={dice.choice(list(sheets)): {"A": 0}} if reserves else {},
    )


def hard_round(**terms):
    """Thirty tight resources with bids that follow demand: far beyond any exact solver."""
    dice = random.Random(1)
    needs = [[dice.randint(1, 1000) for _ in range(30)] for _ in range(300)]
    rows = [row(f"j{n}", sum(units) // 30 + dice.randint(0, 500), *units) for n, units in enumerate(needs)]
    capacities = [sum(column) // 4 for column in zip(*needs, strict=True)]
    return make_round(capacities, {f"b{n}": rows[n::3] for n in range(3)}, **terms)


def run_all(clearing, done=None):
    """Run every pending step, with each result stored as JSON and read back."""
    done = dict(done or {})
    while pending := clearing.pending(done):
        for step in pending:
            done[step] = json.loads(json.dumps(clearing.run(step, done, stop=Stop())))
    return done


def payments(outcome):
    return {award.bidder: award.payment for award in outcome.awards if award.accepted or award.payment}


def accepted(outcome):
    return {(award.bidder, row.job, row.option) for award in outcome.awards for row in award.accepted}
