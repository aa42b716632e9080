"""Times rounds of 500 jobs and 10 bidders under each market rule.

python -m benchmarks.rules
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import product
from statistics import median

from auctionhouse.market.bids import Round, Row
from auctionhouse.market.clearing import clear_round
from auctionhouse.market.outcome import Outcome
from auctionhouse.study.generator import Setting, generate_round


def with_mechanism(round: Round, mechanism: str) -> Round:
    return replace(round, terms=replace(round.terms, mechanism=mechanism))


def with_reserves(round: Round) -> Round:
    """Forty a unit, which puts all large and most medium jobs below their floors."""
    resources = tuple(replace(resource, reserve_price=40) for resource in round.terms.resources)
    return replace(round, terms=replace(round.terms, resources=resources))


def with_quotas(round: Round) -> Round:
    """Nobody gets more than 12% of any resource."""
    quota = {resource.name: resource.capacity * 12 // 100 for resource in round.terms.resources}
    return replace(round, terms=replace(round.terms, quotas=dict.fromkeys(round.sheets, quota)))


def with_package_bid(round: Round) -> Round:
    """The last bidder wants all capacity or nothing, and offers 80% of what the others are worth.

    The generator's own rounds have VCG payments inside the core. This one does not.
    """
    *others, last = round.sheets
    round = replace(round, sheets={bidder: round.sheets[bidder] for bidder in others})
    everything = {position: resource.capacity for position, resource in enumerate(round.terms.resources)}
    package = Row("package", None, clear_round(round).welfare * 4 // 5, 0, everything)
    return replace(round, sheets={**round.sheets, last: (package,)})


RULES: dict[str, Callable[[Round], Round]] = {
    "VCG": lambda round: round,
    "Priority": lambda round: with_mechanism(round, "priority"),
    "VCG, reserve prices": with_reserves,
    "VCG, quotas": with_quotas,
    "Core": lambda round: with_mechanism(round, "core"),
    "VCG, package bid": with_package_bid,
    "Core, package bid": lambda round: with_mechanism(with_package_bid(round), "core"),
}


def timed(round: Round, repeats: int) -> tuple[float, Outcome]:
    """The median time of a whole clearing."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        outcome = clear_round(round)
        seconds.append(time.perf_counter() - started)
    return median(seconds), outcome


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--rule", action="append", choices=RULES, help="default: all")
    options = parser.parse_args()
    rounds = [
        generate_round(Setting(10, 10, 500, 1, mix, profit)) for mix, profit in product((1, 2), (1, 2, 3))
    ]
    clear_round(RULES["Core, package bid"](rounds[0]))  # loads every library

    print("| Rule | Median | Slowest | All six | Payments, share of welfare |")
    print("| --- | ---: | ---: | ---: | ---: |")
    times = {}
    for rule in options.rule or RULES:
        seconds, outcomes = zip(
            *(timed(RULES[rule](round), options.repeats) for round in rounds), strict=True
        )
        times[rule] = seconds
        paid = sum(award.payment for outcome in outcomes for award in outcome.awards)
        share = paid / sum(outcome.welfare for outcome in outcomes)
        figures = " | ".join(f"{figure(seconds):.3f} s" for figure in (median, max, sum))
        print(f"| {rule} | {figures} | {share:.1%} |", flush=True)
    for core in [rule for rule in times if rule.startswith("Core")]:
        if vcg := times.get(core.replace("Core", "VCG")):
            worst = max(slow / quick for slow, quick in zip(times[core], vcg, strict=True))
            print(f"{core}: {sum(times[core]) / sum(vcg):.2f} times VCG, at most {worst:.2f} in one round")


if __name__ == "__main__":
    main()
