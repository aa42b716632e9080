"""A round keeps its amendments, and how far its clearing has come."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("rounds", sa.Column("amendments", sa.Text))
    op.add_column("rounds", sa.Column("step", sa.Integer))
    op.add_column("rounds", sa.Column("seconds_used", sa.Float))
    op.add_column("rounds", sa.Column("gap_reached", sa.Text))
