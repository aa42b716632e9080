"""The signed formats, as docs/reference/formats.md specifies them. A new meaning needs a new version."""

import re
from datetime import datetime
from typing import Annotated, Any, ClassVar, Literal

from pydantic import AwareDatetime, BaseModel, BeforeValidator, ConfigDict, Field

from auctionhouse.trust.signing import Envelope, SigningKey
from auctionhouse.trust.versions import Version

Hash = Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]
Amount = Annotated[str, Field(pattern=r"^[0-9]{1,40}(\.[0-9]{1,12})?$")]
Amounts = Amount | list[Amount]  # a list has one for each period
Position = Annotated[int, Field(ge=0, lt=2**63)]

Event = Literal[
    "terms_frozen",
    "sheet_submitted",
    "sheet_replaced",
    "sheet_withdrawn",
    "round_closed",
    "round_stalled",
    "time_extended",
    "round_settled",
    "round_cancelled",
    "evidence_released",
    "round_erased",
    "account_changed",
    "key_changed",
]
SHEET_EVENTS = ("sheet_submitted", "sheet_replaced", "sheet_withdrawn")

# Narrower than what pydantic or Python reads, so that every verifier takes the same times.
TIME = re.compile(r"\d{4}-\d\d-\d\dT([01]\d|2[0-3]):\d\d:\d\d(\.\d{1,6})?(Z|[+-]\d\d:[0-5]\d)", re.ASCII)


def _read_time(value: object) -> datetime:
    if isinstance(value, datetime):
        return value
    if not isinstance(value, str) or not TIME.fullmatch(value):
        raise ValueError("this is not a time as RFC 3339 writes it")
    return datetime.fromisoformat(value)


def _is_unused(value: object) -> bool:
    """A field that came after version 1 is written only where it is used."""
    return value is None or value == []


class Private(BaseModel):
    """Keeps its values out of reprs and validation errors, and so out of tracebacks."""

    model_config = ConfigDict(hide_input_in_errors=True)

    def __repr_args__(self) -> list[tuple[str, Any]]:
        return []


class Entry(Private):
    """One leaf of the log. Fields that its event does not use are left out."""

    version: Literal[1] = 1
    event: Event
    time: Annotated[AwareDatetime, BeforeValidator(_read_time)]
    nonce: Hash  # without it, a neighbour's entry could be guessed from its hash in a proof
    round: str | None = None
    bidder: str | None = None
    account: str | None = None
    terms_digest: Hash | None = None
    commitment: Hash | None = None
    seed: str | None = None
    outcome_digest: Hash | None = None
    detail: str | None = None
    # Numbers an amendment's `terms_frozen`, and names the last one in `round_closed`. It is no event of its
    # own, because all rounds share the log, and verifiers of version 1 refuse a log with an unknown event.
    amendment: Position | None = None


class ProvenEntry(Private):
    index: Position
    entry: str = Field(description="The leaf, exactly as it was hashed.")
    proof: list[Hash] = Field(description="Inclusion proof against the accompanying checkpoint.")

    def read(self) -> Entry:
        return Entry.model_validate_json(self.entry, strict=True)


class Membership(Private):
    """Where a bidder's leaf stands in a tree with one leaf per invited bidder."""

    index: Position
    size: Position
    proof: list[Hash]


class BidderTerms(Private):
    """The terms as one bidder may see them, and what ties them to everyone's."""

    common: dict[str, Any]
    quota: dict[str, Amount]
    seed_hash: Hash
    salt: Hash
    invitation: Membership


class EarlierTerms(Private):
    """Terms that an amendment replaced, with a root in place of the bidders and their quotas."""

    common: dict[str, Any]
    invitations: Hash


class JobName(Private):
    job: str
    option: str | None
    start: str | None = Field(default=None, exclude_if=_is_unused, description="In a round with periods.")


class AwardRecord(Private):
    bidder: str
    commitment: Hash | None  # of the counted sheet
    accepted_commitment: Hash | None
    granted: dict[str, Amounts]
    payment: Amount
    salt: Hash


class Usage(Private):
    resource: str
    capacity: Amounts
    used: Amounts
    demand: Amounts
    hired: Amounts | None = Field(default=None, exclude_if=_is_unused, description="Where there is `extra`.")


class Document(Private):
    kind: ClassVar[str]

    version: Version
    round: str
    earlier_keys: list[str] = []  # the signer vouches for these, so documents from before a rotation verify

    @classmethod
    def payload_type(cls) -> str:
        return f"application/vnd.auctionhouse.{cls.kind}+json"

    def signed_with(self, key: SigningKey) -> Envelope:
        return key.envelope(self.payload_type(), self.model_dump_json().encode())


class Receipt(Document):
    kind = "receipt"

    bidder: str
    terms: BidderTerms
    commitment: Hash | None  # none for a withdrawal
    salt: Hash | None
    logged: ProvenEntry
    checkpoint: str


class Settlement(Document):
    seed: str
    optimal: bool
    gap: Amount
    history: list[ProvenEntry]
    checkpoint: str


class Statement(Settlement):
    kind = "statement"

    terms: BidderTerms
    award: AwardRecord
    membership: Membership
    accepted: list[JobName]
    sheet_salt: Hash | None
    consistency: list[Hash]  # from the checkpoint of the bidder's last receipt
    earlier_terms: list[EarlierTerms] = Field(default=[], exclude_if=_is_unused)  # oldest first

    @property
    def promised_seed_hash(self) -> str:
        return self.terms.seed_hash


class ReportLine(AwardRecord):
    invitation_salt: Hash
    consistency: list[Hash]


class Report(Settlement):
    kind = "report"

    terms: dict[str, Any]
    seed_hash: Hash
    bidders: list[ReportLine]
    usage: list[Usage]
    hiring_cost: Amount | None = Field(default=None, exclude_if=_is_unused)
    earlier_terms: list[dict[str, Any]] = Field(default=[], exclude_if=_is_unused)  # oldest first

    @property
    def promised_seed_hash(self) -> str:
        return self.seed_hash


class OpenedSheet(Private):
    bidder: str
    salt: Hash
    jobs: list[dict[str, Any]]
    accepted: list[JobName]


class Evidence(Document):
    kind = "evidence"

    sheets: list[OpenedSheet]
    steps: dict[str, Any]  # the solves of a round that settled within a gap
    # For each winner, the best plan found without it: the jobs of those bidders whose jobs then differ.
    without: dict[str, dict[str, list[JobName]]] | None = Field(default=None, exclude_if=_is_unused)
