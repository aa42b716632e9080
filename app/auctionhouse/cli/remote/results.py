"""A settled round, as the commands print it."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

from auctionhouse.cli.console import say, say_table

if TYPE_CHECKING:
    from auctionhouse.client import Payments, Result, Summary

_Amounts = Decimal | list[Decimal]


def show_result(result: "Result") -> None:
    accepted = [
        {"accepted job": each.job, "option": each.option, "reference": each.reference, "start": each.start}
        for each in result.accepted
    ]
    say_table(_without_empty_columns(accepted), "No job was accepted.")
    say(f"Granted: {_grant_text(result.granted)}")
    floors = f", of which {result.floors} from reserve prices" if result.floors else ""
    say(f"Payment: {result.payment} {result.currency}{floors}")
    _say_if_unproven(result)
    if lost := [
        {"lost job": each.job, "option": each.option, "reference": each.reference, "why": each.explanation}
        for each in result.lost
    ]:
        say("")
        say_table(_without_empty_columns(lost))
    if result.looked_at:
        say(f"Looked at for near misses: {', '.join(result.looked_at)}.")
    for each in result.near_misses or ():
        say(f"Near miss: {each.job} would have won with up to {each.within}% more.")
    if result.undecided:
        say(f"How close these came is not known: {', '.join(result.undecided)}.")
    if result.feedback_pending:
        say("Near misses are still being worked out. Ask again in a moment.")


def show_summary(summary: "Summary", periods: Sequence[str]) -> None:
    rows: list[dict[str, object]] = []
    for usage in summary.usage:
        figures = {name: getattr(usage, name) for name in ("capacity", "hired", "used")}
        figures["turned away"] = (summary.turned_away or {}).get(usage.resource)
        for at, period in enumerate(periods if isinstance(usage.capacity, list) else [None]):
            cells = {name: each[at] if isinstance(each, list) else each for name, each in figures.items()}
            rows.append({"resource": usage.resource, "period": period} | cells)
    say_table(_without_empty_columns(rows))
    if summary.turned_away:
        say("Turned away: what lost jobs needed where too little was left, with each job counted once.")
    if summary.hiring_cost is not None:
        say(f"Hiring cost: {summary.hiring_cost} {summary.currency}")
    for grant in summary.bidders:
        payment = "" if grant.payment is None else f"; pays {grant.payment} {summary.currency}"
        say(f"{grant.bidder}: {_grant_text(grant.granted)}{payment}")
    _say_if_unproven(summary)


def show_payments(found: "Payments") -> None:
    rows = [
        {"profit center": each.bidder, "cost center": each.cost_center, "payment": each.payment}
        for each in found.payments
    ]
    say_table(_without_empty_columns(rows))
    say(f"Total: {found.total} {found.currency}, settled on {found.settled_on}")
    if found.hiring_cost is not None:
        say(f"Hiring cost: {found.hiring_cost} {found.currency}")


def _without_empty_columns(rows: Sequence[Mapping[str, object]]) -> list[dict[str, object]]:
    filled = {name for row in rows for name, value in row.items() if value is not None}
    return [{name: value for name, value in row.items() if name in filled} for row in rows]


def _grant_text(granted: Mapping[str, _Amounts]) -> str:
    each = {name: amounts if isinstance(amounts, list) else [amounts] for name, amounts in granted.items()}
    parts = [f"{name} {' / '.join(map(str, amounts))}" for name, amounts in each.items() if any(amounts)]
    return ", ".join(parts) or "nothing"


def _say_if_unproven(found: "Result | Summary") -> None:
    if not found.optimal:
        say(f"Not proven optimal: settled within a gap of {found.gap:f}.")
        say("The payments rest on the best plans that were found in time. The gap is no promise about them.")
