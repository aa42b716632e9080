"""Checks that a report or a statement agrees with itself and with the log."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from auctionhouse.market.terms import Terms
from auctionhouse.trust import commitments
from auctionhouse.trust.checkpoints import Checkpoint, open_checkpoint
from auctionhouse.trust.documents import AwardRecord, ProvenEntry, Report, Statement
from auctionhouse.trust.history import History, replay
from auctionhouse.trust.merkle import Tree, root_from_inclusion
from auctionhouse.trust.signing import PublicKey
from auctionhouse.trust.verifier.chain import Link, check_chain, read_chain
from auctionhouse.trust.verifier.checklist import Checklist, require
from auctionhouse.trust.verifier.grants import require_feasible
from auctionhouse.trust.verifier.opening import read_entry


@dataclass(frozen=True, repr=False)
class Settled:
    """What later checks need from a report or a statement."""

    document: Report | Statement
    chain: list[Link]
    checkpoint: Checkpoint
    awards: dict[str, AwardRecord]
    consistency: dict[str, list[str]]

    @property
    def terms(self) -> Terms:
        return self.chain[-1].terms

    def digest_at(self, position: int) -> str | None:
        """Of the terms in force at this place in the log."""
        earlier = [proven.read().event for proven in self.document.history if proven.index < position]
        frozen = max(1, earlier.count("terms_frozen"))
        return self.chain[frozen - 1].digest if frozen <= len(self.chain) else None


def require_included(proven: ProvenEntry, checkpoint: Checkpoint) -> None:
    root = root_from_inclusion(
        proven.entry.encode(), proven.index, checkpoint.size, commitments.from_hex(proven.proof)
    )
    require(root == checkpoint.root, f"entry {proven.index} is not in the signed log")


def check_settlement(
    checklist: Checklist, document: Report | Statement, keys: list[PublicKey]
) -> Settled | None:
    settled = entries = None
    with checklist.check("history_signed", "Its log entries are in a signed checkpoint"):
        checkpoint = open_checkpoint(document.checkpoint, keys)
        for proven in document.history:
            require_included(proven, checkpoint)
        entries = [(proven.index, read_entry(proven)) for proven in document.history]
    if entries is None:
        return None
    with checklist.check("terms_valid", "Its terms are valid"):
        settled = _read(document, checkpoint)
    if settled is None:
        return None
    history = None
    with checklist.check(
        "history_in_order", "The round opened, closed and settled once, and no sheet changed after the close"
    ):
        found = replay(document.round, entries, settled.terms.closes_at)
        require(found.state == "settled", f"the log leaves the round {found.state}")
        history = found
    if history is not None:
        _check_against_history(checklist, settled, history)
    with checklist.check(
        "gap_allowed",
        "It claims a proven optimum, and gives no gap"
        if document.optimal
        else "The gap is one that the terms allow",
    ):
        require(not document.optimal or Decimal(document.gap) == 0, "it claims optimality, but gives a gap")
        require(document.optimal or settled.terms.max_gap, "the terms allow only proven optima")
        require(Decimal(document.gap) <= settled.terms.max_gap, "the gap is above the terms' max_gap")
    if isinstance(document, Report):
        with checklist.check(
            "grants_feasible", "The grants keep to capacities and quotas, and only winners pay"
        ):
            require_feasible(document, settled.terms)
    return settled


def _read(document: Report | Statement, checkpoint: Checkpoint) -> Settled:
    awards: dict[str, AwardRecord]
    if isinstance(document, Statement):
        bidder = document.award.bidder
        awards, consistency = {bidder: document.award}, {bidder: document.consistency}
    else:
        awards = {line.bidder: line for line in document.bidders}
        consistency = {line.bidder: line.consistency for line in document.bidders}
    return Settled(document, read_chain(document), checkpoint, awards, consistency)


def _check_against_history(checklist: Checklist, settled: Settled, history: History) -> None:
    document = settled.document
    check_chain(checklist, settled.chain, history)
    with checklist.check("seed_promised", "The seed is the one promised at the opening"):
        is_promised = commitments.seed_hash(document.seed) == document.promised_seed_hash
        require(
            is_promised and history.milestones["round_closed"].seed == document.seed, "another seed was used"
        )
    with checklist.check(
        "last_sheets_counted", "The counted sheets are the last ones logged before the close"
    ):
        for bidder in sorted({*settled.awards, *history.last_of}):
            require(bidder in settled.awards, f"the log has a sheet of {bidder}, who has no line")
            _require_counted(bidder, settled.awards[bidder].commitment, history, document.history)
    with checklist.check("outcome_logged", "The grants and payments are those logged at the settlement"):
        if isinstance(document, Report):
            root = Tree.of(map(commitments.award_leaf, document.bidders)).root()
        else:
            root = commitments.root_above(commitments.award_leaf(document.award), document.membership)
        digest = commitments.outcome_digest(root, document.optimal, document.gap)
        require(digest == history.milestones["round_settled"].outcome_digest, "the log holds another outcome")


def _require_counted(
    bidder: str, counted: str | None, history: History, entries: Sequence[ProvenEntry]
) -> None:
    if counted == history.commitment_of(bidder):
        return
    require(counted is not None, f"the sheet of {bidder} was dropped")
    is_older = any(proven.read().commitment == counted for proven in entries)
    require(not is_older, f"an older sheet of {bidder} was counted, which had been replaced or withdrawn")
    require(bidder not in history.last_of, f"another sheet of {bidder} was counted than its last one")
    require(False, f"a sheet of {bidder} was added that was not logged before the close")
