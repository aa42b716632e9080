"""A document gets the lowest format version that can say what it says, so that older verifiers serve on."""

from collections.abc import Collection, Mapping
from typing import Any, Literal

Version = Literal[1, 2, 3]
Written = Mapping[str, Any]

_FIRST_TERMS = {
    *("name", "currency", "decimals", "mechanism", "time_limit", "max_gap", "resources", "quotas"),
    *("bidders", "opens_at", "closes_at", "disclosure", "audit"),
}
_FIRST_IN_A_RESOURCE = {"name", "capacity", "unit", "reserve_price"}
_FIRST_IN_A_ROW = {"job", "option", "bid", "cost", "demand"}


def version_for(
    terms: Written,
    *,
    earlier_terms: Collection[Written] = (),
    rows: Collection[Written] = (),
    steps: Collection[Written] = (),
) -> Version:
    """Give only the `rows` that the document shows: its version must tell nothing of other sheets."""
    # An earlier verifier would report each of these as a fault, where it should ask to be upgraded.
    always_settles = any(each.get("max_gap") == "1" for each in (terms, *earlier_terms))
    has_varying_demand = any(isinstance(amount, list) for row in rows for amount in row["demand"].values())
    has_newer_step = any(step["version"] > 1 for step in steps)
    if always_settles or has_varying_demand or has_newer_step:
        return 3
    is_first = (
        not earlier_terms
        and terms.keys() <= _FIRST_TERMS
        and all(resource.keys() <= _FIRST_IN_A_RESOURCE for resource in terms["resources"])
        and all(row.keys() <= _FIRST_IN_A_ROW for row in rows)
    )
    return 1 if is_first else 2
