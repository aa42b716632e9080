"""Reading the log. Proofs hold only hashes of salted entries, so every role may have them."""

from auctionhouse.errors import Fault, InvalidInput
from auctionhouse.house import visibility
from auctionhouse.house.audit_log import records as audit_log
from auctionhouse.house.house import House
from auctionhouse.house.identity import Caller
from auctionhouse.house.rounds.service import visible_record
from auctionhouse.house.views import LogPage, Proof
from auctionhouse.store.tables import log_entries
from auctionhouse.trust.commitments import to_hex
from auctionhouse.trust.documents import ProvenEntry
from auctionhouse.trust.merkle import Tree


def checkpoint(house: House) -> str:
    with house.database.read() as tx:
        return audit_log.Snapshot(tx, house.keys).signed_checkpoint()


def all_entries(house: House, caller: Caller, start: int = 0, limit: int = 1000) -> LogPage:
    caller.require("auditor")
    with house.database.read() as tx:
        snapshot = audit_log.Snapshot(tx, house.keys)
        return _page(snapshot, snapshot.entries(log_entries.c.position >= start, limit=limit + 1), limit)


def whole_log(house: House, caller: Caller) -> LogPage:
    """With every entry at hand, no proof is needed."""
    entries: list[ProvenEntry] = []
    start: int | None = 0
    while start is not None:
        page = all_entries(house, caller, start)
        entries += [each.model_copy(update={"proof": []}) for each in page.entries]
        start = page.next
    return LogPage(checkpoint=page.checkpoint, entries=entries, next=None)


def round_entries(house: House, caller: Caller, round_id: str, start: int = 0, limit: int = 1000) -> LogPage:
    visible_record(house, caller, round_id)
    with house.database.read() as tx:
        snapshot = audit_log.Snapshot(tx, house.keys)
        conditions = (log_entries.c.position >= start, visibility.entries_for(caller))
        found = snapshot.of_round(round_id, *conditions, limit=limit + 1)
    return _page(snapshot, [each for each in found if visibility.may_see_entry(caller, each.read())], limit)


def inclusion(house: House, index: int, size: int) -> Proof:
    with house.database.read() as tx:
        tree = _tree_of(audit_log.Snapshot(tx, house.keys), size, "size")
        if index >= size:
            raise InvalidInput(Fault("The index must be below the size.", field="index"))
        return Proof(proof=to_hex(tree.inclusion(index)))


def consistency(house: House, first: int, second: int) -> Proof:
    with house.database.read() as tx:
        tree = _tree_of(audit_log.Snapshot(tx, house.keys), second, "second")
        if first > second:
            raise InvalidInput(Fault("The first size must not be above the second.", field="first"))
        return Proof(proof=to_hex(tree.consistency(first)))


def _tree_of(snapshot: audit_log.Snapshot, size: int, field: str) -> Tree:
    if size > snapshot.tree.size:
        raise InvalidInput(Fault(f"The log has only {snapshot.tree.size} entries.", field=field))
    return snapshot.tree.at(size)


def _page(snapshot: audit_log.Snapshot, found: list[ProvenEntry], limit: int) -> LogPage:
    following = found[limit].index if len(found) > limit else None
    return LogPage(checkpoint=snapshot.signed_checkpoint(), entries=found[:limit], next=following)
