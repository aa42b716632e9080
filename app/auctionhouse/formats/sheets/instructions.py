"""What the template tells the person who fills it in. It is the same for every bidder."""

from datetime import UTC

from auctionhouse.formats.numbers import grouped
from auctionhouse.market.amounts import QUANTITY_PLACES, money_text
from auctionhouse.market.limits import MAX_ROWS
from auctionhouse.market.terms import Resource, Terms

_PAYMENT = {
    "vcg": "You never pay more than your accepted bids. Bidding each job's true profit serves you best.",
    "core": "You never pay more than your accepted bids. Under this round's core rule, a higher bid can"
    " raise your own payment.",
    "priority": "Nobody pays. Profit centers take turns by their remaining total cost, highest bid first.",
}


def instructions(terms: Terms) -> dict[str, list[tuple[str, str]]]:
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
    if terms.mechanism == "priority":
        columns.append(
            ("cost", f"What the job costs, in {terms.currency}. This round needs it in every row.")
        )
    else:
        columns.append(
            ("revenue and cost", "You may add these two columns. The bid is then their difference.")
        )
    steps = [
        ("Fill in", f'Use the worksheet "Bids", one row for each job, up to {MAX_ROWS:,}. Add no totals.'),
        ("Submit", "Save the workbook and upload it. It replaces your profit center's whole earlier sheet."),
        ("Payment", _PAYMENT[terms.mechanism]),
    ]
    if terms.closes_at:
        steps.append(("Deadline", f"{terms.closes_at.astimezone(UTC):%Y-%m-%d %H:%M} UTC"))
    resources = [(resource.name, _about(resource, terms)) for resource in terms.resources]
    return {"How to bid": steps, "Columns": columns, "Resources": resources}


def _about(resource: Resource, terms: Terms) -> str:
    capacity = f"{grouped(resource.capacity, QUANTITY_PLACES)} {resource.unit}".strip()
    text = f"How much the job needs; empty means none. Available to all bidders together: {capacity}."
    if resource.reserve_price:
        text += (
            f" Reserve price per unit: {money_text(resource.reserve_price, terms.decimals)} {terms.currency}."
        )
    return text
