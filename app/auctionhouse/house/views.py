"""What each role is shown. A field that is not listed here cannot reach it."""

from datetime import datetime
from typing import Any

from pydantic import BaseModel, Field

from auctionhouse.house.rounds.records import Stage, State
from auctionhouse.market.terms import DEFAULT_NOTICE, Audit, Disclosure, Feedback, MechanismName
from auctionhouse.trust.documents import Private, ProvenEntry


class ExtraView(BaseModel):
    quantity: str = Field(examples=["20"])
    step: str = Field(examples=["5"])
    price: str = Field(description="For each unit.", examples=["900.00"])


class ResourceView(BaseModel):
    name: str = Field(examples=["dev"])
    capacity: str | list[str] = Field(description="A list has one for each period.", examples=["120"])
    unit: str = Field(examples=["days"])
    reserve_price: str = Field(examples=["0.00"])
    extra: ExtraView | None = Field(default=None, exclude_if=lambda extra: extra is None)
    capacity_by_period: list[str] | None = Field(
        default=None,
        exclude_if=lambda each: each is None,
        description="In the list of rounds, whose `capacity` is the total.",
    )


class Change(BaseModel):
    """One figure that an amendment changes. Null stands for no deadline, quota or extra capacity."""

    term: str = Field(examples=["capacity"])
    resource: str | None = None
    period: str | None = None
    bidder: str | None = Field(default=None, description="Whose quota it is.")
    subject: str = Field(examples=["Capacity of dev in Q2"])
    before: str | None = Field(examples=["12"])
    after: str | None = Field(examples=["120"])


class AmendmentView(BaseModel):
    number: int
    amended_at: datetime
    reason: str = Field(examples=["A digit was missing."])
    changes: list[Change] = Field(description="A bidder gets no change of another's quota.")


class AmendmentPreview(BaseModel):
    reason: str
    changes: list[Change]
    closable_at: datetime | None = Field(description="When its notice would end, if it needs one.")
    terms_digest: str = Field(description="Of the terms that it would replace, for If-Match.")
    warnings: list[str] = Field(default=[], description="Likely slips that cannot be taken back.")


class Submission(BaseModel):
    bidder: str = Field(examples=["motor"])
    submitted_at: datetime


class RoundView(BaseModel):
    """A round as a bidder sees it: `quotas` and `submitted` hold its own profit center alone."""

    id: str = Field(examples=["5f0c1d2e8a7b4c3d9e6f1a2b3c4d5e6f"])
    state: State
    name: str = Field(examples=["IT services 2027"])
    currency: str = Field(examples=["EUR"])
    decimals: int = Field(examples=[2])
    mechanism: MechanismName
    time_limit: int | str = Field(examples=[3600])
    max_gap: str = Field(examples=["0"])
    periods: list[str] = Field(default=[], examples=[["Q1", "Q2"]])
    feedback: Feedback = "none"
    resources: list[ResourceView]
    quotas: dict[str, dict[str, str]] = Field(examples=[{"motor": {"dev": "80"}}])
    bidders: list[str] = Field(examples=[["motor", "life"]])
    opens_at: datetime | None
    closes_at: datetime | None
    zone: str | None = Field(default=None, description="The time zone that headquarters named for mail.")
    disclosure: Disclosure
    audit: Audit
    notice: int | str = DEFAULT_NOTICE
    amendments: list[AmendmentView] = Field(description="Oldest first.")
    closable_at: datetime | None = Field(description="While an amendment's notice runs: when it ends.")
    submitted: list[Submission]
    terms_digest: str | None = Field(description="From the opening on. Each amendment changes it.")
    seed_hash: str | None = Field(description="SHA-256 of the seed that breaks ties, from the opening on.")
    seed: str | None = Field(description="From the close on.")
    opened_at: datetime | None
    closed_at: datetime | None
    ended_at: datetime | None = Field(description="When it was settled or cancelled.")
    evidence_released_at: datetime | None = Field(description="When an auditor first opened the bids.")
    erased_at: datetime | None


class RoundOverview(RoundView):
    """A round as headquarters and auditors see it."""

    created_at: datetime
    blockers: list[str] = Field(description="What keeps a draft from opening.")
    # No count of solves: it would tell how many bidders win while the round can still be cancelled.
    stage: Stage | None = Field(description="How far the clearing has come.")
    deadline: datetime | None = Field(description="When the clearing runs out of time.")
    stall_reason: str | None
    step: int | None = Field(description="The stage that is running or has stalled, from 1.")
    steps: int = Field(description="How many stages the clearing has.")
    seconds_used: int | None = Field(description="By a running or stalled clearing, over all its time.")
    gap_reached: str | None = Field(
        description="Of a stalled round, rounded up. Null if it is not known yet."
    )


class RoundPage(BaseModel):
    rounds: list[RoundOverview | RoundView] = Field(description="Newest first.")
    next: str | None = Field(description="Pass it as `after` for the next page.")


class Reminder(BaseModel):
    """The invited profit centers that have no sheet."""

    reminded: list[str] = Field(description="Those whose accounts get a message.", examples=[["life"]])
    not_reached: list[str] = Field(description="Those without an address, or all if no mail is sent.")
    sends_mail: bool = Field(description="Whether the operator has set a mail server.")


class OwnSheet(Private):
    jobs: list[dict[str, Any]]
    commitment: str
    submitted_at: datetime


class LogPage(BaseModel):
    checkpoint: str = Field(description="A signed C2SP checkpoint, which the proofs lead to.")
    entries: list[ProvenEntry]
    next: int | None = Field(description="Pass it as `start` for the next page.")


class Proof(BaseModel):
    proof: list[str] = Field(description="Hashes in hexadecimal, in the order of RFC 9162.")
