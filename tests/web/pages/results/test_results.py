"""What the result pages say under each rule, and the exports."""

import csv
import io

import openpyxl
import pytest

from tests.support.firm import SHEETS
from tests.web.visitor import Visitor


def job(name, bid, cost=1, **demand):
    return {"job": name, "bid": bid, "cost": cost, "demand": demand}


def text_for(firm, who, round_id, query=""):
    page = Visitor(firm, who).get(f"/rounds/{round_id}{query}")
    assert page.status == 200
    return page.text


def test_vcg_is_explained_to_the_winner_the_loser_and_the_absent(firm):
    round_id = firm.play(bidders=["motor", "life", "outsider"])
    motor = text_for(firm, "motor", round_id)
    assert "Jobs won 1 of 1 You pay 22.00 EUR Worth to you 25.00 EUR, by your own bids You keep 3.00" in motor
    assert (
        "would earn 22.00 EUR more. You pay that, and keep 3.00 EUR" in motor
        and "true profit is best" in motor
    )
    assert "2 rows Another option of this job won" in motor and "Granted dev teams 1 test 1" in motor
    assert "Why you pay nothing None of your jobs won" in text_for(firm, "life", round_id)
    assert "You did not take part" in text_for(firm, "outsider", round_id)


def test_a_winner_who_displaces_nobody_pays_nothing(firm):
    motor = text_for(firm, "motor", firm.play({"motor": SHEETS["motor"]}))
    assert "Why you pay nothing" in motor and "would be no better off. So you pay nothing" in motor


def test_reserve_prices_are_split_out(firm):
    sheets = {
        "motor": [job("big", 9000, dev=6), job("cheap", 499, dev=1)],
        "life": [job("rival", 4000, dev=5)],
    }
    round_id = firm.play(sheets, resources=[{"name": "dev", "capacity": 10, "reserve_price": 500}])
    motor = text_for(firm, "motor", round_id)
    assert (
        "Why you pay 4,500.00 EUR" in motor
        and "plus 3,000.00 EUR for your resources at the reserve prices" in motor
    )
    assert "earn 1,500.00 EUR more, after reserve prices." in motor
    assert "Reserve prices 3,000.00 Making room for you 1,500.00 You pay 4,500.00 You keep 4,500.00" in motor
    assert "below its floor of 500.00 EUR" in motor


def test_core_payments_never_promise_that_truth_is_best(firm):
    sheets = {
        "motor": [job("a", 80, dev=1)],
        "life": [job("b", 60, test=1)],
        "outsider": [job("both", 100, dev=1, test=1)],
    }
    round_id = firm.open(mechanism="core", bidders=list(sheets))
    firm.bid(round_id, sheets)
    before = text_for(firm, "motor", round_id)
    after = text_for(firm, "motor", firm.settle(round_id))
    assert "Why you pay 60.00 EUR" in after and "a group of bidders offered more" in after
    for text in (before, after):
        assert "your own bid can raise your payment" in text and "true profit is best" not in text


def test_a_result_within_a_gap_is_not_called_best(firm):
    round_id = firm.open(max_gap="0.02")
    firm.bid(round_id)
    assert firm.settle_unproven(round_id, bound=2537) == "settled"
    motor, hq = (text_for(firm, who, round_id) for who in ("motor", "hq"))
    assert "Your payment rests on the best plans found" in motor and "1.5%" not in motor
    assert "certain only if the result is proven" in motor
    assert "by the best plans found in time" in motor and "This result is final" in motor
    assert "exactly" not in motor and "may differ" not in motor
    assert (
        "Within 1.5% Of the best plan. Payments rest on the best plans found" in hq
        and "Proven best" not in hq
    )


def test_a_priority_round_speaks_of_no_optimum_and_no_payment(firm):
    sheets = {"motor": [job("a", 1, 900, dev=1)], "life": [job("b", 50, 100, dev=1)]}
    round_id = firm.play(sheets, mechanism="priority")
    motor = text_for(firm, "motor", round_id)
    assert "Jobs won 1 of 1" in motor and "nobody pays" in motor and "true profit is best" not in motor
    for who in ("hq", "audit"):
        assert "By priority" in (text := text_for(firm, who, round_id)) and "Proven best" not in text


@pytest.mark.parametrize(
    ("terms", "promise"),
    [
        ({}, "Never a bid, a job's name or a payment."),
        ({"disclosure": "charges"}, "In this round, also each payment."),
        ({"audit": "evidence"}, "they may then open all bids."),
    ],
)
def test_a_bidder_learns_who_sees_what_before_it_bids(firm, terms, promise):
    text = text_for(firm, "motor", firm.open(**terms))
    assert promise in text and text.count("In this round") == len(terms)


def test_bidders_see_that_evidence_was_released(firm):
    round_id = firm.play(audit="evidence")
    auditor = Visitor(firm, "audit")
    assert auditor.get(f"/rounds/{round_id}/evidence.json").status == 404
    assert "An auditor opened" not in text_for(firm, "life", round_id)
    auditor.get(f"/rounds/{round_id}").press("Open the bids")
    assert "An auditor opened the bids" in text_for(firm, "life", round_id)
    assert not auditor.get(f"/rounds/{firm.play()}").offers("Open the bids")


def test_a_wide_round_with_an_empty_resource_shows_every_grant(firm):
    resources = [{"name": f"r{n}", "capacity": n} for n in range(13)]
    round_id = firm.play({"motor": [job("a", 5, r11=7), job("b", 5, r0=1)]}, resources=resources)
    text = text_for(firm, "audit", round_id)
    assert (
        "Resource motor life r0 – –" in text
        and "r11 7 –" in text
        and "r11 64% used 7 of 11" in text
        and "r0 – 0 of 0" in text
    )


def table(firm, who, path):
    """The rows of the CSV file, once the workbook is seen to hold no formula and as many."""
    visitor = Visitor(firm, who)
    rows = list(csv.reader(io.StringIO(visitor.get(f"{path}.csv").response.content.decode("utf-8-sig"))))
    cells = list(
        openpyxl.load_workbook(io.BytesIO(visitor.get(f"{path}.xlsx").response.content)).worksheets[0]
    )
    assert len(cells) == len(rows[: rows.index([])] if [] in rows else rows)
    assert all(cell.data_type != "f" for row in cells for cell in row)
    return rows


def test_exports(firm):
    firm.add("=1+1")
    sheets = {"=1+1": SHEETS["motor"], "life": [job("@SUM(A1)", 22, dev=1)]}
    plain, charged = (
        f"/rounds/{firm.play(sheets, name='Été “27”; x=/../', bidders=list(sheets), disclosure=disclosure)}"
        for disclosure in ("allocation", "charges")
    )
    grants = [["profit center", "dev (teams)", "test"], ["'=1+1", "0", "1"], ["life", "1", "0"]]
    assert table(firm, "hq", f"{plain}/grants") == grants
    assert table(firm, "hq", f"{charged}/grants") == grants
    assert table(firm, "hq", f"{plain}/usage")[1] == ["dev", "teams", "1", "1", "0", "2"]
    assert table(firm, "life", f"{plain}/result")[1][:4] == ["'@SUM(A1)", "", "22.00", "won"]
    assert table(firm, "life", f"{plain}/bids")[1][0] == "'@SUM(A1)"
    headers = Visitor(firm, "hq").get(f"{plain}/grants.csv").response.headers
    assert headers["Content-Disposition"] == 'attachment; filename="ete-27-x-grants.csv"'
