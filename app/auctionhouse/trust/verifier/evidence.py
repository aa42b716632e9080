"""Clears the round again from the opened sheets, and compares that with the report."""

from dataclasses import replace
from decimal import Decimal

from auctionhouse.errors import Tampered, Unproven
from auctionhouse.formats.rounds.sheet_json import read_sheet
from auctionhouse.formats.rounds.terms_json import MAX_TIME_LIMIT
from auctionhouse.market.amounts import money_text
from auctionhouse.market.bids import Round
from auctionhouse.market.clearing import Clearing, audit_clearing, clear_round
from auctionhouse.market.outcome import Outcome
from auctionhouse.market.steps import Audit
from auctionhouse.market.terms import Terms
from auctionhouse.solver import Engine
from auctionhouse.trust import commitments, figures
from auctionhouse.trust.documents import Evidence, Report
from auctionhouse.trust.verifier.checklist import Check, Checklist, require
from auctionhouse.trust.verifier.payments import check_payments
from auctionhouse.trust.verifier.schedules import outcome_of, surplus_of


def check_evidence(
    checklist: Checklist, evidence: Evidence, report: Report, terms: Terms, solver: Engine
) -> None:
    round_ = None
    with checklist.check("sheets_committed", "The opened sheets are the ones that the report commits to"):
        round_ = _opened_round(evidence, report, terms)
    if round_ is None:
        checklist.skip(
            "outcome_from_bids", "The allocation and the payments", "the evidence does not fit the report"
        )
        return
    published = None
    with checklist.check(
        "accepted_jobs_fit", "The accepted jobs fit the terms and their sheets, and need what was granted"
    ):
        fitting = outcome_of({sheet.bidder: sheet.accepted for sheet in evidence.sheets}, round_)
        _require_grants(fitting, report, terms)
        published = fitting
    if published is not None:
        check_payments(checklist, evidence, report, round_, published)
    outcome = audit = None
    with checklist.check("clears_again", f"The round clears again with the {solver} solver"):
        if report.optimal:
            outcome = _exactly(round_, solver)
        else:
            outcome, audit = _within_gap(round_, evidence, report, solver)
    if outcome is None:
        return
    with checklist.check("allocation_exact", "The allocation is the one that the rules give, ties included"):
        _require_allocation(round_, outcome, published)
    with checklist.check("usage_from_sheets", "The grants, usage and demand follow from the sheets"):
        _require_grants(outcome, report, terms)
        require(report.usage == figures.usage_of(round_, outcome), "the usage or the demand is wrong")
    with checklist.check("payments_exact", "Every payment is the one that the rules give"):
        due = {award.bidder: award.payment for award in outcome.awards}
        wrong = [
            line.bidder
            for line in report.bidders
            if line.payment != money_text(due.get(line.bidder, 0), terms.decimals)
        ]
        require(not wrong, f"the payment of {', '.join(wrong)} is wrong")
    if audit is not None:
        # A better plan breaks no rule: the report claims only a gap. So this informs, and never fails.
        name = "The verifier searched for better plans"
        checklist.checks.append(Check("better_plans", name, "passed", _findings(audit, outcome, terms)))


def _opened_round(evidence: Evidence, report: Report, terms: Terms) -> Round:
    require(evidence.round == report.round, "the evidence is for another round")
    opened = {sheet.bidder: sheet for sheet in evidence.sheets}
    counted = {line.bidder: line for line in report.bidders if line.commitment}
    require(len(opened) == len(evidence.sheets), "the evidence holds two sheets of one bidder")
    for bidder in sorted({*opened, *counted}):
        require(bidder in opened, f"the sheet of {bidder} was dropped from the evidence")
        require(bidder in counted, f"a sheet of {bidder} was added that the report does not count")
        sheet, line = opened[bidder], counted[bidder]
        text = commitments.sheet_text(report.round, bidder, sheet.jobs)
        require(commitments.commit(sheet.salt, text) == line.commitment, f"the sheet of {bidder} was changed")
        accepted = commitments.accepted_commitment(sheet.salt, sheet.accepted)
        require(accepted == line.accepted_commitment, f"{bidder} was told of other accepted jobs")
    return Round(
        terms, {bidder: read_sheet({"jobs": s.jobs}, terms) for bidder, s in opened.items()}, report.seed
    )


def _exactly(round_: Round, solver: Engine) -> Outcome:
    # The round's time limit bound the service, not whoever checks it on a slower machine.
    terms = replace(round_.terms, max_gap=Decimal(0), time_limit=MAX_TIME_LIMIT)
    return clear_round(replace(round_, terms=terms), solver=solver)


def _within_gap(round_: Round, evidence: Evidence, report: Report, solver: Engine) -> tuple[Outcome, Audit]:
    """Such a result depends on when time ran out, so the service's own solves are checked and replayed."""
    audit = audit_clearing(round_, evidence.steps, solver=solver)
    if audit.false_claims:
        raise Unproven("; ".join(audit.false_claims))
    outcome = Clearing(round_, solver).outcome(evidence.steps)
    require(
        figures.gap_text(outcome.gap, round_.terms) == report.gap,
        "the report gives another gap than the solves",
    )
    return outcome, audit


def _findings(audit: Audit, outcome: Outcome, terms: Terms) -> str:
    """How far the plans that the verifier found itself would move the welfare and each payment."""
    if not audit.welfare_gain and not any(audit.payment_shifts.values()):
        return "it found none, so no payment would move"

    def signed(amount: int, whole: int) -> str:
        text = money_text(abs(amount), terms.decimals)
        share = f" ({amount / whole:+.2%})" if amount and whole > 0 else ""
        return f"{'-' if amount < 0 else '+'}{text}{share}"

    payments = {award.bidder: award.payment for award in outcome.awards}
    shifts = [
        f"{bidder} {signed(shift, payments[bidder])}"
        for bidder, shift in sorted(audit.payment_shifts.items())
    ]
    welfare = signed(audit.welfare_gain, outcome.welfare)
    listed = "; ".join(shifts)
    return f"its plans would move the welfare by {welfare}, and each payment for the same jobs: {listed}"


def _require_grants(outcome: Outcome, report: Report, terms: Terms) -> None:
    granted = {award.bidder: figures.granted_text(award.granted, terms) for award in outcome.awards}
    for line in report.bidders:
        require(
            line.granted == granted.get(line.bidder, line.granted), f"the grant of {line.bidder} is wrong"
        )


def _require_allocation(round_: Round, best: Outcome, published: Outcome | None) -> None:
    if published is None:
        raise Tampered("the published allocation is not feasible")
    if [award.scheduled for award in published.awards] == [award.scheduled for award in best.awards]:
        return
    require(round_.terms.mechanism != "priority", "the published allocation is not the priority rule's")
    shortfall = surplus_of(best, round_.terms) - surplus_of(published, round_.terms)
    require(shortfall <= 0, "the published allocation is worse than the optimum")
    require(shortfall == 0, "the published allocation is not the one that was found")
    require(False, "a tie was broken otherwise than the seed decides")
