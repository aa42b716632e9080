"""Random rounds in the shapes of a firm's planning data: few teams a job, round figures, and periods."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.market.amounts import QUANTITY_SCALE
from auctionhouse.market.bids import Round, Row
from auctionhouse.market.terms import Extra, Resource, Terms
from auctionhouse.study.dice import Dice
from auctionhouse.study.options import as_options

TEAMS = (
    "backend", "frontend", "mainframe", "testing", "data", "actuarial",
    "security", "design", "management", "operations", "mobile", "integration",
)  # fmt: skip
QUARTERS = ("Q1", "Q2", "Q3", "Q4")
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
QUARTERLY_DAYS = (300, 220, 90, 200, 160, 120, 50, 140)  # of the first eight teams

Jobs = list[tuple[int, Row]]  # each with the number of its profit center


class Shape(NamedTuple):
    draw: Callable[[Dice, int], Round]
    jobs: int
    needs_periods: bool = False  # it cannot be written out as options


def shaped_round(shape: str, seed: int = 1, *, jobs: int | None = None, periods: bool = False) -> Round:
    """The same arguments give the same round. Each start is an option, unless `periods` is asked for."""
    if shape not in SHAPES:
        raise InvalidInput(Fault(f"Choose from: {', '.join(SHAPES)}.", field="shape"))
    draw, usual_jobs, needs_periods = SHAPES[shape]
    jobs = jobs or usual_jobs
    name = f"{shape}{'' if jobs == usual_jobs else f'-j{jobs}'}-s{seed}"
    round = draw(Dice(name), jobs)
    round = replace(round, terms=replace(round.terms, name=name))
    return round if periods or needs_periods else as_options(round)


def _teams(dice: Dice, count: int, *, spread: float = 0.5) -> Round:
    jobs = [(dice.rank(8), _skewed_job(dice, number, len(TEAMS), spread)) for number in range(count)]
    return _round(jobs, _varied_capacities(dice, jobs, len(TEAMS)))


def _day_rate(dice: Dice, count: int) -> Round:
    round = _teams(dice, count)
    sheets = {}
    for bidder, sheet in round.sheets.items():
        rate = 50 * dice.draw(14, 24)
        sheets[bidder] = tuple(replace(row, bid=rate * _days(row)) for row in sheet)
    return replace(round, sheets=sheets)


def _shares(dice: Dice, count: int) -> Round:
    round = _teams(dice, count)
    quarter = {
        resource.name: capacity // (4 * QUANTITY_SCALE) * QUANTITY_SCALE
        for resource, capacity in zip(round.terms.resources, round.terms.capacities, strict=True)
    }
    return replace(round, terms=replace(round.terms, quotas=dict.fromkeys(round.sheets, quarter)))


def _two_teams(dice: Dice, count: int) -> Round:
    jobs = [
        (dice.rank(5), _even_job(dice, number, dice.sample(range(10), dice.draw(1, 2))))
        for number in range(count)
    ]
    return _round(jobs, [_even_capacity(jobs, 10)] * 10)


def _weeks(dice: Dice, count: int) -> Round:
    jobs = []
    for number in range(count):
        days = {team: 5 * dice.choice((1, 2, 3, 4, 5, 6, 8, 10, 12)) for team in (0, 1)}
        days[0] += 2 * (number == 0)  # so that no common divisor rounds the capacity down
        jobs.append((dice.rank(5), _job(number, 800 * sum(days.values()), days)))
    return _round(jobs, [_even_capacity(jobs, 2) + 4] * 2)


def _one_team(dice: Dice, count: int, *, starts: int, delay_percent: int = 0) -> Round:
    jobs = []
    for number in range(count):
        row = _even_job(dice, number, [0])
        first = dice.draw(0, len(MONTHS) - starts)
        row = replace(row, earliest=first, due=first + starts - 1, delay_cost=row.bid * delay_percent // 100)
        jobs.append((dice.rank(5), row))
    return _round(jobs, [_even_capacity(jobs, len(MONTHS))], MONTHS)


def _six_teams(dice: Dice, count: int, *, periods: Sequence[str], longest: int, delay_percent: int) -> Round:
    jobs = []
    for number in range(count):
        row = _skewed_job(dice, number, 6, 0.5)
        duration = dice.draw(1, longest)
        days = {team: -(-amount // (QUANTITY_SCALE * duration)) for team, amount in row.demand.items()}
        row = _timed(dice, _job(number, row.bid, days), duration, len(periods))
        jobs.append((dice.rank(8), replace(row, delay_cost=row.bid * delay_percent // 100)))
    return _round(jobs, _varied_capacities(dice, jobs, 6, len(periods)), periods)


def _it_capacity(dice: Dice, count: int) -> Round:
    """Most jobs have one quarter. The first six of each profit center may slip from Q1 to Q2."""
    jobs = []
    for number in range(count):
        row = _it_job(dice, number, 1)
        if number < 6 * 11:
            row = replace(row, due=1, delay_cost=5000)
        else:
            quarter = dice.draw(0, 3)
            row = replace(row, earliest=quarter, due=quarter)
        jobs.append((number % 11, row))
    return _round(jobs, QUARTERLY_DAYS, QUARTERS)


def _year(dice: Dice, count: int) -> Round:
    """Every fifth job names an earlier one of its sheet. One in three of those costs more than it earns."""
    jobs: Jobs = []
    for number in range(count):
        duration = dice.choice((1, 1, 2))
        row = _timed(dice, _it_job(dice, number, duration), duration, len(QUARTERS))
        row = replace(row, delay_cost=1000 * dice.draw(0, row.bid // 10_000))
        owner = number if number < 12 else dice.rank(12)
        own = [place for place, (center, _) in enumerate(jobs) if center == owner]
        if own and number % 5 == 4:
            place = dice.choice(own)
            needed = jobs[place][1]
            if dice.draw(1, 3) == 1:
                row = replace(row, bid=row.bid + abs(needed.bid))
                jobs[place] = owner, replace(needed, bid=-1000 * dice.draw(5, 40), delay_cost=0)
            end = (needed.earliest or 0) + needed.duration
            if end + duration <= len(QUARTERS) and not needed.after:
                row = replace(row, after=(needed.job,), earliest=end, due=None)
            else:
                row = replace(row, requires=(needed.job,))
        jobs.append((owner, row))
    round = _round(jobs, QUARTERLY_DAYS, QUARTERS)
    resources = list(round.terms.resources)
    for team in dice.sample(range(len(resources)), 3):
        step = 5 * max(1, QUARTERLY_DAYS[team] // 50) * QUANTITY_SCALE
        resources[team] = replace(resources[team], extra=Extra(4 * step, 100 * dice.draw(9, 16), step))
    return replace(round, terms=replace(round.terms, resources=tuple(resources)))


def _programmes(dice: Dice, count: int) -> Round:
    """Programmes of three phases, each after the last. The first only costs, and the third earns most."""
    jobs: Jobs = []
    for number in range(count):
        row = _it_job(dice, number, 1)
        phase = number % 3
        if phase == 0:
            owner = dice.rank(10)
            if number + 1 < count:  # only a job that another one needs may bid below zero
                row = replace(row, bid=-1000 * dice.draw(5, 40))
        else:
            bid = phase * row.bid
            row = replace(row, bid=bid, delay_cost=bid // 25, after=(f"project {number}",))
        jobs.append((owner, replace(row, earliest=phase, due=phase + 3)))
    return _round(jobs, [days * 2 // 3 for days in QUARTERLY_DAYS], MONTHS[:6])


def _group(dice: Dice, count: int) -> Round:
    """Many small jobs, 500 to a profit center, that can start in any quarter from their earliest."""
    jobs = []
    for number in range(count):
        days = {team: dice.draw(3, 40) for team in dice.sample(range(len(QUARTERLY_DAYS)), 3)}
        duration = dice.choice((1, 1, 2))
        bid = _nearest(sum(days.values()) * duration * dice.uniform(500, 1500), 1000)
        earliest = dice.draw(0, len(QUARTERS) - duration)
        row = replace(_job(number, bid, days), duration=duration, earliest=earliest, delay_cost=bid // 20)
        jobs.append((number // 500, row))
    capacity = _even_capacity(jobs, len(QUARTERLY_DAYS) * len(QUARTERS))
    return _round(jobs, [capacity] * len(QUARTERLY_DAYS), QUARTERS)


def _job(number: int, bid: int, days: Mapping[int, int]) -> Row:
    demand = {team: days[team] * QUANTITY_SCALE for team in sorted(days)}
    return Row(f"project {number + 1}", None, bid, None, demand)


def _skewed_job(dice: Dice, number: int, teams: int, spread: float) -> Row:
    """Up to four teams, some of them much sought, with days in fives and a few large jobs."""
    size = dice.log_normal(25, 0.8)
    wanted = [dice.rank(teams) for _ in range(dice.draw(2, 4))]
    days = {team: _nearest(size * dice.uniform(0.5, 1.5), 5) for team in wanted}
    return _job(number, _nearest(sum(days.values()) * dice.log_normal(600, spread), 1000), days)


def _even_job(dice: Dice, number: int, teams: Sequence[int]) -> Row:
    days = {team: dice.draw(3, 40) for team in teams}
    return _job(number, _nearest(sum(days.values()) * dice.uniform(500, 1500), 1000), days)


def _it_job(dice: Dice, number: int, duration: int) -> Row:
    """Three teams, for up to a fifth of a quarter's capacity, with a bid that is unrelated to the size."""
    days = {
        team: _nearest(QUARTERLY_DAYS[team] * dice.uniform(0.03, 0.2) / duration, 1)
        for team in dice.sample(range(len(QUARTERLY_DAYS)), 3)
    }
    return _job(number, 1000 * dice.draw(20, 220), days)


def _timed(dice: Dice, row: Row, duration: int, periods: int) -> Row:
    """With up to three starts."""
    first = dice.draw(0, periods - duration)
    return replace(row, duration=duration, earliest=first, due=min(first + duration + 1, periods - 1))


def _days(row: Row) -> int:
    return sum(row.demand.values()) * row.duration // QUANTITY_SCALE


def _varied_capacities(dice: Dice, jobs: Jobs, teams: int, periods: int = 1) -> list[int]:
    asked = [sum(row.demand.get(team, 0) * row.duration for _, row in jobs) for team in range(teams)]
    return [_nearest(amount / QUANTITY_SCALE / periods * dice.uniform(0.4, 0.7), 10) for amount in asked]


def _even_capacity(jobs: Jobs, parts: int) -> int:
    return _nearest(0.6 * sum(_days(row) for _, row in jobs) / parts, 10)


def _nearest(amount: float, multiple: int) -> int:
    return multiple * max(1, round(amount / multiple))


def _round(jobs: Jobs, capacities: Sequence[int], periods: Sequence[str] = ()) -> Round:
    resources = tuple(
        Resource(team, (days * QUANTITY_SCALE,) * len(periods) or days * QUANTITY_SCALE, "days")
        for team, days in zip(TEAMS, capacities, strict=False)
    )
    sheets = {
        f"center {center + 1}": tuple(row for owner, row in jobs if owner == center)
        for center in sorted({owner for owner, _ in jobs})
    }
    return Round(Terms(resources, decimals=0, periods=tuple(periods)), sheets)


_any_quarter = partial(_six_teams, periods=QUARTERS, longest=2, delay_percent=0)
_months = partial(_six_teams, periods=MONTHS, longest=4, delay_percent=3)

SHAPES = {
    "teams": Shape(_teams, 300),
    "margins": Shape(partial(_teams, spread=0.1), 300),
    "day-rate": Shape(_day_rate, 200),
    "shares": Shape(_shares, 300),
    "two-teams": Shape(_two_teams, 300),
    "weeks": Shape(_weeks, 40),
    "window": Shape(partial(_one_team, starts=3), 60),
    "later-month": Shape(partial(_one_team, starts=3, delay_percent=10), 50),
    "any-month": Shape(partial(_one_team, starts=12), 30),
    "quarters": Shape(partial(_any_quarter, delay_percent=10), 90),
    "any-quarter": Shape(_any_quarter, 70),
    "months": Shape(_months, 70),
    "any-quarter-large": Shape(_any_quarter, 160),
    "months-large": Shape(_months, 140),
    "it-capacity": Shape(_it_capacity, 275),
    "year": Shape(_year, 275, needs_periods=True),
    "programmes": Shape(_programmes, 180, needs_periods=True),
    "group": Shape(_group, 10_000, needs_periods=True),
}
