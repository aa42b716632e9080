"""What every use case needs: the settings, the database and the keys."""

from dataclasses import dataclass

from auctionhouse.errors import SetupError, Tampered, Unavailable
from auctionhouse.house.audit_log import records as audit_log
from auctionhouse.house.settings import Settings
from auctionhouse.store.database import Database, lock_setup, sqlite_file
from auctionhouse.store.schema import migrate
from auctionhouse.trust.keyring import KeyRing, Keys


@dataclass(frozen=True, eq=False)
class House:
    settings: Settings
    database: Database
    keyring: KeyRing

    @property
    def keys(self) -> Keys:
        return self.keyring.current()

    def check_ready(self) -> None:
        """Raises unless the database answers and the keys fit it."""
        with self.database.read() as tx:
            audit_log.read_head(tx, self.keys)


def open_house(settings: Settings) -> House:
    """Set up on the first run, migrate, and refuse keys that do not fit the database."""
    house = House(settings, Database(settings.database), KeyRing(settings.keys_folder))
    if house.database.is_sqlite:
        sqlite_file(settings.database).parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    try:
        with house.database.write() as tx:
            lock_setup(tx)
            migrate(tx)
            if not audit_log.has_begun(tx):
                house.keyring.create_if_absent()
                audit_log.begin(tx, house.keys)
            audit_log.record_key_changes(tx, house.keys)
    except Tampered:
        raise SetupError(
            f"The keys in {house.keyring.path} do not belong to this database, or its log was changed. "
            "Restore the right key ring, or set AUCTIONHOUSE_KEYS_DIR."
        ) from None
    except Unavailable:
        raise Unavailable(f"Cannot use the database {settings.database.set(query={})}.") from None
    return house
