"""Sealed-bid auctions for scarce in-house services."""
