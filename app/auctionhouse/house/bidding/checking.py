"""What a bidder should know about a sheet before it counts. Nothing is stored, and no rival's bid is read."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from auctionhouse.formats.faults import quoted
from auctionhouse.formats.rounds.sheet_json import write_sheet
from auctionhouse.formats.sheets.grid_sheet import Reading
from auctionhouse.house.bidding.intake import require_open
from auctionhouse.house.house import House
from auctionhouse.house.identity import Caller
from auctionhouse.house.rounds.service import visible_record
from auctionhouse.market.reasons import obstacles
from auctionhouse.market.terms import Terms
from auctionhouse.trust.documents import Private

# A row that its own window or links rule out was surely meant otherwise. One that asks too much just loses.
_MISTAKES = ("window", "needs")


class CheckedSheet(Private):
    """`jobs` as they would be stored. `notes` say how the file was read, and which rows cannot win."""

    jobs: list[dict[str, Any]]
    warnings: list[str]
    notes: list[str]


def check_sheet(house: House, caller: Caller, round_id: str, reading: Reading, terms: Terms) -> CheckedSheet:
    """Refuses what a submission would. `terms` come from `bidding_terms`."""
    bidder = caller.as_bidder()
    require_open(visible_record(house, caller, round_id).state, terms, datetime.now(UTC))
    return CheckedSheet(
        jobs=write_sheet(reading.sheet, terms)["jobs"],
        warnings=warnings_of(reading, terms, bidder),
        notes=[*reading.notes, *_hopeless_rows(reading, terms, bidder, mistakes=False)],
    )


def warnings_of(reading: Reading, terms: Terms, bidder: str) -> list[str]:
    warnings = [warning.message for warning in reading.warnings]
    if terms.periods or any(row.requires for row in reading.sheet):
        warnings += _hopeless_rows(reading, terms, bidder, mistakes=True)
    return warnings


def _hopeless_rows(reading: Reading, terms: Terms, bidder: str, *, mistakes: bool) -> Iterator[str]:
    reasons = obstacles(reading.sheet, terms, bidder)
    for number, row, reason in zip(reading.row_numbers, reading.sheet, reasons, strict=True):
        if reason and (reason.code in _MISTAKES) == mistakes:
            yield f"{quoted(row.job)} in row {number} can never run. {reason.text}"
