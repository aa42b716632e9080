"""Near misses go through the work queue, so a mark on the report replaces their table of leases.

Also an index by which a profit center's entries in a round are counted, and the zone of a round's deadline.
"""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column(
        "reports", sa.Column("awaits_feedback", sa.Boolean, nullable=False, server_default=sa.false())
    )
    op.create_index("ix_reports_awaits_feedback", "reports", ["awaits_feedback"])
    op.execute(
        "UPDATE reports SET awaits_feedback = TRUE WHERE round_id IN (SELECT round_id FROM feedback_queue)"
    )
    op.drop_table("feedback_queue")
    op.create_index("log_entries_by_bidder", "log_entries", ["bidder", "round_id", "position"])
    op.add_column("rounds", sa.Column("zone", sa.Text))
