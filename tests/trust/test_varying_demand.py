"""A round with demand that varies by period, from the upload to both verifiers."""

import json

from auctionhouse.trust.verifier.verify import verify
from tests.support.firm import payload
from tests.trust.both import agreed_failures
from tests.trust.test_version_2 import documents

TERMS = {
    "periods": ["Q1", "Q2", "Q3"],
    "resources": [{"name": "dev", "capacity": [10, 4, 10], "reserve_price": 10}],
}
SHEETS = {
    "motor": [{"job": "tariff", "bid": 9000, "demand": {"dev": [8, 3]}}],
    "life": [{"job": "portal", "bid": 5000, "demand": {"dev": [1, 0, 7]}}],
}


def test_only_the_evidence_shows_the_lists_and_both_verifiers_follow_them(sqlite_firm, verifier_page):
    firm = sqlite_firm
    signed = documents(firm, firm.play(SHEETS, audit="evidence", **TERMS))
    versions = {kind: payload(document)["version"] for kind, document in signed.items()}
    assert versions == {"report": 2, "statement": 2, "receipt": 2, "evidence": 3}
    [usage] = payload(signed["report"])["usage"]
    assert (usage["used"], usage["demand"]) == (["9", "3", "7"], ["9", "8", "10"])
    assert float(payload(signed["statement"])["award"]["payment"]) == 110

    jobs = payload(signed["evidence"])["sheets"]
    own = json.dumps({"jobs": next(each["jobs"] for each in jobs if each["bidder"] == "motor")}).encode()
    audit = {kind: signed[kind] for kind in ("report", "evidence")}
    for files in (audit, {"statement": signed["statement"], "sheet": own}):
        assert agreed_failures(verifier_page, files | {"key": firm.key()}) == ("", "")


def test_a_file_of_totals_matches_its_receipt_and_the_verifier_says_how(sqlite_firm):
    firm = sqlite_firm
    spread = [{"job": "tariff", "bid": 9000, "demand": {"dev": ["3.3333", "3.3333", "3.3334"]}}]
    receipt = firm.submit("motor", firm.open(**TERMS), spread).content
    found = verify(receipt, firm.key(), sheet=b"job,bid,duration,dev\ntariff,9000,3,10")
    assert found.ok and any("efforts as totals" in check.detail for check in found.checks)
    assert not verify(receipt, firm.key(), sheet=b"job,bid,duration,dev\ntariff,9000,3,11").ok
