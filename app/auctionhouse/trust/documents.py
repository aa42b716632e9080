"""The signed formats. docs/reference/formats.md specifies them; a change here needs a new version."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

from auctionhouse.trust.signing import Envelope, SigningKey

Hash = Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]
Amount = Annotated[str, Field(pattern=r"^[0-9]{1,40}(\.[0-9]{1,12})?$")]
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


class Private(BaseModel):
    """Keeps its values out of reprs and validation errors, and so out of tracebacks."""

    model_config = ConfigDict(hide_input_in_errors=True)

    def __repr_args__(self) -> list[tuple[str, Any]]:
        return []


class Entry(Private):
    """One leaf of the log. Fields that its event does not use are left out."""

    version: Literal[1] = 1
    event: Event
    time: AwareDatetime
    nonce: Hash  # without it, a neighbour's entry could be guessed from its hash in a proof
    round: str | None = None
    bidder: str | None = None
    account: str | None = None
    terms_digest: Hash | None = None
    commitment: Hash | None = None
    seed: str | None = None
    outcome_digest: Hash | None = None
    detail: str | None = None


class ProvenEntry(Private):
    index: Position
    entry: str = Field(description="The leaf, exactly as it was hashed.")
    proof: list[Hash] = Field(description="Inclusion proof against the accompanying checkpoint.")

    def read(self) -> Entry:
        return Entry.model_validate_json(self.entry)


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


class JobName(Private):
    job: str
    option: str | None


class AwardRecord(Private):
    bidder: str
    commitment: Hash | None  # of the counted sheet
    accepted_commitment: Hash | None
    granted: dict[str, Amount]
    payment: Amount
    salt: Hash


class Usage(Private):
    resource: str
    capacity: Amount
    used: Amount
    demand: Amount


class Document(Private):
    kind: ClassVar[str]

    version: Literal[1] = 1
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


class ReportLine(AwardRecord):
    invitation_salt: Hash
    consistency: list[Hash]


class Report(Settlement):
    kind = "report"

    terms: dict[str, Any]
    seed_hash: Hash
    bidders: list[ReportLine]
    usage: list[Usage]


class OpenedSheet(Private):
    bidder: str
    salt: Hash
    jobs: list[dict[str, Any]]
    accepted: list[JobName]


class Evidence(Document):
    kind = "evidence"

    sheets: list[OpenedSheet]
    steps: dict[str, Any]  # the solves of a round that settled within a gap
