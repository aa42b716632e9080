from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import func, select, update

from auctionhouse.errors import Conflict, InvalidInput, NotFound, NotSignedIn
from auctionhouse.house.accounts import credentials
from auctionhouse.house.accounts import service as accounts
from auctionhouse.house.operations import scheduler
from auctionhouse.store import tables


def test_tokens_end_one_by_one_or_with_their_account(firm):
    house = firm.house
    motor, life = accounts.acting_for(house, "motor"), accounts.acting_for(house, "life")
    second = credentials.add_token(house, motor, "nightly upload")
    assert credentials.authenticate(house, second.secret) == motor
    with pytest.raises(NotFound):
        credentials.revoke_token(house, life, second.id)
    credentials.revoke_token(house, motor, second.id)
    with pytest.raises(NotSignedIn):
        credentials.authenticate(house, second.secret)

    assert firm.call("motor", "GET", "/v1/rounds").status_code == 200
    accounts.revoke_account(house, "motor")
    assert firm.call("motor", "GET", "/v1/rounds").status_code == 401
    assert [account.name for account in accounts.list_accounts(house) if account.revoked_at] == ["motor"]


def test_bad_accounts_are_refused(sqlite_firm):
    with pytest.raises(Conflict):
        accounts.add_account(sqlite_firm.house, " motor ", "auditor")
    with pytest.raises(InvalidInput, match="Only a bidder"):
        accounts.add_account(sqlite_firm.house, "board", "headquarters", "motor")


def test_a_credential_serves_only_its_kind_and_its_time(firm, monkeypatch):
    house = firm.house
    invitation = accounts.invite(house, "motor").rpartition("/")[2]
    assert credentials.authenticate(house, invitation, "invitation").name == "motor"
    with pytest.raises(NotSignedIn):
        credentials.authenticate(house, invitation, "token")

    monkeypatch.setitem(credentials._LIFETIME, "invitation", timedelta(seconds=-1))
    expired = accounts.invite(house, "life").rpartition("/")[2]
    accounts.invite(house, "audit")
    with pytest.raises(NotSignedIn):
        credentials.authenticate(house, expired, "invitation")
    prolong = update(tables.credentials).filter_by(id=expired.split("_")[1])
    with house.database.write() as tx:
        tx.execute(prolong.values(expires_at=datetime.now(UTC) + timedelta(days=1)))
    with pytest.raises(NotSignedIn):
        credentials.authenticate(house, expired, "invitation")

    scheduler.sweep_expired(house)
    with house.database.read() as tx:
        left = select(func.count()).select_from(tables.credentials).filter_by(kind="invitation")
        assert tx.execute(left).scalar() == 2
