"""Results of `clear`, `compare` and `study` as tables for a person."""

from collections.abc import Sequence

from auctionhouse.cli.console import out, say, show_table
from auctionhouse.market.amounts import each_period, grouped_quantity
from auctionhouse.market.awards import has_reserves
from auctionhouse.market.bids import Round
from auctionhouse.market.mechanisms import mechanism_of
from auctionhouse.market.outcome import Outcome
from auctionhouse.market.terms import Terms
from auctionhouse.offline import result_of
from auctionhouse.study.comparison import Comparison

FEW_JOBS = 30


def show_outcome(label: str, round: Round, outcome: Outcome, *, all_jobs: bool) -> None:
    terms = round.terms
    say(f"{label}: {mechanism_of(terms).title}")
    say(f"Welfare {_money(outcome.welfare, terms)} {terms.currency}. {_standing(round, outcome)}\n")

    rows = [
        [
            award.bidder,
            f"{len(award.accepted):,} of {len({row.job for row in round.sheets[award.bidder]}):,}",
            _money(award.value, terms),
            _money(award.payment, terms),
            _money(award.floors, terms),
        ]
        for award in outcome.awards
    ]
    shown = 3 if not mechanism_of(terms).charges else 5 if has_reserves(terms) else 4
    delayed = any(row.value_at(start) < row.bid for award in outcome.awards for row, start in award.scheduled)
    headings = [
        "Profit center",
        "Jobs",
        "Accepted bids" + "\nless delays" * delayed,
        "Payment",
        "Of it, floors",
    ]
    show_table(headings[:shown], [row[:shown] for row in rows])
    _show_usage(terms, {"Used": outcome})

    jobs = [
        [
            award.bidder,
            f"{row.job} ({row.option})" if row.option else row.job,
            *([_runs(terms.periods[start : start + row.duration])] if terms.periods else []),
            _money(row.bid, terms),
        ]
        for award in outcome.awards
        for row, start in award.scheduled
    ]
    if len(jobs) > FEW_JOBS and not all_jobs:
        say(f"Add --jobs to list the {len(jobs):,} accepted jobs.\n")
    elif jobs:
        names = ["Profit center", "Accepted job", *(["Runs"] if terms.periods else [])]
        show_table([*names, "Bid"], jobs, names=len(names))
    _show_feedback(outcome)


def _show_feedback(outcome: Outcome) -> None:
    rows = []
    for bidder, own in outcome.feedback.items():
        rows += [[bidder, job, f"up to {within}%"] for job, within in own.near_misses]
        rows += [[bidder, job, "undecided"] for job in own.undecided]
    if rows:
        show_table(["Profit center", "Lost job", "More needed to win"], rows, names=2)
    elif outcome.feedback:
        say("No lost job was a near miss.\n")


def show_comparison(label: str, comparison: Comparison) -> None:
    terms, auction, priority = comparison.round.terms, comparison.auction, comparison.priority
    say(f"{label}: the priority rule against an auction with {mechanism_of(terms).title}\n")
    totals = [
        [
            name,
            _money(outcome.welfare, terms),
            f"{sum(len(a.accepted) for a in outcome.awards):,}",
            f"{usage:.1f}%",
        ]
        for name, outcome, usage in [
            ("Priority rule", priority, comparison.priority_usage),
            ("Auction", auction, comparison.usage),
        ]
    ]
    show_table(["", f"Welfare in {terms.currency}", "Jobs", "Mean usage"], totals)
    share = "" if comparison.gain is None else f", or {comparison.gain:.1f}%"
    say(f"The auction gains {_money(auction.welfare - priority.welfare, terms)} {terms.currency}{share}.")
    if not auction.optimal:
        say(_standing(comparison.round, auction))
    if has_reserves(terms):
        say("Reserve prices bind the auction alone, since the priority rule has no payments.")
    if auction.hired:
        say("Only the auction may hire extra capacity.")
    out.print()

    bidders = [
        [
            after.bidder,
            f"{len(before.accepted):,}",
            f"{len(after.accepted):,}",
            *(_money(award.value, terms) for award in (before, after)),
            _money(after.payment, terms),
        ]
        for before, after in zip(priority.awards, auction.awards, strict=True)
    ]
    both = [f"{what} by\n{rule}" for what in ("Jobs", "Profit") for rule in ("priority", "auction")]
    show_table(["Profit center", *both, "Auction\npayment"], bidders)
    _show_usage(terms, {"Used by priority": priority, "Used by auction": auction})


def _show_usage(terms: Terms, outcomes: dict[str, Outcome]) -> None:
    """One line for each capacity. Only the last outcome can have hired."""
    last = list(outcomes.values())[-1]
    uses = [outcome.used(terms) for outcome in outcomes.values()]
    rows = []
    for position, resource in enumerate(terms.resources):
        for period, capacity in enumerate(each_period(resource.capacity)):
            name = f"{resource.name} ({resource.unit})" if resource.unit else resource.name
            cells = [
                f"{name}, {terms.periods[period]}" if resource.per_period else name,
                grouped_quantity(capacity),
            ]
            hired = each_period(last.hired[position])[period] if position in last.hired else 0
            if last.hired:
                cells.append(grouped_quantity(hired) if position in last.hired else "")
            for outcome, use in zip(outcomes.values(), uses, strict=True):
                amount, available = each_period(use[position])[period], capacity + hired * (outcome is last)
                cells += [grouped_quantity(amount), f"{amount / (available or 1):.1%}"]
            rows.append(cells)
    figures = [*(["Hired"] if last.hired else []), *(cell for name in outcomes for cell in (name, "Share"))]
    show_table(["Resource", "Capacity", *figures], rows)
    if last.hired:
        say(f"Hiring costs {_money(last.hiring_cost, terms)} {terms.currency}, which the welfare counts.\n")


def _runs(periods: Sequence[str]) -> str:
    return periods[0] if len(periods) == 1 else f"{periods[0]} to {periods[-1]}"


def _standing(round: Round, outcome: Outcome) -> str:
    if not mechanism_of(round.terms).optimises:
        return "This rule seeks no optimum, and nobody pays."
    if outcome.optimal:
        return "Every solve is proven optimal."
    if not outcome.gap:
        return "Every solve is optimal, but time ran out before the tie rule was applied."
    return f"Not proven optimal: the largest gap of a solve is {result_of(round, outcome).gap:f}."


def _money(amount: int, terms: Terms) -> str:
    return f"{terms.money(amount):,f}"
