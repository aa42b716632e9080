"""The command's verifier and the HTML file, in Chromium, on one set of genuine and forged documents."""

import base64
import json
import re
from operator import delitem, setitem

import pytest

from auctionhouse.trust.signing import SigningKey
from tests.support.firm import payload
from tests.trust.both import agreed_failures
from tests.trust.forgeries import EVERY_SAMPLE, KINDS, Forgery, genuine

PLAIN, PLANNED, AMENDED = ("v1/vcg", "v2/vcg"), ("v2/planned",), ("v2/amended",)


@pytest.mark.parametrize("sample", EVERY_SAMPLE)
def test_genuine_documents_hold(verifier_page, sample):
    assert agreed_failures(verifier_page, genuine(sample)) == ("", "")


@pytest.mark.parametrize("sample", [*PLAIN, *PLANNED, *AMENDED])
def test_the_forger_spoils_nothing_by_itself(verifier_page, sample):
    assert agreed_failures(verifier_page, Forgery(sample).files()) == ("", "")


def in_every_version(forgery, **changes):
    for terms in [*forgery.report["earlier_terms"], forgery.report["terms"]]:
        terms |= changes


def at_the_opening(forgery):
    return forgery.report["earlier_terms"][0]


def leave_out_amendment(forgery, number):
    forgery.log.remove(forgery.entries("terms_frozen")[number])
    del forgery.report["earlier_terms"][number - 1]


def close_within_notice(forgery, notice=600):
    in_every_version(forgery, notice=notice)
    forgery.close_after(forgery.entries("terms_frozen")[-1], notice - 0.000001)


def add_after_close(forgery):
    late = forgery.entries("sheet_submitted")[0] | {"nonce": "ab" * 32}
    forgery.log.insert(forgery.log.index(forgery.entries("round_settled")[0]), late)


def accepted(forgery, job):
    return next(
        name for sheet in forgery.evidence["sheets"] for name in sheet["accepted"] if name["job"] == job
    )


# Lies that were told from the start, so every digest and proof covers them.
COVERED_UP = [
    (PLAIN, lambda f: f.pay("motor", 1000), "motor pays"),
    (("v2/vcg", *AMENDED), lambda f: f.pay("life", "0.001" if f.report["version"] == 1 else "0.01"), "life"),
    (PLANNED, lambda f: f.pay("motor", 1), "but the bids give"),
    (PLANNED, lambda f: f.pay("motor", -1), "but the bids give"),
    (("v2/core",), lambda f: f.pay("motor", "-20.01"), "but the bids give 40.00"),
    (PLAIN, lambda f: f.pay("outsider", 1), "outsider has a payment, but should pay nothing"),
    (("v1/priority",), lambda f: f.pay("motor", 1), "should pay nothing"),
    (PLAIN, lambda f: setitem(f.line("motor")["granted"], "test", "1"), "more test than its quota"),
    (
        PLAIN,
        lambda f: setitem(f.line("life")["granted"], "dev", "9"),
        "more dev is granted than its capacity",
    ),
    (
        PLAIN,
        lambda f: setitem(f.sheet("motor")["accepted"][0], "option", "both"),
        "more test than|grant of|quota",
    ),
    (PLAIN, lambda f: setitem(f.report, "seed", "ab" * 32), "another seed was used"),
    (PLAIN, lambda f: setitem(f.report, "optimal", False), "the terms allow only proven optima"),
    (("v1/gap", "v2/gap"), lambda f: setitem(f.report, "gap", "0.06"), "above the terms' max_gap"),
    (PLAIN, lambda f: setitem(f.line("life"), "commitment", "ab" * 32), "another sheet of life was counted"),
    ((*PLAIN, *PLANNED), lambda f: setitem(f.report["usage"][-1], "demand", "7"), "the demand"),
    (PLAIN, lambda f: setitem(f.line("outsider")["granted"], "dev", "0.0"), "not written as the format says"),
    (PLAIN, lambda f: delitem(f.entries("round_closed")[0], "nonce"), "malformed at nonce"),
    (PLAIN, lambda f: setitem(f.report, "earlier_keys", ["none"]), "public key in PEM form"),
    (("v2/core",), lambda f: f.pay("motor", "0.001"), "at most 2 places|not written as the format says"),
    (PLAIN, lambda f: setitem(f.report["terms"], "closes_at", "2099-01-01 12:00Z"), "at terms.closes_at"),
    (PLAIN, lambda f: setitem(f.report["terms"], "zone", "Europe/Zurich"), "malformed at terms"),
    (PLAIN, add_after_close, "was added or changed after the close"),
    (PLAIN, lambda f: setitem(f.sheet("life")["jobs"][0], "bid", "1.000"), "the sheet of life was changed"),
    (PLAIN, lambda f: setitem(f.report["terms"], "discount", "1"), "discount|malformed at terms"),
    (PLANNED, lambda f: setitem(f.report["usage"][0]["hired"], 0, "6"), "is not the fewest steps"),
    (PLANNED, lambda f: setitem(f.report, "hiring_cost", "1"), "the hiring cost is not"),
    (PLANNED, lambda f: f.line("life")["granted"]["dev"].pop(), "does not follow the terms' periods"),
    (
        PLANNED,
        lambda f: setitem(accepted(f, "tariff"), "start", "Q1"),
        "before one that it follows has ended",
    ),
    (PLANNED, lambda f: setitem(accepted(f, "archive"), "start", "Q3"), "outside its window"),
    (
        PLANNED,
        lambda f: f.sheet("motor")["accepted"].remove(accepted(f, "platform")),
        "without one that it needs",
    ),
    (PLANNED, lambda f: setitem(f.evidence, "without", None), "no plan without"),
    (PLANNED, lambda f: setitem(f.evidence["without"]["life"], "motor", [accepted(f, "tariff")]), "it needs"),
    (AMENDED, lambda f: leave_out_amendment(f, 1), "an amendment is left out"),
    (AMENDED, lambda f: leave_out_amendment(f, 2), "an amendment is left out"),
    (AMENDED, lambda f: f.report["earlier_terms"].pop(), "left out of the terms"),
    (
        AMENDED,
        lambda f: f.report["earlier_terms"].append(f.report["terms"]),
        "amended with no entry in the log",
    ),
    (AMENDED, lambda f: setitem(at_the_opening(f), "mechanism", "core"), "what is frozen: mechanism"),
    (AMENDED, lambda f: setitem(at_the_opening(f), "notice", 0), "what is frozen: notice"),
    (AMENDED, lambda f: setitem(at_the_opening(f), "closes_at", None), "what is frozen: closes_at"),
    (AMENDED, lambda f: at_the_opening(f)["bidders"].append("outsider"), "what is frozen: bidders"),
    (AMENDED, lambda f: at_the_opening(f)["resources"].reverse(), r"what is frozen: resources\[0\].name"),
    (AMENDED, lambda f: at_the_opening(f)["resources"].pop(), "what is frozen: resources"),
    (
        AMENDED,
        lambda f: setitem(at_the_opening(f), "closes_at", "2000-01-01T00:00:00Z"),
        "after the deadline",
    ),
    (AMENDED, close_within_notice, "closed within the notice after amendment 2"),
]
# Documents that were changed afterwards, and signed again.
SIGNED_AGAIN = [
    ((*PLAIN, *PLANNED), lambda f: f.pay("motor", 1), "the log holds another outcome"),
    (PLAIN, lambda f: setitem(f.statement["award"], "payment", "0.000"), "the log holds another outcome"),
    (PLANNED, lambda f: setitem(f.statement["accepted"][0], "start", "Q3"), "the log holds other jobs"),
    (
        PLAIN,
        lambda f: setitem(f.report["terms"]["resources"][1], "capacity", "2"),
        "changed after the opening",
    ),
    (PLAIN, lambda f: setitem(f.receipt, "commitment", "ab" * 32), "the entry records something else"),
    (PLAIN, lambda f: f.report["history"][1]["proof"].pop(), "is not in the signed log"),
    (PLAIN, lambda f: delitem(f.report["history"], 1), "entries that the report hides"),
    (PLAIN, lambda f: f.line("motor")["consistency"].reverse(), "rewritten after the receipt"),
    (PLAIN, lambda f: setitem(f.log[0], "nonce", "ab" * 32), "the log was rewritten"),
    (PLAIN, lambda f: f.evidence["sheets"].pop(0), "the sheet of life was dropped from the evidence"),
    (PLAIN, lambda f: setitem(f.report, "version", 4), "format version"),
    (AMENDED, lambda f: delitem(f.report, "earlier_terms"), "left out of the terms"),
    (
        AMENDED,
        lambda f: setitem(f.statement["earlier_terms"][0], "invitations", "ab" * 32),
        "after the opening",
    ),
]
FORGERIES = [
    pytest.param(sample, change, is_covered_up, words, id=f"{sample} {words}")
    for cases, is_covered_up in ((COVERED_UP, True), (SIGNED_AGAIN, False))
    for samples, change, words in cases
    for sample in samples
]


@pytest.mark.parametrize(("sample", "change", "is_covered_up", "words"), FORGERIES)
def test_both_catch_a_forgery(verifier_page, sample, change, is_covered_up, words):
    forgery = Forgery(sample)
    change(forgery)
    if is_covered_up:
        forgery.cover_up()
    for found in agreed_failures(verifier_page, forgery.files()):
        assert re.search(words, found, re.IGNORECASE), found


@pytest.mark.parametrize(
    ("time", "is_taken"),
    [
        ("2020-02-29T12:00:00Z", True),
        ("2020-02-29T12:00:00.000001-11:30", True),
        ("1582977600", False),
        (1582977600, False),
        ("2020-02-29 12:00:00Z", False),
        ("2020-02-29t12:00:00z", False),
        ("2020-02-29T12:00Z", False),
        ("2020-02-29T12:00:00+0100", False),
        ("2020-02-29T12:00:00+01:60", False),
        ("2020-02-29T12:00:00.123456789Z", False),
        ("2020-02-30T12:00:00Z", False),
        ("2020-02-29T24:00:00Z", False),
        ("0000-01-01T00:00:00Z", False),
    ],
)
def test_both_take_the_same_times_in_the_log(verifier_page, time, is_taken):
    forgery = Forgery("v1/vcg")
    forgery.entries("terms_frozen")[0]["time"] = time
    forgery.cover_up()
    for found in agreed_failures(verifier_page, forgery.files()):
        assert found == "" if is_taken else "malformed at time" in found


class EntryWithTwoTimes(dict):
    def items(self):
        return [("time", "2020-01-01T00:00:00Z"), *super().items()]


def test_both_refuse_a_repeated_key_in_a_log_entry(verifier_page):
    forgery = Forgery("v1/vcg")
    closing = forgery.log.index(forgery.entries("round_closed")[0])
    forgery.log[closing] = EntryWithTwoTimes(forgery.log[closing])
    forgery.cover_up()
    assert all("more than once" in found for found in agreed_failures(verifier_page, forgery.files()))


@pytest.mark.parametrize("gap", ["0.01", "0.99", "1", "1.01"])
def test_terms_that_always_settle_allow_any_gap_up_to_1(verifier_page, gap):
    forgery = Forgery("v2/gap")
    forgery.report["terms"]["max_gap"] = "1"
    forgery.report["gap"] = gap
    forgery.cover_up()
    files = forgery.files()
    del files["evidence"]  # its solves give the true gap
    for found in agreed_failures(verifier_page, files):
        assert "above the terms' max_gap" in found if gap == "1.01" else found == ""


def test_the_evidence_holds_under_terms_that_always_settle(verifier_page):
    forgery = Forgery("v2/gap")
    forgery.report["terms"]["max_gap"] = "1"
    forgery.cover_up()
    assert agreed_failures(verifier_page, forgery.files()) == ("", "")


def test_a_lone_receipt_holds(verifier_page):
    files = {kind: genuine("v2/amended")[kind] for kind in ("key", "receipt")}
    assert agreed_failures(verifier_page, files) == ("", "")


def test_a_close_at_the_end_of_the_notice_holds(verifier_page):
    forgery = Forgery("v2/amended")
    in_every_version(forgery, notice=600)
    forgery.close_after(forgery.entries("terms_frozen")[-1], 600)
    forgery.cover_up()
    assert agreed_failures(verifier_page, forgery.files()) == ("", "")


def test_a_bidder_alone_sees_a_close_within_the_notice(verifier_page):
    forgery = Forgery("v2/amended")
    close_within_notice(forgery)
    forgery.cover_up()
    own = {kind: data for kind, data in forgery.files().items() if kind in ("key", "statement")}
    assert all("within the notice" in found for found in agreed_failures(verifier_page, own))


def rewritten(files, change):
    envelopes = {kind: json.loads(files[kind]) for kind in KINDS}
    changed = {kind: change(each.get("statement", each)) for kind, each in envelopes.items()}
    return files | {kind: json.dumps(each).encode() for kind, each in changed.items()}


@pytest.mark.parametrize("sample", PLAIN)
def test_envelopes_of_other_dsse_tools_and_files_saved_on_windows_hold(verifier_page, sample):
    def url_safe(text):
        return base64.urlsafe_b64encode(base64.b64decode(text)).decode().rstrip("=")

    def plainest(envelope):
        signatures = [{"sig": url_safe(each["sig"])} for each in envelope["signatures"]]
        return envelope | {"payload": url_safe(envelope["payload"]), "signatures": signatures}

    files = rewritten(genuine(sample), plainest)
    files = {kind: data.decode().replace("\n", "\r\n").encode("utf-16") for kind, data in files.items()}
    assert agreed_failures(verifier_page, files) == ("", "")


@pytest.mark.parametrize("sample", PLAIN)
def test_nothing_holds_without_the_signature(verifier_page, sample):
    def changed(envelope):
        return envelope | {"payload": base64.b64encode(json.dumps(payload(envelope)).encode()).decode()}

    files = genuine(sample)
    for found in agreed_failures(verifier_page, rewritten(files, changed)):
        assert "changed after signing" in found
    for found in agreed_failures(verifier_page, files | {"key": SigningKey(bytes(32)).public.pem.encode()}):
        assert "none of the given keys signed it" in found.lower()
