import pytest

from auctionhouse.formats.sheets.capacities.layout import PERIOD
from tests.support import planned_year
from tests.web.visitor import Visitor

PREVIEW = "Show what would change"


@pytest.fixture
def round_id(firm):
    terms = {"closes_at": "2099-03-31T17:00:00.25Z", "quotas": {"life": {"dev": "11.753"}}}
    round_id = firm.open(**planned_year.TERMS, **terms)
    firm.bid(round_id, planned_year.SHEETS)
    return round_id


@pytest.fixture
def form(firm, round_id):
    return Visitor(firm, "hq").get(f"/rounds/{round_id}/amend")


def test_nothing_changes_until_the_preview_is_confirmed(firm, round_id, form):
    assert "changes nothing" in form.press(PREVIEW, reason="None.").text
    unexplained = form.press(PREVIEW, {"Summer, resource 1": "80"})
    assert (unexplained.status, unexplained.invalid) == (422, ["reason"])
    preview = unexplained.press(PREVIEW, reason="A <b>zero</b>.").press("No, back").press(PREVIEW)
    assert "After Capacity of dev in Summer 8 days 80 days Reason: A <b>zero</b>." in preview.text
    assert "cannot close for 1 hour" in preview.text and firm.get("hq", round_id).json()["amendments"] == []
    page = preview.press("Yes")
    assert "The terms were amended" in page.text and "Close the round" not in page.text
    assert len(firm.get("hq", round_id).json()["amendments"][0]["changes"]) == 1


def test_the_preview_warns_of_a_quota_in_the_reason(form):
    preview = form.press(PREVIEW, {"At most, quota 1": "7"}, reason="Life now has 7 days.")
    assert "The reason seems to give a quota" in preview.text and preview.offers("Yes")


def test_a_colleagues_amendment_is_never_undone_unseen(firm, round_id, form):
    preview = form.press(PREVIEW, reason="Mine.", time_out="settle")
    assert "If time runs out Publish nothing Settle with the best plan found" in preview.text
    firm.steer(round_id, "amend", json={"time_limit": 60, "reason": "Theirs."})
    again = preview.press("Yes")
    assert "may undo a colleague's change" in again.text and "Time limit 1 minute 1 hour" in again.text
    assert firm.get("hq", round_id).json()["max_gap"] == "0"


def test_a_sheet_amends_figures_but_adds_nothing(form):
    for text, refusal in (
        ("Team\tQ4\nops\t5", "Q4, ops"),
        ("Team\tWinter\ndev\t5", "Winter"),
        ("Team\tSummer (hours)\ndev\t5", "hours"),
    ):
        page = form.press("Load into the grid", pasted=text)
        if page.offers("Read it like this"):
            page = page.press("Read it like this", **{"read:column:1": PERIOD})
        assert page.status == 422 and refusal in page.text.partition("Nothing was loaded")[2][:200]
    preview = form.press("Load into the grid", pasted="Team\tSummer\ntest\t6").press(PREVIEW, reason="More.")
    assert "After Capacity of test in Summer 5 days 6 days Reason" in preview.text


def test_only_the_bidder_hears_of_rows_that_can_no_longer_win(firm, round_id, form):
    form.press(PREVIEW, {"At most, quota 1": "7.6421"}, reason="Fair shares.").press("Yes")
    pages = {
        who: Visitor(firm, who).get(f"/rounds/{round_id}").text for who in ("life", "motor", "hq", "audit")
    }
    assert "1 row of your sheet can no longer win migration:" in pages["life"] and "11.753" in pages["life"]
    # Two of motor's rows could never run, which is not the amendment's doing.
    assert [who for who, text in pages.items() if "no longer win" in text or "migration" in text] == ["life"]
    assert (
        "Fair shares." in pages["motor"] and "7.6421" not in pages["motor"] and "11.753" not in pages["motor"]
    )
    firm.steer(round_id, "amend", json={"quotas": {}, "reason": "Too harsh."})
    assert "no longer win" not in Visitor(firm, "life").get(f"/rounds/{round_id}").text
