"""Small rounds for tests, written out or drawn at random."""

import json
import random
from dataclasses import replace
from string import ascii_letters

from auctionhouse.market.amounts import QUANTITY_SCALE
from auctionhouse.market.bids import Round, Row
from auctionhouse.market.limits import MAX_BID_TOTAL, MAX_QUANTITY
from auctionhouse.market.steps import Budget
from auctionhouse.market.terms import Extra, Resource, Terms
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


def planned_round(seed, *, huge=False, mechanism="vcg", bidders=3, rows=8, links=True, extra=True):
    """Periods, pools, options, links, enablers, reserve prices, quotas and hiring, with many ties."""
    dice = random.Random(seed)
    money, unit = (MAX_BID_TOTAL // (30 * rows), MAX_QUANTITY // 7) if huge else (1, QUANTITY_SCALE // 2)

    def scaled(count, factor):
        return count * factor + (dice.randint(0, 2) if huge else 0)

    def resource(k):
        by_period = tuple(scaled(dice.randint(1, 5), unit) for _ in periods)
        capacity = by_period if periods and dice.random() < 0.8 else scaled(dice.randint(3, 6), unit)
        step = scaled(dice.randint(1, 2), unit)
        price = dice.choice([0, 2, 3, 7]) * (money * QUANTITY_SCALE // (2 * unit))
        more = Extra(step * dice.randint(1, 2), price, step) if extra and dice.random() < 0.6 else None
        reserve = dice.choice([0, 0, 1, 3]) * (mechanism != "priority")
        return Resource(f"r{k}", capacity, reserve_price=reserve, extra=more)

    def timed(row):
        duration = dice.choice([1, 1, min(2, len(periods))])
        first = dice.choice([0, dice.randint(0, len(periods) - duration)])
        due = dice.choice([None, dice.randint(first + duration - 1, len(periods) - 1)])
        delay = dice.choice([0, 0, 1, 5]) * money
        return replace(row, duration=duration, earliest=first or None, due=due, delay_cost=delay)

    def linked(row, jobs):
        others = [job for job in jobs if job != row.job and dice.random() < 0.4]
        after = tuple(job for job in others if periods and job < row.job and dice.random() < 0.8)
        demand = {} if others and dice.random() < 0.25 else row.demand
        return replace(
            row, requires=tuple(job for job in others if job not in after), after=after, demand=demand
        )

    periods = ("Q1", "Q2", "Q3")[: dice.choice([0, 2, 3, 3])]
    resources = tuple(resource(k) for k in range(dice.randint(1, 3)))
    sheets = {f"b{number}": [] for number in range(bidders)}
    for number in range(dice.randint(rows // 2 + 1, rows)):
        used = dice.sample(range(len(resources)), dice.randint(1, len(resources)))
        demand = {k: scaled(dice.randint(1, 4), unit) for k in used}
        bid = scaled(dice.choice([0, 4, 8, 8, 12, 20]), money)
        row = Row(f"j{dice.randint(0, 3)}", f"o{number}", bid, dice.randint(0, 3), demand)
        sheets[dice.choice(list(sheets))].append(timed(row) if periods else row)
    for sheet in sheets.values() if links else ():
        sheet[:] = [linked(row, sorted({each.job for each in sheet})) for row in sheet]
        named = {job for row in sheet for job in row.links}
        for place, row in enumerate(sheet):
            if row.job in named and dice.random() < 0.4:
                sheet[place] = replace(row, bid=-scaled(dice.choice([1, 4]), money))
    quotas = {
        bidder: {dice.choice(resources).name: scaled(dice.randint(2, 6), unit)}
        for bidder in sheets
        if dice.random() < 0.4
    }
    terms = Terms(resources, mechanism=mechanism, quotas=quotas, periods=periods)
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


def run_step(clearing, step, done, seconds=None):
    """The results to store, by step."""
    return clearing.mechanism.run([step], done, Budget(clearing.solver, Stop(seconds)))


def run_all(clearing, done=None):
    """Run every pending step, with each result stored as JSON and read back."""
    done = dict(done or {})
    while pending := clearing.pending(done):
        for step in pending:
            done |= json.loads(json.dumps(run_step(clearing, step, done)))
    return done


def payments(outcome):
    return {award.bidder: award.payment for award in outcome.awards if award.accepted or award.payment}


def accepted(outcome):
    return {(award.bidder, row.job, row.option) for award in outcome.awards for row in award.accepted}
