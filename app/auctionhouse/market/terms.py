"""What headquarters fixes before anyone bids."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from typing import Literal

Mechanism = Literal["vcg", "core", "priority"]
Disclosure = Literal["allocation", "charges"]
Audit = Literal["outcome", "evidence"]


@dataclass(frozen=True)
class Resource:
    name: str
    capacity: int
    unit: str = ""
    reserve_price: int = 0  # money per whole unit


@dataclass(frozen=True)
class Terms:
    resources: tuple[Resource, ...]
    name: str = ""
    currency: str = "EUR"
    decimals: int = 2
    mechanism: Mechanism = "vcg"
    time_limit: float = 3600
    max_gap: Decimal = Decimal(0)
    quotas: Mapping[str, Mapping[str, int]] = field(default_factory=dict)  # bidder, resource, quantity

    # Only the service uses these.
    bidders: tuple[str, ...] = ()
    opens_at: datetime | None = None
    closes_at: datetime | None = None
    disclosure: Disclosure = "allocation"
    audit: Audit = "outcome"
