"""A database that answers but takes no writes: a former primary, a fenced one, or one with a full disk."""

import resource
import time
from contextlib import closing

import pytest

from auctionhouse.errors import Unavailable
from auctionhouse.house.house import open_house
from auctionhouse.house.settings import Settings
from auctionhouse.store import write_probe
from auctionhouse.store.database import Database
from tests.support.deployment import Deployment
from tests.support.firm import SHEETS, LocalFirm, eventually
from tests.support.loopback import movable_name
from tests.support.postgres import Postgres

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def server():
    with Postgres() as own:
        yield own


def health(firm):
    return firm.call(None, "GET", "/healthz").status_code


def test_the_service_follows_a_name_that_moves_after_a_failover(tmp_path):
    with Postgres() as primary, Postgres(standby_of=primary) as standby, movable_name(primary.port) as name:
        url = primary.new_database().replace(f":{primary.port}/", f":{name.port}/")
        with Deployment(tmp_path, url) as deployment:
            deployment.serve().wait_for("worker ready")
            firm = deployment.firm
            round_id = firm.open()
            firm.bid(round_id, {"life": SHEETS["life"]})

            primary.fail_over_to(standby)
            for _ in range(4):  # every pool has time to connect to the former primary
                assert firm.submit("motor", round_id, SHEETS["motor"]).status_code == 503
                assert health(firm) == 503
                time.sleep(0.5)
            name.target = standby.port

            assert firm.submit("motor", round_id, SHEETS["motor"]).is_success
            firm.settle(round_id)
            assert firm.get("motor", round_id, "/result").json()["payment"] == "22.00"
            eventually(lambda: health(firm) == 200)
            with pytest.raises(Unavailable, match=r"read-only.*Connect to the primary"):
                open_house(Settings(data_dir=tmp_path, database_url=primary.url("postgres")))


def test_connections_that_can_no_longer_write_are_dropped(tmp_path, server):
    with Postgres() as fenced, movable_name(fenced.port) as name:
        for each in (fenced, server):
            each.execute("CREATE DATABASE moved")
            each.execute("CREATE TABLE marks (mark int)", url=each.url("moved"))
        url = Settings(database_url=f"postgresql://postgres@127.0.0.1:{name.port}/moved").database
        with closing(Database(url)) as database:
            with database.read(), database.read(), database.read():
                pass  # three connections wait in the pool
            fenced.configure("default_transaction_read_only", "on")
            name.target = server.port

            def is_refused():
                try:
                    with database.write() as tx:
                        tx.exec_driver_sql("INSERT INTO marks VALUES (1)")
                except Unavailable:
                    return True
                return False

            eventually(is_refused)
            assert not is_refused()
    assert server.execute("SELECT * FROM marks", url=server.url("moved")) == [(1,)]


@pytest.mark.parametrize(
    ("setting", "value", "usual"),
    [("default_transaction_read_only", "on", "off"), ("synchronous_standby_names", "absent", "")],
)
def test_the_health_check_fails_while_nothing_can_be_written(
    tmp_path, server, monkeypatch, setting, value, usual
):
    monkeypatch.setattr(write_probe, "_WAIT_SECONDS", 0.5)
    house = open_house(Settings(data_dir=tmp_path, database_url=server.new_database()))
    with closing(house.database):
        firm = LocalFirm(house)
        eventually(lambda: health(firm) == 200)
        server.configure(setting, value)
        try:
            eventually(lambda: health(firm) == 503, seconds=20)
            assert health(firm) == 503
        finally:
            server.configure(setting, usual)
        eventually(lambda: health(firm) == 200)


def test_the_health_check_fails_while_the_embedded_store_has_a_full_disk(tmp_path):
    with Deployment(tmp_path) as deployment:
        process = deployment.serve("--no-worker").popen.pid
        firm = deployment.firm
        assert health(firm) == 200
        limits = resource.prlimit(process, resource.RLIMIT_FSIZE)
        resource.prlimit(process, resource.RLIMIT_FSIZE, (0, limits[1]))
        eventually(lambda: health(firm) == 503, seconds=20)
        resource.prlimit(process, resource.RLIMIT_FSIZE, limits)
        eventually(lambda: health(firm) == 200)
