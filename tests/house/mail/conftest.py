import threading

import pytest

from auctionhouse.house.accounts import service as accounts
from auctionhouse.house.house import open_house
from auctionhouse.house.mail.sender import Sender
from auctionhouse.house.settings import Settings
from tests.support.firm import ROLES, LocalFirm
from tests.support.mail import MailServer


class MailingFirm(LocalFirm):
    """Everyone has an address, and motor has a second account. The test takes the sender's turns itself."""

    def __init__(self, house, server):
        super().__init__(house)
        self.server = server
        self.add("deputy", profit_center="motor")
        for name in (*ROLES, "deputy"):
            accounts.edit_account(house, name, email=f"{name}@firm.example")

    def mail(self):
        Sender(self.house, threading.Event()).deliver_due()
        return self.server.take()


@pytest.fixture
def server(tmp_path, monkeypatch):
    with MailServer(tmp_path) as running:
        monkeypatch.setenv("SSL_CERT_FILE", str(running.authority))
        yield running


def _firm(folder, database_url, server):
    settings = Settings(
        data_dir=folder, database_url=database_url, public_url="http://bids.firm.example", **server.settings
    )
    house = open_house(settings)
    yield MailingFirm(house, server)
    house.database.close()


@pytest.fixture
def firm(tmp_path, new_database, server):
    yield from _firm(tmp_path / "data", new_database(), server)


@pytest.fixture
def one_firm(tmp_path, server):
    """For what does not depend on the database."""
    yield from _firm(tmp_path / "data", None, server)
