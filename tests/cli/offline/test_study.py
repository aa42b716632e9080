import csv
import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from auctionhouse.formats.json_text import parse_json
from auctionhouse.formats.rounds.round_file import read_round_file, write_round
from auctionhouse.formats.rounds.terms_json import read_terms
from auctionhouse.formats.sheets.uploads import read_upload
from auctionhouse.study.generator import Setting, generate_round
from auctionhouse.study.shapes import shaped_round
from tests.cli.in_process import run
from tests.market.rounds import make_round, row

SMALL = ["--bidders", 3, "--resources", 2, "--jobs", 200, "-R", 1, "-M", 2, "-D", 1]


def rows_of(folder):
    with (folder / "instances.csv").open() as file:
        return list(csv.DictReader(file))


def test_generate_writes_a_round_file_for_each_setting_and_seed(tmp_path):
    ran = run("generate", "--out", tmp_path / "new", *SMALL, "-P", 1, "-P", 3, "--seed", 7, "--count", 2)
    expected = [
        generate_round(Setting(3, 2, 200, 1, 2, profit), seed) for profit in (1, 3) for seed in (7, 8)
    ]
    assert [read_round_file(Path(line).read_bytes()) for line in ran.out.splitlines()] == expected


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_generate_writes_terms_and_sheets_that_the_service_reads(tmp_path, kind):
    assert run("generate", "--out", tmp_path, *SMALL, "--sheets", kind).code == 0
    round = generate_round(Setting(3, 2, 200, 1, 2))
    folder = tmp_path / round.terms.name
    terms = read_terms(parse_json((folder / "terms.json").read_bytes()), service=True)
    sheets = {
        name: read_upload((folder / f"{name}.{kind}").read_bytes(), terms).sheet for name in terms.bidders
    }
    assert sheets == round.sheets


def test_generate_writes_a_shape_as_options_or_with_periods(tmp_path):
    for flags in ([], ["--periods"]):
        ran = run("generate", "--out", tmp_path, "--shape", "months", "--jobs", 9, "--force", *flags)
        round = read_round_file(Path(ran.out.strip()).read_bytes())
        assert round == shaped_round("months", jobs=9, periods=bool(flags))
    assert "any-month" in run("generate", "--out", tmp_path, "--shape", "anymonth").err
    assert "only --jobs" in run("generate", "--out", tmp_path, "--shape", "teams", "--bidders", 3).err


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_generated_year_reads_back_from_its_sheets(tmp_path, kind):
    assert run("generate", "--out", tmp_path, "--shape", "year", "--sheets", kind).code == 0
    terms = read_terms(parse_json((tmp_path / "year-s1/terms.json").read_bytes()), service=True)
    for name, sheet in shaped_round("year").sheets.items():
        assert read_upload((tmp_path / f"year-s1/{name}.{kind}").read_bytes(), terms).sheet == sheet


def test_generate_keeps_an_edited_file_unless_forced(tmp_path):
    path = Path(run("generate", "--out", tmp_path, *SMALL).out.strip())
    assert run("generate", "--out", tmp_path, *SMALL).code == 0
    path.write_text("edited")
    assert "--force" in run("generate", "--out", tmp_path, *SMALL).err
    assert path.read_text() == "edited"
    assert run("generate", "--out", tmp_path, *SMALL, "--force").code == 0
    assert read_round_file(path.read_bytes())


def test_generate_refuses_a_round_over_the_limits(tmp_path):
    assert "5,000" in run("generate", "--out", tmp_path, "--bidders", 1, "--jobs", 5001).err
    assert not list(tmp_path.iterdir())


def compared(tmp_path, round, *options):
    (tmp_path / "round.json").write_text(json.dumps(write_round(round)))
    return run("compare", tmp_path / "round.json", *options)


@pytest.mark.parametrize("mechanism", ["vcg", "core", "priority"])
def test_compare_shows_the_gain_the_usage_and_who_gets_what(tmp_path, mechanism):
    sheets = {
        "a": [row("x", 40, 8, 2, cost=900)],
        "b": [row("y", 60, 5, 1, cost=1), row("z", 30, 5, 2, cost=1)],
    }
    round = make_round([10, 4], sheets, decimals=0, mechanism=mechanism)
    assert {
        "Priority rule 40 1 65.0%",
        "Auction 90 2 87.5%",
        "The auction gains 50 EUR, or 125.0%.",
        "a 1 0 40 0 0",
        "b 0 2 0 90 40",
        "B 4 2 50.0% 3 75.0%",
    } <= set(compared(tmp_path, round).lines)
    line = json.loads(compared(tmp_path, round, "--json").out)
    assert (line["gain"], line["usage_gain"], line["usage"]) == ("125.0000", "37.5000", "87.5000")
    assert line["priority"]["bidders"][0]["accepted"] == [{"job": "x", "option": None}]
    assert line["auction"]["bidders"][1]["payment"] == "40"


def test_compare_with_reserves_with_nothing_that_fits_and_without_costs(tmp_path):
    ran = compared(tmp_path, make_round([1], {"a": [row("x", 4, 1, cost=1)]}, reserves=[5], decimals=0))
    assert "The auction gains -4 EUR, or -100.0%." in ran.lines
    assert "Reserve prices bind the auction alone" in ran.out
    nothing = make_round([0], {"a": [row("x", 4, 1, cost=1)]})
    assert "The auction gains 0.00 EUR." in compared(tmp_path, nothing).lines
    assert "bidder a, row 1, cost" in compared(tmp_path, make_round([1], {"a": [row("x", 4, 1)]})).err


@pytest.mark.slow
def test_study_writes_its_files_and_measures_only_what_is_missing(tmp_path):
    def study(*options):
        ran = run("study", "--out", tmp_path, *SMALL, *options)
        assert ran.code == 0
        return rows_of(tmp_path), len((tmp_path / "journal.jsonl").read_text().splitlines())

    rows, measured = study("--instances", 2)
    assert (len(rows), measured) == (6, 6)
    assert list(rows[0])[:9] == ["customers", "resources", "jobs", "R", "M", "P", "D", "improvement", "usage"]
    assert all(float(row["improvement"]) > 0 and row["payments"] == "" for row in rows)
    assert "<b>6</b>allocations" in (tmp_path / "report.html").read_text()
    assert study("--instances", 2, "-P", 2) == (rows[2:4], 6)
    priced, measured = study("--instances", 1, "-P", 2, "--payments")
    assert (priced[0]["welfare"], measured) == (rows[2]["welfare"], 7)
    assert int(priced[0]["payments"]) > 0


def test_study_leaves_out_what_it_cannot_prove_and_fails(tmp_path):
    ran = run("study", "--out", tmp_path, *SMALL, "-P", 3, "--instances", 1, "--time-limit", "0.000001")
    assert (ran.code, rows_of(tmp_path)) == (1, [])
    assert "1 of 1 instances ran out of time" in ran.err


def heed_interrupts():
    """A shell's background job ignores them, and its children would inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.mark.slow
def test_an_interrupted_study_keeps_what_it_measured(tmp_path):
    options = ["study", "--out", tmp_path, *SMALL, "-P", 1, "--threads", 1, "--instances"]
    journal = tmp_path / "journal.jsonl"
    program = [Path(sys.executable).with_name("auctionhouse"), *map(str, options), "5000"]
    with subprocess.Popen(
        program, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, preexec_fn=heed_interrupts
    ) as process:
        while process.poll() is None and not (journal.exists() and journal.read_text().count("\n") > 2):
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=60)
    assert (process.returncode, "resume" in out, "Traceback" in err) == (130, True, False)
    assert "2 from an earlier run" in run(*options, 2).out
