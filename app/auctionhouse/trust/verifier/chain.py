"""Checks the chain of terms, from the opening through each amendment, against the log."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise
from typing import Any

from auctionhouse.formats.rounds.terms_json import read_terms
from auctionhouse.market.terms import Terms
from auctionhouse.trust import commitments
from auctionhouse.trust.amendments import forbidden_changes, needs_notice
from auctionhouse.trust.documents import TIME, BidderTerms, Report, Statement
from auctionhouse.trust.history import History
from auctionhouse.trust.merkle import Tree
from auctionhouse.trust.verifier.checklist import Checklist, require


@dataclass(frozen=True)
class Link:
    """One version of the terms. In a statement it lacks the bidders and the quotas."""

    written: Mapping[str, Any]
    terms: Terms
    invitations: bytes
    digest: str


def invitations_above(bidder: str, terms: BidderTerms) -> bytes:
    leaf = commitments.invitation_leaf(bidder, terms.quota, terms.salt)
    return commitments.root_above(leaf, terms.invitation)


def read_chain(document: Report | Statement) -> list[Link]:
    """Oldest first. The round was cleared under the last."""

    def link(written: Mapping[str, Any], terms: Terms, invitations: bytes) -> Link:
        # A request may give a zone, but no signed terms hold one.
        require("zone" not in written, "the document is malformed at terms.zone")
        for term in ("opens_at", "closes_at"):
            time = written.get(term)
            require(time is None or TIME.fullmatch(time), f"the document is malformed at terms.{term}")
        common = commitments.common_terms(written)
        digest = commitments.terms_digest(document.round, common, invitations, document.promised_seed_hash)
        return Link(written, terms, invitations, digest)

    if isinstance(document, Statement):
        shown = [(each.common, bytes.fromhex(each.invitations)) for each in document.earlier_terms]
        shown.append((document.terms.common, invitations_above(document.award.bidder, document.terms)))
        return [link(common, read_terms(common, service=True), root) for common, root in shown]
    salts = {line.bidder: line.invitation_salt for line in document.bidders}
    chain = []
    for written in [*document.earlier_terms, document.terms]:
        terms, quotas = read_terms(written, service=True), written.get("quotas") or {}
        require(salts.keys() >= set(terms.bidders), "it leaves out a bidder who was invited")
        leaves = (commitments.invitation_leaf(who, quotas.get(who, {}), salts[who]) for who in terms.bidders)
        chain.append(link(written, terms, Tree.of(leaves).root()))
    listed = tuple(line.bidder for line in document.bidders)
    require(listed == chain[-1].terms.bidders, "it does not list exactly the invited bidders")
    return chain


def check_chain(checklist: Checklist, chain: Sequence[Link], history: History) -> None:
    if len(chain) == len(history.freezes) == 1:
        with checklist.check("terms_logged", "The terms are those frozen at the opening"):
            _require_logged(chain, history)
        return
    is_logged = False
    with checklist.check("terms_logged", "The terms are those of the opening and of each logged amendment"):
        _require_logged(chain, history)
        is_logged = True
    if not is_logged:
        return
    with checklist.check(
        "amendments_allowed", "The amendments changed only what may be changed, while the round was open"
    ):
        _require_allowed(chain, history)
    with checklist.check("notice_kept", "The round stayed open for the notice after each amendment"):
        _require_notice(chain, history)


def _require_logged(chain: Sequence[Link], history: History) -> None:
    require(len(chain) >= len(history.freezes), "an amendment that the log holds is left out of the terms")
    require(len(chain) <= len(history.freezes), "the terms were amended with no entry in the log")
    bound = [*enumerate(history.freezes), *history.sheet_entries]
    require(
        all(entry.terms_digest == chain[number].digest for number, entry in bound),
        "the terms, or the seed's hash, were changed after the opening",
    )


def _require_allowed(chain: Sequence[Link], history: History) -> None:
    for number, (before, after) in enumerate(pairwise(chain), 1):
        places = forbidden_changes(before.written, after.written)
        require(not places, f"amendment {number} changes what is frozen: {', '.join(places)}")
    for number, entry in [*enumerate(history.freezes[1:]), *history.sheet_entries]:
        deadline = chain[number].terms.closes_at
        what = f"amendment {entry.amendment}" if entry.amendment else f"a sheet of {entry.bidder}"
        require(deadline is None or entry.time < deadline, f"{what} came after the deadline then in force")


def _require_notice(chain: Sequence[Link], history: History) -> None:
    closed = history.milestones["round_closed"].time
    # Bidding ends at the deadline, also where the close was logged later.
    closed = min(closed, chain[-1].terms.closes_at or closed)
    for (before, after), entry in zip(pairwise(chain), history.freezes[1:], strict=True):
        if before.invitations != after.invitations or needs_notice(before.written, after.written):
            require(
                closed - entry.time >= timedelta(seconds=chain[0].terms.notice),
                f"the round closed within the notice after amendment {entry.amendment}",
            )
