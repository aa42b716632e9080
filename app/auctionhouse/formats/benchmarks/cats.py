"""Output of the Combinatorial Auction Test Suite (CATS)."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.formats.benchmarks.benchmark_text import count_at, fewest_decimals, number_at, round_name
from auctionhouse.formats.encodings import decode_numbers
from auctionhouse.formats.faults import Faults
from auctionhouse.formats.numbers import read_money
from auctionhouse.formats.rounds.round_file import read_round
from auctionhouse.market.bids import Round
from auctionhouse.market.limits import MAX_DECIMALS

_COUNTS = ("goods", "bids", "dummy")


@dataclass(frozen=True, repr=False)
class _Bid:
    id: int
    price: Decimal
    goods: frozenset[int]
    dummies: frozenset[int]


def read_cats(data: bytes, name: str) -> Round:
    """A bidder is called after its first bid, as `bidder7`. A bid's id is its option, or else its job."""
    bids = _parse(decode_numbers(data))
    used: set[int] = set()
    sheets = []
    for group in _by_bidder(bids):
        # Options express one dummy good that all of a bidder's bids share. Any other stays a resource.
        shared = frozenset.intersection(*(bid.dummies for bid in group))
        jobs = []
        for bid in group:
            needs = bid.goods | bid.dummies if not shared or not bid.goods else bid.goods
            used |= needs
            names = {"job": "bundle", "option": str(bid.id)} if shared else {"job": str(bid.id)}
            jobs.append({**names, "bid": bid.price, "demand": {f"good{good}": 1 for good in sorted(needs)}})
        sheets.append({"bidder": f"bidder{group[0].id}", "jobs": jobs})
    return read_round(
        {
            "name": round_name(name),
            "decimals": fewest_decimals(bid.price for bid in bids),
            "resources": [{"name": f"good{good}", "capacity": 1} for good in sorted(used)],
            "bids": sheets,
        }
    )


def _parse(text: str) -> list[_Bid]:
    faults = Faults()
    counts: dict[str, int] = {}
    bids: dict[int, _Bid] = {}
    for line, content in enumerate(text.splitlines(), 1):
        words = content.partition("%")[0].lower().replace("#", " # ").split()
        if not words:
            continue
        if words[0] in _COUNTS and len(words) == 2 and words[0] not in counts and not bids:
            counts[words[0]] = count_at(line, words[1], words[0])
            continue
        if "goods" not in counts or "bids" not in counts:
            raise InvalidInput(Fault("A CATS file starts with the lines `goods N` and `bids N`.", row=line))
        try:
            bid = _bid(line, words, counts)
        except InvalidInput as error:
            faults.extend(error.faults, row=line)
            continue
        if bids.setdefault(bid.id, bid) is not bid:
            faults.add(f"The id {bid.id} is used twice.", "id", line)
    faults.raise_any()
    if not bids:
        raise InvalidInput("The file holds no CATS bids.")
    if len(bids) != counts["bids"]:
        raise InvalidInput(f"The file announces {counts['bids']:,} bids but holds {len(bids):,}.")
    return list(bids.values())


def _bid(line: int, words: list[str], counts: dict[str, int]) -> _Bid:
    if len(words) < 4 or words[-1] != "#":
        raise InvalidInput("A bid is an id, a price, at least one good, and # at the end.")
    price = number_at(line, words[1], "price")
    faults = Faults()
    faults.read(lambda value: read_money(value, MAX_DECIMALS, 10**30), price, "price")
    wanted = frozenset(count_at(line, word, "goods") for word in words[2:-1])
    if len(wanted) < len(words[2:-1]):
        faults.add("A good appears twice in this bid.", "goods")
    if max(wanted) >= counts["goods"] + counts.get("dummy", 0):
        faults.add(
            f"Good {max(wanted)} is beyond the goods and dummy goods that the file announces.", "goods"
        )
    faults.raise_any()
    goods = frozenset(good for good in wanted if good < counts["goods"])
    return _Bid(count_at(line, words[0], "id"), price, goods, wanted - goods)


def _by_bidder(bids: list[_Bid]) -> list[list[_Bid]]:
    """Bids that are linked by dummy goods, directly or through others, are one bidder's."""
    holders: defaultdict[int, list[int]] = defaultdict(list)
    for index, bid in enumerate(bids):
        for dummy in bid.dummies:
            holders[dummy].append(index)
    groups = []
    placed: set[int] = set()
    for first in range(len(bids)):
        members, waiting = [], [first]
        while waiting:
            index = waiting.pop()
            if index not in placed:
                placed.add(index)
                members.append(index)
                waiting += [other for dummy in bids[index].dummies for other in holders.pop(dummy, ())]
        if members:
            groups.append([bids[index] for index in sorted(members)])
    return groups
