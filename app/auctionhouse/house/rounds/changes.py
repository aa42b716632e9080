"""What differs between two versions of a round's terms, one figure at a time."""

from collections.abc import Iterator
from typing import Any

from auctionhouse.house.views import Change
from auctionhouse.trust.amendments import Written

_SETTINGS = {"closes_at": "Deadline", "time_limit": "Time limit", "max_gap": "Allowed gap"}
_EXTRA = {"quantity": "Extra capacity", "step": "Step of extra capacity", "price": "Price of extra capacity"}


def changes_between(before: Written, after: Written) -> list[Change]:
    """Only what an amendment may change is compared."""
    return [
        Change(**place, before=_text(old), after=_text(new))
        for place, old, new in _pairs(before, after)
        if old != new
    ]


def _pairs(before: Written, after: Written) -> Iterator[tuple[dict[str, Any], object, object]]:
    for term, subject in _SETTINGS.items():
        yield {"term": term, "subject": subject}, before[term], after[term]
    for bidder in after["bidders"]:
        if bidder not in before["bidders"]:
            yield {"term": "bidders", "subject": "Newly invited"}, None, bidder
    for old, new in zip(before["resources"], after["resources"], strict=True):
        if old != new:
            yield from _resource_pairs(old, new, before.get("periods", []))
    for bidder in before["quotas"] | after["quotas"]:
        old, new = before["quotas"].get(bidder, {}), after["quotas"].get(bidder, {})
        for name in old | new if old != new else ():
            place = {"term": "quotas", "resource": name, "bidder": bidder}
            yield place | {"subject": f"Quota of {bidder} for {name}"}, old.get(name), new.get(name)


def _resource_pairs(
    old: Written, new: Written, periods: list[str]
) -> Iterator[tuple[dict[str, Any], object, object]]:
    name = old["name"]

    def place(term: str, what: str) -> dict[str, Any]:
        return {"term": term, "resource": name, "subject": f"{what} of {name}"}

    capacity = place("capacity", "Capacity")
    if isinstance(old["capacity"], list):
        for period, was, now in zip(periods, old["capacity"], new["capacity"], strict=True):
            yield capacity | {"period": period, "subject": f"{capacity['subject']} in {period}"}, was, now
    else:
        yield capacity, old["capacity"], new["capacity"]
    yield place("reserve_price", "Reserve price"), old["reserve_price"], new["reserve_price"]
    for part, what in _EXTRA.items():
        yield place(f"extra.{part}", what), old.get("extra", {}).get(part), new.get("extra", {}).get(part)


def _text(value: object) -> str | None:
    return None if value is None else str(value)
