"""What the client returns. Amounts are Decimals; fields that a newer service adds are passed over."""

from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from typing import Any

from pydantic import BaseModel

from auctionhouse.trust.documents import Private


class Resource(BaseModel):
    name: str
    capacity: Decimal
    unit: str
    reserve_price: Decimal


class Submission(BaseModel):
    bidder: str
    submitted_at: datetime


class Round(BaseModel):
    id: str
    state: str
    name: str
    currency: str
    decimals: int
    mechanism: str
    time_limit: Decimal
    max_gap: Decimal
    resources: list[Resource]
    quotas: dict[str, dict[str, Decimal]]
    bidders: list[str]
    opens_at: datetime | None
    closes_at: datetime | None
    disclosure: str
    audit: str
    submitted: list[Submission]
    terms_digest: str | None
    seed_hash: str | None
    seed: str | None
    evidence_released_at: datetime | None
    blockers: list[str] = []
    stall_reason: str | None = None


class Reminder(BaseModel):
    reminded: list[str]
    not_reached: list[str]
    sends_mail: bool


class Job(Private):
    job: str
    option: str | None


class Result(Private):
    bidder: str
    currency: str
    accepted: list[Job]
    granted: dict[str, Decimal]
    payment: Decimal
    optimal: bool
    gap: Decimal
    statement: dict[str, Any]


class Grant(Private):
    bidder: str
    granted: dict[str, Decimal]
    payment: Decimal | None = None


class Usage(Private):
    resource: str
    capacity: Decimal
    used: Decimal
    demand: Decimal


class Summary(Private):
    currency: str
    bidders: list[Grant]
    usage: list[Usage]
    optimal: bool
    gap: Decimal


@dataclass(frozen=True)
class Receipt:
    content: bytes = field(repr=False)  # the signed file; keep it
    etag: str | None  # for `if_match`


@dataclass(frozen=True)
class Sheet:
    jobs: list[dict[str, Any]] = field(repr=False)
    etag: str
