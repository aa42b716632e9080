"""Reads a statement or a report into the views of a settled round."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

from auctionhouse.formats.numbers import read_quantity
from auctionhouse.house.results.views import (
    AcceptedRow,
    Grant,
    GrantWithPayment,
    LostRow,
    NearMiss,
    Payment,
    Payments,
    Result,
    Summary,
)
from auctionhouse.house.rounds.records import Frozen
from auctionhouse.market.amounts import money_text
from auctionhouse.market.bids import Sheet, floor_of
from auctionhouse.market.outcome import Feedback
from auctionhouse.market.reasons import loss_reasons
from auctionhouse.market.terms import Terms
from auctionhouse.trust.documents import Amounts, Report, Settlement, Statement, Usage
from auctionhouse.trust.signing import Envelope


def result_of(frozen: Frozen, signed: Envelope, sheet: Sheet, feedback: Feedback | None) -> Result:
    """Feedback aside, what it adds to the statement follows from the bidder's own sheet and the terms."""
    statement, terms = Statement.model_validate_json(signed.content()), frozen.terms
    rows = {(row.job, row.option): row for row in sheet}
    won = [(rows[each.job, each.option], each.start) for each in statement.accepted]
    options = {each.job: each.option for each in statement.accepted}
    reasons = loss_reasons(sheet, terms, statement.award.bidder, options)
    return Result(
        **_settled(frozen, statement),
        bidder=statement.award.bidder,
        accepted=[
            AcceptedRow(job=row.job, option=row.option, start=start, reference=row.reference or None)
            for row, start in won
        ],
        lost=[
            LostRow(
                job=row.job,
                option=row.option,
                reference=row.reference or None,
                reason=why.code,
                explanation=why.text,
            )
            for row, why in zip(sheet, reasons, strict=True)
            if why
        ],
        granted=statement.award.granted,
        payment=statement.award.payment,
        floors=money_text(sum(floor_of(row, terms) for row, _ in won), terms.decimals),
        **_advice(feedback, terms),
        statement=signed,
    )


def _advice(feedback: Feedback | None, terms: Terms) -> dict[str, Any]:
    if feedback is None:
        return {} if terms.feedback == "none" else {"feedback_pending": True}
    return {
        "near_misses": [NearMiss(job=job, within=band) for job, band in feedback.near_misses],
        "undecided": feedback.undecided,
        "looked_at": feedback.looked_at,
    }


def summary_of(
    frozen: Frozen, report: Report, turned_away: Sequence[Amounts] | None, *, with_payments: bool
) -> Summary:
    terms = frozen.terms
    grants: list[GrantWithPayment | Grant] = [
        GrantWithPayment(bidder=line.bidder, granted=line.granted, payment=line.payment)
        if with_payments
        else Grant(bidder=line.bidder, granted=line.granted)
        for line in report.bidders
    ]
    names = [resource.name for resource in terms.resources]
    return Summary(
        **_settled(frozen, report),
        bidders=grants,
        usage=report.usage,
        turned_away=dict(zip(names, turned_away, strict=True)) if turned_away else None,
        hiring_cost=report.hiring_cost,
        hiring_cost_by_resource=_hiring_costs(report.usage, terms) or None,
    )


def payments_of(
    frozen: Frozen, report: Report, settled_at: datetime, cost_centers: Mapping[str, str]
) -> Payments:
    return Payments(
        round=frozen.id,
        name=frozen.terms.name,
        settled_on=settled_at.astimezone(UTC).date(),
        currency=frozen.terms.currency,
        payments=[
            Payment(bidder=line.bidder, cost_center=cost_centers.get(line.bidder), payment=line.payment)
            for line in report.bidders
        ],
        total=f"{sum(Decimal(line.payment) for line in report.bidders):f}",
        hiring_cost=report.hiring_cost,
    )


def _hiring_costs(usage: Sequence[Usage], terms: Terms) -> dict[str, str]:
    costs = {}
    for resource, each in zip(terms.resources, usage, strict=True):
        if resource.extra and each.hired:
            hired = each.hired if isinstance(each.hired, list) else [each.hired]
            cost = resource.extra.cost(tuple(map(read_quantity, hired)))
            costs[resource.name] = money_text(cost, terms.decimals)
    return costs


def _settled(frozen: Frozen, settlement: Settlement) -> dict[str, Any]:
    return {
        "round": frozen.id,
        "name": frozen.terms.name,
        "currency": frozen.terms.currency,
        "mechanism": frozen.terms.mechanism,
        "optimal": settlement.optimal,
        "gap": settlement.gap,
    }
