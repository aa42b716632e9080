"""Multidimensional knapsack problems in the two layouts of Beasley's OR-Library."""

import re
from dataclasses import dataclass
from decimal import Decimal

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.benchmarks.benchmark_text import count_at, fewest_decimals, number_at, round_name
from auctionhouse.formats.encodings import decode_numbers
from auctionhouse.formats.faults import Faults, quoted
from auctionhouse.formats.numbers import read_money
from auctionhouse.formats.rounds.round_file import read_round
from auctionhouse.market.bids import Round

BIDDER = "knapsack"

_PROBLEM_LINE = re.compile(r"\s*problem\s+(\S+)\.dat\s*", re.IGNORECASE)

_Lines = list[tuple[int, str]]


@dataclass(frozen=True)
class Problem:
    round: Round
    optimum: int | None  # as the file states it, in the last digit of the round's money


def read_orlib(data: bytes, name: str) -> list[Round]:
    """Each problem as a round with one bidder."""
    return [problem.round for problem in read_orlib_problems(data, name)]


def read_orlib_problems(data: bytes, name: str) -> list[Problem]:
    """Problems are called `name#0`, `name#1` and so on, or `name#WEING1` where the file names them."""
    lines = list(enumerate(decode_numbers(data).splitlines(), 1))
    titles = [(line, match[1]) for line, text in lines if (match := _PROBLEM_LINE.fullmatch(text))]
    if not titles:
        return _counted_problems(_Words(lines), name)
    ends = [line - 1 for line, _ in titles[1:]] + [len(lines)]
    return [
        _titled_problem(_Words(lines[start:end]), round_name(name, f"#{title}"))
        for (start, title), end in zip(titles, ends, strict=True)
    ]


class _Words:
    """The numbers of some lines, without comments and rules of plus signs."""

    def __init__(self, lines: _Lines) -> None:
        self.words = iter(
            [
                (line, word)
                for line, text in lines
                for word in text.partition("//")[0].split()
                if word.strip("+")
            ]
        )
        self.last_line = lines[-1][0] if lines else None

    def count(self, meaning: str) -> int:
        line, word = self._next(meaning)
        count = count_at(line, word, meaning)
        if not count:
            raise InvalidInput(Fault("This must be at least 1.", row=line, field=meaning))
        return count

    def numbers(self, count: int, meaning: str) -> list[Decimal]:
        return [number_at(*self._next(meaning), meaning) for _ in range(count)]

    def end(self) -> None:
        if extra := next(self.words, None):
            message = (
                f"{quoted(extra[1])} follows the end of a problem. Check the counts that come before it."
            )
            raise InvalidInput(Fault(message, row=extra[0]))

    def _next(self, meaning: str) -> tuple[int, str]:
        word = next(self.words, None)
        if word is None:
            raise InvalidInput(
                Fault("The OR-Library data ends too early.", row=self.last_line, field=meaning)
            )
        return word


def _counted_problems(words: _Words, name: str) -> list[Problem]:
    problems = []
    for index in range(words.count("number of problems")):
        items, constraints = words.count("number of items"), words.count("number of constraints")
        [optimum] = words.numbers(1, "optimum")
        profits = words.numbers(items, "profits")
        weights = [words.numbers(items, "weights") for _ in range(constraints)]
        capacities = words.numbers(constraints, "capacities")
        problems.append(_problem(round_name(name, f"#{index}"), profits, weights, capacities, optimum))
    words.end()
    return problems


def _titled_problem(words: _Words, name: str) -> Problem:
    constraints, items = words.count("number of constraints"), words.count("number of items")
    profits = words.numbers(items, "profits")
    capacities = words.numbers(constraints, "capacities")
    weights = [words.numbers(items, "weights") for _ in range(constraints)]
    [optimum] = words.numbers(1, "optimum")
    words.end()
    return _problem(name, profits, weights, capacities, optimum)


def _problem(
    name: str,
    profits: list[Decimal],
    weights: list[list[Decimal]],
    capacities: list[Decimal],
    optimum: Decimal,
) -> Problem:
    resources = {f"r{index}": capacity for index, capacity in enumerate(capacities, 1)}
    demands = [dict(zip(resources, column, strict=True)) for column in zip(*weights, strict=True)]
    for demand in demands:
        if not any(demand.values()):
            # A row must need something, so weightless items share a resource that cannot run out.
            demand["free"] = Decimal(1)
            resources["free"] = Decimal(len(profits))
    jobs = [
        {"job": f"item{index}", "bid": profit, "demand": demand}
        for index, (profit, demand) in enumerate(zip(profits, demands, strict=True), 1)
    ]
    decimals = fewest_decimals([*profits, optimum])
    document = {
        "name": name,
        "decimals": decimals,
        "resources": [{"name": resource, "capacity": capacity} for resource, capacity in resources.items()],
        "bids": [{"bidder": BIDDER, "jobs": jobs}],
    }
    faults = Faults()
    stated = faults.read(lambda value: read_money(value, decimals), optimum, "optimum")
    try:
        round = read_round(document)
    except InvalidInput as error:
        faults.extend(error.faults)
    if faults.found:
        raise InvalidInput(
            [Fault(f"The problem {quoted(name)} is not a valid round."), *faults.found]
        ) from None
    return Problem(round, stated or None)
