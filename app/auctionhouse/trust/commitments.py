"""Every digest in the signed formats. The service and the verifier both compute them here."""

import hmac
import json
from collections.abc import Iterable, Mapping, Sequence
from hashlib import sha256
from typing import Any

from auctionhouse.formats.json_text import canonical_json
from auctionhouse.trust.documents import AwardRecord, JobName, Membership
from auctionhouse.trust.merkle import Tree, root_from_inclusion


def to_hex(proof: Iterable[bytes]) -> list[str]:
    return [node.hex() for node in proof]


def from_hex(proof: Iterable[str]) -> list[bytes]:
    return [bytes.fromhex(node) for node in proof]


def seed_hash(seed: str) -> str:
    return sha256(seed.encode()).hexdigest()


def sheet_text(round_id: str, bidder: str, jobs: object) -> bytes:
    return canonical_json({"round": round_id, "bidder": bidder, "jobs": jobs})


def commit(salt: str, text: bytes) -> str:
    """Salted, because bids can be guessed."""
    return hmac.digest(bytes.fromhex(salt), text, "sha256").hex()


def without_references(jobs: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    return [{name: value for name, value in row.items() if name != "reference"} for row in jobs]


def sheet_commitment(salt: str, text: bytes) -> str:
    """It leaves the references out, so that an auditor can open it without seeing them."""
    if b'"reference":' in text:
        sheet = json.loads(text)
        text = sheet_text(sheet["round"], sheet["bidder"], without_references(sheet["jobs"]))
    return commit(salt, text)


def accepted_commitment(salt: str, accepted: Sequence[JobName]) -> str:
    return commit(salt, canonical_json({"accepted": [name.model_dump() for name in accepted]}))


def common_terms(terms: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in terms.items() if name not in ("bidders", "quotas")}


def invitation_leaf(bidder: str, quota: Mapping[str, str], salt: str) -> bytes:
    return canonical_json({"bidder": bidder, "quota": quota, "salt": salt})


def terms_digest(round_id: str, common: Mapping[str, Any], invitations: bytes, hash_of_seed: str) -> str:
    frozen = {"round": round_id, "terms": common, "invitations": invitations.hex(), "seed_hash": hash_of_seed}
    return sha256(canonical_json(frozen)).hexdigest()


def award_leaf(award: AwardRecord) -> bytes:
    return canonical_json(award.model_dump(include=set(AwardRecord.model_fields)))


def outcome_digest(awards: bytes, optimal: bool, gap: str) -> str:
    return sha256(canonical_json({"awards": awards.hex(), "optimal": optimal, "gap": gap})).hexdigest()


def membership(tree: Tree, index: int) -> Membership:
    return Membership(index=index, size=tree.size, proof=to_hex(tree.inclusion(index)))


def root_above(leaf: bytes, place: Membership) -> bytes:
    """Empty for a proof of the wrong shape, which then matches no digest."""
    return root_from_inclusion(leaf, place.index, place.size, from_hex(place.proof)) or b""
