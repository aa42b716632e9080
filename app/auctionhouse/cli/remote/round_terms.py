"""A round's terms, amendments and progress, for a person at a terminal."""

from collections.abc import Sequence
from datetime import datetime
from typing import TYPE_CHECKING

from auctionhouse.cli.console import say, say_table
from auctionhouse.formats.percentages import percent_of

if TYPE_CHECKING:
    from auctionhouse.client import Change, Resource, Round


def show_state(found: "Round") -> None:
    say(f"Round {found.id} ({found.name or 'no name'}): {found.state}")
    for remark in filter(None, [*found.blockers, found.stall_reason]):
        say(remark)
    if found.step:
        say(f"At step {found.step} of {found.steps}, after {found.seconds_used:,} s.")
    if found.state == "stalled" and found.steps:
        say(f"Gap reached: {percent_of(found.gap_reached) + '%' if found.gap_reached else 'not known yet'}")
    if found.closable_at:
        say(f"So that bidders can react to an amendment, it cannot close before {local(found.closable_at)}.")


def show_terms(found: "Round") -> None:
    say(f"Mechanism: {found.mechanism}, in {found.currency}")
    say(f"Disclosure: {found.disclosure}; audit: {found.audit}; feedback: {found.feedback}")
    gap = "any, so it always settles" if found.max_gap == 1 else f"{percent_of(found.max_gap)}%"
    say(f"Time limit: {found.time_limit:,f} s; gap: {gap}; notice: {found.notice:,f} s")
    say(f"Closes: {found.closes_at.astimezone() if found.closes_at else 'when headquarters closes it'}")
    if found.periods:
        say(f"Periods: {', '.join(found.periods)}")
    say(f"Invited: {', '.join(found.bidders) or 'nobody yet'}")
    say(f"Submitted: {', '.join(each.bidder for each in found.submitted) or 'none that you can see'}\n")
    has_extra = any(resource.extra for resource in found.resources)
    say_table([_resource_row(resource, has_extra) for resource in found.resources])
    for bidder, quota in found.quotas.items():
        if quota:
            say(f"Quota of {bidder}: {', '.join(f'{name} {most:f}' for name, most in quota.items())}")
    for amendment in found.amendments:
        say(f"\nAmendment {amendment.number}, {local(amendment.amended_at)}: {amendment.reason}")
        show_changes(amendment.changes)


def show_changes(changes: Sequence["Change"]) -> None:
    rows = [
        {"term": each.subject, "was": each.before or "-", "becomes": each.after or "-"} for each in changes
    ]
    say_table(rows, "None of the terms that you can see changed.")


def local(moment: datetime) -> str:
    return f"{moment.astimezone():%Y-%m-%d %H:%M:%S %Z}"


def _resource_row(resource: "Resource", has_extra: bool) -> dict[str, object]:
    capacities = resource.capacity if isinstance(resource.capacity, list) else [resource.capacity]
    row = resource.model_dump(exclude={"extra"}) | {"capacity": " | ".join(f"{c:f}" for c in capacities)}
    if has_extra:
        extra = resource.extra
        row["extra"] = extra and f"up to {extra.quantity:f} in steps of {extra.step:f}, at {extra.price:f}"
    return row
