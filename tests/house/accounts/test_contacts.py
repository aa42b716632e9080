import pytest
from sqlalchemy import true, update

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.email_addresses import clean_email
from auctionhouse.house import address
from auctionhouse.house.accounts import service as accounts
from auctionhouse.house.accounts.contacts import contacts, cost_centers
from auctionhouse.house.house import House
from auctionhouse.store import tables


def reachable(house):
    with house.database.read() as tx:
        return {each.name: each.email for each in contacts(tx, house.keys, true())}, cost_centers(tx)


def test_addresses_and_codes_are_set_changed_and_removed(house):
    accounts.add_account(house, "planning", "bidder", "Motor", email="a@example.com", cost_center="0417")
    accounts.add_account(house, "hq", "headquarters")
    assert reachable(house) == ({"planning": "a@example.com"}, {"Motor": "0417"})
    accounts.edit_account(house, "hq", email="b@example.com")
    accounts.edit_account(house, "planning", email="", cost_center="0418")
    assert reachable(house) == ({"hq": "b@example.com"}, {"Motor": "0418"})
    with pytest.raises(InvalidInput, match="Only a bidder"):
        accounts.edit_account(house, "hq", email="c@example.com", cost_center="1")
    assert reachable(house)[0] == {"hq": "b@example.com"}
    accounts.revoke_account(house, "hq")
    assert reachable(house)[0] == {}


def test_an_address_planted_in_the_database_gets_no_mail(house):
    accounts.add_account(house, "motor", "bidder", email="a@example.com")
    accounts.add_account(house, "life", "bidder")
    with house.database.write() as tx:
        tx.execute(update(tables.accounts).values(email="other@example.com"))
    assert reachable(house)[0] == {}


@pytest.mark.parametrize(
    ("typed", "address"),
    [
        (" Motor.Planning+bids@Example.COM\u00a0", "Motor.Planning+bids@example.com"),
        ("Planning, Motor <o'motor@example.com>", "o'motor@example.com"),
        ("mailto:motor@bücher.example", "motor@xn--bcher-kva.example"),
    ],
)
def test_addresses_as_people_give_them(typed, address):
    assert clean_email(typed) == address


@pytest.mark.parametrize(
    "typed",
    [
        *("motor", "motor@", "a b@example.com", "a@example,com", "a@example..com", "ö@example.com"),
        *("a@example.com; b@example.com", "a@example.com\nBcc: b", "=?utf-8?q?b?=@example.com"),
    ],
)
def test_what_is_not_one_address_is_refused(typed):
    with pytest.raises(InvalidInput):
        clean_email(typed)


def test_links_lead_to_where_the_service_was_last_served(house):
    def with_settings(**changes):
        return House(house.settings.model_copy(update=changes), house.database, house.keyring)

    accounts.add_account(house, "motor", "bidder")
    for served, start in [
        ({"port": 9000}, "http://127.0.0.1:9000/invitation/"),
        ({"host": "::", "port": 9001}, "http://[::1]:9001/invitation/"),
        ({"public_url": "https://auctions.example/"}, "https://auctions.example/invitation/"),
    ]:
        address.announce(with_settings(**served))
        assert accounts.invite(house, "motor").startswith(start)
    assert accounts.invite(with_settings(public_url="https://b.example"), "motor").startswith("https://b.")
    with house.database.write() as tx:
        tx.execute(update(tables.served_address).values(url="https://other.example"))
    assert accounts.invite(house, "motor").startswith("http://127.0.0.1:8000/")
