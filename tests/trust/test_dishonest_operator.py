"""An operator who holds the real keys and runs changed code. Every signature is good."""

import json
import sqlite3
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import UTC, datetime

import pytest
from sqlalchemy import delete

from auctionhouse.house.audit_log import records as audit_log
from auctionhouse.house.bidding import intake
from auctionhouse.house.clearing import case
from auctionhouse.house.clearing import service as clearing
from auctionhouse.house.rounds import records
from auctionhouse.market.clearing import Clearing, clear_round
from auctionhouse.store.tables import sheets
from auctionhouse.trust.verifier.verify import verify
from tests.support.firm import SHEETS, payload

OLDER = {"life": [{"job": "portal", "bid": 1, "demand": {"dev": 1}}]}


class Scene:
    def __init__(self, firm, monkeypatch):
        self.firm = firm
        self.house = firm.house
        self.patch = monkeypatch.setattr
        for module in (case, clearing):
            self.patch(module, "check_against_log", lambda *_: None)
        self.id = firm.open(audit="evidence", bidders=["motor", "life", "outsider"])
        self.receipts = {}

    def bid(self, sheets=SHEETS):
        self.receipts |= self.firm.bid(self.id, sheets)

    def settle(self):
        self.firm.settle(self.id)

    @contextmanager
    def undone(self, *tables):
        """Afterwards these tables are as they were before."""
        with closing(sqlite3.connect(self.house.database.url.database, isolation_level=None)) as database:
            for table in tables:
                database.execute(f"CREATE TEMP TABLE saved_{table} AS SELECT * FROM {table}")
            yield
            database.execute("DROP TRIGGER log_entries_no_delete")
            for table in tables:
                database.executescript(
                    f"DELETE FROM {table}; INSERT INTO {table} SELECT * FROM saved_{table}"
                )

    def publish(self, change):
        honest = Clearing.outcome

        def crooked(self, done):
            patch.undo()  # `change` may clear honestly, and so does the verifier
            return change(honest(self, done), self.round)

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Clearing, "outcome", crooked)
            self.settle()

    def auditor_finds(self, **files):
        report, evidence = (
            self.firm.get("audit", self.id, rest).content for rest in ("/report", "/evidence")
        )
        return self._failures(verify(report, self.firm.key(), evidence=evidence, **files))

    def bidder_finds(self, who):
        result = self.firm.get(who, self.id, "/result").content
        return self._failures(verify(result, self.firm.key(), receipts=[self.receipts[who]]))

    @staticmethod
    def _failures(found):
        assert found.checks[0].result == "passed"
        return " | ".join(check.detail for check in found.failures)


@pytest.fixture
def scene(sqlite_firm, monkeypatch):
    return Scene(sqlite_firm, monkeypatch)


def test_an_honest_round_passes_but_a_replaced_receipt_does_not(scene):
    scene.bid(OLDER)
    replaced = scene.receipts["life"]
    scene.bid()
    scene.settle()
    whole_log = scene.firm.must("audit", "GET", "/v1/log/entries").content
    assert scene.auditor_finds(receipts=list(scene.receipts.values()), log=whole_log) == ""
    assert scene.bidder_finds("motor") == scene.bidder_finds("life") == ""
    assert "replaced or withdrawn later" in scene.auditor_finds(receipts=[replaced])


def test_drops_a_sheet(scene):
    scene.bid()
    with scene.house.database.write() as tx:
        tx.execute(delete(sheets).where(sheets.c.bidder == "life"))
    scene.settle()
    assert "the sheet of life was dropped" in scene.auditor_finds()
    assert "the sheet of life was dropped" in scene.bidder_finds("life")


def test_swaps_in_an_older_sheet(scene):
    scene.bid({"motor": SHEETS["motor"]} | OLDER)
    with scene.undone("sheets"):
        scene.bid({"life": SHEETS["life"]})
    scene.settle()
    assert "an older sheet of life was counted" in scene.auditor_finds()
    assert "an older or another sheet of life was counted" in scene.bidder_finds("life")


@pytest.mark.parametrize(
    ("hidden", "message"),
    [
        ((), "was added or changed after the close"),
        (("log_entries", "log_head"), "was added that was not logged"),
    ],
)
def test_adds_a_sheet_after_the_close(scene, hidden, message):
    scene.bid()
    scene.firm.steer(scene.id, "close")
    scene.patch(intake, "require_open", lambda *_: None)
    with scene.undone(*hidden):
        scene.bid({"outsider": OLDER["life"]})
    scene.firm.cleared(scene.id)
    assert f"a sheet of outsider {message}" in scene.auditor_finds()


def test_forges_a_withdrawal(scene):
    scene.bid()
    with scene.house.database.write() as tx:
        digest = records.frozen(scene.house.keys, records.load(tx, scene.id)).digest
        facts = {"round": scene.id, "bidder": "life", "terms_digest": digest}
        audit_log.append(tx, scene.house.keys, "sheet_withdrawn", datetime.now(UTC), **facts)
        tx.execute(delete(sheets).where(sheets.c.bidder == "life"))
    scene.settle()
    assert "the operator added that entry" in scene.bidder_finds("life")


@pytest.mark.parametrize(
    "change", [('"capacity": "1"', '"capacity": "2"'), ('"quotas": {}', '"quotas": {"motor": {"dev": "0"}}')]
)
def test_changes_a_capacity_or_a_rivals_quota(scene, change):
    scene.bid()
    keys = scene.house.keys
    with scene.house.database.write() as tx:
        record = records.load(tx, scene.id)
        moved = replace(record, terms=record.terms.replace(*change))
        rewrapped = {
            name: keys.wrap(keys.unwrap(getattr(record, name), record.key_place(name)), moved.key_place(name))
            for name in ("bids_key", "record_key")
        }
        records.change(tx, record, terms=moved.terms, **rewrapped)
    scene.settle()
    assert "the terms, or the seed's hash, were changed after the opening" in scene.auditor_finds()
    assert "the terms, or the seed's hash, were changed after the receipt" in scene.bidder_finds("life")


def test_picks_another_seed(scene):
    scene.bid()
    with scene.house.database.read() as tx:
        scene.patch(records.frozen(scene.house.keys, records.load(tx, scene.id)), "seed", "ab" * 32)
    scene.settle()
    assert "another seed was used" in scene.auditor_finds()
    assert "another seed was used" in scene.bidder_finds("life")


@pytest.mark.parametrize("solver", ["auto", "cpsat"])
def test_publishes_a_feasible_but_worse_allocation(scene, solver):
    scene.bid()
    scene.publish(lambda _, round_: clear_round(replace(round_, sheets={**round_.sheets, "motor": ()})))
    assert "the published allocation is worse than the optimum" in scene.auditor_finds(solver=solver)


def test_gives_a_tie_to_its_favourite(scene):
    scene.bid({"motor": OLDER["life"], "life": OLDER["life"]})

    def swap(outcome, _):
        first, second = outcome.awards
        return replace(
            outcome, awards=(replace(second, bidder=first.bidder), replace(first, bidder=second.bidder))
        )

    scene.publish(swap)
    assert "a tie was broken otherwise than the seed decides" in scene.auditor_finds()


@pytest.mark.parametrize("cents", [1, -1])
def test_shifts_a_payment_by_one_cent(scene, cents):
    def shifted(award):
        return replace(award, payment=award.payment + cents) if award.bidder == "motor" else award

    scene.bid()
    scene.publish(lambda outcome, _: replace(outcome, awards=tuple(map(shifted, outcome.awards))))
    by_arithmetic = f"motor pays {22 + cents / 100:.2f}, but the bids give 22.00"
    assert scene.auditor_finds() == f"{by_arithmetic} | the payment of motor is wrong"


def test_tells_a_bidder_another_payment_than_the_auditor(scene):
    scene.bid()
    scene.settle()
    statement = scene.firm.get("motor", scene.id, "/result").json()["statement"]
    told = payload(statement)
    told["award"]["payment"] = "22.01"
    forged = scene.house.keys.signing.envelope(statement["payloadType"], json.dumps(told).encode())
    [failure] = verify(forged.model_dump_json().encode(), scene.firm.key()).failures
    assert failure.detail == "the log holds another outcome"


def test_rewrites_the_log(scene):
    scene.bid({"motor": SHEETS["motor"]})
    with scene.undone("sheets", "log_entries", "log_head"):
        scene.bid({"life": SHEETS["life"]})
        kept = scene.firm.must("audit", "GET", "/v1/log/checkpoint").content
    scene.settle()
    # The new history agrees with itself. Only what was handed out before can show the change.
    assert scene.auditor_finds() == ""
    assert "the log was rewritten after the receipt was given" in scene.bidder_finds("life")
    whole_log = scene.firm.must("audit", "GET", "/v1/log/entries").content
    assert "the log was rewritten after that checkpoint" in scene.auditor_finds(
        log=whole_log, checkpoint=kept
    )


def test_hides_an_entry_from_the_report(scene):
    scene.bid({"motor": SHEETS["motor"]} | OLDER)
    with scene.undone("sheets"):
        scene.bid({"life": SHEETS["life"]})
    honest = audit_log.Snapshot.of_round
    scene.patch(
        audit_log.Snapshot,
        "of_round",
        lambda *args: [e for e in honest(*args) if e.read().event != "sheet_replaced"],
    )
    scene.settle()
    whole_log = scene.firm.must("audit", "GET", "/v1/log/entries").content
    assert "the log has entries that the report hides" in scene.auditor_finds(log=whole_log)
