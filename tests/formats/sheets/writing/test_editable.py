from hypothesis import given

from auctionhouse.formats.sheets.answers import Answers
from auctionhouse.formats.sheets.uploads import read_grid
from auctionhouse.formats.sheets.writing.editable import editable_sheet, read_editable
from auctionhouse.formats.workbooks.grid import grid_of
from tests.formats.samples import HEADER, TERMS, sheets, xlsx


def again(editable, mark=None):
    return read_editable(grid_of([editable.columns, *editable.rows]), TERMS, Answers(decimal_mark=mark))


def test_nothing_is_lost_and_a_cell_can_be_fixed_in_place():
    data = "Motor\nTest;Job;Bid (EUR);deev\n2,5;a;1.500 €;7\n\nmany;b;3\n".encode()
    editable = read_editable(read_grid(data), TERMS)
    assert editable.columns == [*HEADER, "requires", "reference", "deev"]
    assert editable.rows == [
        ["a", "", "1500,00", "", "2,5", "", "", "7"],
        ["b", "", "3,00", "", "many", "", "", ""],
    ]
    assert editable.row_numbers == (3, 5) and editable.reading is None
    assert {place: fault.cell for place, fault in editable.cell_faults.items()} == {(1, 4): "A5"}

    editable.columns[-1], editable.rows[1][4] = "# deev", "4"
    assert [row.bid for row in again(editable).reading.sheet] == [150_000, 300]


def test_an_ambiguous_cell_stays_so_until_someone_settles_it():
    editable = read_editable(read_grid(b"job;bid;dev\na;1,500;1\nb;7;1"), TERMS)
    assert editable.ambiguous and again(editable).cell_faults.keys() == {(0, 2)}
    assert [row.bid for row in again(editable, ",").reading.sheet] == [150, 700]


def test_faulty_workbook_cells_stay_faulty_as_text():
    def change(sheet):
        sheet["C3"].number_format = '"$"0'
        sheet.merge_cells("E2:E3")

    rows = [HEADER, ["a", None, "1,500", 2.5, 1], ["b", None, 5, "=A1"], ["c", None, 1.005, True, "#N/A"]]
    editable = read_editable(read_grid(xlsx(rows, change)), TERMS)
    faulty = {(0, 2), (1, 2), (1, 3), (1, 4), (2, 2), (2, 3), (2, 4)}
    assert editable.cell_faults.keys() == again(editable).cell_faults.keys() == faulty


@given(sheets())
def test_a_sheet_survives_being_edited_without_change(sheet):
    assert again(again(editable_sheet(sheet, TERMS))).reading.sheet == sheet
