"""Clearing a round file from Python, with no server."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.rounds.round_file import read_round, read_round_file
from auctionhouse.market.amounts import Quantities, quantities_text
from auctionhouse.market.bids import Round
from auctionhouse.market.clearing import clear_round
from auctionhouse.market.outcome import Award, Feedback, NearMiss, Outcome
from auctionhouse.market.terms import MechanismName, Terms


@dataclass(frozen=True)
class AcceptedJob:
    job: str
    option: str | None
    bid: Decimal
    start: str | None = None  # a period's name, in a round with periods
    reference: str = ""


@dataclass(frozen=True)
class BidderResult:
    """What a profit center gets and pays. `granted` has every resource, as a list if it has periods."""

    bidder: str
    payment: Decimal
    accepted: tuple[AcceptedJob, ...] = field(repr=False)
    granted: Mapping[str, Decimal | list[Decimal]] = field(repr=False)
    near_misses: tuple[NearMiss, ...] | None = field(default=None, repr=False)  # None without feedback
    undecided: tuple[str, ...] | None = field(default=None, repr=False)


@dataclass(frozen=True)
class RoundResult:
    """`optimal` says that nothing is left unproven. Otherwise `gap` is the largest of any solve."""

    name: str
    mechanism: MechanismName
    currency: str
    optimal: bool
    gap: Decimal
    welfare: Decimal
    bidders: tuple[BidderResult, ...]
    hired: Mapping[str, Decimal | list[Decimal]] = field(default_factory=dict)  # of each resource with extra
    hiring_cost: Decimal = Decimal(0)  # already taken off the welfare

    def as_json(self) -> dict[str, Any]:
        """The line that `auctionhouse clear --json` prints, ready for `json.dumps`."""
        hired = {
            name: [f"{each:f}" for each in amount] if isinstance(amount, list) else f"{amount:f}"
            for name, amount in self.hired.items()
        }
        return {
            "name": self.name,
            "mechanism": self.mechanism,
            "optimal": self.optimal,
            **({} if self.optimal else {"gap": f"{self.gap:f}"}),
            "welfare": f"{self.welfare:f}",
            **({"hired": hired, "hiring_cost": f"{self.hiring_cost:f}"} if hired else {}),
            "bidders": [
                {
                    "bidder": result.bidder,
                    "payment": f"{result.payment:f}",
                    "accepted": [_job_json(job) for job in result.accepted],
                    **_feedback_json(result),
                }
                for result in self.bidders
            ],
        }


def clear(
    source: str | os.PathLike[str] | Mapping[str, Any],
    *,
    solver: Literal["auto", "cpsat"] = "auto",
    threads: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> RoundResult:
    """Clear a round, given as the path of a round file or as its content in a dict.

    It uses every core unless `threads` says otherwise, and calls `progress(done, expected)` with counts of
    steps. Raises `InvalidInput` for a faulty round and `Unproven` when the round's time limit is too short.
    """
    if solver not in ("auto", "cpsat"):
        raise InvalidInput(Fault("This must be auto or cpsat.", field="solver"))
    if threads is not None and threads < 1:
        raise InvalidInput(Fault("This must be at least 1.", field="threads"))
    if isinstance(source, str | os.PathLike):
        round = read_round_file(Path(source).read_bytes())
    else:
        round = read_round(source)
    outcome = clear_round(round, solver=solver, threads=threads, progress=progress, feedback=True)
    return result_of(round, outcome)


def result_of(round: Round, outcome: Outcome) -> RoundResult:
    terms = round.terms
    return RoundResult(
        terms.name,
        terms.mechanism,
        terms.currency,
        outcome.optimal,
        _gap(outcome, terms),
        terms.money(outcome.welfare),
        tuple(_bidder_result(award, terms, outcome.feedback.get(award.bidder)) for award in outcome.awards),
        {terms.resources[position].name: _quantities(hired) for position, hired in outcome.hired.items()},
        terms.money(outcome.hiring_cost),
    )


def _bidder_result(award: Award, terms: Terms, feedback: Feedback | None) -> BidderResult:
    accepted = tuple(
        AcceptedJob(
            row.job,
            row.option,
            terms.money(row.bid),
            terms.periods[start] if terms.periods else None,
            row.reference,
        )
        for row, start in award.scheduled
    )
    granted = {
        resource.name: _quantities(quantity)
        for resource, quantity in zip(terms.resources, award.granted, strict=True)
    }
    advice = (feedback.near_misses, feedback.undecided) if feedback else ()
    return BidderResult(award.bidder, terms.money(award.payment), accepted, granted, *advice)


def _job_json(job: AcceptedJob) -> dict[str, str | None]:
    given = {"start": job.start, "reference": job.reference}
    return {"job": job.job, "option": job.option} | {key: text for key, text in given.items() if text}


def _feedback_json(result: BidderResult) -> dict[str, Any]:
    if result.near_misses is None:
        return {}
    near_misses = [each._asdict() for each in result.near_misses]
    return {"near_misses": near_misses, "undecided": list(result.undecided or ())}


def _gap(outcome: Outcome, terms: Terms) -> Decimal:
    if not outcome.gap:
        return Decimal(0)
    from auctionhouse.trust.figures import gap_text  # slow to import, and rarely needed

    return Decimal(gap_text(outcome.gap, terms))


def _quantities(quantities: Quantities) -> Decimal | list[Decimal]:
    text = quantities_text(quantities)
    return [Decimal(each) for each in text] if isinstance(text, list) else Decimal(text)
