"""What the service signs for planned and amended rounds, and what it keeps out of those documents."""

import io
import json
import shlex
import time
import zipfile

import pytest
from typer.testing import CliRunner

from auctionhouse.cli.main import app
from auctionhouse.market import steps
from auctionhouse.trust.verifier.standalone import standalone_verifier
from auctionhouse.trust.verifier.verify import verify
from tests.support.firm import SHEETS, payload
from tests.support.plans import AMENDABLE, LINKED_SHEETS, PLANNED_SHEETS, PLANNED_TERMS, RIVALS_QUOTAS, amend
from tests.trust.forgeries import genuine

REFERENCED = SHEETS | {"motor": [row | {"reference": "P-4711"} for row in SHEETS["motor"]]}


def documents(firm, round_id, bidder="motor"):
    paths = {"report": "/report", "evidence": "/evidence"}
    fetched = {kind: firm.get("audit", round_id, path).content for kind, path in paths.items()}
    statement = json.dumps(firm.get(bidder, round_id, "/result").json()["statement"]).encode()
    return fetched | {
        "statement": statement,
        "receipt": firm.get(bidder, round_id, "/bids/mine/receipt").content,
    }


def unzipped(response):
    with zipfile.ZipFile(io.BytesIO(response.content)) as zipped:
        return {name: zipped.read(name) for name in zipped.namelist()}


@pytest.mark.parametrize(
    ("sheets", "terms", "newer"),
    [
        (REFERENCED, {"notice": 3600, "feedback": "none"}, set()),
        (LINKED_SHEETS, {}, {"evidence"}),  # nobody else may learn that a sheet has links
        (SHEETS, {"notice": 60}, {"report", "evidence", "statement", "receipt"}),
        (PLANNED_SHEETS, PLANNED_TERMS, {"report", "evidence", "statement", "receipt"}),
    ],
)
def test_only_a_document_that_needs_version_2_has_it(sqlite_firm, sheets, terms, newer):
    firm = sqlite_firm
    round_id = firm.play(sheets, audit="evidence", **terms)
    signed, released = documents(firm, round_id), genuine("v1/vcg")
    assert {kind for kind in signed if payload(signed[kind])["version"] == 2} == newer
    for kind in {"report", "receipt"} - newer:
        assert payload(signed[kind]).keys() == payload(released[kind]).keys()
    found = verify(signed["report"], firm.key(), evidence=signed["evidence"], receipts=[signed["receipt"]])
    assert found.failures == []
    own = json.dumps({"jobs": sheets["motor"]}).encode()
    assert verify(signed["statement"], firm.key(), sheet=own).failures == []
    assert not any("P-4711" in json.dumps(payload(each)) for each in signed.values())


def test_a_report_gives_starts_grants_by_period_and_the_hiring():
    files = genuine("v2/planned")
    report, statement = payload(files["report"]), payload(json.loads(files["statement"])["statement"])
    assert [(each["job"], each["start"]) for each in statement["accepted"]] == [
        ("platform", "Q2"),
        ("tariff", "Q3"),
    ]
    assert statement["award"]["granted"] == {"dev": ["0", "7", "9"], "test": ["0", "0", "1"], "budget": "2"}
    dev, test, budget = report["usage"]
    assert (dev["used"], dev["hired"], report["hiring_cost"]) == (["10", "11", "9"], ["0", "0", "6"], "1200")
    assert (dev["demand"], budget["demand"]) == (["26", "34", "28"], "9") and "hired" not in test


def test_an_amendment_leaves_receipts_as_they_were_and_shows_no_rivals_quota(firm):
    round_id = firm.open(audit="evidence", **AMENDABLE)
    once = {"Idempotency-Key": "once"}
    receipt = firm.submit("motor", round_id, SHEETS["motor"], headers=once).content
    amend(firm, round_id)
    assert firm.submit("motor", round_id, SHEETS["motor"], headers=once).content == receipt
    later = firm.bid(round_id, {"life": SHEETS["life"], "outsider": SHEETS["life"]})
    firm.settle(round_id)

    signed = documents(firm, round_id)
    assert signed["receipt"] == receipt
    found = verify(
        signed["report"], firm.key(), receipts=[receipt, *later.values()], evidence=signed["evidence"]
    )
    assert found.failures == []
    assert all(quota in json.dumps(payload(signed["report"])) for quota in RIVALS_QUOTAS)
    for bidder in ("motor", "outsider"):
        own = documents(firm, round_id, bidder)
        assert verify(own["statement"], firm.key(), receipts=[own["receipt"]]).failures == []
        told = json.dumps([payload(own["statement"]), payload(own["receipt"])])
        assert not any(secret in told for secret in (*RIVALS_QUOTAS, "life"))


@pytest.mark.parametrize(
    ("who", "while_open", "later"),
    [
        ("audit", {"log.json", "checkpoint.txt"}, "report.json"),
        ("motor", {"receipt.json", "bids.json"}, "statement.json"),
        ("outsider", set(), "statement.json"),
    ],
)
def test_one_download_holds_a_partys_files_and_a_command_that_checks_them(
    sqlite_firm, tmp_path, monkeypatch, who, while_open, later
):
    firm, always = sqlite_firm, {"README.txt", "key.pem", "verifier.html"}
    round_id = firm.open(audit="evidence", bidders=["motor", "life", "outsider"])
    firm.bid(round_id)
    assert unzipped(firm.get(who, round_id, "/files")).keys() == always | while_open
    files = unzipped(firm.get(who, firm.settle(round_id), "/files"))
    assert files.keys() == always | while_open | {later}
    assert firm.get("audit", round_id).json()["evidence_released_at"] is None

    monkeypatch.chdir(tmp_path)
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    ran = CliRunner().invoke(app, shlex.split(files["README.txt"].decode().splitlines()[-1])[1:])
    assert ran.exit_code == 0 and "Everything given holds" in ran.output


def test_a_command_writes_out_the_verifier(tmp_path):
    assert CliRunner().invoke(app, ["verifier", "--out", str(tmp_path)]).exit_code == 0
    assert (tmp_path / "verifier.html").read_bytes() == standalone_verifier()


def test_terms_that_always_settle_ask_for_a_newer_verifier(sqlite_firm):
    signed = documents(sqlite_firm, sqlite_firm.play(max_gap=1, audit="evidence"))
    assert {payload(document)["version"] for document in signed.values()} == {3}
    key = sqlite_firm.key()
    assert verify(signed["report"], key, receipts=[signed["receipt"]], evidence=signed["evidence"]).ok


def test_so_do_terms_that_were_amended_to_a_smaller_gap(sqlite_firm):
    firm = sqlite_firm
    round_id = firm.open(max_gap=1, audit="evidence", notice=AMENDABLE["notice"])
    firm.steer(round_id, "amend", json={"max_gap": "0.5", "reason": "That was too wide"})
    firm.bid(round_id, SHEETS)
    time.sleep(float(AMENDABLE["notice"]))
    signed = documents(firm, firm.settle(round_id))
    versions = {kind: payload(document)["version"] for kind, document in signed.items()}
    assert versions == {"report": 3, "statement": 3, "evidence": 3, "receipt": 2}
    assert verify(signed["report"], firm.key(), receipts=[signed["receipt"]], evidence=signed["evidence"]).ok


def test_so_does_evidence_with_a_step_that_is_written_as_bits(sqlite_firm, monkeypatch):
    monkeypatch.setattr(steps, "_MOST_LISTED", 0)
    firm = sqlite_firm
    round_id = firm.open(max_gap="0.05", audit="evidence")
    firm.bid(round_id, SHEETS)
    assert firm.settle_unproven(round_id, bound=2537) == "settled"
    signed = documents(firm, round_id)
    versions = {kind: payload(document)["version"] for kind, document in signed.items()}
    assert versions == {"report": 1, "statement": 1, "evidence": 3, "receipt": 1}
    assert verify(signed["report"], firm.key(), evidence=signed["evidence"]).ok
