"""Brings a database up to the current schema."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, text

from auctionhouse.errors import SetupError


class NewerSchema(SetupError):
    """The database was upgraded by a later release than this one."""


def _migrations_folder() -> Path:
    here = Path(__file__).parent
    in_wheel = here / "migrations"
    return in_wheel if in_wheel.is_dir() else here.parents[2] / "migrations"


def _overlook_other_installations(tx: Connection) -> None:
    """Another user's tables may lie further down the search path. Once ours exist, they hide those."""
    if tx.execute(text("SELECT NOT has_table_privilege(to_regclass('alembic_version'), 'SELECT')")).scalar():
        tx.execute(text("SELECT set_config('search_path', quote_ident(current_schema()), true)"))


def migrate(tx: Connection) -> None:
    if tx.dialect.name == "postgresql":
        _overlook_other_installations(tx)
    config = Config()
    config.set_main_option("script_location", str(_migrations_folder()).replace("%", "%%"))
    config.attributes["connection"] = tx
    known = [script.revision for script in ScriptDirectory.from_config(config).walk_revisions()]
    current = MigrationContext.configure(tx).get_current_revision()
    if current is not None and current not in known:
        raise NewerSchema(f"The database has schema {current}, from a newer release. Upgrade Auctionhouse.")
    if current != known[0]:
        command.upgrade(config, "head")
