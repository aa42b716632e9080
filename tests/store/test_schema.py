from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from auctionhouse.errors import SetupError
from auctionhouse.house.house import open_house
from auctionhouse.store.tables import metadata


def test_the_migrations_give_the_declared_schema(house):
    with house.database.read() as tx:
        assert compare_metadata(MigrationContext.configure(tx), metadata) == []


def test_a_newer_schema_is_refused(house):
    with house.database.write() as tx:
        tx.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(SetupError, match="newer release"):
        open_house(house.settings)


def test_processes_that_start_at_once_share_one_set_up(deployment):
    with ThreadPoolExecutor(4) as pool:
        runs = list(pool.map(lambda _: deployment.run("keys", "public"), range(4)))
    assert [run.stderr for run in runs] == [""] * 4
    assert len({run.stdout for run in runs}) == 1
