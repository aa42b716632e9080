"""Every error that Auctionhouse raises on purpose."""

from collections.abc import Iterable
from dataclasses import dataclass


class AuctionhouseError(Exception):
    """The root of the tree. Its text is meant for the person who caused it, never for a log."""


@dataclass(frozen=True)
class Fault:
    """One thing wrong with an input, and where it is."""

    message: str
    row: int | None = None  # from 1: the place in a JSON list, or the row number of a spreadsheet
    field: str | None = None  # "bid", "demand.dev", "resources[2].capacity" or a column heading
    cell: str | None = None  # "C7"
    bidder: str | None = None  # in a round file

    def __str__(self) -> str:
        place = [
            f"bidder {self.bidder}" if self.bidder else "",
            f"row {self.row}" if self.row is not None else "",
            self.field or "",
            f"cell {self.cell}" if self.cell else "",
        ]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.message}" if where else self.message


class InvalidInput(AuctionhouseError):
    """Terms, a sheet or a file cannot be accepted. `faults` lists every reason."""

    def __init__(self, faults: Iterable[Fault] | Fault | str) -> None:
        if isinstance(faults, str):
            faults = Fault(faults)
        self.faults = (faults,) if isinstance(faults, Fault) else tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(str(fault) for fault in self.faults)


class TooLarge(InvalidInput):
    """An upload is over a size limit, packed or unpacked."""


class Unproven(AuctionhouseError):
    """Time ran out before every solve was within the round's `max_gap`."""


class ClearingFault(AuctionhouseError):
    """A result failed its exact recheck. The text holds no amount."""


class NotSignedIn(AuctionhouseError):
    """The credentials are missing, wrong or revoked."""


class Forbidden(AuctionhouseError):
    """The caller's role may not do this."""


class NotFound(AuctionhouseError):
    """It does not exist, or the caller may not know that it does."""


class Conflict(AuctionhouseError):
    """The present state does not allow this."""


class Outdated(Conflict):
    """The sheet changed after the caller last read it."""


class Erased(AuctionhouseError):
    """The round's key was destroyed, and its bids with it."""


class Throttled(AuctionhouseError):
    """Too many attempts. Try again after `retry_after` seconds."""

    def __init__(self, message: str, retry_after: int = 1) -> None:
        super().__init__(message)
        self.retry_after = retry_after


class Unavailable(AuctionhouseError):
    """The service or its database cannot be reached just now."""


class Tampered(AuctionhouseError):
    """Stored or signed data is not what was written."""


class SetupError(AuctionhouseError):
    """Keys, settings or the database do not fit together."""
