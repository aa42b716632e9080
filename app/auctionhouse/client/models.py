"""What the client returns. Amounts are Decimals; fields that a newer service adds are passed over."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from pydantic import AliasChoices, BaseModel, Field

from auctionhouse.trust.documents import Private


def _left_out_if_none() -> Any:
    return Field(default=None, exclude_if=lambda value: value is None)


class Extra(BaseModel):
    quantity: Decimal
    step: Decimal
    price: Decimal


class Resource(BaseModel):
    name: str
    # A list has one for each period. The list of rounds gives it under another name.
    capacity: Decimal | list[Decimal] = Field(validation_alias=AliasChoices("capacity_by_period", "capacity"))
    unit: str
    reserve_price: Decimal
    extra: Extra | None = _left_out_if_none()


class Submission(BaseModel):
    bidder: str
    submitted_at: datetime


class Change(BaseModel):
    term: str
    resource: str | None
    period: str | None
    bidder: str | None
    subject: str
    before: str | None
    after: str | None


class Amendment(BaseModel):
    number: int
    amended_at: datetime
    reason: str
    changes: list[Change]


class AmendmentPreview(BaseModel):
    changes: list[Change]
    closable_at: datetime | None
    terms_digest: str  # for `if_match`
    warnings: list[str]


class Round(BaseModel):
    id: str
    state: str
    name: str
    currency: str
    decimals: int
    mechanism: str
    time_limit: Decimal
    max_gap: Decimal
    periods: list[str] = []
    feedback: str = "none"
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
    notice: Decimal = Decimal(3600)
    amendments: list[Amendment] = []
    closable_at: datetime | None = None
    step: int | None = None
    steps: int | None = None
    seconds_used: int | None = None
    gap_reached: Decimal | None = None
    zone: str | None = None


class Reminder(BaseModel):
    reminded: list[str]
    not_reached: list[str]
    sends_mail: bool


class Job(Private):
    job: str
    option: str | None
    start: str | None = _left_out_if_none()  # a period's name
    reference: str | None = _left_out_if_none()


class LostJob(Private):
    job: str
    option: str | None
    reference: str | None = _left_out_if_none()
    reason: str
    explanation: str


class NearMiss(Private):
    job: str
    within: int  # it would have won with up to this percentage more


class Result(Private):
    bidder: str
    currency: str
    accepted: list[Job]
    lost: list[LostJob] = Field(default_factory=list)
    granted: dict[str, Decimal | list[Decimal]]  # a list where the resource has periods
    payment: Decimal
    floors: Decimal | None = None  # the payment's part from reserve prices
    near_misses: list[NearMiss] | None = _left_out_if_none()  # under `feedback: near_misses`
    undecided: list[str] | None = _left_out_if_none()
    looked_at: list[str] | None = _left_out_if_none()  # the lost jobs for which a near miss was sought
    feedback_pending: bool | None = _left_out_if_none()  # true in place of those three, until they are known
    optimal: bool
    gap: Decimal
    statement: dict[str, Any]


class Grant(Private):
    bidder: str
    granted: dict[str, Decimal | list[Decimal]]
    payment: Decimal | None = None


class Usage(Private):
    resource: str
    capacity: Decimal | list[Decimal]
    used: Decimal | list[Decimal]
    demand: Decimal | list[Decimal]
    hired: Decimal | list[Decimal] | None = _left_out_if_none()


class Summary(Private):
    currency: str
    bidders: list[Grant]
    usage: list[Usage]
    turned_away: dict[str, Decimal | list[Decimal]] | None = None
    hiring_cost: Decimal | None = None
    hiring_cost_by_resource: dict[str, Decimal] = Field(default_factory=dict)
    optimal: bool
    gap: Decimal


class Payment(Private):
    bidder: str
    cost_center: str | None
    payment: Decimal


class Payments(Private):
    round: str
    name: str
    settled_on: date
    currency: str
    payments: list[Payment]
    total: Decimal
    hiring_cost: Decimal | None = None


@dataclass(frozen=True)
class Receipt:
    content: bytes = field(repr=False)  # the signed file; keep it
    etag: str | None  # for `if_match`
    warnings: int = 0  # how many the sheet has; `Client.check` gives their text


class CheckedSheet(Private):
    jobs: list[dict[str, Any]]  # as they would be stored
    warnings: list[str]
    notes: list[str]  # how the file was read, and which rows cannot win


@dataclass(frozen=True)
class Sheet:
    jobs: list[dict[str, Any]] = field(repr=False)
    etag: str
