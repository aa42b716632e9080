"""A firm's PostgreSQL has defaults of its own. A session sets what it needs, and the rest is refused."""

from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

from auctionhouse.errors import InvalidInput, SetupError
from auctionhouse.house.house import open_house
from auctionhouse.house.settings import Settings
from auctionhouse.store.database import Database, clock, lock_setup
from auctionhouse.store.schema import migrate
from tests.support.deployment import Deployment
from tests.support.firm import LocalFirm

UNUSUAL = {
    "DateStyle": "German, DMY",
    "IntervalStyle": "sql_standard",
    "TimeZone": "<+0330>-3:30",
    "client_encoding": "LATIN1",
    "extra_float_digits": "-14",
    "bytea_output": "escape",
    "standard_conforming_strings": "off",
    "default_transaction_isolation": "serializable",
}


def test_a_round_is_played_under_unusual_defaults(postgres, tmp_path, monkeypatch, caplog):
    url = postgres.new_database()
    name = url.rpartition("/")[2]
    postgres.execute(*(f"ALTER DATABASE {name} SET {key} = '{value}'" for key, value in UNUSUAL.items()))
    monkeypatch.setenv("PGCLIENTENCODING", "SQL_ASCII")
    house = open_house(Settings(data_dir=tmp_path, database_url=url))
    with closing(house.database):
        firm = LocalFirm(house)
        firm.add("Łódź")
        round_id = firm.play(name="Łódź \\ 2027")
        assert firm.get("hq", round_id).json()["name"] == "Łódź \\ 2027"
        assert firm.get("motor", round_id, "/result").json()["payment"] == "22.00"
        with house.database.read() as tx:
            assert abs(clock(tx) - datetime.now(UTC)) < timedelta(minutes=5)
            query = (
                "SELECT 1234.5678::float8, interval '90 seconds', current_setting('transaction_isolation')"
            )
            assert tx.exec_driver_sql(query).one() == (1234.5678, timedelta(seconds=90), "read committed")
    assert [record.message for record in caplog.records if record.levelname == "WARNING"] == []


def test_a_time_limit_on_statements_does_not_end_a_migration(postgres):
    url = Settings(database_url=postgres.new_database() + "?options=-cstatement_timeout%3D30s").database
    with closing(Database(url)) as database, database.write() as tx:
        lock_setup(tx)
        assert tx.exec_driver_sql("SHOW statement_timeout").scalar() == "0"


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1", "WIN1252", "EUC_TW"])
def test_a_new_installation_needs_utf8(postgres, tmp_path, encoding):
    url = postgres.new_database(f"ENCODING '{encoding}' TEMPLATE template0")
    with pytest.raises(SetupError, match=f"{encoding}.*CREATE DATABASE .* ENCODING 'UTF8'"):
        open_house(Settings(data_dir=tmp_path, database_url=url))
    assert (
        postgres.execute(
            "SELECT * FROM pg_tables WHERE schemaname = 'public'", url=url + "?client_encoding=UTF8"
        )
        == []
    )


@pytest.fixture
def in_latin1(postgres):
    """The URL of an installation that an earlier release set up."""
    url = postgres.new_database("ENCODING 'LATIN1' TEMPLATE template0")
    with closing(Database(Settings(database_url=url).database)) as database, database.write() as tx:
        migrate(tx)
    return url


def test_an_earlier_installation_in_another_encoding_still_opens(in_latin1, tmp_path):
    house = open_house(Settings(data_dir=tmp_path, database_url=in_latin1))
    with closing(house.database):
        firm = LocalFirm(house)
        firm.add("Zürich")
        with pytest.raises(InvalidInput, match="UTF8"):
            firm.add("Łódź")
        firm.play()


@pytest.mark.slow
def test_its_operator_is_told_the_remedy(in_latin1, tmp_path):
    with Deployment(tmp_path, in_latin1) as deployment:
        migrated = deployment.run("migrate")
        assert migrated.returncode == 0
        for told in (migrated.stderr, deployment.serve("--no-worker").log()):
            assert "encoding is LATIN1" in told
            assert "restore a backup" in told
