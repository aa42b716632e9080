"""The order that settles ties. It depends on the seed and the names alone."""

from hashlib import sha256
from unicodedata import normalize

from auctionhouse.market.bids import Round, Row


def digest(seed: str, *names: str) -> bytes:
    return sha256((seed + "\n" + normalize("NFC", "\n".join(names))).encode()).digest()


def rows_in_tie_order(round: Round) -> list[tuple[str, Row]]:
    """Every row with its bidder. Of two equal allocations, the one with the earlier row wins."""

    def place(entry: tuple[str, Row]) -> tuple[bytes, str, str]:
        bidder, row = entry
        # Names with line breaks can spell the same text, and the order of input must not decide then.
        return digest(round.seed, bidder, row.job, row.option or ""), bidder, row.job

    return sorted(((bidder, row) for bidder, sheet in round.sheets.items() for row in sheet), key=place)
