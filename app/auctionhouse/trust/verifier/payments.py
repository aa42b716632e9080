"""Checks payments by arithmetic alone, from the evidence's plans without each winner.

A plan that fits proves that the others could gain that much. So if the allocation is the best one, a payment
that passes is not too high. Only clearing again shows that none is too low.
"""

from fractions import Fraction

from auctionhouse.market.amounts import money_text
from auctionhouse.market.bids import Round, floor_of
from auctionhouse.market.mechanisms import mechanism_of
from auctionhouse.market.outcome import Outcome
from auctionhouse.trust.documents import Evidence, Report
from auctionhouse.trust.verifier.checklist import Checklist, require
from auctionhouse.trust.verifier.schedules import outcome_of, surplus_of


def check_payments(
    checklist: Checklist, evidence: Evidence, report: Report, round_: Round, published: Outcome
) -> None:
    terms, mechanism = round_.terms, mechanism_of(round_.terms)
    if not mechanism.charges:
        return
    told = {line.bidder: line.payment for line in report.bidders}
    paid = {bidder: Fraction(payment) * 10**terms.decimals for bidder, payment in told.items()}
    if any(amount.denominator != 1 for amount in paid.values()):
        return  # the report's own check has failed
    with checklist.check(
        "payments_bounded", "Each payment lies between the reserve prices and the accepted bids"
    ):
        for award in published.awards:
            floors = sum(floor_of(row, terms) for row in award.accepted)
            span = " to ".join(money_text(amount, terms.decimals) for amount in (floors, award.value))
            is_within = floors <= paid[award.bidder] <= award.value
            require(is_within, f"{award.bidder} pays {told[award.bidder]}, outside {span}")
    # Only VCG payments make the truth the best bid. Every other auction's lie at or above them.
    is_exact = mechanism.truthful
    if evidence.without is None and evidence.version == 1:
        return  # as first released, the evidence had no such plans
    accepted = {sheet.bidder: sheet.accepted for sheet in evidence.sheets}
    plans, surplus = evidence.without or {}, surplus_of(published, terms)
    how = "is" if is_exact else "is at least"
    with checklist.check(
        "payments_add_up", f"Each payment {how} what the others would gain without that profit center"
    ):
        for award in published.awards:
            if not award.accepted:
                continue
            winner = award.bidder
            require(winner in plans, f"the evidence has no plan without {winner}")
            others = outcome_of(accepted | plans[winner] | {winner: []}, round_)
            due = award.value - (surplus - surplus_of(others, terms))
            require(
                paid[winner] == due if is_exact else paid[winner] >= due,
                f"{winner} pays {told[winner]}, but the bids give {money_text(due, terms.decimals)}",
            )
