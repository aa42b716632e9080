"""The schema. Columns named `sealed*` or `*_key` hold ciphertext; `seal` and `digest` hold keyed hashes."""

from datetime import UTC, datetime

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Dialect,
    Float,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
    false,
)


class UtcTime(TypeDecorator[datetime]):
    """SQLite drops time zones, so only UTC is stored."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        if value is None:
            return None
        return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


metadata = MetaData()

# One row. Locking it puts the log's entries in order.
log_head = Table(
    "log_head",
    metadata,
    Column("origin", Text, primary_key=True),
    Column("size", BigInteger, nullable=False),
    Column("peaks", LargeBinary, nullable=False),
    Column("master_key_id", Text, nullable=False),
    Column("signing_key_id", Text, nullable=False),
    Column("seal", LargeBinary, nullable=False),
)

log_entries = Table(
    "log_entries",
    metadata,
    Column("position", BigInteger, primary_key=True, autoincrement=False),
    Column("round_id", Text),
    Column("bidder", Text),
    Column("entry", Text, nullable=False),
    Column("subtrees", LargeBinary, nullable=False),
    Index("log_entries_by_round", "round_id", "position"),
    Index("log_entries_by_bidder", "bidder", "round_id", "position"),
)

accounts = Table(
    "accounts",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    Column("role", Text, nullable=False),
    Column("profit_center", Text),
    Column("password_hash", Text),
    Column("oidc_identity", Text, unique=True),
    Column("created_at", UtcTime, nullable=False),
    Column("revoked_at", UtcTime),
    Column("seal", LargeBinary, nullable=False),
    Column("email", Text),
)

cost_centers = Table(
    "cost_centers",
    metadata,
    Column("profit_center", Text, primary_key=True),
    Column("code", Text, nullable=False),
)

# At most one row.
served_address = Table(
    "served_address",
    metadata,
    Column("url", Text, primary_key=True),
    Column("seal", LargeBinary, nullable=False),
)

credentials = Table(
    "credentials",
    metadata,
    Column("id", Text, primary_key=True),
    Column("account_id", Text, ForeignKey("accounts.id"), nullable=False, index=True),
    Column("kind", Text, nullable=False),
    Column("label", Text, nullable=False),
    Column("digest", LargeBinary, nullable=False),
    Column("created_at", UtcTime, nullable=False),
    Column("expires_at", UtcTime),
)

sign_in_attempts = Table(
    "sign_in_attempts",
    metadata,
    Column("digest", LargeBinary, primary_key=True),
    Column("count", Integer, nullable=False),
    Column("expires_at", UtcTime, nullable=False),
)

rounds = Table(
    "rounds",
    metadata,
    Column("number", Integer, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("state", Text, nullable=False, index=True),
    Column("terms", Text, nullable=False),
    Column("bids_key", LargeBinary),
    Column("record_key", LargeBinary),
    Column("created_at", UtcTime, nullable=False),
    Column("due_at", UtcTime, index=True),
    Column("opened_at", UtcTime),
    Column("closed_at", UtcTime),
    Column("ended_at", UtcTime),
    Column("evidence_released_at", UtcTime),
    Column("erased_at", UtcTime),
    Column("attempt", Integer, nullable=False),
    Column("failures", Integer, nullable=False),
    Column("seconds_granted", Float),
    Column("deadline", UtcTime),
    Column("stage", Text),
    Column("stall_reason", Text),
    Column("amendments", Text),
    Column("step", Integer),
    Column("seconds_used", Float),
    Column("gap_reached", Text),
    Column("zone", Text),
)

invitations = Table(
    "invitations",
    metadata,
    Column("bidder", Text, primary_key=True),
    Column("round_id", Text, ForeignKey("rounds.id"), primary_key=True),
)

sheets = Table(
    "sheets",
    metadata,
    Column("round_id", Text, ForeignKey("rounds.id"), primary_key=True),
    Column("bidder", Text, primary_key=True),
    Column("position", BigInteger, nullable=False),
    Column("nonce", Text, nullable=False),
    Column("submitted_at", UtcTime, nullable=False),
    Column("sealed", LargeBinary),
)

solves = Table(
    "solves",
    metadata,
    Column("round_id", Text, ForeignKey("rounds.id"), primary_key=True),
    Column("step_id", Text, primary_key=True),
    Column("sealed", LargeBinary, nullable=False),
)

reports = Table(
    "reports",
    metadata,
    Column("round_id", Text, ForeignKey("rounds.id"), primary_key=True),
    Column("sealed", LargeBinary, nullable=False),
    Column("sealed_scarcity", LargeBinary),
    Column("awaits_feedback", Boolean, nullable=False, server_default=false(), index=True),
)

statements = Table(
    "statements",
    metadata,
    Column("round_id", Text, ForeignKey("rounds.id"), primary_key=True),
    Column("bidder", Text, primary_key=True),
    Column("sealed", LargeBinary, nullable=False),
)

feedback = Table(
    "feedback",
    metadata,
    Column("round_id", Text, ForeignKey("rounds.id"), primary_key=True),
    Column("bidder", Text, primary_key=True),
    Column("sealed", LargeBinary, nullable=False),
)

answered_requests = Table(
    "answered_requests",
    metadata,
    Column("digest", LargeBinary, primary_key=True),
    Column("answer", Text, nullable=False),
    Column("seal", LargeBinary, nullable=False),
    Column("expires_at", UtcTime, nullable=False, index=True),
)

workers = Table(
    "workers",
    metadata,
    Column("id", Text, primary_key=True),
    Column("cores", Integer, nullable=False),
    Column("expires_at", UtcTime, nullable=False),
)

outbox = Table(
    "outbox",
    metadata,
    Column("number", Integer, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("account_id", Text, ForeignKey("accounts.id"), nullable=False),
    Column("subject", Text, nullable=False),
    Column("sealed", LargeBinary),
    Column("state", Text, nullable=False),
    Column("created_at", UtcTime, nullable=False),
    Column("due_at", UtcTime, index=True),
    Column("attempts", Integer, nullable=False),
    Column("error", Text),
    Column("expires_at", UtcTime),
)

# The deadlines that need no further reminder.
announced_deadlines = Table(
    "announced_deadlines",
    metadata,
    Column("round_id", Text, ForeignKey("rounds.id"), primary_key=True),
    Column("closes_at", UtcTime, primary_key=True),
)
