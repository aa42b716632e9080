import json
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest

import auctionhouse
from auctionhouse.formats.rounds.round_file import write_round
from tests.cli.in_process import run
from tests.market.rounds import hard_round

ROUND = {
    "name": "IT 2027",
    "resources": [{"name": "dev", "capacity": 100, "unit": "days"}, {"name": "test", "capacity": "40.5"}],
    "bids": [
        {
            "bidder": "motor",
            "jobs": [
                {"job": "portal", "bid": "25000.10", "cost": 10, "demand": {"dev": 50, "test": 2.5}},
                {"job": "tariff", "option": "lean", "bid": 9000, "cost": 10, "demand": {"dev": 30}},
            ],
        },
        {"bidder": "[red]life", "jobs": [{"job": "app", "bid": 7000.5, "cost": 99, "demand": {"dev": 60}}]},
    ],
}
LINE = {
    "name": "IT 2027",
    "mechanism": "vcg",
    "optimal": True,
    "welfare": "34000.10",
    "bidders": [
        {
            "bidder": "motor",
            "payment": "7000.50",
            "accepted": [{"job": "portal", "option": None}, {"job": "tariff", "option": "lean"}],
        },
        {"bidder": "[red]life", "payment": "0.00", "accepted": []},
    ],
}


@pytest.fixture
def saved(tmp_path):
    def save(document=ROUND, name="round.json"):
        (tmp_path / name).write_text(document if isinstance(document, str) else json.dumps(document))
        return tmp_path / name

    return save


@pytest.mark.parametrize("solver", ["auto", "cpsat"])
def test_json_is_one_line_for_each_round_in_order(saved, solver):
    ran = run("clear", saved(), saved(ROUND | {"name": "next"}, "2.json"), "--json", "--solver", solver)
    assert (ran.code, ran.err) == (0, "")
    assert list(map(json.loads, ran.out.splitlines())) == [LINE, LINE | {"name": "next"}]


def test_statistics_go_to_standard_error_and_leave_the_json_alone(saved):
    ran = run("clear", saved(), "--json", "--stats")
    assert json.loads(ran.out) == LINE
    heading, _, *solves = ran.err.strip().splitlines()
    assert heading.split()[:5] == ["Solve", "Nodes", "Cuts", "Root", "gap"]
    assert [solve.split()[0] for solve in solves] == ["allocation", "rerun"]


def test_the_table_shows_payments_usage_and_jobs_with_names_as_text(saved):
    assert {
        "Welfare 34,000.10 EUR. Every solve is proven optimal.",
        "motor 2 of 2 34,000.10 7,000.50",
        "[red]life 0 of 1 0.00 0.00",
        "dev (days) 100 80 80.0%",
        "motor tariff (lean) 9,000.00",
    } <= set(run("clear", saved()).lines)


def test_a_narrow_window_cuts_no_digits(saved, monkeypatch):
    monkeypatch.setattr("auctionhouse.cli.console.out._width", 20)
    monkeypatch.setattr("auctionhouse.cli.console.out._force_terminal", True)
    assert "motor 2 of 2 34,000.10 7,000.50" in run("clear", saved()).lines


def test_the_priority_rule_claims_no_optimum(saved):
    ran = run("clear", saved(), "--mechanism", "priority")
    assert "Welfare 16,000.50 EUR. This rule seeks no optimum, and nobody pays." in ran.lines
    assert "optimal" not in ran.out


def test_an_unsound_override_is_refused_with_the_reason(saved):
    ran = run("clear", saved(), "--mechanism", "core", "--max-gap", "0.1")
    assert ran.code == 1
    assert "Core payments need exact optima" in ran.err


def test_a_faulty_file_is_named_before_anything_is_cleared(saved, tmp_path):
    ran = run("clear", saved(), saved(json.dumps(ROUND).replace("9000", "-1"), "bad.json"))
    assert (ran.code, ran.out) == (1, "")
    assert "bad.json" in ran.err
    assert "bidder motor, row 2, bid" in ran.err
    assert "missing.json: No such file" in run("clear", tmp_path / "missing.json").err


def test_benchmark_formats(saved):
    knapsacks = saved("2  2 1 0  5 6  3 4  5   1 1 0  7  1  1", "two.txt")
    lines = run("clear", knapsacks, "--format", "orlib", "--json").out.splitlines()
    assert [json.loads(line)["welfare"] for line in lines] == ["6", "7"]
    cats = saved("goods 2\nbids 3\ndummy 0\n0 8 0 #\n1 6 1 #\n2 10 0 1 #\n", "cats.txt")
    line = json.loads(run("clear", cats, "--format", "cats", "--mechanism", "core", "--json").out)
    assert [bidder["payment"] for bidder in line["bidders"]] == ["6", "4", "0"]


def test_out_of_time_it_prints_no_result_unless_a_gap_is_allowed(saved):
    path = saved(write_round(hard_round()))
    ran = run("clear", path, "--json", "--time-limit", "0.2")
    assert (ran.code, ran.out) == (1, "")
    assert "round.json: time ran out" in ran.err
    line = json.loads(run("clear", path, "--json", "--time-limit", "3", "--max-gap", "0.6").out)
    assert line["optimal"] is False
    assert 0 < Decimal(line["gap"]) <= Decimal("0.6")


def test_the_rounds_with_known_answers(shared_data):
    answers = sorted((shared_data / "rounds").glob("*.expected.json"))
    files = [str(answer).replace(".expected", "") for answer in answers]
    program = Path(sys.executable).with_name("auctionhouse")
    lines = subprocess.check_output([program, "clear", "--json", *files], text=True).splitlines()
    assert len(lines) == 7
    for answer, line in zip(answers, map(json.loads, lines), strict=True):
        bidders = [each | {"accepted": [row["job"] for row in each["accepted"]]} for each in line["bidders"]]
        assert {"welfare": line["welfare"], "bidders": bidders} == json.loads(answer.read_text())
        assert line["optimal"]


def test_the_python_function_takes_a_dict_or_a_path(saved):
    result = auctionhouse.clear(ROUND)
    assert result == auctionhouse.clear(saved()) == auctionhouse.clear(str(saved()), solver="cpsat")
    assert result.as_json() == LINE
    motor = result.bidders[0]
    assert (result.welfare, result.gap, motor.payment) == (Decimal("34000.10"), 0, Decimal("7000.50"))
    assert motor.granted == {"dev": 80, "test": Decimal("2.5")}
    assert motor.accepted[1] == auctionhouse.AcceptedJob("tariff", "lean", Decimal(9000))


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ({}, {}, "resources"),
        (7, {}, "object"),
        (ROUND, {"solver": "x"}, "solver"),
        (ROUND, {"threads": 0}, "threads"),
    ],
)
def test_the_python_function_names_what_is_wrong(source, options, message):
    with pytest.raises(auctionhouse.InvalidInput, match=message):
        auctionhouse.clear(source, **options)


def test_the_public_names():
    errors = {"AuctionhouseError", "ClearingFault", "Fault", "InvalidInput", "Unproven"}
    assert set(auctionhouse.__all__) == {
        "clear",
        "RoundResult",
        "BidderResult",
        "AcceptedJob",
        "__version__",
        *errors,
    }
    assert all(getattr(auctionhouse, name) for name in auctionhouse.__all__)
    assert not hasattr(auctionhouse, "result_of")


def test_a_plan_shows_its_starts_and_hiring_and_compares_without_the_hiring(saved):
    jobs = [
        {"job": "portal", "bid": 9000, "cost": 1, "demand": {"dev": 8}, "duration": 2},
        {"job": "tariff", "bid": 5000, "cost": 1, "demand": {"dev": 6}, "delay_cost": 100},
    ]
    dev = {"name": "dev", "capacity": [10, 12], "extra": {"quantity": 4, "step": 2, "price": 300}}
    plan = {"decimals": 0, "periods": ["H1", "H2"], "resources": [dev]}
    file = saved(plan | {"bids": [{"bidder": "motor", "jobs": jobs}]})
    shown = set(run("clear", file).lines)
    assert {"motor 2 of 2 13,900 600", "dev, H2 12 2 14 100.0%", "motor portal H1 to H2 9,000"} <= shown
    compared = json.loads(run("compare", file, "--json").out)
    assert (compared["priority"]["welfare"], compared["auction"]["welfare"]) == ("9000", "13300")
    assert "Only the auction may hire extra capacity." in run("compare", file).lines


@pytest.mark.slow
def test_the_year_of_the_demo_hires_and_runs_an_enabler():
    result = auctionhouse.clear(Path(__file__).parents[3] / "examples/year.json")
    assert result.optimal and result.hiring_cost > 0
    assert any(job.bid < 0 for each in result.bidders for job in each.accepted)
