"""Checks an outcome against a copy of the whole log, and that log against an earlier checkpoint."""

from auctionhouse.formats.encodings import decode_unicode
from auctionhouse.formats.json_text import parse_json
from auctionhouse.trust.checkpoints import Checkpoint, open_checkpoint
from auctionhouse.trust.documents import Private, ProvenEntry, Report
from auctionhouse.trust.merkle import Tree
from auctionhouse.trust.signing import PublicKey
from auctionhouse.trust.verifier.checklist import Checklist, require
from auctionhouse.trust.verifier.settlement import Settled


class _LogCopy(Private):
    entries: list[ProvenEntry]


def check_log(
    checklist: Checklist, data: bytes, settled: Settled, keys: list[PublicKey], earlier: bytes | None
) -> None:
    tree = None
    with checklist.check("The copy of the log leads to the outcome's checkpoint"):
        entries = _LogCopy.model_validate(parse_json(data)).entries
        require([each.index for each in entries] == list(range(len(entries))), "the copy has gaps")
        copied = Tree.of(each.entry.encode() for each in entries)
        _require_prefix(
            copied, settled.checkpoint, "the log was rewritten: it is not the one that the outcome names"
        )
        tree = copied
    if tree is None:
        return
    document = settled.document
    if isinstance(document, Report):
        with checklist.check("The report leaves out none of the round's entries"):
            logged = [
                each.index
                for each in entries[: settled.checkpoint.size]
                if each.read().round == document.round
            ]
            require(
                logged == [each.index for each in document.history],
                "the log has entries that the report hides",
            )
            settlements = [
                e
                for e in map(ProvenEntry.read, entries)
                if (e.round, e.event) == (document.round, "round_settled")
            ]
            require(len(settlements) == 1, "the round was settled more than once")
    if earlier is not None:
        with checklist.check("The log only grew from the checkpoint that you kept"):
            note = (decode_unicode(earlier) or ("",))[0].replace("\r\n", "\n").strip() + "\n"
            _require_prefix(tree, open_checkpoint(note, keys), "the log was rewritten after that checkpoint")


def _require_prefix(tree: Tree, checkpoint: Checkpoint, otherwise: str) -> None:
    require(0 <= checkpoint.size <= tree.size, "the copy of the log is shorter than the checkpoint")
    require(tree.at(checkpoint.size).root() == checkpoint.root, otherwise)
