import base64
import copy
import hashlib
import hmac
import json
from dataclasses import replace
from fractions import Fraction

import pytest
from cryptography.hazmat.primitives.serialization import load_pem_public_key
from securesystemslib.dsse import Envelope
from securesystemslib.exceptions import VerificationError
from securesystemslib.signer import SSlibKey

from auctionhouse.errors import InvalidInput
from auctionhouse.market.terms import Terms
from auctionhouse.trust.checkpoints import open_checkpoint
from auctionhouse.trust.commitments import from_hex
from auctionhouse.trust.figures import gap_text
from auctionhouse.trust.merkle import is_consistent, root_from_inclusion
from auctionhouse.trust.signing import SigningKey, read_public_keys
from auctionhouse.trust.verifier.verify import verify
from tests.support.firm import SHEETS, payload


@pytest.fixture
def files(sqlite_firm):
    firm = sqlite_firm
    round_id = firm.open(audit="evidence")
    receipt = firm.bid(round_id)["motor"]
    sheet = firm.get("motor", round_id, "/bids/mine").content
    firm.settle(round_id)
    fetched = {name: firm.get("audit", round_id, f"/{name}").content for name in ("report", "evidence")}
    statement = json.dumps(firm.get("motor", round_id, "/result").json()["statement"]).encode()
    return fetched | {"receipt": receipt, "statement": statement, "sheet": sheet, "key": firm.key()}


def test_a_report_verifies_with_securesystemslib_alone(files):
    key = SSlibKey.from_crypto(load_pem_public_key(files["key"]))
    envelope = Envelope.from_dict(json.loads(files["report"]))
    assert list(envelope.verify([key], 1)) == [key.keyid]
    envelope.payload = envelope.payload.replace(b"22.00", b"21.00")
    with pytest.raises(VerificationError):
        envelope.verify([key], 1)


def test_a_commitment_and_a_checkpoint_follow_from_their_specification(files):
    receipt = payload(files["receipt"])
    covered = {"round": receipt["round"], "bidder": "motor", "jobs": json.loads(files["sheet"])["jobs"]}
    text = json.dumps(covered, sort_keys=True, separators=(",", ":"), ensure_ascii=False).encode()
    assert hmac.new(bytes.fromhex(receipt["salt"]), text, "sha256").hexdigest() == receipt["commitment"]

    body, signature_line = receipt["checkpoint"].split("\n\n")
    dash, name, signature = signature_line.split()
    key, signature = load_pem_public_key(files["key"]), base64.b64decode(signature)
    assert (dash, name) == ("—", body.split("\n")[0])
    assert signature[:4] == hashlib.sha256(name.encode() + b"\n\x01" + key.public_bytes_raw()).digest()[:4]
    key.verify(signature[4:], f"{body}\n".encode())


def test_a_bidder_checks_its_own_spreadsheet(files):
    own = b"Job;Option;Bid;Dev;Test\nportal;dev;10;1;\nportal;test;10;;1\nportal;both;25,00;1;1\n"
    for document in ("receipt", "statement"):
        assert verify(files[document], files["key"], sheet=own).failures == []
        assert not verify(files[document], files["key"], sheet=own.replace(b"25,00", b"25,01")).ok


def test_a_file_that_the_first_release_took_at_face_value_still_matches(files):
    own = b"in kEUR\nJob;Option;Bid;Dev;Test\nportal;dev;10.000;1.0;\nportal;test;10;;1\nportal;both;25;1;1\n"
    for document in ("receipt", "statement"):
        found = verify(files[document], files["key"], sheet=own)
        assert found.ok
        assert any(check.result == "not checked" and "kEUR" in check.detail for check in found.checks)
    for other in (own.replace(b"25", b"26"), own + b"more;;1;1;\n", own.replace(b"25;1;1", b"25;1;1;7")):
        assert not verify(files["receipt"], files["key"], sheet=other).ok


def test_it_says_what_it_could_not_check(files):
    found = verify(files["report"], files["key"])
    unchecked = " ".join(check.detail for check in found.checks if check.result == "not checked")
    assert found.ok and all(flag in unchecked for flag in ("--evidence", "--receipt", "--log"))


def test_wrong_files_fail(files, sqlite_firm):
    report, key = files["report"], files["key"]
    changed = json.loads(report)
    changed["payload"] = base64.b64encode(json.dumps(payload(report) | {"optimal": False}).encode()).decode()
    other = sqlite_firm.open(audit="evidence")
    other_receipt = sqlite_firm.bid(other)["motor"]
    other_evidence = sqlite_firm.get("audit", sqlite_firm.settle(other), "/evidence").content
    cases = {
        "changed after signing": verify(json.dumps(changed).encode(), key),
        "none of the given keys": verify(report, SigningKey(bytes(32)).public.pem),
        "not a signed document": verify(b"{}", key),
        "not valid JSON": verify(report[:-5], key),
        "where the receipt is expected": verify(report, key, receipts=[report]),
        "another round or another bidder": verify(report, key, receipts=[other_receipt]),
        "evidence is for another round": verify(report, key, evidence=other_evidence),
    }
    for message, found in cases.items():
        assert message in " ".join(check.detail for check in found.failures)
    with pytest.raises(InvalidInput, match="PEM"):
        verify(report, b"nonsense")
    with pytest.raises(InvalidInput, match="against a report"):
        verify(files["statement"], key, evidence=files["evidence"])


def leaves(node, path=()):
    children = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    yield path
    for name, child in children:
        yield from leaves(child, (*path, name))


def test_a_signed_but_malformed_document_never_crashes_or_passes(files, sqlite_firm):
    for name in ("report", "statement", "receipt", "evidence"):
        original, payload_type = payload(files[name]), json.loads(files[name])["payloadType"]
        for *parents, last in filter(None, leaves(original)):
            damaged = node = copy.deepcopy(original)
            for parent in parents:
                node = node[parent]
            node[last] = [-1]
            signed = sqlite_firm.house.keys.signing.envelope(payload_type, json.dumps(damaged).encode())
            data = signed.model_dump_json().encode()
            found = (
                verify(files["report"], files["key"], evidence=data)
                if name == "evidence"
                else verify(data, files["key"])
            )
            assert not found.ok, (name, parents, last)


def test_the_proof_routes_serve_a_bidder(files, sqlite_firm):
    keys, receipt = read_public_keys(files["key"].decode()), payload(files["receipt"])
    then = open_checkpoint(receipt["checkpoint"], keys)
    now = open_checkpoint(sqlite_firm.must("motor", "GET", "/v1/log/checkpoint").text, keys)
    index, entry = receipt["logged"]["index"], receipt["logged"]["entry"].encode()

    def proof(query):
        return from_hex(sqlite_firm.must("motor", "GET", f"/v1/log/{query}").json()["proof"])

    assert (
        root_from_inclusion(entry, index, now.size, proof(f"inclusion?index={index}&size={now.size}"))
        == now.root
    )
    assert is_consistent(
        then.size, then.root, now.size, now.root, proof(f"consistency?first={then.size}&second={now.size}")
    )
    assert (
        sqlite_firm.call("motor", "GET", f"/v1/log/inclusion?index=0&size={now.size + 1}").status_code == 422
    )


def test_a_round_settled_within_its_gap_says_so_and_replays(sqlite_firm):
    firm = sqlite_firm
    round_id = firm.open(audit="evidence", max_gap="0.02")  # narrow enough that no rerun stops short
    firm.bid(round_id, SHEETS)
    assert firm.settle_unproven(round_id, bound=2537) == "settled"

    report, evidence = (firm.get("audit", round_id, rest).content for rest in ("/report", "/evidence"))
    result, summary = (
        firm.get("motor", round_id, "/result").json(),
        firm.get("hq", round_id, "/summary").json(),
    )
    documents = (payload(report), result, payload(result["statement"]), summary)
    assert {(document["optimal"], document["gap"]) for document in documents} == {(False, "0.015")}
    assert verify(report, firm.key(), evidence=evidence).failures == []


@pytest.mark.parametrize(
    ("gap", "max_gap", "text"),
    [
        (0, "0.1", "0"),
        (Fraction(1, 3), "0.5", "0.34"),
        (Fraction(1, 3), "0.335", "0.335"),
        (Fraction(1, 10**15), "0.1", "0.000000000001"),
    ],
)
def test_a_gap_is_rounded_up_but_not_past_the_terms(gap, max_gap, text):
    assert gap_text(Fraction(gap), replace(Terms(()), max_gap=Fraction(max_gap))) == text
