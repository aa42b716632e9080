"""What is accepted with a warning, and what looks alike but gets none."""

import io

import pytest
import xlsxwriter

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.rounds.sheet_json import read_sheet
from auctionhouse.formats.sheets.uploads import read_upload
from auctionhouse.formats.sheets.writing.exports import sheet_csv, sheet_xlsx
from tests.formats.samples import edited
from tests.formats.sheets.trials import (
    HEAD,
    JOBS,
    TERMS,
    in_every_kind,
    in_workbooks,
    jobs_in,
    refusal,
    warnings,
)
from tests.formats.workbooks.writers import Fancy, Tab, ods, xlsx


def struck(row):
    return [Fancy(value, struck=True) for value in row]


@in_workbooks
def test_hidden_and_struck_rows_count_and_are_named(write):
    tab = Tab([HEAD, JOBS[0], JOBS[1], struck(JOBS[2])], hidden_rows=(3,), hidden_columns=(3,))
    hidden, crossed, column = warnings(write(tab))
    assert "hidden" in hidden and '"Renewals" in row 3' in hidden
    assert "struck" in crossed and '"Archive" in row 4' in crossed
    assert "hidden" in column and '"test" in column D' in column


@in_workbooks
def test_hiding_or_striking_what_is_not_read_is_harmless(write):
    rows = [struck(["Draft"]), [*HEAD, "notes"], [*JOBS[0], *struck(["old"])], [], *JOBS[1:]]
    assert jobs_in(write(Tab(rows, hidden_rows=(1, 4), hidden_columns=(4,)))) == JOBS


def test_text_that_is_struck_in_part():
    with xlsxwriter.Workbook(output := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for row, values in enumerate([HEAD, *JOBS]):
            sheet.write_row(row, 0, values)
        sheet.write_rich_string("B3", book.add_format({"font_strikeout": True}), "22", " 500")
    [warning] = warnings(output.getvalue())
    assert "struck" in warning and "row 3" in warning and "row 4" not in warning
    span = b'<text:span text:style-name="struck">Quotes</text:span>'
    assert "row 2" in warnings(edited(ods(Tab([HEAD, *JOBS])), "content.xml", b"Quotes", span))[0]


MORE = [["Pensions", 14_000, 9, 2], ["Lapses", 6_250, 3]]


@in_workbooks
def test_a_worksheet_of_more_bids_is_named_and_others_are_not(write):
    others = [
        Tab(MORE, "Page 2"),
        Tab([["continued"], *([None, *row] for row in MORE)], "Moved"),
        Tab([["Project", "Value", "dev", "test"], *MORE], "Renamed"),
        Tab(MORE, "Old", hidden=True),
        Tab([["dev", 800, 900], ["test", 600, 450]], "Rates"),
        Tab([["Region", "Policies", "Staff", "Offices"], ["North", 14_000, 9, 2]], "Facts"),
        Tab(JOBS, "Workings"),
        Tab([["Read me"], ["Version", 3], ["Ask finance"]], "Notes"),
        Tab([[2026, 5, 7], [2027, 6, 8]], "Years"),
    ]
    found = warnings(write(Tab([HEAD, *JOBS]), *others))
    assert [message.split('"')[1] for message in found] == ["Page 2", "Moved", "Renamed"]


@in_every_kind
def test_names_that_differ_in_case_or_spacing(write):
    names = ["Web shop", "Web  shop", "App 1", "App 2", "webshop", "Portal", "Portal"]
    rows = [[name, f"way {at}", 10 + at * at, 1] for at, name in enumerate(names)]
    [warning] = warnings(write(Tab([["job", "option", "bid", "dev"], *rows])))
    assert '"Web shop" in row 2, "Web  shop" in row 3, "webshop" in row 6.' in warning


def named(name, codec):
    return f"job;bid;dev\n{name};5;1".encode(codec, errors="replace")


def test_names_from_another_code_page_never_pass_in_silence():
    def is_noticed(data):
        try:
            return "encoding" in warnings(data)[0]
        except InvalidInput as error:
            return "encoding" in str(error)
        except IndexError:
            return False

    written = {
        "mac-roman": [
            "Übersicht",
            "Café",
            "Lösung",
            "Änderung",
            "Straße",
            "Étude",
            "études",
            "Büro",
            "Öl",
            "Qualità",
        ],
        "cp850": ["Übersicht", "Café", "Straße", "Änderung", "Öl", "Größe", "Société"],
        "cp1250": [
            "Łódź",
            "Płatności",
            "Účetnictví",
            "Pojištění",
            "Příjem",
            "Wdrożenie",
            "Obsługa",
            "Bezpieczeństwo",
        ],
        "cp1254": ["Yazılım", "Müşteri", "Altyapı değişimi"],
        "cp1251": ["ИТ план"],
        "cp1252": ["Usługa", "Łódź portal", "Отчёт"],
        "utf-8": ["GrÃ¶ÃŸe", "B\ufffdro"],
    }
    pairs = [(name, codec) for codec, names in written.items() for name in names]
    assert [pair for pair in pairs if not is_noticed(named(*pair))] == []


def test_western_names_in_windows_1252_get_no_warning():
    names = [
        *[
            "Büro",
            "Größe",
            "Übersicht",
            "Café",
            "Ação",
            "l’été",
            "„Œuvre“",
            "cœur",
            "m² à 5°",
            "SÃO",
            "Þjóð",
            "¿Año?",
            "Škoda",
        ],
        *[
            "Tomáš",
            "Señal",
            "Système",
            "Qualità",
            "Överföring",
            "Søknad",
            "Händler–Portal",
            "Acme™",
            "5 € Aktion",
            "Coût",
            "où",
        ],
        *[
            "Why not?",
            "Phase ½",
            "m³ Lager",
            "Façade",
            "§ 34d",
            "Noël",
            "ÄNDERUNG",
            "eÜbersicht",
            "Così",
            "Enquête",
            "µService",
            "Gaëlle",
        ],
    ]
    assert [name for name in names if warnings(named(name, "cp1252"))] == []


def test_money_with_three_places_is_settled_only_by_its_own_column():
    for sheet in (b"job;bid;dev\na;48.000;4.5", b"job;bid;cost;dev\na;48,000;4,50;4"):
        assert "could mean 48000 or 48" in refusal(sheet)
        assert read_upload(sheet, TERMS, decimal_mark="." if b"4.5" in sheet else ",").sheet[0].bid == 4_800
    assert jobs_in(b"job;bid;dev\na;48.000;4,5")[0][1] == 48_000
    assert jobs_in(b"job;bid;dev\na;48.000;4\nb;1250.500;1")[0][1] == 48
    assert warnings(b"job;bid;dev\na;48.000;4\nb;12.5;1") == [
        'Cell B2: "48.000" was read as 48.00. Is that what you meant?'
    ]


@pytest.mark.parametrize("export", [sheet_csv, sheet_xlsx])
def test_a_stored_sheet_is_not_judged_again(export):
    rows = [
        ("Web shop", 5, 1),
        ("web shop", 7, 2),
        ("Web total", 12, 3),
        ("GrÃ¶ÃŸe in kEUR", 1, 1),
        ("Total", 9, 1),
    ]
    sheet = read_sheet(
        {"jobs": [{"job": job, "bid": bid, "demand": {"dev": dev}} for job, bid, dev in rows]}, TERMS
    )
    reading = read_upload(export(sheet, TERMS), TERMS)
    assert (reading.sheet, reading.warnings) == (sheet, ())


def test_more_bids_are_seen_under_a_long_title_and_without_the_option_column():
    first = Tab([["job", "option", "bid", "dev", "test"], ["Print", "lean", 700, 1, 1]])
    for rows in (JOBS, [["Motor", "page 2", "draft"], *JOBS]):
        [warning] = warnings(xlsx(first, Tab(rows, name="More")))
        assert '"More"' in warning
