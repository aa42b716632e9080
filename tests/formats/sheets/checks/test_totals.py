"""A plain total is left out, a likely one is refused, a possible one gets a warning, and real jobs pass."""

import pytest

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.sheets.uploads import read_upload
from auctionhouse.formats.sheets.writing.exports import sheet_csv
from auctionhouse.study.shapes import shaped_round
from tests.formats.samples import edited
from tests.formats.sheets.trials import (
    HEAD,
    JOBS,
    TERMS,
    in_every_kind,
    in_workbooks,
    jobs_in,
    noticed,
    pasted,
    refusal,
    warnings,
)
from tests.formats.workbooks.writers import Fancy, Tab, ods, xlsx

MORE = [["Pensions", 14_000, 9, 2], ["Lapses", 6_250, 3, 3]]
SUM, SUM_OF_MORE = [62_600, 56, 17], [20_250, 12, 5]


def refused_cells(data):
    with pytest.raises(InvalidInput) as caught:
        read_upload(data, TERMS)
    assert all("total" in fault.message for fault in caught.value.faults)
    return [fault.cell for fault in caught.value.faults]


@in_workbooks
def test_a_sum_formula_above_or_below_its_group(write):
    formulas = ["SUM(B3:B5)", "SUBTOTAL(9,B3:B5)", "SUM(B3,B4,B5)", "ROUND(SUM(B3:B4,B5),0)", "SUM(B3:B3)"]
    totals = [[f"Unit {at}", Fancy(62_600 + at, formula=each), 5] for at, each in enumerate(formulas)]
    assert refused_cells(write(Tab([HEAD, totals[0], *JOBS, *totals[1:], *MORE]))) == [
        "A2",
        "A6",
        "A7",
        "A8",
        "A9",
    ]


@in_workbooks
def test_other_formulas_are_no_totals(write):
    formulas = ["B2*0.5", "B2+B3+500", "SUM(C7:D7)", "SUM(Plan!B2:B4)", "B2", "B2-B3", "SUM(B2:B3)*1.1"]
    rows = [[f"Job {at}", Fancy(700 + at, formula=each), 5, 1] for at, each in enumerate(formulas)]
    assert len(jobs_in(write(Tab([HEAD, *JOBS, *rows]), Tab([["rate"]], "Plan")))) == 10


def test_a_sum_of_demands_is_a_total_only_if_the_bids_add_up_too():
    def book(bid):
        return xlsx(Tab([HEAD, *MORE, ["Life", bid, Fancy(12, formula="C2+C3")], *JOBS]))

    assert "row 4 may be a total" in noticed(book(20_250)) and len(jobs_in(book(25_000))) == 6


def test_an_option_may_add_up_the_other_options_of_its_job():
    rows = [["app", "web", 5, 1], ["app", "phone", 7, 2], ["app", "both", Fancy(12, formula="C2+C3"), 3]]
    assert len(jobs_in(xlsx(Tab([["job", "option", "bid", "dev"], *rows])))) == 3


def test_a_shared_formula_is_read_from_each_of_its_cells():
    rows = [
        ["job", "dev", "bid"],
        ["a", 1, 5],
        ["b", 2, 7],
        ["Motor", Fancy(3, formula="SUM(B2:B3)"), Fancy(12, formula="X1")],
    ]
    data = edited(
        xlsx(Tab(rows)), "xl/worksheets/sheet1.xml", b"<f>SUM", b'<f t="shared" ref="B4:C4" si="0">SUM'
    )
    assert refused_cells(
        edited(data, "xl/worksheets/sheet1.xml", b"<f>X1</f>", b'<f t="shared" si="0"/>')
    ) == ["A4"]


@in_every_kind
def test_a_named_total_above_or_below_its_group(write):
    rows = [HEAD, ["Motor total", *SUM], *JOBS, ["Total Life", *SUM_OF_MORE], *MORE]
    assert refused_cells(write(Tab(rows))) == ["A2", "A6"]


@pytest.mark.parametrize(
    "total",
    [
        *[
            [name, *SUM]
            for name in [
                "Summe Motor",
                "Motor Ergebnis",
                "Sous-total auto",
                "Total Motor and Fleet",
                "MOTOR_TOTAL",
                "Sum of motor",
            ]
        ],
        ["Motor total", 62_601, 57, 17],
        ["Total Motor", 62_599.5, 55, 17],
        ["Motor total", 62_600],
        ["Subtotal motor", 62_500, 1],
    ],
    ids=lambda total: total[0],
)
def test_named_totals_give_or_take_rounding(total):
    assert "cell A5" in refusal(pasted(HEAD, *JOBS, total, *MORE))
    assert "row 7" in noticed(pasted(HEAD, *MORE, *JOBS, total))
    assert "row 2" in noticed(pasted(HEAD, total, *JOBS, *MORE))


def doubted_rows(*rows):
    reading = read_upload(pasted(HEAD, *rows), TERMS)
    assert len(reading.sheet) == len(rows) and all("total" in each.message for each in reading.warnings)
    return [row for each in reading.warnings for row in each.rows]


def test_totals_of_one_job_and_totals_apart_from_their_groups():
    assert doubted_rows(MORE[0], ["Total Life", *MORE[0][1:]]) == [3]
    message = noticed(pasted(HEAD, *JOBS, *MORE, ["Life total", *SUM_OF_MORE], ["Motor total", *SUM]))
    assert "cell a7" in message and "cell a8" in message


def test_an_exact_sum_under_any_name_counts_with_a_warning():
    assert doubted_rows(*JOBS, ["Everything", *SUM]) == [5]
    assert doubted_rows(["Life", *SUM_OF_MORE], *MORE, *JOBS) == [2]
    assert doubted_rows(*JOBS, ["Motor", *SUM], *MORE, ["Life", *SUM_OF_MORE]) == [5, 8]
    firm = ["Firm", 82_850, 68, 22]
    assert doubted_rows(firm, ["Motor", *SUM], *JOBS, ["Life", *SUM_OF_MORE], *MORE) == [2, 3, 7]


@pytest.mark.parametrize("name", ["Average", "Max.", "Budget 2027", "Remaining capacity", "Verfügbar:"])
def test_another_summary_counts_with_a_warning(name):
    assert doubted_rows(*JOBS, [name, 20_000, 19, 6]) == [5]
    assert doubted_rows(*JOBS, [f"{name} tool", 20_000, 19, 6]) == []


def test_a_stored_job_called_like_a_summary_is_not_doubted_again():
    sheet = read_upload(pasted(HEAD, *JOBS, ["Budget", 20_000, 19, 6]), TERMS).sheet
    assert warnings(sheet_csv(sheet, TERMS)) == []


def test_an_average_by_formula_counts_with_a_warning():
    typical = ["Typical", Fancy(20_867, formula="ROUND(AVERAGE(B2:B4),0)"), 19, 6]
    assert '"Typical" in row 5' in warnings(xlsx(Tab([HEAD, *JOBS, typical])))[0]


def test_at_one_day_rate_only_an_indent_tells_a_summary():
    rows = [["Claims", 3_000, 3], ["Photo", 1_000, 1], ["Fraud", 2_000, 2], ["Portal", 7_000, 7]]
    assert doubted_rows(*rows) == []
    rows[1][0], rows[2][0] = "  Photo", "  Fraud"
    assert '"Claims" in row 2' in warnings(xlsx(Tab([HEAD, *rows])))[0]


@pytest.mark.parametrize("name", ["Total", "SUMME:", None])
def test_a_row_that_can_only_be_the_total_is_left_out_with_a_note(name):
    reading = read_upload(pasted(HEAD, *JOBS, [name, *SUM]), TERMS)
    assert (reading.row_numbers, reading.warnings) == ((2, 3, 4), ())
    assert any("as totals" in note and "row 5" in note for note in reading.notes)
    assert "cell A5" in refusal(pasted(HEAD, *JOBS, [name, 40_000, 56, 17]))


@pytest.mark.parametrize(
    "job",
    [
        ["Total cost of ownership", 5_000, 3, 1],
        ["Total rewrite", 20_250, 30, 1],
        ["Both at once", 20_250, 10, 5],
        ["Running total", 777, 3, 1],
        ["Sum insured check", 20_250, 30, 1],
        ["Summer campaign", 20_250, 30, 1],
    ],
    ids=lambda job: job[0],
)
def test_real_jobs_get_through(job):
    for rows in ([*MORE, job], [*MORE, job, *JOBS], [*JOBS, job, *MORE], [job, *MORE]):
        assert jobs_in(pasted(HEAD, *rows)) == rows


@pytest.mark.slow
@pytest.mark.parametrize("shape", ["weeks", "day-rate", "two-teams", "window", "year"])
def test_a_firms_round_figures_raise_no_alarm(shape):
    for seed in range(3):
        round_ = shaped_round(shape, seed)
        for sheet in round_.sheets.values():
            data = sheet_csv(sheet, round_.terms).replace("\u2060".encode(), b"")
            reading = read_upload(data, round_.terms)
            assert (reading.sheet, reading.warnings) == (sheet, ())


@pytest.mark.parametrize("write", [xlsx, ods])
@pytest.mark.parametrize(
    "formula",
    [
        *["(B2+B3+B4)", "IFERROR(SUM(B2:B4),0)", "SUMPRODUCT(B2:B4)", "SUM(Bids!B2:B4)"],
        *['IF(SUM(B2:B4)=0,"",SUM(B2:B4))', "SUM(B2:OFFSET(B5,-1,0))", "SUM(B2:INDEX(B:B,ROW()-1))"],
    ],
)
def test_a_sum_is_known_inside_other_formulas(write, formula):
    subtotal = ["Motor", Fancy(62_600, formula=formula), 5, 5]
    message = noticed(write(Tab([HEAD, *JOBS, subtotal, ["Print", 700, 1, 1]])))
    assert "row 5" in message and "total" in message


@pytest.mark.parametrize("name", ["Motorsumme", "MotorTotal", "Motor tot.", "Gesamtkosten Kfz", "Cumul auto"])
def test_a_compound_or_shortened_name_is_a_total_only_if_its_sums_match(name):
    other = ["Print", 700, 1, 1]
    assert "cell A5" in refusal(pasted(HEAD, *JOBS, [name, 62_600, 56, 17], other))
    assert len(jobs_in(pasted(HEAD, *JOBS, [name, 9_000, 5, 1], other))) == 5


def test_a_total_may_count_only_the_best_option_of_each_job():
    rows = b"job,option,bid,dev\nA,full,500,5\nA,lean,300,3\nB,,200,2\nMotor total,,700,7\nC,,70,1\n"
    assert "row 5 may be a total" in noticed(rows)
