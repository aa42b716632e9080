"""The pages and spreadsheets of a settled round with periods, reserve prices and hiring."""

import csv
import io
import re
from datetime import datetime

import openpyxl
import pytest

from auctionhouse.house.accounts.contacts import set_cost_center
from auctionhouse.house.operations import key_management
from auctionhouse.house.results import service as results
from auctionhouse.web.pages.results.heat_map import shade_steps
from tests.support.planned_year import SHEETS, TERMS
from tests.web.visitor import Visitor


def play(firm, sheets=SHEETS, **terms):
    with firm.house.database.write() as tx:
        set_cost_center(tx, "motor", "0410")
    return firm.play(sheets, **TERMS | terms)


def text_for(firm, who, round_id, rest=""):
    page = Visitor(firm, who).get(f"/rounds/{round_id}{rest}")
    assert page.status == 200
    return page.text


def workbook(firm, who, round_id, name):
    content = Visitor(firm, who).get(f"/rounds/{round_id}/{name}.xlsx").response.content
    book = openpyxl.load_workbook(io.BytesIO(content))
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    return {
        sheet.title: [[value if value != "" else None for value in row] for row in sheet.values]
        for sheet in book
    }


def csv_rows(firm, who, round_id, name):
    content = Visitor(firm, who).get(f"/rounds/{round_id}/{name}.csv").response.content
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))


def settled_on(firm, round_id):
    return datetime.fromisoformat(firm.get("hq", round_id).json()["ended_at"][:10])


def in_order(text, *parts):
    return re.search(".*".join(map(re.escape, parts)), text)


def test_a_manager_reads_the_answer_first(firm):
    motor = text_for(firm, "motor", play(firm))
    assert in_order(
        motor,
        "Jobs won 2 of 5 You pay 14,800 EUR Worth to you 18,500",
        "What you won",
        "base Spring dev 6 -500 enables other jobs",
        "tariff 007 Summer to Autumn dev 7 · test 2 After base 20,000 -1,000 for delay",
        "The bid is too low to count 1 row The bid is below its floor of 200 EUR",
        "cheap =M3 test 2",
        "Too large for the capacity 1 row It needs more dev than",
        "giant dev 13",
        'It needs "giant", which can never run.',
        "dev days 6 7 7 20 test days – 2 2 4",
        "The resources that were on offer",
    )
    assert "licence" not in motor[: motor.index("How this round was decided")]
    assert (
        "Without your jobs, the rest of the firm would earn 14,400 EUR more, after reserve prices and the"
        " cost of hiring. You pay that, plus 400 EUR for your resources at the reserve prices, and keep 3,700"
    ) in motor


def test_near_misses_appear_once_they_are_worked_out(firm):
    round_id = play(firm)
    assert "Near misses are still being worked out" in text_for(firm, "life", round_id)
    firm.work_out_feedback()
    life = text_for(firm, "life", round_id)
    assert in_order(life, "migration", "would have won with up to 25% more", "Another option", "lean")
    assert "no near misses to look for" in text_for(firm, "motor", round_id)
    assert (
        workbook(firm, "life", round_id, "result")["Jobs"][3][-1] == "It would have won with up to 25% more."
    )
    assert "ear miss" not in text_for(firm, "life", play(firm, feedback="none")).partition("Terms, who")[0]


def crowded_out(firm):
    """Twelve jobs of life's lose to one of motor's, which bids 100."""
    lost = [{"job": f"j{bid}.", "bid": bid, "demand": {"dev": 1}} for bid in (95, 60, *range(30, 40))]
    sheets = {"motor": [{"job": "big", "bid": 100, "demand": {"dev": 1}}], "life": lost}
    round_id = firm.play(sheets, feedback="near_misses", decimals=0)
    firm.work_out_feedback()
    return round_id


def test_lost_jobs_share_one_reason_and_only_those_looked_at_get_an_answer(firm):
    text = text_for(firm, "life", crowded_out(firm))
    assert "Other jobs got the capacity 12 rows" in text and text.count("better use of it") == 1
    assert "j95. dev 1 Near miss. It would have won with up to 10% more." in text
    assert text.count("It would not have won at twice its bid.") == 8
    assert (
        "j31. dev 1 31 j30. dev 1 30" in text and "Nothing is known of how close any other job came" in text
    )


def test_near_misses_without_a_proof_say_only_what_is_known(firm, monkeypatch):
    round_id, real = crowded_out(firm), results.result
    unproven = {"optimal": False, "gap": "0.02", "undecided": ["j39."]}
    monkeypatch.setattr(results, "result", lambda *asked: real(*asked).model_copy(update=unproven))
    text = text_for(firm, "life", round_id)
    assert "have won" not in text and "no promise of a win" in text
    assert "j39. dev 1 Looked at, but not decided. 39 j38. dev 1 Even at twice its bid" in text
    answers = {row[0]: row[-1] for row in workbook(firm, "life", round_id, "result")["Jobs"]}
    assert (answers["j39."], answers["j30."]) == ("Looked at, but not decided.", None)


@pytest.mark.parametrize(
    ("shortages", "steps"),
    [
        ([346, 328, 268, 263, 227, 223, *range(30, 160, 5)], (50, 100, 200)),
        ([9_000, *range(10, 110, 5)], (20, 50, 100)),
        ([60] * 8, (10, 20, 50)),
        ([0, 3], (5, 10, 20)),
    ],
)
def test_the_darkest_shade_is_kept_for_the_few_worst(shortages, steps):
    assert shade_steps(shortages) == steps


def test_the_map_shades_by_what_was_turned_away_and_the_workbook_rounds_it(firm):
    resources = [{"name": "dev", "capacity": [100, 100, 100]}, {"name": "ops", "capacity": [100, 100, 100]}]
    jobs = [
        {"job": "all year", "bid": 999, "demand": {"dev": 100, "ops": 100}, "duration": 3},
        {"job": "any time", "bid": 5, "demand": {"dev": 100, "ops": 1}},
        {"job": "early", "bid": 5, "demand": {"dev": 90}, "due": "A"},
    ]
    round_id = firm.play({"motor": jobs}, periods=list("ABC"), resources=resources)
    page = Visitor(firm, "hq").get(f"/rounds/{round_id}").response.text
    assert re.findall(r'<td class="heat-(\d)', page) == list("322000")
    assert [row[5] for row in workbook(firm, "hq", round_id, "usage")["Usage"][1:5]] == [123, 33, 33, 0.33]


def test_a_reason_does_not_change_with_a_rivals_bid(firm):
    def lost(bid):
        sheets = SHEETS | {"motor": [SHEETS["motor"][0] | {"bid": bid}, SHEETS["motor"][1]]}
        return firm.get("life", play(firm, sheets), "/result").json()["lost"]

    assert lost(17_000) == lost(900_000) != []


def test_a_managers_download_holds_the_jobs_the_payment_and_the_grants(firm):
    round_id = play(firm)
    book = workbook(firm, "motor", round_id, "result")
    tariff, _, cheap, *_ = (dict(zip(book["Jobs"][0], row, strict=True)) for row in book["Jobs"][1:])
    assert tariff == {
        "job": "tariff",
        "option": None,
        "reference": "007",
        "bid (EUR)": 20000,
        "result": "won",
        "start": "Summer",
        "end": "Autumn",
        "delay cost (EUR)": 1000,
        "at reserve prices (EUR)": 400,
        "why it lost": None,
    }
    assert (cheap["reference"], cheap["result"], "below its floor" in cheap["why it lost"]) == (
        "=M3",
        "lost",
        True,
    )
    day = settled_on(firm, round_id)
    assert book["Payment"][1] == ["motor", "0410", "Plan 2027", day, "EUR", 14800, 400, 18500]
    assert book["Grants"][:2] == [
        ["resource", "unit", "Spring", "Summer", "Autumn", "granted in all"],
        ["dev", "days", 6, 7, 7, 20],
    ]
    rows = csv_rows(firm, "motor", round_id, "result")
    assert ["motor", "0410", "Plan 2027", f"{day:%Y-%m-%d}", "EUR", "14800", "400", "18500"] in rows
    assert ["dev", "days", "6", "7", "7", "20"] in rows
    assert workbook(firm, "outsider", round_id, "result")["Payment"][1][5] == 0


def test_headquarters_reads_what_is_scarce_and_what_to_do_also_after_the_bids_are_erased(firm):
    round_id = play(firm)
    key_management.erase_round(firm.house, round_id)
    assert in_order(
        text_for(firm, "hq", round_id),
        "Scarcest resource dev Turned away 61% of its capacity",
        "dev in Summer, Autumn 88% to 100% used, with 2 days hired, and 16 days turned away",
        "Less than half used: test (27%), licence (33%)",
        "dev 2 days in Summer 600",
        "Have an auditor download the payments",
        "75% used 6 of 8 8 turned away 100% used, 10 of 10 with 2 hired 8 turned away 88% used, 7 of 8",
        "motor 20 4 – life 3 – 1",
    )
    assert workbook(firm, "hq", round_id, "usage")["Usage"][2][:8] == [
        "dev",
        "days",
        "Summer",
        8,
        10,
        8,
        2,
        600,
    ]
    grants = csv_rows(firm, "hq", round_id, "grants")
    assert grants[6:9] == [
        ["life", "Summer", "3", "0", ""],
        ["life", "Autumn", "0", "0", ""],
        ["life", "whole round", "", "", "1"],
    ]


def test_equal_hires_in_a_row_are_named_once(firm):
    resources = [{"name": "dev", "capacity": [1, 1, 1, 3, 2], "extra": {"quantity": 2, "price": 5}}]
    jobs = [{"job": "long", "bid": 99, "demand": {"dev": 3}, "duration": 5}]
    round_id = firm.play({"motor": jobs}, periods=list("ABCDE"), resources=resources)
    assert "dev 2 in each of A to C, 1 in E 35.00" in text_for(firm, "hq", round_id)


def test_a_team_that_hired_all_it_could_ranks_above_one_with_room_left(firm):
    extra = {"quantity": 4, "price": 1}
    resources = [{"name": "roomy", "capacity": 10}, {"name": "hiring", "capacity": 10, "extra": extra}]
    demands = [{"roomy": 8, "hiring": 14}, {"roomy": 7, "hiring": 3}]
    jobs = [{"job": f"j{n}", "bid": 99 - 90 * n, "demand": demand} for n, demand in enumerate(demands)]
    text = text_for(firm, "hq", firm.play({"motor": jobs}, resources=resources))
    assert "Scarcest resource hiring" in text and "offer more extra capacity of hiring, roomy" in text


@pytest.mark.slow
def test_an_idle_team_does_not_pass_for_scarce(firm):
    resources = [{"name": name, "capacity": [10, 10]} for name in ("idle", "full")]
    jobs = [{"job": f"j{n}", "bid": 9 + n, "demand": {"idle": 3, "full": 10}} for n in range(8)]
    round_id = firm.play({"motor": jobs}, periods=["H1", "H2"], resources=resources)
    assert firm.get("hq", round_id, "/summary").json()["usage"][0]["demand"] == ["24", "24"]
    text = text_for(firm, "hq", round_id)
    assert "Scarcest resource full Turned away 300%" in text and "Less than half used: idle (30%)" in text
    assert "idle 30% used 3 of 10 30% used 3 of 10 30% used 6 of 20 full 30 turned away 100% used" in text


@pytest.mark.parametrize(("who", "disclosure"), [("audit", "allocation"), ("hq", "charges")])
def test_whoever_may_see_the_payments_gets_a_sheet_to_book_from(firm, who, disclosure):
    round_id = play(firm, disclosure=disclosure)
    day = settled_on(firm, round_id)
    assert csv_rows(firm, who, round_id, "payments") == [
        ["profit center", "cost center", "round", "date", "currency", "amount"],
        *(
            [bidder, code, "Plan 2027", f"{day:%Y-%m-%d}", "EUR", amount]
            for bidder, code, amount in [
                ("motor", "0410", "14800"),
                ("life", "", "600"),
                ("outsider", "", "0"),
            ]
        ),
    ]
    rows = workbook(firm, who, round_id, "payments")["Payments"]
    assert rows[1] == ["motor", "0410", "Plan 2027", day, "EUR", 14800]
    assert [(row[0], row[-1]) for row in rows[-2:]] == [("Total", 15400), ("Hiring cost", 600)]
    assert "Total 15,400 Hiring cost, which the firm pays 600" in text_for(firm, who, round_id)


@pytest.mark.parametrize("mechanism", ["vcg", "core"])
def test_the_pages_use_one_word_for_a_payment_and_no_jargon(firm, mechanism):
    before, after = (
        firm.open(**TERMS, mechanism=mechanism),
        play(firm, mechanism=mechanism, disclosure="charges"),
    )
    for who in ("motor", "hq", "audit"):
        for round_id in (before, after):
            assert not re.findall(
                r"(?i)\bcharge|\bsolve|worker|strategy|ladder|\bpool|taken over",
                text_for(firm, who, round_id),
            )


def test_a_long_result_is_cut_until_all_of_it_is_asked_for(firm):
    round_id = firm.play({"motor": [{"job": f"j{n}.", "bid": 1, "demand": {"dev": 2}} for n in range(251)]})
    assert "first 250 of 251 rows" in (text := text_for(firm, "motor", round_id)) and "j250." not in text
    assert "j250." in text_for(firm, "motor", round_id, "?rows=all")
