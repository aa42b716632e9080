"""What the template tells the person who fills it in. It is the same for every bidder."""

from collections.abc import Sequence
from datetime import UTC

from auctionhouse.formats.sheets.structure.headings import Column
from auctionhouse.market.amounts import each_period, grouped_quantity, money_text
from auctionhouse.market.limits import MAX_ROWS
from auctionhouse.market.mechanisms import mechanism_of
from auctionhouse.market.terms import Resource, Terms

PERIODS = "Periods"

_FURTHER = {
    "duration": "For how many periods the job runs, without a break. Empty means 1.",
    "earliest": "The first period in which the job may run. Empty means the round's first.",
    "due": "The last period in which the job may run. Empty means the round's last.",
    "delay_cost": "What you lose for each period that the job starts after its earliest, if anything.",
    "requires": "Jobs of this sheet that must be accepted too, at any time. Separate their names with ;",
    "after": "Jobs of this sheet that must be accepted, and have ended before this one starts."
    " Separate their names with ;",
    "reference": "Your own label, such as a project number. It comes back in your result.",
}
_EACH_PERIOD = (
    "How much the job needs in each period that it runs, not in all. If that varies, list it: 8; 3."
)


def hint(column: Column) -> str:
    """A line to show while the column's cell is being filled in."""
    if column.resource:
        return _EACH_PERIOD if column.period else ""
    return _FURTHER.get(column.name, "")


def instructions(terms: Terms, sheet_columns: Sequence[Column]) -> dict[str, list[tuple[str, str]]]:
    """Labelled sentences, by section."""
    places = f"at most {terms.decimals} decimal places" if terms.decimals else "no decimal places"
    columns = [
        ("job", "A name of your choice. A job is accepted whole or not at all."),
        (
            "option",
            "Empty, unless a job can be done in several ways. Then give each way its own row, with the"
            " same job and a different option. At most one of them is accepted.",
        ),
        ("bid", f"The job's profit to you, in {terms.currency}: zero or more, with {places}."),
    ]
    if mechanism_of(terms).needs_cost:
        columns.append(
            ("cost", f"What the job costs, in {terms.currency}. This round needs it in every row.")
        )
    else:
        columns.append(
            ("revenue and cost", "You may add these two columns. The bid is then their difference.")
        )
    columns += [(column.title, hint(column)) for column in sheet_columns if column.field in _FURTHER]
    if any(column.field == "requires" for column in sheet_columns):
        columns.append(
            (
                "Linked jobs",
                "A job that another one names may bid below zero, if it costs more than it earns. A row that"
                " names other jobs may need no resource: its bid is what they are worth together, on top.",
            )
        )
    steps = [
        ("Fill in", f'Use the worksheet "Bids", one row for each job, up to {MAX_ROWS:,}. Add no totals.'),
        ("Submit", "Save the workbook and upload it. It replaces your profit center's whole earlier sheet."),
        ("Payment", mechanism_of(terms).payment_advice),
    ]
    if terms.closes_at:
        steps.append(("Deadline", f"{terms.closes_at.astimezone(UTC):%Y-%m-%d %H:%M} UTC"))
    resources = [(resource.name, _about(resource, terms)) for resource in terms.resources]
    sections = {"How to bid": steps, "Columns": columns, "Resources": resources}
    if terms.periods:
        sections[PERIODS] = [(name, _capacities_in(at, terms)) for at, name in enumerate(terms.periods)]
    return sections


def _capacities_in(period: int, terms: Terms) -> str:
    amounts = [
        f"{each.name} {_quantity(each_period(each.capacity)[period], each)}"
        for each in terms.resources
        if each.per_period
    ]
    return f"Available to all bidders together: {', '.join(amounts[:50])}." if amounts else ""


def _quantity(amount: int, resource: Resource) -> str:
    return f"{grouped_quantity(amount)} {resource.unit}".strip()


def _about(resource: Resource, terms: Terms) -> str:
    if isinstance(resource.capacity, tuple):
        text = f"{_EACH_PERIOD} Empty means none. What is available stands under {PERIODS}."
    else:
        text = (
            f"How much the job needs{', once and in all' * bool(terms.periods)}; empty means none."
            f" Available to all bidders together: {_quantity(resource.capacity, resource)}."
        )
    if resource.extra:
        text += f" Up to {_quantity(resource.extra.quantity, resource)} more can be hired."
    if resource.reserve_price:
        text += (
            f" Reserve price per unit: {money_text(resource.reserve_price, terms.decimals)} {terms.currency}."
        )
    return text
