"""Backups are restored, and the restored service carries on."""

import json
import shutil
import stat
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest
from fastapi.testclient import TestClient

from auctionhouse.errors import AuctionhouseError
from auctionhouse.house.house import open_house
from auctionhouse.house.operations import key_management
from auctionhouse.house.operations.backup import back_up, restore
from auctionhouse.house.settings import Settings
from auctionhouse.trust.verifier.verify import verify
from auctionhouse.web.site import create_site
from tests.support import markers
from tests.support.deployment import Deployment
from tests.support.firm import SHEETS, LocalFirm, eventually


class History:
    """One settled round and one open one, with what their parties were given."""

    def __init__(self, firm):
        self.firm = firm
        self.settled = firm.play()
        self.report = firm.get("audit", self.settled, "/report").content
        self.open = firm.open()
        self.receipts = list(firm.bid(self.open).values())
        self.key = firm.key()

    def goes_on_in(self, settings):
        firm = self.firm
        firm.house.database.close()
        firm.house = open_house(settings)
        firm.http = TestClient(create_site(firm.house))
        assert firm.get("audit", self.settled, "/report").content == self.report
        firm.settle(self.open)
        assert firm.get("motor", self.open, "/result").json()["payment"] == "22.00"
        report = firm.get("audit", self.open, "/report").content
        assert verify(report, self.key, receipts=self.receipts).failures == []
        firm.house.database.close()


@pytest.mark.slow
def test_the_commands(sqlite_firm, tmp_path):
    history = History(sqlite_firm)
    commands = Deployment(tmp_path)
    assert "Rounds: 2" in commands.run("backup", "saved.zip").stdout
    assert stat.S_IMODE((tmp_path / "saved.zip").stat().st_mode) == 0o600
    assert "exists already" in commands.run("restore", "saved.zip").stderr
    shutil.rmtree(tmp_path / "data")
    assert commands.run("restore", "saved.zip", "--data-dir", "new", "--keys-dir", "vault").returncode == 0
    history.goes_on_in(Settings(data_dir=tmp_path / "new", keys_dir=tmp_path / "vault"))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["new", "saved.zip", "vault"]


def test_the_postgresql_procedure(postgres, tmp_path):
    url, new_url = postgres.new_database(), postgres.new_database()
    history = History(LocalFirm(open_house(Settings(data_dir=tmp_path / "data", database_url=url))))
    dump = postgres.folder / "auctionhouse.dump"
    postgres.run("pg_dump", "--format=custom", "--exclude-schema=dbos*", f"--file={dump}", url)
    (tmp_path / "keys").mkdir()
    shutil.copy(tmp_path / "data/keys/keyring.json", tmp_path / "keys")
    shutil.rmtree(tmp_path / "data")

    postgres.run("pg_restore", "--single-transaction", "--no-owner", f"--dbname={new_url}", dump)
    commands = Deployment(tmp_path, new_url)
    assert "keyring.json is missing" in commands.run("migrate").stderr
    assert "the keys fit" in commands.run("migrate", keys_dir="keys").stdout
    history.goes_on_in(Settings(keys_dir=tmp_path / "keys", database_url=new_url))


def test_a_backup_amid_bids_is_one_moment(sqlite_firm, tmp_path):
    firm, round_id = sqlite_firm, sqlite_firm.open()
    taken, stop = [], threading.Event()

    def bid():
        while not stop.is_set():
            taken.append(firm.bid(round_id))

    with ThreadPoolExecutor() as pool:
        bidding = pool.submit(bid)
        try:
            eventually(lambda: taken or bidding.done())
            back_up(firm.house.settings, tmp_path / "saved.zip")
        finally:
            stop.set()
        bidding.result()
    restored = Settings(data_dir=tmp_path / "new")
    restore(restored, tmp_path / "saved.zip")
    firm.house = open_house(restored)
    firm.http = TestClient(create_site(firm.house))
    firm.settle(round_id)  # which holds the sheets against the log
    assert firm.get("motor", round_id, "/result").json()["payment"] == "22.00"


def test_without_keys_it_holds_no_secret_and_takes_a_later_key_ring(sqlite_firm, tmp_path):
    firm, saved = sqlite_firm, tmp_path / "saved.zip"
    firm.bid(firm.open(**markers.TERMS), markers.SHEETS)
    history = History(firm)
    back_up(firm.house.settings, saved, with_keys=False)
    with zipfile.ZipFile(saved) as archive:
        whole = b"".join(map(archive.read, archive.namelist()))
    assert json.loads(firm.house.keyring.path.read_text())["hash_key"].encode() not in whole
    assert markers.found_in(whole, markers.of("motor", "life")) == []
    with pytest.raises(AuctionhouseError, match="without the keys"):
        restore(Settings(data_dir=tmp_path / "new"), saved)

    key_management.rotate_master_key(firm.house)
    settings = Settings(data_dir=tmp_path / "new", keys_dir=tmp_path / "data/keys")
    settings.data_dir.mkdir()
    (settings.data_dir / "auctionhouse.sqlite-queue").write_text("left by an earlier database")
    restore(settings, saved)
    assert not (settings.data_dir / "auctionhouse.sqlite-queue").exists()
    history.goes_on_in(settings)

    key_management.rotate_master_key(history.firm.house, forget_earlier=True)
    with pytest.raises(AuctionhouseError, match="do not open"):
        restore(settings.model_copy(update={"data_dir": tmp_path / "later"}), saved)
    assert list((tmp_path / "later").iterdir()) == []


def test_what_is_no_sound_backup_restores_nothing(sqlite_firm, tmp_path):
    sqlite_firm.bid(sqlite_firm.open(), SHEETS)
    saved, broken = tmp_path / "saved.zip", tmp_path / "broken.zip"
    back_up(sqlite_firm.house.settings, saved)
    good = saved.read_bytes()
    with zipfile.ZipFile(saved) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}

    def repacked(changes):
        with zipfile.ZipFile(broken, "w") as archive:
            for name, data in (members | changes).items():
                archive.writestr(name, data)
        return broken.read_bytes()

    stranger = open_house(Settings(data_dir=tmp_path / "other"))
    stranger.database.close()
    middle = len(good) // 2
    cases = [
        (b"", "damaged"),
        (good[:middle], "damaged"),
        (good[:middle] + bytes([good[middle] ^ 1]) + good[middle + 1 :], "damaged"),
        (repacked({"backup.json": b"[]"}), "damaged"),
        (repacked({"backup.json": b'{"kind": "auctionhouse backup", "version": 2}'}), "newer release"),
        (repacked({"auctionhouse.sqlite": b""}), "damaged"),
        (repacked({"auctionhouse.sqlite": members["auctionhouse.sqlite"][:8192]}), "damaged"),
        (repacked({"keyring.json": stranger.keyring.path.read_bytes()}), "do not open"),
    ]
    for data, message in cases:
        broken.write_bytes(data)
        with pytest.raises(AuctionhouseError, match=message):
            restore(Settings(data_dir=tmp_path / "new"), broken)
        assert [path for path in tmp_path.glob("new/**/*") if path.is_file()] == []


def test_a_backup_makes_no_store_and_overwrites_no_file(sqlite_firm, tmp_path):
    (tmp_path / "taken").write_text("precious")
    for settings, name, message in [
        (Settings(data_dir=tmp_path / "typo"), "saved.zip", "no database"),
        (Settings(database_url="postgresql://127.0.0.1/unused"), "saved.zip", "pg_dump"),
        (sqlite_firm.house.settings, "taken", "exists already"),
        (sqlite_firm.house.settings, "nowhere/saved.zip", "no folder"),
    ]:
        with pytest.raises(AuctionhouseError, match=message):
            back_up(settings, tmp_path / name)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["data", "taken"]
    assert (tmp_path / "taken").read_text() == "precious"
