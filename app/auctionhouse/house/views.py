"""What each role is shown. A field that is not listed here cannot reach it."""

from datetime import datetime
from typing import Annotated, Any

from pydantic import BaseModel, Field

from auctionhouse.house.rounds.records import Stage, State
from auctionhouse.market.terms import Audit, Disclosure, Mechanism
from auctionhouse.trust.documents import JobName, Private, ProvenEntry, Usage
from auctionhouse.trust.signing import Envelope

Money = Annotated[str, Field(examples=["25000.00"])]
Quantities = Annotated[dict[str, str], Field(examples=[{"dev": "50", "test": "2.5"}])]


class ResourceView(BaseModel):
    name: str = Field(examples=["dev"])
    capacity: str = Field(examples=["120"])
    unit: str = Field(examples=["days"])
    reserve_price: str = Field(examples=["0.00"])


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
    mechanism: Mechanism
    time_limit: int | str = Field(examples=[3600])
    max_gap: str = Field(examples=["0"])
    resources: list[ResourceView]
    quotas: dict[str, dict[str, str]] = Field(examples=[{"motor": {"dev": "80"}}])
    bidders: list[str] = Field(examples=[["motor", "life"]])
    opens_at: datetime | None
    closes_at: datetime | None
    disclosure: Disclosure
    audit: Audit
    submitted: list[Submission]
    terms_digest: str | None = Field(description="From the opening on. Every receipt is bound to it.")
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


class RoundPage(BaseModel):
    rounds: list[RoundOverview | RoundView] = Field(description="Newest first.")
    next: str | None = Field(description="Pass it as `after` for the next page.")


class Reminder(BaseModel):
    """The invited profit centers that have no sheet."""

    reminded: list[str] = Field(description="Those whose accounts get a message.", examples=[["life"]])
    not_reached: list[str] = Field(description="Those without an address, or all if no mail is sent.")
    sends_mail: bool = Field(description="Whether the operator has set a mail server.")


class Settled(Private):
    round: str
    name: str
    currency: str = Field(examples=["EUR"])
    mechanism: Mechanism
    optimal: bool = Field(description="Whether every solve was proven optimal.")
    gap: str = Field(description="The largest relative gap of any solve, rounded up.", examples=["0"])


class Result(Settled):
    """A bidder's own outcome."""

    bidder: str = Field(examples=["motor"])
    accepted: list[JobName] = Field(examples=[[{"job": "portal", "option": None}]])
    granted: Quantities
    payment: Money
    statement: Envelope


class Grant(Private):
    bidder: str = Field(examples=["motor"])
    granted: Quantities


class ChargedGrant(Grant):
    payment: Money


class Summary(Settled):
    """Headquarters' outcome. It has payments only under `disclosure: charges`."""

    bidders: list[ChargedGrant | Grant]
    usage: list[Usage]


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
