"""Checks an outcome against a copy of the whole log, and that log against an earlier checkpoint."""

from auctionhouse.formats.encodings import decode_unicode
from auctionhouse.formats.json_text import parse_json
from auctionhouse.trust.checkpoints import Checkpoint, open_checkpoint
from auctionhouse.trust.documents import Private, ProvenEntry, Report
from auctionhouse.trust.merkle import Tree
from auctionhouse.trust.signing import PublicKey
from auctionhouse.trust.verifier.checklist import Checklist, require
from auctionhouse.trust.verifier.opening import read_entry
from auctionhouse.trust.verifier.settlement import Settled


class _LogCopy(Private):
    entries: list[ProvenEntry]


def check_log(
    checklist: Checklist, data: bytes, settled: Settled, keys: list[PublicKey], earlier: bytes | None
) -> None:
    tree = None
    with checklist.check("log_matches", "The copy of the log leads to the outcome's checkpoint"):
        entries = _LogCopy.model_validate(parse_json(data), strict=True).entries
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
        with checklist.check("history_complete", "The report leaves out none of the round's entries"):
            _require_nothing_hidden(entries, document, settled.checkpoint)
    if earlier is not None:
        with checklist.check(
            "log_grew_from_checkpoint", "The log only grew from the checkpoint that you kept"
        ):
            note = (decode_unicode(earlier) or ("",))[0].replace("\r\n", "\n").strip() + "\n"
            _require_prefix(tree, open_checkpoint(note, keys), "the log was rewritten after that checkpoint")


def _require_nothing_hidden(log: list[ProvenEntry], report: Report, checkpoint: Checkpoint) -> None:
    entries = {proven.index: read_entry(proven) for proven in log}
    events = {index: entry.event for index, entry in entries.items() if entry.round == report.round}
    logged = [index for index in events if index < checkpoint.size]
    shown = [proven.index for proven in report.history]
    require(logged == shown, "the log has entries that the report hides")
    require(list(events.values()).count("round_settled") == 1, "the round was settled more than once")


def _require_prefix(tree: Tree, checkpoint: Checkpoint, otherwise: str) -> None:
    require(0 <= checkpoint.size <= tree.size, "the copy of the log is shorter than the checkpoint")
    require(tree.at(checkpoint.size).root() == checkpoint.root, otherwise)
