"""What each capacity turned away, beside the report."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("reports", sa.Column("sealed_scarcity", sa.LargeBinary))
