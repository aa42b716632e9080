"""Starting from the profit center's sheet in an earlier round."""

import re

import pytest

from auctionhouse.house.operations import key_management
from tests.web.visitor import Visitor

DEV = {"name": "dev", "capacity": [9, 9], "unit": "days"}
LAST_YEAR = {
    "name": "Plan 2027",
    "periods": ["H1 27", "H2 27"],
    "resources": [DEV, {"name": "host", "capacity": 5}],
}
JOBS = [
    {"job": "core", "bid": "-5.00", "demand": {"dev": "1"}, "due": "H1 27", "reference": "007"},
    {"job": "app", "bid": "90.00", "demand": {"dev": "2", "host": "3"}, "after": ["core"]},
]


def offers(user, round_id, rest=""):
    return re.findall(r'href="([^"]+)">Start from', user.get(f"/rounds/{round_id}{rest}").response.text)


def test_a_cancelled_rounds_sheet_is_one_press_away(firm):
    old, new, user = firm.open(**LAST_YEAR), firm.open(**LAST_YEAR), Visitor(firm, "motor")
    firm.bid(old, {"motor": JOBS})
    before = firm.get("motor", old, "/bids/mine").json()
    firm.steer(old, "cancel")
    [link] = offers(user, new)
    assert offers(user, new, "/sheet") == [link]
    page = user.get(link)
    assert "from your sheet in Plan 2027" in page.text and not firm.get("hq", new).json()["submitted"]
    page.press("Submit the sheet")
    assert firm.get("motor", new, "/bids/mine").json() == before


def test_only_the_profit_centers_own_and_standing_sheets_are_offered(firm):
    new, withdrawn, erased = firm.open(), firm.open(), firm.open()
    for round_id in (withdrawn, erased):
        firm.bid(round_id)
    firm.must("motor", "DELETE", f"/v1/rounds/{withdrawn}/bids/mine")
    firm.steer(erased, "cancel")
    key_management.erase_round(firm.house, erased)
    motor = Visitor(firm, "motor")
    assert offers(motor, new) == [] and len(offers(Visitor(firm, "life"), new)) == 1
    assert [motor.get(f"/rounds/{new}/sheet?from={each}").status for each in (withdrawn, erased, "x")] == [
        404,
        410,
        404,
    ]


def test_what_the_new_round_lacks_is_marked_and_can_be_mapped(sqlite_firm):
    firm = sqlite_firm
    old = firm.open(**LAST_YEAR)
    new = firm.open(periods=["H1 28", "H2 28"], resources=[DEV, {"name": "cloud", "capacity": 5}])
    firm.bid(old, {"motor": JOBS})
    page = Visitor(firm, "motor").get(f"/rounds/{new}/sheet?from={old}")
    assert (
        page.values("host, row 3") == ["3"] and page.invalid == ["due, row 2"] and not page.offers("Submit")
    )
    assert "already holds values" in page.press("Check the rows", move=["3"]).text
    page.press("Check the rows", move=["4"], now=["H1 28"]).press("Submit the sheet")
    core, app = firm.get("motor", new, "/bids/mine").json()["jobs"]
    assert (core["due"], core["reference"], app["demand"]) == ("H1 28", "007", {"dev": "2", "cloud": "3"})


@pytest.mark.parametrize(
    ("name", "change", "marked"),
    [
        ("host", {"currency": "CHF"}, ["bid (EUR)"]),
        (
            "host",
            {"resources": [DEV | {"unit": "hours"}, {"name": "host", "capacity": 5}]},
            ["dev (days per period)"],
        ),
        (
            "host",
            {"periods": [], "resources": [DEV | {"capacity": 9}, {"name": "host", "capacity": 5}]},
            ["dev (days per period)", "due", "after"],
        ),
        ("notes", {"resources": [DEV]}, ["resource notes"]),
        ("duration", {"resources": [DEV]}, ["resource duration"]),
    ],
    ids=range(5),
)
def test_a_column_never_changes_its_meaning_unseen(sqlite_firm, name, change, marked):
    firm, terms = (
        sqlite_firm,
        LAST_YEAR | {"periods": ["A", "B"], "resources": [DEV, {"name": name, "capacity": 5}]},
    )
    old, new = firm.open(**terms), firm.open(**terms | change)
    firm.bid(old, {"motor": [JOBS[0] | {"due": "A"}, JOBS[1] | {"demand": {"dev": 2, name: 3}}]})
    page = Visitor(firm, "motor").get(f"/rounds/{new}/sheet?from={old}")
    assert re.findall("the column <strong>(.*?)</strong>", page.response.text) == marked
