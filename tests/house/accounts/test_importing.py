import json
from pathlib import Path

import pytest
from sqlalchemy import func, select
from typer.testing import CliRunner

from auctionhouse.cli.main import app
from auctionhouse.errors import Conflict, InvalidInput, NotFound, NotSignedIn, SetupError, Throttled
from auctionhouse.formats.people import read_people
from auctionhouse.house.accounts import credentials, importing, sign_in
from auctionhouse.house.accounts import service as accounts
from auctionhouse.store import tables
from tests.web.visitor import PASSWORD, Visitor

EXAMPLE = Path(__file__).parents[3] / "examples" / "people.csv"
LIST = "hq,headquarters\nplanning,bidder,Motor,a@example.com,0417\ndeputy,bidder,Motor,b@example.com,0417\n"


def load(house, rows=LIST, **options):
    people = read_people(f"name,role,profit center,email,cost center\n{rows}".encode()).listed
    return {step.person.name: step for step in importing.carry_out(house, people, **options) if step.actions}


def secret(step):
    return step.link.rpartition("/")[2]


def count(house, table):
    with house.database.read() as tx:
        return tx.execute(select(func.count()).select_from(table)).scalar()


def test_a_second_run_does_only_what_is_new(house):
    first = load(house)
    assert [step.actions for step in first.values()] == [["create", "invite"]] * 3
    assert credentials.list_tokens(house, accounts.acting_for(house, "planning")) == []
    entries = count(house, tables.log_entries)
    assert load(house) == {} and count(house, tables.log_entries) == entries
    sign_in.with_invitation(house, secret(first["planning"]), PASSWORD)

    accounts.revoke_account(house, "hq")
    edited = LIST.replace("a@", "c@").replace("0417", "0418") + "life,bidder\n"
    assert {name: step.actions for name, step in load(house, edited).items()} == {
        "planning": ["change e-mail address", "change cost center"],
        "life": ["create", "invite"],
    }
    planning = accounts.list_accounts(house)[-1]
    assert (planning.email, planning.cost_center) == ("c@example.com", "0418")
    assert list(load(house, edited, again=True)) == ["deputy", "life"]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("New,auditor", '"New" is also in row 2'),
        ("HQ,headquarters", 'There is an account "hq"'),
        ("hq,bidder", "has the role headquarters"),
        ("deputy,bidder,Life", 'bids for "Motor"'),
        ("other,bidder,motor", '"motor" is spelled "Motor"'),
        ("other,bidder,Life,,2", 'row 2 gives "1"'),
    ],
)
def test_one_conflict_stops_the_whole_list(house, rows, words):
    load(house)
    with pytest.raises(InvalidInput, match=f"row 3.*{words}"):
        load(house, f"new,bidder,Life,,1\n{rows}")
    assert count(house, tables.accounts) == 3


def test_a_failure_half_way_leaves_nothing(house, monkeypatch):
    monkeypatch.setattr(accounts, "set_cost_center", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        load(house)
    assert count(house, tables.accounts) == count(house, tables.credentials) == 0


def test_invitations_are_mailed_on_request_once_and_end_with_their_address(house, monkeypatch):
    with pytest.raises(SetupError, match="SMTP_URL"):
        load(house, mail=True)
    monkeypatch.setattr(type(house.settings), "sends_mail", True)
    load(house)
    assert count(house, tables.outbox) == 0
    mailed = load(house, mail=True)
    assert list(mailed) == ["planning", "deputy"] and load(house, mail=True) == {}
    assert count(house, tables.outbox) == 2
    assert list(load(house, LIST.replace("b@", "c@"), mail=True)) == ["deputy"]
    accounts.edit_account(house, "planning", email="d@example.com")
    for step in mailed.values():
        with pytest.raises(NotSignedIn):
            credentials.authenticate(house, secret(step), "invitation")
    with pytest.raises(InvalidInput, match="has no address"):
        accounts.invite(house, "hq", mail=True)
    sign_in.with_invitation(house, accounts.invite(house, "deputy", mail=True).rpartition("/")[2], PASSWORD)
    with pytest.raises(Conflict, match="is in use"):
        accounts.invite(house, "deputy", mail=True)


def test_the_command_shows_its_plan_and_prints_the_links(tmp_path):
    def run(*arguments):
        return CliRunner().invoke(app, ["account", *arguments, "--data-dir", str(tmp_path)]).stdout

    shown = run("import", str(EXAMPLE), "--dry-run")
    assert shown.count("create, invite") == 6 and "/invitation/" not in shown
    assert json.loads(run("list", "--json")) == []
    assert run("import", str(EXAMPLE)).count(": http://127.0.0.1:8000/invitation/ah_") == 6
    assert [line["link"] for line in json.loads(run("import", str(EXAMPLE), "--json"))] == [None] * 6


def test_case_is_ignored_where_that_leaves_one_account(sqlite_firm, monkeypatch):
    house = sqlite_firm.house
    for name in ("Économie", "Motor"):
        sqlite_firm.add(name)
    Visitor(sqlite_firm).accept_invitation("économie")
    assert "Économie Bidder" in Visitor(sqlite_firm).sign_in("éCONOMIE").text
    assert [accounts.acting_for(house, name).name for name in ("motor", "Motor")] == ["motor", "Motor"]
    with pytest.raises(NotFound):
        accounts.acting_for(house, "MOTOR")

    monkeypatch.setattr(sign_in, "_TRIES_PER_NAME", 1)
    for name, refusal in (("life", NotSignedIn), ("LIFE", Throttled)):
        with pytest.raises(refusal):
            sign_in.with_password(house, name, "wrong", "127.0.0.1")


def test_the_sign_in_page_names_the_operators_contact(sqlite_firm):
    sqlite_firm.house.settings.operator_contact = "Desk <desk@example.com>"
    assert "invitation link: Desk <desk@example.com>" in Visitor(sqlite_firm).get("/sign-in").text
