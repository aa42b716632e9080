import pytest

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.rounds.round_file import read_round, write_round
from auctionhouse.formats.rounds.sheet_json import read_sheet, write_sheet
from auctionhouse.formats.rounds.terms_json import read_terms, write_terms
from auctionhouse.market.terms import Extra

QUARTERS = ["Q1", "Q2", "Q3", "Q4"]
DEV = {"name": "dev", "capacity": [10, 10, 8, "7.5"], "extra": {"quantity": 4, "step": 2, "price": 500}}
YEAR = {"decimals": 0, "periods": QUARTERS, "resources": [DEV, {"name": "budget", "capacity": 90}]}
PLAIN = {"resources": [{"name": "dev", "capacity": 10}]}


def job(name, bid=10, **fields):
    return {"job": name, "bid": bid, "demand": {"dev": 1}} | fields


def sheet(jobs, terms=YEAR):
    return read_sheet({"jobs": jobs}, read_terms(terms, service=True))


def refusal(read, *arguments, **options):
    with pytest.raises(InvalidInput) as caught:
        read(*arguments, **options)
    [fault] = caught.value.faults
    return fault


def test_a_plan_is_read_and_written_back():
    jobs = [
        job("platform", -1000, duration=2, earliest="Q1", due=" Q3", reference=4711),
        {"job": "licence", "revenue": 5, "cost": 12, "demand": {"budget": 3}},
        job("tariff", after=["platform", "platform"], delay_cost="500", reference="P-7"),
        {"job": "both", "bid": 3, "requires": ["tariff", "licence"]},
    ]
    round = read_round(YEAR | {"feedback": "near_misses", "bids": [{"bidder": "motor", "jobs": jobs}]})
    platform, licence, tariff, both = round.sheets["motor"]
    assert round.terms.capacities == (100_000, 100_000, 80_000, 75_000, 900_000)
    assert round.terms.resources[0].extra == Extra(40_000, 500, 20_000)
    assert (platform.bid, platform.starts(round.terms), platform.reference) == (-1000, range(2), "4711")
    assert (licence.bid, tariff.after, tariff.value_at(2), both.demand) == (-7, ("platform",), -990, {})
    assert read_round(write_round(round)) == round


def test_defaults_leave_no_trace_in_what_is_hashed():
    spelt = {"resources": [PLAIN["resources"][0] | {"extra": None}], "periods": [], "feedback": "none"}
    terms = read_terms(spelt | {"notice": 3600}, service=True)
    written = write_terms(terms)
    assert not written.keys() & {"periods", "feedback", "notice"}
    assert list(written["resources"][0]) == ["name", "capacity", "unit", "reserve_price"]
    row = job("a", duration=1, earliest=None, delay_cost=0, requires=[], after=[], reference=" ")
    assert write_sheet(sheet([row], PLAIN), terms) == {
        "jobs": [{"job": "a", "option": None, "bid": "10.00", "demand": {"dev": "1"}}]
    }


@pytest.mark.parametrize("notice", [0, "0.5", 7200])
def test_the_notice_is_kept(notice):
    assert write_terms(read_terms(PLAIN | {"notice": notice}, service=True))["notice"] == notice


def with_dev(**fields):
    return {"resources": [DEV | fields]}


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"periods": "Q1"}, "periods", "list of names"),
        ({"periods": ["Q1", "Q2", "Q3", "q 1"]}, "periods[3]", 'the period "Q1"'),
        ({"periods": [f"w{n}" for n in range(61)]}, "periods", "at most 60"),
        ({"periods": None}, "resources[0].capacity", "needs periods"),
        (with_dev(capacity=[1, 2]), "resources[0].capacity", "4 periods, and this list has 2"),
        (with_dev(capacity=[]), "resources[0].capacity", "this list has 0"),
        (with_dev(capacity=[1, 2, -3, 4]), "resources[0].capacity[2]", "negative"),
        (with_dev(extra=4), "resources[0].extra", "An object"),
        (with_dev(extra={"quantity": 4}), "resources[0].extra.price", "number"),
        (with_dev(extra={"quantity": "4.5", "price": 1}), "resources[0].extra.quantity", "multiple of 1"),
        (with_dev(extra={"quantity": 4, "price": 1, "step": 0}), "resources[0].extra.step", "more than 0"),
        (with_dev(extra={"quantity": 4, "price": 1, "steps": 2}), "resources[0].extra.steps", '"step"'),
        ({"resources": [DEV | {"name": f"t{n}"} for n in range(251)]}, "resources", "1,000 capacities"),
        ({"mechanism": "priority"}, "resources[0].extra", "priority rule"),
        (
            {"mechanism": "priority", "feedback": "near_misses", **with_dev(extra=None)},
            "feedback",
            "priority",
        ),
        ({"feedback": "near_miss"}, "feedback", '"near_misses"'),
        ({"notice": -1}, "notice", "negative"),
    ],
)
def test_faulty_terms(changes, field, words):
    fault = refusal(read_terms, YEAR | changes, service=True)
    assert fault.field == field and words in fault.message


MANY = [job(f"Project {n} rollout") for n in range(60)]
NAMES = [each["job"] for each in MANY]


@pytest.mark.parametrize(
    ("jobs", "row", "field", "words"),
    [
        ([job("a", duration=0)], 1, "duration", "at least 1"),
        ([job("a", duration="1.5")], 1, "duration", "whole number"),
        ([job("a", duration=5)], 1, "duration", "has only 4"),
        ([job("a", duration=2, earliest="Q4")], 1, "duration", 'from "Q4" to "Q4"'),
        ([job("a", earliest="Q3", due="Q2")], 1, "due", "before its earliest"),
        ([job("a", due="Q5")], 1, "due", "Q1, Q2, Q3, Q4"),
        ([job("a", delay_cost=-1)], 1, "delay_cost", "negative"),
        ([job("a"), job("b", requires="a")], 2, "requires", "A list"),
        ([job("a", requires=["a"])], 1, "requires", "own job"),
        ([job("Platform"), job("b", after=["platfrom"])], 2, "after", 'Did you mean "Platform"'),
        ([*MANY, job("b", after=["projcet 37 rollout"])], 61, "after", 'mean "Project 37 rollout"'),
        ([job("a"), job("b", after=["zzz"])], 2, "after", 'no job "zzz"'),
        ([job("a", "x"), job("b", after=["a"])], 1, "bid", "not a number"),
        ([job("a", -1), job("b")], 1, "bid", "negative"),
        ([job("a"), job("b", -1, requires=["a"])], 2, "bid", "negative"),
        ([job("a", None, revenue=1, cost=2)], 1, "revenue", "negative"),
        ([job("a", demand={}), job("b", requires=["a"])], 1, "demand", "needs nothing"),
        ([job("a", demand={}, requires=[])], 1, "demand", "needs nothing"),
        ([*MANY, job("b", requires=NAMES[:51])], 61, "requires", "at most 50"),
        ([*MANY, job("b", requires=NAMES[:30], after=NAMES[30:51])], 61, "after", "at most 50"),
        ([job("a", -(10**13)), job("b", 1, requires=["a"])], None, "bid", "negative ones"),
        (
            [job("a", after=["b"]), job("b", after=["c"]), job("c", after=["a"]), job("d", after=["a"])],
            1,
            "after",
            '"a" after "b" after "c" after "a"',
        ),
    ],
)
def test_faulty_rows(jobs, row, field, words):
    fault = refusal(sheet, jobs)
    assert (fault.row, fault.field) == (row, field) and words in fault.message


@pytest.mark.parametrize(
    "fields", [{"duration": 2}, {"earliest": "Q1"}, {"due": "Q1"}, {"delay_cost": 1}, {"after": ["a"]}]
)
def test_timing_needs_periods(fields):
    fault = refusal(sheet, [job("a"), job("b", **fields)], PLAIN)
    assert fault.field in fields and "no periods" in fault.message


def test_jobs_may_require_each_other_but_not_under_the_priority_rule():
    jobs = [job("a", cost=1, requires=["b"]), job("b", cost=1, after=["a"])]
    assert len(sheet(jobs)) == 2
    fault = refusal(sheet, [jobs[0], job("b", cost=1)], PLAIN | {"mechanism": "priority"})
    assert fault.field == "requires" and "priority rule" in fault.message


def test_the_limit_on_candidates():
    weeks = PLAIN | {"periods": [f"week {n}" for n in range(50)]}
    jobs = [job(f"j{n}") for n in range(500)]
    assert len(sheet(jobs, weeks)) == 500
    assert "25,001" in refusal(sheet, [*jobs, job("last", duration=50)], weeks).message


def test_a_circle_of_every_row_is_refused_briefly():
    fault = refusal(sheet, [job(f"j{n}", after=[f"j{(n + 1) % 5000}"]) for n in range(5000)])
    assert "4,970 more" in fault.message and len(fault.message) < 600
