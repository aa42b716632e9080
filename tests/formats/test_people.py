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


@pytest.mark.parametrize(
    "text",
    [
        "displayName,givenName,surname,userPrincipalName,mail,role\n"
        "Ann Roth,A.,R.,ar@corp.example,ann@example.com,auditor",
        "First Name [Required],Last Name [Required],Email Address [Required],Role\n"
        "Ann,Roth,ann@example.com,auditor",
        "sAMAccountName;givenName;sn;UserPrincipalName;role\naroth;Ann;Roth;ann@example.com;auditor",
        "Name,DisplayName,Surname,EmailAddress,Role\nAnn Roth,Roth (IT),Roth,ann@example.com,auditor",
    ],
    ids=range(4),
)
def test_a_directorys_export(text):
    assert read_people(text.encode()).listed == [
        Person(2, "Ann Roth", "auditor", None, "ann@example.com", None)
    ]


def test_an_empty_profit_center_that_may_be_meant_gets_a_note():
    people = read_people(f"{HEAD}Motor,bidder\nDeputy,bidder,Motor\nLife,bidder".encode())
    assert [person.profit_center for person in people.listed] == ["Motor", "Motor", "Life"]
    [note] = people.notes
    assert '"Life" in row 4 has no profit center' in note


def test_semicolons_win_over_more_commas():
    [person] = read_people("role;name\nbidder;Life, Health, Marine, Santé\n".encode("utf-16")).listed
    assert person.name == person.profit_center == "Life, Health, Marine, Santé"


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "file is empty"),
        ("a,bidder", "No row holds the headings"),
        ("profit center,name,role\nLife,Ann,bidder\n,Ben,bidder", 'row 3, profit center: .*for "Life"'),
        (HEAD + "Life lead,bidder,Life\nLife deputy,bidder", "row 3, profit center: .*its own name"),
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
        (workbook(lambda s: s.parent.copy_worksheet(s)), "Several worksheets"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "file",
)
def test_a_list_that_could_be_misread_is_refused_with_its_place(data, words):
    with pytest.raises(InvalidInput, match=words):
        read_people(data.encode() if isinstance(data, str) else data)
