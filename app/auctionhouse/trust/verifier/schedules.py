"""From the jobs that a document names to the rows of the sheets."""

from collections.abc import Mapping, Sequence

from auctionhouse.market.awards import checked_outcome
from auctionhouse.market.bids import Candidate, Round, Row, Sheet, floor_of
from auctionhouse.market.outcome import Outcome
from auctionhouse.market.terms import Terms
from auctionhouse.trust.documents import JobName
from auctionhouse.trust.verifier.checklist import require

Plan = Mapping[str, Sequence[JobName]]  # by bidder


def scheduled_rows(sheet: Sheet, accepted: Sequence[JobName], terms: Terms) -> list[tuple[Row, int]]:
    rows = {(row.job, row.option): row for row in sheet}
    starts: dict[str | None, int] = {name: at for at, name in enumerate(terms.periods)} or {None: 0}
    scheduled = []
    for name in accepted:
        require((name.job, name.option) in rows, "an accepted job is not in the sheet, or is there twice")
        row = rows.pop((name.job, name.option))
        require(starts.get(name.start) in row.starts(terms), "a job starts outside its window")
        scheduled.append((row, starts[name.start]))
    return scheduled


def outcome_of(plan: Plan, round_: Round) -> Outcome:
    """With no payments. Raises if the plan breaks a rule of the terms or of a sheet."""
    accepted = [
        Candidate(bidder, row, start)
        for bidder, names in plan.items()
        for row, start in scheduled_rows(round_.sheets.get(bidder, ()), names, round_.terms)
    ]
    return checked_outcome(round_, accepted)


def surplus_of(outcome: Outcome, terms: Terms) -> int:
    """What the auction maximises: the welfare less the floors."""
    return outcome.welfare - sum(floor_of(row, terms) for award in outcome.awards for row in award.accepted)
