import io

import openpyxl
import pytest

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.people import Person, read_people

HEAD = "name,role,profit center,email,cost center\n"


def workbook(change=lambda sheet: None):
    book = openpyxl.Workbook()
    sheet = book.active
    for row in [
        ["Accounts for 2027"],
        ["Name", "Role", "Profit centre", "E-mail address", "Cost-center code (optional)", "Phone"],
        ["Motor planning", "Bidder", "Motor", "motor@example.com", 417, 12],
        ["Motor deputy", "bidder "],
        [],
        ["Finance", "HQ", "-"],
    ]:
        sheet.append(row)
    sheet["E3"].number_format = "000000"
    sheet.merge_cells("C3:C4")
    change(sheet)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def test_a_workbook_as_people_keep_it():
    people = read_people(workbook())
    assert people.listed == [
        Person(3, "Motor planning", "bidder", "Motor", "motor@example.com", "000417"),
        Person(4, "Motor deputy", "bidder", "Motor", None, None),
        Person(6, "Finance", "headquarters", None, None, None),
    ]
    assert people.notes == ['The column "Phone" was not read.']


def test_semicolons_win_over_more_commas():
    [person] = read_people("role;name\nbidder;Life, Health, Marine, Santé\n".encode("utf-16")).listed
    assert person.name == person.profit_center == "Life, Health, Marine, Santé"


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "No row holds the headings"),
        (HEAD, "1 to 1,000 people"),
        ("name,email\na,a@example.com", 'heading "role" is missing'),
        ("name,role,proft center\na,bidder,Motor", 'cell C1: .*Did you mean "profit center"'),
        ("name,role,user\na,bidder,b", "More than one column gives the name"),
        (HEAD + "a,biddr\nb,bidder,,b@", r'(?s)row 2, role, cell B2: .*"bidder".*row 3, email, cell D3'),
        (HEAD + ",bidder,Motor", "row 2, name: A name is needed"),
        (HEAD + "a,headquarters,Motor", "row 2, profit center: Only a bidder"),
        (HEAD + "a,bidder,Motor,,4,170", 'cell F2: "170" stands under no heading'),
        (workbook(lambda s: setattr(s.row_dimensions[4], "hidden", True)), "row 4: This row is hidden"),
        (workbook(lambda s: setattr(s["A6"], "font", openpyxl.styles.Font(strike=True))), "row 6: .*struck"),
        (workbook(lambda s: s.parent.copy_worksheet(s)), "each hold a list"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "file",
)
def test_a_list_that_could_be_misread_is_refused_with_its_place(data, words):
    with pytest.raises(InvalidInput, match=words):
        read_people(data.encode() if isinstance(data, str) else data)
