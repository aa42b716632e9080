"""The files with known readings, of which `expected.json` gives the result or words that must be said."""

import json

import pytest

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.people import read_people
from auctionhouse.formats.rounds.sheet_json import write_sheet
from auctionhouse.formats.rounds.terms_json import read_terms
from auctionhouse.formats.sheets.capacities.reading import read_capacities
from auctionhouse.formats.sheets.uploads import read_upload


def bids(data, terms):
    reading = read_upload(data, terms)
    return write_sheet(reading.sheet, terms) | {"warnings": [each.message for each in reading.warnings]}


def capacities(data, terms):
    sheet = read_capacities(data, terms)
    rows = {row.name: list(row.by_period.values()) for row in sheet.rows}
    return {"periods": sheet.periods, "rows": rows, "warnings": sheet.warnings}


def people(data, _terms):
    listed = read_people(data).listed
    return {"people": [{"name": each.name, "role": each.role, "email": each.email} for each in listed]}


def shortfalls(read, data, terms, wanted):
    try:
        found = read(data, terms)
    except InvalidInput as error:
        found = {"refusal": str(error)}
    said = " ".join([found.get("refusal", ""), *found.get("warnings", ())]).lower()
    unsaid = [word for word in wanted.get("words", ()) if word.lower() not in said]
    different = [key for key in wanted.keys() - {"terms", "words"} if found.get(key) != wanted[key]]
    return unsaid + different


@pytest.mark.parametrize("name", ["sheets", "meanings"])
def test_every_file_is_read_as_expected(shared_data, name):
    folder = shared_data / name
    expected = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    outcomes = {}
    for kind, read in (("files", bids), ("capacities", capacities), ("people", people)):
        for file, wanted in expected.get(kind, {}).items():
            terms = read_terms(wanted.get("terms", expected["terms"]), service=True)
            outcomes[file] = shortfalls(read, (folder / file).read_bytes(), terms, wanted)
    assert outcomes == {path.name: [] for path in folder.iterdir() if path.name != "expected.json"}
