"""A file under its own headings is shown with guesses, and read once its sender has answered."""

from dataclasses import replace

import pytest

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.sheets.answers import LEAVE_OUT, Answers
from auctionhouse.formats.sheets.capacities.reading import read_capacities, read_capacity_grid
from auctionhouse.formats.sheets.overviews import bid_overview, capacity_overview
from auctionhouse.formats.sheets.uploads import read_bid_grid
from auctionhouse.formats.sheets.writing.editable import read_editable
from auctionhouse.formats.workbooks.grid import grid_of
from auctionhouse.market.terms import Terms
from tests.formats.samples import terms_with
from tests.formats.sheets.trials import HEAD, JOBS, TERMS, in_every_kind, pasted, refusal
from tests.formats.workbooks.writers import Tab, xlsx

PLANNED = terms_with(
    periods=["Q1", "Q2"], resources=[{"name": name, "capacity": [90, 90]} for name in ("Backend team", "QA")]
)


def overview(data, terms=TERMS, **answers):
    return bid_overview(read_bid_grid(data), terms, Answers(**answers))


def confirmed(shown):
    """What a page sends when nothing was changed."""
    columns = {column.position: column.use for column in shown.columns}
    rows = {row.number: row.is_used for row in shown.rows if row.question}
    return Answers(shown.worksheet, shown.heading_row, columns, rows)


def read(data, answers):
    cells = read_editable(read_bid_grid(data), TERMS, answers)
    assert cells.faults == ()
    sheet = cells.reading.sheet
    return [[row.job, row.bid / 100, *(row.demand.get(at, 0) / 10_000 for at in (0, 1))] for row in sheet]


@in_every_kind
def test_a_firms_own_table_is_read_once_the_guesses_are_confirmed(write):
    head = ["Vorhaben", "Nutzen", "Entwicklung", "Abnahme", "Leitung"]
    rows = [
        ["Planung 2027"],
        [],
        head,
        ["Pflicht"],
        *([*job, "Kim"] for job in JOBS),
        [],
        ["Stand: Dezember"],
    ]
    data = write(Tab(rows))
    assert "say what each column is" in refusal(data) and 'mean "bid"' in refusal(data)

    shown = overview(data)
    assert shown.heading_row == 3 and shown.has_questions
    assert [column.use for column in shown.columns] == ["job", "bid", "demand.dev", "demand.test", LEAVE_OUT]
    assert [row.part for row in shown.rows[:3]] == ["title", "heading", "body"]
    assert [row.number for row in shown.rows if row.is_used] == [5, 6, 7]
    assert read(data, confirmed(shown)) == JOBS
    assert not bid_overview(read_bid_grid(data), TERMS, confirmed(shown)).has_questions


@pytest.mark.parametrize(
    ("head", "uses"),
    [
        ("Nr.|Projekt|Gewinn|Backend|Dauer", "reference|job|bid|demand.Backend team|duration"),
        ("#|Initiative|Annual benefit|QA days|Lead time", "leave out|job|bid|demand.QA|leave out"),
        ("Rank|What|Worth|x|y", "demand.Backend team|job|bid|demand.QA|leave out"),
    ],
)
def test_guesses_go_by_words_and_then_by_content(head, uses):
    shown = overview(pasted(head.split("|"), [1, "App", 9_000, 20, 2], [2, "Feed", 4_000, 5, 1]), PLANNED)
    assert "|".join(column.use for column in shown.columns) == uses


def test_a_sheet_in_the_rounds_own_words_raises_no_question():
    data = pasted(["Motor"], [*HEAD, "notes", "due"], *([*job, "ok"] for job in JOBS))
    shown = overview(data)
    assert not shown.has_questions and read(data, confirmed(shown)) == JOBS


def test_the_worksheet_and_the_row_of_headings_can_be_chosen():
    data = xlsx(Tab([HEAD, JOBS[0]], "Old"), Tab(JOBS, "Bare"), Tab([HEAD, *JOBS], "New"))
    assert overview(data).questions == ["Which worksheet holds the bids?"]
    with pytest.raises(InvalidInput, match="Several worksheets"):
        read(data, Answers())
    assert read(data, Answers(worksheet="Old")) == JOBS[:1]
    bare = overview(data, worksheet="Bare")
    assert bare.heading_row == 0 and read(data, confirmed(bare)) == JOBS
    assert read(data, replace(confirmed(bare), heading_row=1)) == JOBS[1:]


def test_a_long_table_under_other_headings_is_read_to_its_end():
    jobs = [[f"job {number}", 1_000 + 7 * number, 1, 0] for number in range(300)]
    data = pasted(["Project", "Profit", "Coding", "Trials"], *jobs)
    shown = overview(data)
    assert (len(shown.rows), shown.more_rows) == (41, 260)
    assert read(data, confirmed(shown)) == jobs


def test_a_row_is_used_or_left_out_and_not_asked_about_again():
    total = ["Motor total", 62_600, 56, 17]
    data = xlsx(Tab([HEAD, *JOBS, total], hidden_rows=(2,)))
    assert [(row.number, row.is_used) for row in overview(data).rows if row.question] == [
        (2, True),
        (5, False),
    ]
    assert read(data, Answers(rows={2: False, 5: False})) == JOBS[1:]
    cells = read_editable(read_bid_grid(data), TERMS, Answers(rows={2: True, 5: True}))
    again = read_editable(grid_of([cells.columns, *cells.rows]), TERMS)
    assert (len(again.reading.sheet), cells.warnings, again.warnings) == (4, (), ())


def test_a_row_that_was_typed_is_never_left_out():
    cells = read_editable(grid_of([HEAD, ["App", "5", "1"], ["Shop"], ["Total", "5", "1"]]), TERMS)
    assert {row for row, _ in cells.cell_faults} == {1, 2}


def test_a_unit_in_an_answered_heading_still_gets_a_warning():
    data = pasted(["job", "bid", "Coding (hours)"], ["App", 5, 8])
    [warning] = read_editable(read_bid_grid(data), TERMS, Answers(columns={2: "demand.dev"})).warnings
    assert 'says "Coding (hours)", but "dev" was read in days' in warning.message


@pytest.mark.parametrize(
    "answers", [{"worksheet": "Gone"}, {"heading_row": 99}, {"columns": {0: "due"}}, {"columns": {1: "x"}}]
)
def test_an_answer_that_names_nothing_is_refused(answers):
    with pytest.raises(InvalidInput):
        overview(pasted(HEAD, *JOBS), **answers)


def test_two_columns_cannot_be_the_same():
    shown = overview(pasted(HEAD, *JOBS), columns={3: "demand.dev"})
    assert shown.columns[3].question == 'Column C is already "dev". Keep one.'


def test_capacities_take_the_same_answers():
    data = b"Abteilung;FTE;Tage pro Jahr\nBackend;4,5;910\nQA;2;335\nExtern;1;50"
    shown = capacity_overview(read_capacity_grid(data), Terms(()), Answers())
    assert [(each.use, bool(each.question)) for each in shown.columns] == [
        ("name", False),
        (LEAVE_OUT, True),
        ("capacity", True),
    ]
    sheet = read_capacities(data, Terms(()), replace(confirmed(shown), rows={4: False}))
    assert [(row.name, row.fields["capacity"]) for row in sheet.rows] == [("Backend", "910"), ("QA", "335")]

    data = b"Team,Q1,Q2,Later\nDev,1,2,3"
    assert read_capacities(data, Terms(()), Answers(columns={3: "period"})).periods == ["Q1", "Q2", "Later"]
    assert read_capacities(data, Terms(()), Answers(columns={3: LEAVE_OUT})).warnings == []
