"""An account's e-mail address, a profit center's cost-center code, and the address that is served."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("accounts", sa.Column("email", sa.Text))
    op.create_table(
        "cost_centers",
        sa.Column("profit_center", sa.Text, primary_key=True),
        sa.Column("code", sa.Text, nullable=False),
    )
    op.create_table(
        "served_address",
        sa.Column("url", sa.Text, primary_key=True),
        sa.Column("seal", sa.LargeBinary, nullable=False),
    )
