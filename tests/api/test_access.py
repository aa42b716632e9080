"""Every route, role and state. The routes come from the OpenAPI document, so a new one cannot escape."""

import logging

import pytest

from auctionhouse.house.operations import key_management
from tests.support import markers
from tests.support.firm import TERMS, payload

STATES = ("draft", "open", "clearing", "stalled", "settled", "cancelled", "erased")
CALLERS = (None, "outsider", "life", "motor", "audit", "hq")
BIDDERS = {"motor", "life", "outsider"}
ALL = {"hq", "audit", *BIDDERS}
HQ, AUDIT = {"hq"}, {"audit"}
ENDED = {"settled", "erased"}
HOLDS_BIDS = {"open", "clearing", "stalled", "settled", "cancelled"}

# Who may call it, and in which states that succeeds.
RULES = {
    "GET /healthz": ({None, *ALL}, STATES),
    "GET /v1/signing-key": ({None, *ALL}, STATES),
    "GET /v1/signing-keys": ({None, *ALL}, STATES),
    "GET /v1/log/checkpoint": (ALL, STATES),
    "GET /v1/log/inclusion": (ALL, STATES),
    "GET /v1/log/consistency": (ALL, STATES),
    "GET /v1/log/entries": (AUDIT, STATES),
    "GET /v1/rounds": (ALL, STATES),
    "POST /v1/rounds": (HQ, STATES),
    "GET /v1/rounds/{id}": (ALL, STATES),
    "GET /v1/rounds/{id}/log": (ALL, STATES),
    "PUT /v1/rounds/{id}": (HQ, {"draft"}),
    "PATCH /v1/rounds/{id}": (HQ, {"draft"}),
    "POST /v1/rounds/{id}/open": (HQ, {"draft"}),
    "POST /v1/rounds/{id}/amend": (HQ, {"open"}),
    "POST /v1/rounds/{id}/amend/check": (HQ, {"open"}),
    "POST /v1/rounds/{id}/restart": (HQ, {"stalled"}),
    "POST /v1/rounds/{id}/remind": (HQ, {"open"}),
    "POST /v1/rounds/{id}/close": (HQ, {"open"}),
    "POST /v1/rounds/{id}/cancel": (HQ, {"draft", "open", "clearing", "stalled"}),
    "POST /v1/rounds/{id}/extend": (HQ, {"stalled"}),
    "POST /v1/rounds/{id}/bids": (BIDDERS, {"open"}),
    "POST /v1/rounds/{id}/bids/check": (BIDDERS, {"open"}),
    "GET /v1/rounds/{id}/bids/mine": (BIDDERS, HOLDS_BIDS),
    "GET /v1/rounds/{id}/bids/mine/receipt": (BIDDERS, HOLDS_BIDS),
    "DELETE /v1/rounds/{id}/bids/mine": (BIDDERS, {"open"}),
    "GET /v1/rounds/{id}/result": (BIDDERS, {"settled"}),
    "GET /v1/rounds/{id}/summary": (HQ, ENDED),
    "GET /v1/rounds/{id}/payments": (AUDIT, ENDED),
    "GET /v1/rounds/{id}/report": (AUDIT, ENDED),
    "GET /v1/rounds/{id}/files": (AUDIT | BIDDERS, STATES),
    "GET /v1/rounds/{id}/evidence": (AUDIT, {"settled"}),
}


def round_in(firm, state):
    terms = markers.TERMS | {"audit": "evidence", "time_limit": "0.000001" if state == "stalled" else 60}
    if state == "draft":
        return firm.draft(**terms)
    round_id = firm.open(**terms)
    firm.bid(round_id, markers.SHEETS)
    if state != "open":
        firm.steer(round_id, "cancel" if state == "cancelled" else "close")
    if state in ("stalled", *ENDED):
        assert firm.cleared(round_id) == state.replace("erased", "settled")
    if state == "erased":
        key_management.erase_round(firm.house, round_id)
    return round_id


def request_for(route, who):
    if route.endswith(("/bids", "/bids/check")):
        return {"json": {"jobs": markers.SHEETS.get(who, markers.SHEETS["motor"])}}
    if route.endswith("/extend"):
        return {"json": {"seconds": 60}}
    if "/amend" in route:
        return {"json": {"time_limit": 90, "reason": "It took long last year."}}
    if route.endswith("/restart"):
        return {"json": {"max_gap": "0.03"}}
    if route.startswith("GET"):
        return {"params": {"index": 0, "size": 2, "first": 1, "second": 2}}
    return {"json": TERMS}


def expected_statuses(route, who, state):
    callers, states = RULES[route]
    if who not in callers:
        return {403} if who else {401}
    if "{id}" in route and who in BIDDERS and (who == "outsider" or state == "draft"):
        return {404}
    if state in states:
        return {200, 201}
    return {409, 410} if state == "erased" else {409}


def secret_from(who, route):
    hidden = [markers.WELFARE]
    if not (who == "audit" and route.endswith("/evidence")):
        hidden += markers.of(*{"motor", "life"} - {who})
    if who not in ("hq", "audit"):
        hidden += [quota for bidder, quota in markers.QUOTAS.items() if bidder != who]
        hidden += ['"usage"', '"used"']
    if who == "hq":
        hidden.append('"payment')
    if who in BIDDERS and not route.endswith(("/rounds", "{id}")):
        hidden += [f'{rival}"' for rival in {"motor", "life"} - {who}] + [
            f"{r}\\" for r in {"motor", "life"} - {who}
        ]
    return hidden


@pytest.mark.slow
@pytest.mark.parametrize("state", STATES)
def test_every_route_for_every_role(firm, state, caplog):
    caplog.set_level(logging.DEBUG, "auctionhouse")
    paths = firm.must(None, "GET", "/openapi.json").json()["paths"]
    operations = {
        f"{method.upper()} {path}": about for path in paths for method, about in paths[path].items()
    }
    assert operations.keys() == RULES.keys()
    round_id = round_in(firm, state)
    for route, about in operations.items():
        method, path = route.split()
        for who in CALLERS:
            response = firm.call(who, method, path.format(id=round_id), **request_for(route, who))
            case = (route, who, response.text)
            assert response.status_code in expected_statuses(route, who, state), case
            assert str(response.status_code) in about["responses"], case
            assert response.headers["Cache-Control"] == "no-store"
            assert response.is_success or response.headers["Content-Type"] == "application/problem+json"
            assert markers.found_in(response.content, secret_from(who, route)) == [], case
        if method != "GET" and state in RULES[route][1] and "{id}" in route:
            round_id = round_in(firm, state)
    logged = repr([vars(record) for record in caplog.records]).encode()
    assert markers.found_in(logged, [*markers.of("motor", "life"), *firm.tokens.values()]) == []


def test_the_markers_are_found_where_they_belong(sqlite_firm):
    round_id = round_in(sqlite_firm, "settled")
    everyone = markers.of("motor", "life")
    assert markers.found_in(sqlite_firm.get("audit", round_id, "/evidence").content, everyone) == everyone
    assert markers.found_in(sqlite_firm.get("life", round_id, "/bids/mine").content, everyone) == markers.of(
        "life"
    )


def test_who_has_submitted(sqlite_firm):
    round_id = round_in(sqlite_firm, "open")
    seen = {who: sqlite_firm.get(who, round_id).json()["submitted"] for who in ("hq", "audit", "life")}
    assert {who: [each["bidder"] for each in found] for who, found in seen.items()} == {
        "hq": ["life", "motor"],
        "audit": ["life", "motor"],
        "life": ["life"],
    }


def test_disclosure_and_audit_terms(sqlite_firm):
    firm = sqlite_firm
    plain, disclosed = firm.play(), firm.play(disclosure="charges")
    summary = firm.get("hq", plain, "/summary").json()
    assert summary["bidders"][0] == {"bidder": "motor", "granted": {"dev": "1", "test": "1"}}
    assert summary["usage"][0] == {"resource": "dev", "capacity": "1", "used": "1", "demand": "2"}
    assert [line["payment"] for line in firm.get("hq", disclosed, "/summary").json()["bidders"]] == [
        "22.00",
        "0.00",
    ]
    assert [line["payment"] for line in payload(firm.get("audit", plain, "/report").content)["bidders"]] == [
        "22.00",
        "0.00",
    ]
    assert firm.call("audit", "GET", f"/v1/rounds/{plain}/evidence").status_code == 403


def test_bidders_see_that_evidence_was_released(sqlite_firm):
    firm = sqlite_firm
    round_id = firm.play(audit="evidence")
    assert firm.get("life", round_id).json()["evidence_released_at"] is None
    firm.get("audit", round_id, "/evidence")
    assert firm.get("life", round_id).json()["evidence_released_at"] is not None
    assert "evidence_released" in firm.get("life", round_id, "/log").json()["entries"][-1]["entry"]
