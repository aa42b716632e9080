"""Forges documents from the samples of each format version, as an operator who holds the key could."""

import copy
import json
from datetime import datetime, timedelta
from decimal import Decimal
from pathlib import Path

from auctionhouse.trust import commitments
from auctionhouse.trust.checkpoints import Checkpoint, sign_checkpoint
from auctionhouse.trust.documents import SHEET_EVENTS, AwardRecord, JobName
from auctionhouse.trust.merkle import Tree
from auctionhouse.trust.signing import SigningKey
from tests.support.firm import payload

SAMPLES = Path(__file__).parent.parent / "compatibility"
EVERY_SAMPLE = sorted(
    f"{path.parts[-4]}/{path.parts[-2]}" for path in SAMPLES.glob("v*/documents/*/report.json")
)
KEY = SigningKey(bytes(range(32)))
KINDS = ("report", "statement", "receipt", "evidence")


def genuine(sample):
    """The files of a sample such as v1/vcg, by kind. The statement and the receipt are motor's."""
    version, name = sample.split("/")
    folder = SAMPLES / version / "documents"
    shared = {"key": "key.pem", "log": "log.json", "checkpoint": "checkpoint.txt"}
    own = {kind: f"{name}/{kind.replace('statement', 'result')}.json" for kind in KINDS}
    return {kind: (folder / path).read_bytes() for kind, path in (shared | own).items()}


class Forgery:
    """Change the report, the evidence or the log. Then `cover_up` makes every digest and proof agree."""

    def __init__(self, sample):
        files = genuine(sample)
        files["statement"] = json.loads(files["statement"])["statement"]
        self.report, self.statement, self.receipt, self.evidence = (payload(files[kind]) for kind in KINDS)
        self.log = [json.loads(each["entry"]) for each in json.loads(files["log"])["entries"]]
        self.cover_up()

    def line(self, bidder):
        return next(line for line in self.report["bidders"] if line["bidder"] == bidder)

    def sheet(self, bidder):
        return next(sheet for sheet in self.evidence["sheets"] if sheet["bidder"] == bidder)

    def entries(self, *events):
        return [e for e in self.log if e.get("round") == self.report["round"] and e["event"] in events]

    def pay(self, bidder, more):
        self.line(bidder)["payment"] = str(Decimal(self.line(bidder)["payment"]) + Decimal(more))

    def close_after(self, entry, seconds):
        closed = datetime.fromisoformat(entry["time"]) + timedelta(seconds=seconds)
        self.entries("round_closed")[0]["time"] = closed.isoformat()

    def cover_up(self):
        self._bind_terms()
        self._bind_outcome()
        self._prove()

    def files(self):
        def signed(kind):
            content = json.dumps(getattr(self, kind)).encode()
            return KEY.envelope(f"application/vnd.auctionhouse.{kind}+json", content).model_dump_json()

        entries = [{"index": at, "entry": json.dumps(e), "proof": []} for at, e in enumerate(self.log)]
        texts = {kind: signed(kind) for kind in KINDS} | {
            "key": KEY.public.pem,
            "log": json.dumps({"entries": entries}),
            "checkpoint": self.receipt["checkpoint"],
        }
        return {kind: text.encode() for kind, text in texts.items()}

    def _bind_terms(self):
        report, chain = self.report, [*self.report.get("earlier_terms", []), self.report["terms"]]
        shown, digests, roots = [], [], []
        for terms in chain:
            leaves = {
                who: (terms["quotas"].get(who, {}), self.line(who)["invitation_salt"])
                for who in terms["bidders"]
            }
            tree = Tree.of(commitments.invitation_leaf(who, *leaf) for who, leaf in leaves.items())
            common = copy.deepcopy(commitments.common_terms(terms))
            place = commitments.membership(tree, terms["bidders"].index("motor")).model_dump()
            quota, salt = leaves["motor"]
            own = {"quota": dict(quota), "salt": salt, "invitation": place}
            shown.append({"common": common, "seed_hash": report["seed_hash"]} | own)
            digests.append(
                commitments.terms_digest(report["round"], common, tree.root(), report["seed_hash"])
            )
            roots.append({"common": copy.deepcopy(common), "invitations": tree.root().hex()})
        in_force = -1
        for entry in self.entries("terms_frozen", *SHEET_EVENTS):
            in_force = min(in_force + (entry["event"] == "terms_frozen"), len(chain) - 1)
            entry["terms_digest"] = digests[in_force]
            if entry.get("bidder") == "motor":
                self.receipt["terms"] = copy.deepcopy(shown[in_force])
        self.statement |= {"terms": shown[-1], "earlier_terms": roots[:-1]}

    def _bind_outcome(self):
        report = self.report
        for sheet in self.evidence["sheets"]:
            names = [JobName(**name) for name in sheet["accepted"]]
            commitment = commitments.accepted_commitment(sheet["salt"], names)
            self.line(sheet["bidder"])["accepted_commitment"] = commitment
        awards = {line["bidder"]: AwardRecord.model_validate(line) for line in report["bidders"]}
        tree = Tree.of(map(commitments.award_leaf, awards.values()))
        digest = commitments.outcome_digest(tree.root(), report["optimal"], report["gap"])
        self.entries("round_settled")[0]["outcome_digest"] = digest
        self.statement |= {name: report[name] for name in ("seed", "optimal", "gap")} | {
            "award": awards["motor"].model_dump(),
            "membership": commitments.membership(tree, list(awards).index("motor")).model_dump(),
            "accepted": copy.deepcopy(self.sheet("motor")["accepted"]),
        }

    def _prove(self):
        texts = [json.dumps(entry) for entry in self.log]
        size = self.log.index(self.entries("round_settled")[0]) + 1
        tree = Tree.of(text.encode() for text in texts[:size])
        own = [at for at in range(size) if self.log[at].get("round") == self.report["round"]]
        last = {self.log[at].get("bidder"): at for at in own}

        def proven(at, within=tree):
            return {"index": at, "entry": texts[at], "proof": commitments.to_hex(within.inclusion(at))}

        def checkpoint(of):
            return sign_checkpoint(Checkpoint("auctionhouse/forged", of.size, of.root()), KEY)

        for line in self.report["bidders"]:
            line["consistency"] = commitments.to_hex(tree.consistency(last.get(line["bidder"], -1) + 1))
        self.report |= {"history": list(map(proven, own)), "checkpoint": checkpoint(tree)}
        self.statement |= {
            "history": [proven(at) for at in own if at == last["motor"] or "bidder" not in self.log[at]],
            "checkpoint": checkpoint(tree),
            "consistency": list(self.line("motor")["consistency"]),
        }
        then = tree.at(last["motor"] + 1)
        self.receipt |= {"logged": proven(last["motor"], then), "checkpoint": checkpoint(then)}
