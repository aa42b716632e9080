"""Sealed-bid auctions for scarce in-house services."""

from typing import TYPE_CHECKING

from auctionhouse.errors import AuctionhouseError, ClearingFault, Fault, InvalidInput, Unproven

if TYPE_CHECKING:
    from auctionhouse.offline import AcceptedJob, BidderResult, RoundResult, clear

    __version__: str

__all__ = [
    "AcceptedJob",
    "AuctionhouseError",
    "BidderResult",
    "ClearingFault",
    "Fault",
    "InvalidInput",
    "RoundResult",
    "Unproven",
    "__version__",
    "clear",
]


def __getattr__(name: str) -> object:
    """Load the rest on first use, so that importing the package stays quick."""
    from importlib import import_module

    if name == "__version__":
        return import_module("importlib.metadata").version("auctionhouse")
    if name in __all__:
        return getattr(import_module("auctionhouse.offline"), name)
    raise AttributeError(f"module 'auctionhouse' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
