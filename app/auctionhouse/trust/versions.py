"""A document gets the lowest format version that can say what it says, so that older verifiers serve on."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal

Version = Literal[1, 2, 3]

_FIRST_TERMS = {
    *("name", "currency", "decimals", "mechanism", "time_limit", "max_gap", "resources", "quotas"),
    *("bidders", "opens_at", "closes_at", "disclosure", "audit"),
}
_FIRST_IN_A_RESOURCE = {"name", "capacity", "unit", "reserve_price"}
_FIRST_IN_A_ROW = {"job", "option", "bid", "cost", "demand"}


def version_for(
    terms: Mapping[str, Any], *, amended: bool = False, rows: Iterable[Mapping[str, Any]] = ()
) -> Version:
    """Give only the `rows` that the document shows: its version must tell nothing of other sheets."""
    rows = list(rows)
    has_varying_demand = any(isinstance(amount, list) for row in rows for amount in row["demand"].values())
    # An earlier verifier would call such terms invalid, where it should ask to be upgraded.
    always_settles = terms.get("max_gap") == "1"
    if has_varying_demand or always_settles:
        return 3
    is_first = (
        not amended
        and terms.keys() <= _FIRST_TERMS
        and all(resource.keys() <= _FIRST_IN_A_RESOURCE for resource in terms["resources"])
        and all(row.keys() <= _FIRST_IN_A_ROW for row in rows)
    )
    return 1 if is_first else 2
