"""What a rival can do to another's sign-in, and to the log through its own account."""

import pytest
from argon2 import PasswordHasher

from auctionhouse.errors import NotSignedIn, Throttled
from auctionhouse.house.accounts import attempts, credentials, sign_in
from auctionhouse.house.accounts import service as accounts
from tests.web.visitor import PASSWORD, Visitor


@pytest.fixture(autouse=True)
def quick_hashes_and_few_tries(monkeypatch):
    monkeypatch.setattr(sign_in, "_hasher", PasswordHasher(time_cost=1, memory_cost=8, parallelism=1))
    monkeypatch.setattr(sign_in, "_TRIES_FROM_ONE_PLACE", 2)
    monkeypatch.setattr(sign_in, "_TRIES_PER_NAME", 3)


def test_a_rival_cannot_lock_out_a_browser_that_has_signed_in_before(sqlite_firm):
    manager, rival = Visitor(sqlite_firm), Visitor(sqlite_firm)
    manager.accept_invitation("motor")
    rival.accept_invitation("life")
    for visitor in (manager, rival):
        visitor.end_session()
    # The rival's own mark is no help to it.
    assert [rival.sign_in("motor", "guess").status for _ in range(3)] == [401, 401, 429]
    elsewhere = Visitor(sqlite_firm, client=("127.0.0.2", 1))
    assert [elsewhere.sign_in("motor", word).status for word in ("guess", PASSWORD)] == [401, 429]

    assert manager.sign_in("Motor").path == "/"
    manager.end_session()
    assert [manager.sign_in("motor", "guess").status for _ in range(3)] == [401, 401, 429]


def test_a_new_password_ends_the_marks_of_browsers(sqlite_firm):
    house, owner = sqlite_firm.house, accounts.acting_for(sqlite_firm.house, "motor")
    Visitor(sqlite_firm).accept_invitation("motor")
    mark = sign_in.browser_mark(house, owner)
    for _ in range(2):
        with pytest.raises(NotSignedIn):
            sign_in.with_password(house, "motor", "guess", "here")
    sign_in.change_password(house, owner, PASSWORD, "another long one", "here")
    with pytest.raises(Throttled):
        sign_in.with_password(house, "motor", "another long one", "here", mark)


def test_the_addresses_of_one_ipv6_network_count_as_one(sqlite_firm):
    hosts = ["2001:db8::1", "2001:db8::2", "2001:db8::3", "2001:db8:0:1::1"]
    statuses = [Visitor(sqlite_firm, client=(host, 1)).sign_in("motor", "guess").status for host in hosts]
    assert statuses == [401, 401, 429, 401]


def test_an_account_cannot_swell_the_log(sqlite_firm, monkeypatch):
    monkeypatch.setattr(attempts, "MOST_CHANGES_A_DAY", 2)
    house, owner = sqlite_firm.house, accounts.acting_for(sqlite_firm.house, "motor")
    Visitor(sqlite_firm).accept_invitation("motor")
    for change in (
        lambda: credentials.revoke_token(house, owner, credentials.add_token(house, owner).id),
        lambda: sign_in.change_password(house, owner, PASSWORD, PASSWORD, "here"),
    ):
        change()
        change()
        with pytest.raises(Throttled):
            change()


def test_only_the_newest_sessions_of_an_account_last(firm, monkeypatch):
    monkeypatch.setattr(credentials, "MAX_SESSIONS", 2)
    visitors = [Visitor(firm, who) for who in ("life", "motor", "motor", "motor")]
    assert [visitor.get("/account").path for visitor in visitors] == [
        "/account",
        "/sign-in",
        "/account",
        "/account",
    ]
    assert firm.call("motor", "GET", "/v1/rounds").is_success
