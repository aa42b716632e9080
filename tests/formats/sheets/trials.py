"""A round and three jobs, on which each kind of misleading file and its innocent twin are tried."""

import pytest

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.sheets.uploads import read_upload
from tests.formats.samples import terms_with
from tests.formats.workbooks.writers import EVERY_KIND, WORKBOOKS, Tab

TERMS = terms_with(
    resources=[
        {"name": "dev", "capacity": 900, "unit": "days"},
        {"name": "test", "capacity": 900, "unit": "days"},
        {"name": "disk", "capacity": 90_000},
    ]
)
HEAD = ["job", "bid", "dev", "test"]
JOBS = [["Quotes", 31_000, 40, 12], ["Renewals", 22_500, 10, 4], ["Archive", 9_100, 6, 1]]


def _in(writers):
    # Each XLS file takes a process to read.
    kinds = [
        pytest.param(write, id=kind, marks=[pytest.mark.slow] * (kind == "xls"))
        for kind, write in writers.items()
    ]
    return pytest.mark.parametrize("write", kinds)


in_every_kind, in_workbooks = _in(EVERY_KIND), _in(WORKBOOKS)


def pasted(*rows):
    return EVERY_KIND["pasted"](Tab(list(rows)))


def refusal(data, terms=TERMS):
    with pytest.raises(InvalidInput) as caught:
        read_upload(data, terms)
    return str(caught.value)


def warnings(data, terms=TERMS, **options):
    return [warning.message for warning in read_upload(data, terms, **options).warnings]


def noticed(data, terms=TERMS):
    """The refusal or the warnings, in lower case."""
    try:
        return " ".join(warnings(data, terms)).lower()
    except InvalidInput as error:
        return str(error).lower()


def jobs_in(data, terms=TERMS):
    """The rows of a file that raises no alarm, in the form of JOBS."""
    reading = read_upload(data, terms)
    assert [warning.message for warning in reading.warnings] == []
    return [
        [row.job, row.bid / 100, *(row.demand.get(at, 0) / 10_000 for at in (0, 1))] for row in reading.sheet
    ]
