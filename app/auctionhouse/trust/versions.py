"""A document gets the lowest format version that can say what it says, so that older verifiers serve on."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal

Version = Literal[1, 2]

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
    is_first = (
        not amended
        and terms.keys() <= _FIRST_TERMS
        and all(resource.keys() <= _FIRST_IN_A_RESOURCE for resource in terms["resources"])
        and all(row.keys() <= _FIRST_IN_A_ROW for row in rows)
    )
    return 1 if is_first else 2
