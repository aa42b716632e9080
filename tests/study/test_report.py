import csv
import re
from dataclasses import replace
from statistics import fmean
from xml.etree import ElementTree

import pytest

from auctionhouse.errors import InvalidInput
from auctionhouse.market.clearing import clear_round
from auctionhouse.study.comparison import as_priority
from auctionhouse.study.design import FACTORS, settings
from auctionhouse.study.generator import Setting, generate_round
from auctionhouse.study.measuring import Instance, Method, measure
from auctionhouse.study.records import Journal
from auctionhouse.study.report import report_html
from auctionhouse.study.summary import level_means

INSTANCE = Instance(Setting(bidders=3, resources=2, jobs=200, mix=2), 1)


@pytest.fixture(scope="module")
def measured():
    return measure(INSTANCE, Method(payments=True))


@pytest.fixture
def whole_study(measured):
    return [
        replace(measured, instance=Instance(setting, seed), improvement=100.0 * setting.profit + 10 * seed)
        for setting in settings()
        for seed in (1, 2)
    ]


def test_a_measurement_agrees_with_clearing_both_ways(measured):
    round = generate_round(*INSTANCE)
    auction, priority = clear_round(round), clear_round(as_priority(round))
    assert measured.improvement == pytest.approx(100 * auction.welfare / priority.welfare - 100)
    assert measured.payments == sum(award.payment for award in auction.awards) > 0
    unpriced = measure(INSTANCE, Method())
    assert (unpriced.welfare, unpriced.usage, unpriced.payments) == (auction.welfare, measured.usage, None)


def test_the_published_means_are_those_of_the_papers_tables(shared_data):
    with (shared_data / "published-improvement.csv").open() as file:
        cells = list(csv.DictReader(file))
    for factor in FACTORS:
        for level, published in factor.published.items():
            mean = fmean(float(cell["mean"]) for cell in cells if cell[factor.column] == str(level))
            assert round(mean, 1) == published


def test_means_stand_beside_the_published_ones_only_for_the_whole_design(whole_study):
    means = {mean.level: mean for mean in level_means(whole_study)}
    assert (means["P1"].gain, means["P1"].published, means["M2"].gain) == (115, 75.9, 215)
    assert means["P1"].difference == pytest.approx(51.5, abs=0.1)
    assert {mean.published for mean in level_means(whole_study[1:])} == {None}


def test_the_report_has_every_setting_and_needs_no_other_file(whole_study):
    html = report_html(whole_study)
    assert html.count("<b>315.0</b><small>310.0–320.0</small>") == 128
    assert "225.1%" in html
    assert not re.search(r"src=|href=|url\(|<script", html)
    plots = re.findall(r"<svg.*?</svg>", html, re.DOTALL)
    assert len([ElementTree.fromstring(plot) for plot in plots]) == 4


def test_the_report_of_one_instance_or_none(measured):
    assert "do not apply" in report_html([replace(measured, improvement=0.0)])
    assert "left out: 3" in report_html([], unproven=3)


def test_the_journal_drops_a_line_cut_short_and_refuses_a_damaged_one(tmp_path, measured):
    path = tmp_path / "journal.jsonl"
    journal = Journal(path)
    journal.add(measured)
    line = path.read_bytes()
    path.write_bytes(line + line[:40])
    assert journal.read() == [measured]
    journal.add(measured)
    assert journal.read() == [measured] * 2
    for damaged in (
        b"[]\n",
        b"\xff\n",
        line.replace(b'"version": 1', b'"version": 2'),
        line.replace(b'"auto"', b"1"),
    ):
        path.write_bytes(line + damaged)
        with pytest.raises(InvalidInput, match="Line 2"):
            journal.read()
