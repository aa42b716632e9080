"""What each role is shown of a settled round. A field that is not listed here cannot reach it."""

from datetime import date
from typing import Annotated, Any

from pydantic import Field

from auctionhouse.market.reasons import Code
from auctionhouse.market.terms import MechanismName
from auctionhouse.trust.documents import Amounts, JobName, Private, Usage
from auctionhouse.trust.signing import Envelope

Money = Annotated[str, Field(examples=["25000.00"])]
Granted = Annotated[
    dict[str, str | list[str]],
    Field(description="A list for a resource with periods.", examples=[{"dev": "50", "test": ["2.5", "0"]}]),
]


def _optional(description: str) -> Any:
    """A field that is left out where it does not apply."""
    return Field(default=None, exclude_if=lambda value: value is None, description=description)


class Settled(Private):
    round: str
    name: str
    currency: str = Field(examples=["EUR"])
    mechanism: MechanismName
    optimal: bool = Field(description="Whether every solve was proven optimal.")
    gap: str = Field(description="The largest relative gap of any solve, rounded up.", examples=["0"])


class AcceptedRow(JobName):
    reference: str | None = _optional("As in the bid sheet.")


class LostRow(Private):
    job: str
    option: str | None
    reference: str | None = _optional("As in the bid sheet.")
    reason: Code = Field(description="It follows from the bidder's own sheet and the terms.")
    explanation: str = Field(examples=["Another option of this job won."])


class NearMiss(Private):
    job: str
    within: int = Field(description="It would have won with up to this percentage more.", examples=[25])


class Result(Settled):
    """A bidder's own outcome."""

    bidder: str = Field(examples=["motor"])
    accepted: list[AcceptedRow] = Field(examples=[[{"job": "portal", "option": None}]])
    lost: list[LostRow] = Field(description="Every other row of the sheet.")
    granted: Granted
    payment: Money
    floors: Money = Field(description="The part of the payment that comes from reserve prices.")
    near_misses: list[NearMiss] | None = _optional("Under `feedback: near_misses`. Advice, and not signed.")
    undecided: list[str] | None = _optional("Lost jobs for which the feedback found no sure answer.")
    looked_at: list[str] | None = _optional(
        "The lost jobs that the feedback is about: at most ten, those with the highest bids. "
        "Feedback that an earlier release stored does not have it, and is about every lost job."
    )
    feedback_pending: bool | None = _optional("True in place of those three, until they are worked out.")
    statement: Envelope


class Grant(Private):
    bidder: str = Field(examples=["motor"])
    granted: Granted


class GrantWithPayment(Grant):
    payment: Money


class Summary(Settled):
    """The outcome without any bid. Headquarters' has payments only under `disclosure: charges`."""

    bidders: list[GrantWithPayment | Grant]
    usage: list[Usage]
    turned_away: dict[str, Amounts] | None = _optional(
        "By resource, what lost jobs needed where too little was left. A job counts once, shared evenly "
        "among its options and starts. Rounds that an earlier release settled do not have it."
    )
    hiring_cost: str | None = _optional("Where a resource has `extra`.")
    hiring_cost_by_resource: dict[str, str] | None = _optional("Of each resource that has `extra`.")


class Payment(Private):
    bidder: str = Field(examples=["motor"])
    cost_center: str | None = Field(description="Its code at present, if it has one.", examples=["4711"])
    payment: Money


class Payments(Private):
    """What to book: one payment for each invited profit center."""

    round: str
    name: str
    settled_on: date = Field(description="In UTC.")
    currency: str = Field(examples=["EUR"])
    payments: list[Payment]
    total: Money
    hiring_cost: str | None = _optional("Where a resource has `extra`.")
