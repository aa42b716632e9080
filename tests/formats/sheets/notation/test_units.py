"""Scales, units and currencies in titles, in rows of their own and in formats."""

import pytest

from tests.formats.samples import terms_with
from tests.formats.sheets.trials import (
    HEAD,
    JOBS,
    in_every_kind,
    in_workbooks,
    jobs_in,
    noticed,
    pasted,
    refusal,
)
from tests.formats.workbooks.writers import Fancy, Tab, xlsx

SCALES = [
    *[
        "All amounts in thousands",
        "Motor 2027 (EUR '000)",
        "Bids in kEUR",
        "Angaben in TEUR",
        "Werte in T€",
        "in Mio. €",
    ],
    *[
        "Beträge in Tsd. EUR",
        "Montants en milliers d'euros",
        "en k€",
        "M€",
        "€m",
        "EUR million",
        "€000s",
        "$'000",
    ],
    *[
        "'000",
        "(000)",
        "in 1.000 €",
        "x 1000",
        "1 = 1,000 EUR",
        "Amounts: thousands",
        "Plan 2027 TEUR",
        "in Tausend Euro",
    ],
    *[
        "(in millions)",
        "Thousands of euros",
        "EUR k",
        "MEUR",
        "en millions d’euros",
        "Figures are in 000s",
        "KEUR 2027",
    ],
    *[
        "Mio EUR",
        "k EUR",
        "in Mrd. Euro",
        "bids_kEUR",
        "Motor, in K€",
        "Keuros",
        "EUR (thousands)",
        "in 1'000 CHF",
    ],
    *[
        "Bids in EUR thousand",
        "in TEuro",
        "Budget of 2 million, all bids in kEUR",
        "in T EUR",
        "EUR in 000's",
    ],
]
OTHER_UNITS = [
    "All amounts in USD",
    "Bids (£)",
    "Currency: CHF",
    "USD",
    "Effort in hours",
    "Aufwand in Stunden",
    "in US dollars",
]
HARMLESS = [
    *[
        "Motor bids 2027",
        "Budget: 2 million EUR",
        "Budget 1,5 Mio. €",
        "Cap of 500 kEUR",
        "TEUR 500 approved",
        "Thousand Oaks",
    ],
    *[
        "Serving thousands of customers",
        "Amounts in EUR, not in thousands",
        "Full euros, not kEUR",
        "Budget 250,000 EUR",
    ],
    *[
        "Budget 250 000 €",
        "Budget 250'000",
        "Cost center 4711-000",
        "Cost center 1000",
        "Mars team",
        "T. Meier",
        "Bids in EUR",
    ],
    *[
        "Rounded to the nearest thousand",
        "Converted from USD, shown in EUR",
        "Effort in person-days",
    ],
    *[
        "Present in thousands of homes",
        "Bids (€)",
        "Teuerung 2027",
        "Made in R",
        "1 day = 8 hours",
        "Millions project",
        "ISO 9000",
    ],
    *[
        "Budget EUR 2 million",
        "Budget €5m",
        "Plan for IT EUR region",
        "Stand 01.12.2026",
        "Motor (Retail)",
        "Department in Köln",
    ],
]


def test_a_scale_or_unit_in_a_title_is_noticed_and_other_titles_pass():
    def message(title):
        return noticed(pasted([title], [], HEAD, *JOBS))

    assert [title for title in [*SCALES, *OTHER_UNITS] if "cell a1" not in message(title)] == []
    assert [title for title in HARMLESS if message(title)] == []


@in_every_kind
def test_a_scale_is_quoted_with_its_cell(write):
    message = refusal(write(Tab([["Motor", None, None, "alle Werte in TEUR"], HEAD, *JOBS])))
    assert "cell D1" in message and "TEUR" in message


def test_a_scale_beside_or_below_the_table_or_in_the_worksheets_name():
    assert "cell f1" in noticed(pasted([*HEAD, None, "in kEUR"], *JOBS))
    assert "kEUR" in refusal(pasted(HEAD, *JOBS, [], ["* Amounts as kEUR"]))
    assert "cell e5" in noticed(pasted([*HEAD, "notes"], *JOBS, [None] * 4 + ["All in thousands"]))
    assert "worksheet's name" in noticed(xlsx(Tab([HEAD, *JOBS], "Bids (kEUR)")))
    remarks = [[*job, "in kEUR it is less"] for job in JOBS]
    assert jobs_in(pasted([*HEAD, "# last year (kEUR)"], *remarks)) == JOBS
    assert jobs_in(pasted(["USD", 1.08], ["Currency:", None, "x"], [], HEAD, *JOBS)) == JOBS


def test_zeros_that_a_csv_file_keeps_by_a_formula():
    assert jobs_in(b'job,bid,dev\n="000417",5,1')[0][0] == "000417"


def test_a_round_may_itself_count_in_thousands():
    terms = terms_with(currency="kEUR", resources=[{"name": name, "capacity": 99} for name in HEAD[2:]])
    for title in ("All amounts in thousands", "in kEUR"):
        assert jobs_in(pasted([title], HEAD, *JOBS), terms) == JOBS
    assert "millions" in refusal(pasted(["in millions"], HEAD, *JOBS), terms)


@in_every_kind
def test_a_unit_above_or_below_its_heading(write):
    wrong, right = [None, "EUR", "days", "(hours)"], ["Unit", "€", "PT", "[days]"]
    assert "cell D1" in refusal(write(Tab([wrong, HEAD, *JOBS])))
    assert 'cell D2: The heading says "hours"' in refusal(write(Tab([HEAD, wrong, *JOBS])))
    assert jobs_in(write(Tab([right, HEAD, right, *JOBS]))) == JOBS


@pytest.mark.parametrize(
    ("at", "unit"), [(1, "USD"), (1, "kEUR"), (1, "'000"), (2, "hrs"), (2, "FTE"), (3, "GB")]
)
def test_other_units_in_a_row_of_their_own(at, unit):
    units = [unit if place == at else None for place in range(4)]
    assert unit.lower() in noticed(pasted(units, HEAD, *JOBS)) and unit in refusal(pasted(HEAD, units, *JOBS))


@pytest.mark.parametrize(
    "above",
    [
        ["Motor", "Year", 2027],
        [None, None, "HR", "QA"],
        ["Budget", 2, "million"],
        ["Rate", "USD", 1.08],
        ["A", "B", "C", "D"],
        ["Budget (kEUR)", 500],
    ],
    ids=range(6),
)
def test_other_things_above_the_headings(above):
    assert jobs_in(pasted(above, HEAD, *JOBS)) == JOBS


def test_a_number_beside_a_scale_does_not_hide_it():
    for title in (["Motor", 2027, "kEUR"], ["Motor (kEUR)", 4711], ["Version", 3, "Bids in kEUR"]):
        assert "keur" in noticed(pasted(title, [], HEAD, *JOBS))


@in_workbooks
def test_headings_in_two_rows(write):
    rows = [["job", "bid", "Resources"], [None, None, "dev", "test"], [None, "EUR", "days", "days"], *JOBS]
    assert jobs_in(write(Tab(rows, merges=("A1:A3", "B1:B2", "C1:D1")))) == JOBS
    rows[0][2] = "Effort in hours"
    assert 'hours", but "dev", "test"' in noticed(write(Tab(rows[:2] + JOBS, merges=("C1:D1",))))


@pytest.mark.parametrize(
    "head",
    [
        [["job", "bid", "Teams"], [None, None, "dev", "test"]],
        [["job", "Money", "Teams"], [None, "bid", "dev", "test"]],
        [[None, None, "dev", "test"], ["job", "bid", "days", "days"]],
        [["Project", "Value", "IT", "IT"], HEAD],
        [["job", "bid", "dev", "test"], ["name", "(EUR)", "in days", "-"]],
    ],
    ids=range(5),
)
def test_headings_in_two_rows_of_text(head):
    assert jobs_in(pasted(*head, *JOBS)) == JOBS


def test_a_group_and_its_parts_name_a_resource_together():
    terms = terms_with(resources=[{"name": name, "capacity": 99} for name in ("dev Q1", "dev Q2")])
    tab = Tab([["job", "bid", "dev"], [None, None, "Q1", "Q2"], *JOBS], merges=("C1:D1",))
    assert jobs_in(xlsx(tab), terms) == JOBS


def formatted(at, value, code, shown):
    return [f"{code} {at}", *(Fancy(value, code, shown) if place == at else 1 for place in (1, 2, 3, 4))]


@in_workbooks
def test_a_scale_or_unit_in_a_format(write):
    cases = {
        "kEUR": (1, 48, '#,##0.0 "kEUR"', "48.0 kEUR"),
        "T€": (1, 48, '0\\ "T€"', "48 T€"),
        "Mio €": (1, 4.8, '0.0 "Mio. €"', "4,8 Mio. €"),
        "€ k": (1, 48, '[$€-407]0 "k"', "€48 k"),
        "000": (1, 48, '0"000"', "48000"),
        "USD": (1, 48, "0 [$USD]", "48 USD"),
        "hours": (2, 6, '0.0 "hours"', "6.0 hours"),
        "h": (3, 6, "0\\ \\h", "6 h"),
        "€": (2, 6, '0 "€"', "6 €"),
        "k": (4, 6, '0"k"', "6k"),
    }
    message = refusal(write(Tab([[*HEAD, "disk"], *(formatted(*case) for case in cases.values())])))
    for row, (line, label) in enumerate(zip(message.splitlines(), cases, strict=True), 2):
        assert f"row {row}," in line and f'"{label}"' in line


@in_workbooks
def test_formats_that_change_nothing(write):
    cases = [
        (1, 48_000, '#,##0,"k"', "48k"),
        (1, 4_800_000, '0.0,, "M€"', "4.8 M€"),
        (1, 48_000, '#,##0.00 "€";[Red]-#,##0.00 "€"', "48.000,00 €"),
        (1, 48_000, '"EUR" #,##0 "p.a."', "EUR 48,000 p.a."),
        (1, 48_000, "#,##0_);(#,##0)", "48,000 "),
        (1, 48_000, "0.00E+00", "4.80E+04"),
        (2, 6, '0 "d"', "6 d"),
        (2, 6, 'General" Tage"', "6 Tage"),
        (4, 6, '0 "GB"', "6 GB"),
    ]
    read = jobs_in(write(Tab([[*HEAD, "disk"], *(formatted(*case) for case in cases)])))
    assert [row[1] for row in read] == [value if at == 1 else 1 for at, value, _, _ in cases]
    shortened = [[job, Fancy(bid, "#,##0.0,", f"{bid / 1000:.1f}"), *rest] for job, bid, *rest in JOBS]
    assert jobs_in(write(Tab([["in thousands"], HEAD, *shortened]))) == JOBS


@in_workbooks
def test_a_name_is_read_as_it_is_shown(write):
    cases = [
        (417, "000000", "000417"),
        (52, '"P-"0000', "P-0052"),
        (1.1, "0.00", "1.10"),
        (12345, "00-000", "12-345"),
        (7, "General", "7"),
        (1234567, "0000", "1234567"),
    ]
    rows = [[Fancy(*case), 5 + 9 * at, 1] for at, case in enumerate(cases)]
    assert [row[0] for row in jobs_in(write(Tab([HEAD, *rows])))] == [shown for _, _, shown in cases]


@pytest.mark.parametrize(
    "title",
    [
        *["x €1,000", "*1000", "EUR/1000", "Amounts ÷ 1000", "Scale: 1000", "Einheit: 1.000 €", "10³ EUR"],
        *["T-EUR", "TsdEUR", "MioEUR", "Tausend-Euro", "Kiloeuro", "EUR thsd", "in mil. EUR", "w tys. EUR"],
        *["en miles de euros", "Amounts shown as thousands", "in hundreds", "Amounts in euro cents"],
        *["in units of 1,000", "in €1000s", "Amounts in EUR 1,000", "all in 1k EUR", "Amounts in MM"],
        *["Time in hours", "Alle Angaben in Stunden", "Effort in h", "Aufwand in Std.", "Demand in FTE"],
        *["FY27 kEUR", "Version 2 TEUR", "Stand 31.12.26 TEUR", "Not final - in kEUR", "auf TEUR gerundet"],
    ],
)
def test_a_scale_or_unit_is_known_however_it_is_joined_and_whatever_precedes_it(title):
    assert "cell a1" in noticed(pasted([title], HEAD, *JOBS))


@pytest.mark.parametrize(
    ("rows", "cell"),
    [
        ([["Scale", 1000], HEAD, *JOBS], "A1"),
        ([["Currency", "usd"], HEAD, *JOBS], "B1"),
        ([["job (amounts in kEUR)", *HEAD[1:]], *JOBS], "A1"),
        ([[*HEAD, "notes"], [*JOBS[0], "all bids in kEUR"]], "E2"),
        *[([[None, unit], HEAD, *JOBS], "B1") for unit in ("k", "USD amount", "AED", "EUR per month")],
        *[
            ([[None, None, unit], HEAD, *JOBS], "C1")
            for unit in ("Hours needed", "Aufwand Std.", "hours:", "hours/week", "half-days", "uren")
        ],
        ([[None, None, "PM", "PM"], HEAD, *JOBS], "C1"),
    ],
)
def test_a_scale_or_unit_is_found_in_labels_remarks_and_phrases(rows, cell):
    assert f"cell {cell.lower()}" in noticed(pasted(*rows))


@pytest.mark.parametrize(
    "rows",
    [
        *[
            [[title], HEAD, *JOBS]
            for title in ("Owner: MD", "Unit: 1000", "Account 4711/1000", "Call center")
        ],
        *[[[title], HEAD, *JOBS] for title in ("Office in MN", "Resources in HR", "Scaling 1000 servers")],
        [["Period:", "Year"], HEAD, *JOBS],
        [[None, None, "After hours team", "First quarter"], HEAD, *JOBS],
        [HEAD, ["unit of measure", "EUR", "days", "days"], *JOBS],
        [[*HEAD, "notes"], [*JOBS[0], "all invoices in USD"], *JOBS[1:]],
    ],
)
def test_words_that_only_resemble_a_scale_or_unit_pass(rows):
    assert jobs_in(pasted(*rows)) == JOBS


def test_a_format_is_judged_by_what_it_adds_to_a_positive_number():
    def under(code):
        return xlsx(Tab([HEAD, ["Quotes", Fancy(31_000, code), 40, 12]]))

    assert "kEUR" in refusal(under('[=0]"-";0" kEUR"'))
    assert jobs_in(under('#,##0",00 €"')) == JOBS[:1]
