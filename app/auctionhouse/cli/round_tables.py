"""Results of `clear`, `compare` and `study` as tables for a person."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from rich import box
from rich.table import Column, Table
from rich.text import Text

from auctionhouse.cli.console import out, printable, say
from auctionhouse.market.amounts import money_text, quantity_text
from auctionhouse.market.awards import has_reserves
from auctionhouse.market.bids import Round
from auctionhouse.market.mechanisms import mechanism_of
from auctionhouse.market.outcome import Outcome
from auctionhouse.market.terms import Terms
from auctionhouse.offline import result_of
from auctionhouse.study.comparison import Comparison, used

FEW_JOBS = 30


def show_table(headings: Sequence[str], rows: Iterable[Sequence[str]], *, names: int = 1) -> None:
    """The first `names` columns hold text, which may wrap. The others hold figures, which never do."""
    rows = list(rows)
    columns = [Column(Text(heading), overflow="fold") for heading in headings[:names]]
    columns += [Column(Text(heading), justify="right", no_wrap=True) for heading in headings[names:]]
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    # A narrow window must not cut digits off: past its width the terminal wraps the lines instead.
    figures = [
        max(len(line) for row in [headings, *rows] for line in row[place].split("\n"))
        for place in range(names, len(headings))
    ]
    least = sum(width + 3 for width in figures) + 12 * names
    if least > out.width:
        table.width = least
    out.print(table, crop=False)
    out.print()


def show_outcome(label: str, round: Round, outcome: Outcome, *, all_jobs: bool) -> None:
    terms = round.terms
    say(f"{label}: {mechanism_of(terms).title}")
    say(f"Welfare {_money(outcome.welfare, terms)} {terms.currency}. {_standing(round, outcome)}\n")

    rows = [
        [
            award.bidder,
            f"{len(award.accepted):,} of {len({row.job for row in round.sheets[award.bidder]}):,}",
            _money(sum(row.bid for row in award.accepted), terms),
            _money(award.payment, terms),
            _money(award.floors, terms),
        ]
        for award in outcome.awards
    ]
    shown = 3 if not mechanism_of(terms).charges else 5 if has_reserves(terms) else 4
    headings = ["Profit center", "Jobs", "Accepted bids", "Payment", "Of it, floors"]
    show_table(headings[:shown], [row[:shown] for row in rows])
    _show_usage(terms, {"Used": outcome})

    jobs = [
        [award.bidder, f"{row.job} ({row.option})" if row.option else row.job, _money(row.bid, terms)]
        for award in outcome.awards
        for row in award.accepted
    ]
    if len(jobs) > FEW_JOBS and not all_jobs:
        say(f"Add --jobs to list the {len(jobs):,} accepted jobs.\n")
    elif jobs:
        show_table(["Profit center", "Accepted job", "Bid"], jobs, names=2)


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
        say("Reserve prices bind the auction alone, since the priority rule charges nothing.")
    out.print()

    bidders = [
        [
            after.bidder,
            f"{len(before.accepted):,}",
            f"{len(after.accepted):,}",
            *(_money(sum(row.bid for row in award.accepted), terms) for award in (before, after)),
            _money(after.payment, terms),
        ]
        for before, after in zip(priority.awards, auction.awards, strict=True)
    ]
    both = [f"{what} by\n{rule}" for what in ("Jobs", "Profit") for rule in ("priority", "auction")]
    show_table(["Profit center", *both, "Auction\npayment"], bidders)
    _show_usage(terms, {"Used by priority": priority, "Used by auction": auction})


def _show_usage(terms: Terms, outcomes: dict[str, Outcome]) -> None:
    totals = [used(outcome, terms) for outcome in outcomes.values()]
    rows = [
        [
            f"{resource.name} ({resource.unit})" if resource.unit else resource.name,
            _quantity(resource.capacity),
            *(
                cell
                for amount in amounts
                for cell in (_quantity(amount), f"{amount / (resource.capacity or 1):.1%}")
            ),
        ]
        for resource, *amounts in zip(terms.resources, *totals, strict=True)
    ]
    show_table(["Resource", "Capacity", *(cell for name in outcomes for cell in (name, "Share"))], rows)


def _standing(round: Round, outcome: Outcome) -> str:
    if not mechanism_of(round.terms).optimises:
        return "This rule seeks no optimum, and nobody pays."
    if outcome.optimal:
        return "Every solve is proven optimal."
    if not outcome.gap:
        return "Every solve is optimal, but time ran out before the tie rule was applied."
    return f"Not proven optimal: the largest gap of a solve is {result_of(round, outcome).gap:f}."


def _money(amount: int, terms: Terms) -> str:
    return f"{Decimal(money_text(amount, terms.decimals)):,f}"


def _quantity(quantity: int) -> str:
    return f"{Decimal(quantity_text(quantity)):,f}"
