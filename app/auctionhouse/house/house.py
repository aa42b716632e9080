"""What every use case needs: the settings, the database and the keys."""

import threading
from dataclasses import dataclass, field

from sqlalchemy.exc import ProgrammingError

from auctionhouse.errors import SetupError, Tampered, Unavailable
from auctionhouse.house.audit_log import records as audit_log
from auctionhouse.house.settings import Settings
from auctionhouse.store.database import Database, lock_setup
from auctionhouse.store.diagnosis import DatabaseAway, reason_of, with_remedy
from auctionhouse.store.schema import migrate
from auctionhouse.store.urls import shown, sqlite_file
from auctionhouse.trust.keyring import KeyRing, Keys


@dataclass(frozen=True, eq=False)
class House:
    settings: Settings
    database: Database
    keyring: KeyRing
    worker_failing: threading.Event = field(default_factory=threading.Event)  # set by this process's worker

    @property
    def keys(self) -> Keys:
        return self.keyring.current()

    def check_ready(self) -> None:
        """Raises unless the database answers, the keys fit it, and this process's worker is not failing."""
        with self.database.read() as tx:
            audit_log.read_head(tx, self.keys)
        if self.worker_failing.is_set():
            raise Unavailable("The worker's queue does not work. The service's log says why.")


def open_house(settings: Settings) -> House:
    """Set up on the first run, migrate, and refuse keys that do not fit the database."""
    house = House(settings, Database(settings.database), KeyRing(settings.keys_folder))
    if house.database.is_sqlite:
        sqlite_file(settings.database).parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    trouble = f"Cannot use the database {shown(settings.database)}"
    try:
        house.database.require_fit()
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
    except DatabaseAway as error:
        raise Unavailable(f"{trouble}: {with_remedy(error.reason)}") from None
    except ProgrammingError as error:
        raise SetupError(f"{trouble}: {with_remedy(reason_of(error))}") from None
    return house
