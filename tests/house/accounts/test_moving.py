"""An account moves to another profit center."""

import json

import pytest

from tests.cli.in_process import run
from tests.support.firm import SHEETS
from tests.web.visitor import Visitor


def operate(firm, *words):
    settings = firm.house.settings
    database = ["--database-url", settings.database_url.get_secret_value()] if settings.database_url else []
    return run(*words, "--data-dir", settings.data_dir, *database)


def test_it_keeps_its_password_and_loses_sight_of_the_old_sheets(firm):
    firm.add("anna", profit_center="motor")
    anna, round_id = Visitor(firm), firm.open()
    anna.accept_invitation("anna")
    firm.bid(round_id, {"anna": [SHEETS["motor"][0] | {"job": "tariff"}], "life": SHEETS["life"]})

    moved = operate(firm, "account", "edit", "anna", "--profit-center", "life", "--cost-center", "4711")
    assert "now bids for life" in moved.out
    assert firm.call("anna", "GET", "/v1/rounds").status_code == 401
    assert anna.get("/account").path == "/sign-in"
    anna.sign_in("anna")
    page = anna.get(f"/rounds/{round_id}").text
    assert "portal" in page and "tariff" not in page
    assert firm.get("motor", round_id, "/bids/mine").json()["jobs"][0]["job"] == "tariff"

    codes = {
        each["name"]: each["cost_center"]
        for each in json.loads(operate(firm, "account", "list", "--json").out)
    }
    assert (codes["life"], codes["motor"]) == ("4711", None)
    entries = [
        json.loads(each["entry"]) for each in firm.must("audit", "GET", "/v1/log/entries").json()["entries"]
    ]
    assert [(each["bidder"], each["detail"]) for each in entries if "moved" in each.get("detail", "")] == [
        ("motor", "moved to life (bidder)"),
        ("life", "moved from motor (bidder)"),
    ]


@pytest.mark.parametrize(
    ("name", "profit_center", "cause"),
    [
        ("hq", "life", "Only a bidder"),
        ("motor", "motor", "already bids"),
        ("motor", "LIFE", 'is spelled "life"'),
    ],
)
def test_a_move_that_cannot_be_meant_changes_nothing(sqlite_firm, name, profit_center, cause):
    assert cause in operate(sqlite_firm, "account", "edit", name, "--profit-center", profit_center).err
    assert sqlite_firm.call(name, "GET", "/v1/rounds").is_success
