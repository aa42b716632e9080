"""The rules that decide a round, behind one protocol. Other code asks it, and compares no names."""

from collections.abc import Mapping

from auctionhouse.market.mechanisms.core.mechanism import Core
from auctionhouse.market.mechanisms.priority import Priority
from auctionhouse.market.mechanisms.protocol import Feature, Mechanism
from auctionhouse.market.mechanisms.vcg import Vcg
from auctionhouse.market.terms import Terms

__all__ = ["MECHANISMS", "Feature", "Mechanism", "mechanism_of"]

MECHANISMS: Mapping[str, type[Mechanism]] = {"vcg": Vcg, "core": Core, "priority": Priority}


def mechanism_of(terms: Terms) -> type[Mechanism]:
    return MECHANISMS[terms.mechanism]
