"""Checks that a report or a statement agrees with itself and with the log."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from auctionhouse.formats.rounds.terms_json import read_terms
from auctionhouse.market.amounts import QUANTITY_SCALE
from auctionhouse.market.terms import Terms
from auctionhouse.trust import commitments
from auctionhouse.trust.checkpoints import Checkpoint, open_checkpoint
from auctionhouse.trust.documents import AwardRecord, BidderTerms, ProvenEntry, Report, Statement
from auctionhouse.trust.history import History, replay
from auctionhouse.trust.merkle import Tree, root_from_inclusion
from auctionhouse.trust.signing import PublicKey
from auctionhouse.trust.verifier.checklist import Checklist, require


@dataclass(frozen=True, repr=False)
class Settled:
    """What later checks need from a report or a statement."""

    document: Report | Statement
    terms: Terms
    terms_digest: str
    checkpoint: Checkpoint
    awards: dict[str, AwardRecord]
    consistency: dict[str, list[str]]


def digest_of_bidder_terms(round_id: str, bidder: str, terms: BidderTerms) -> str:
    leaf = commitments.invitation_leaf(bidder, terms.quota, terms.salt)
    invitations = commitments.root_above(leaf, terms.invitation)
    return commitments.terms_digest(round_id, terms.common, invitations, terms.seed_hash)


def require_included(proven: ProvenEntry, checkpoint: Checkpoint) -> None:
    root = root_from_inclusion(
        proven.entry.encode(), proven.index, checkpoint.size, commitments.from_hex(proven.proof)
    )
    require(root == checkpoint.root, f"entry {proven.index} is not in the signed log")


def check_settlement(
    checklist: Checklist, document: Report | Statement, keys: list[PublicKey]
) -> Settled | None:
    settled = None
    with checklist.check("Its log entries are in a signed checkpoint"):
        checkpoint = open_checkpoint(document.checkpoint, keys)
        for proven in document.history:
            require_included(proven, checkpoint)
        settled = _read(document, checkpoint)
    if settled is None:
        return None
    history = None
    with checklist.check("The round opened, closed and settled once, and no sheet changed after the close"):
        entries = [(proven.index, proven.read()) for proven in document.history]
        found = replay(document.round, entries, settled.terms.closes_at)
        require(found.state == "settled", f"the log leaves the round {found.state}")
        history = found
    if history is not None:
        _check_against_history(checklist, settled, history)
    with checklist.check(
        "Every solve was proven optimal" if document.optimal else "The gap is one that the terms allow"
    ):
        require(not document.optimal or Decimal(document.gap) == 0, "it claims optimality, but gives a gap")
        require(document.optimal or settled.terms.max_gap, "the terms allow only proven optima")
        require(Decimal(document.gap) <= settled.terms.max_gap, "the gap is above the terms' max_gap")
    if isinstance(document, Report):
        with checklist.check("The grants keep to capacities and quotas, and only winners pay"):
            _require_feasible(document, settled.terms)
    return settled


def _read(document: Report | Statement, checkpoint: Checkpoint) -> Settled:
    if isinstance(document, Statement):
        bidder = document.award.bidder
        terms = read_terms(document.terms.common, service=True)
        digest = digest_of_bidder_terms(document.round, bidder, document.terms)
        return Settled(
            document, terms, digest, checkpoint, {bidder: document.award}, {bidder: document.consistency}
        )
    terms = read_terms(document.terms, service=True)
    lines = document.bidders
    require(
        [line.bidder for line in lines] == list(terms.bidders), "it does not list exactly the invited bidders"
    )
    quotas = document.terms.get("quotas") or {}
    invitations = Tree.of(
        commitments.invitation_leaf(line.bidder, quotas.get(line.bidder, {}), line.invitation_salt)
        for line in lines
    )
    common = commitments.common_terms(document.terms)
    digest = commitments.terms_digest(document.round, common, invitations.root(), document.seed_hash)
    awards: dict[str, AwardRecord] = {line.bidder: line for line in lines}
    return Settled(
        document, terms, digest, checkpoint, awards, {line.bidder: line.consistency for line in lines}
    )


def _check_against_history(checklist: Checklist, settled: Settled, history: History) -> None:
    document = settled.document
    with checklist.check("The terms are those frozen at the opening"):
        bound = [history.milestones["terms_frozen"], *(entry for _, entry in history.last_of.values())]
        require(
            all(entry.terms_digest == settled.terms_digest for entry in bound),
            "the terms, or the seed's hash, were changed after the opening",
        )
    with checklist.check("The seed is the one promised at the opening"):
        promised = document.seed_hash if isinstance(document, Report) else document.terms.seed_hash
        is_promised = commitments.seed_hash(document.seed) == promised
        require(
            is_promised and history.milestones["round_closed"].seed == document.seed, "another seed was used"
        )
    with checklist.check("The counted sheets are the last ones logged before the close"):
        for bidder in sorted({*settled.awards, *history.last_of}):
            require(bidder in settled.awards, f"the log has a sheet of {bidder}, who has no line")
            _require_counted(bidder, settled.awards[bidder].commitment, history, document.history)
    with checklist.check("The grants and payments are those logged at the settlement"):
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


def _require_feasible(report: Report, terms: Terms) -> None:
    names = [resource.name for resource in terms.resources]
    require(
        [usage.resource for usage in report.usage] == names, "the usage does not list the terms' resources"
    )
    for line in report.bidders:
        require(
            set(line.granted) == set(names), f"the grant of {line.bidder} does not list the terms' resources"
        )
        has_grant = any(Decimal(quantity) for quantity in line.granted.values())
        require(not has_grant or line.commitment, f"{line.bidder} gets resources without a sheet")
        pays = has_grant and terms.mechanism != "priority"
        require(pays or not Decimal(line.payment), f"{line.bidder} is charged, but should pay nothing")
        for name, quota in terms.quotas.get(line.bidder, {}).items():
            require(_scaled(line.granted[name]) <= quota, f"{line.bidder} gets more {name} than its quota")
    for resource, usage in zip(terms.resources, report.usage, strict=True):
        granted = sum(_scaled(line.granted[resource.name]) for line in report.bidders)
        require(granted <= resource.capacity, f"more {resource.name} is granted than its capacity")
        is_true = _scaled(usage.used) == granted and _scaled(usage.capacity) == resource.capacity
        require(is_true, f"the usage of {resource.name} does not match the grants and the terms")


def _scaled(quantity: str) -> Decimal:
    return Decimal(quantity) * QUANTITY_SCALE
