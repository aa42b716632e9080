"""Every page, role and state. The pages come from the router, so a new one cannot escape."""

import io
import logging
import re
import zipfile

import pytest

from auctionhouse.house.accounts.contacts import set_cost_center
from auctionhouse.house.operations import key_management
from auctionhouse.web.app import create_pages
from auctionhouse.web.plumbing.signed import serializer
from tests.support import markers
from tests.web.visitor import Visitor

STATES = ("draft", "open", "clearing", "stalled", "settled", "cancelled", "erased")
CALLERS = (None, "outsider", "life", "motor", "audit", "hq")
BIDDERS, HQ, AUDIT = {"motor", "life", "outsider"}, {"hq"}, {"audit"}
ALL = BIDDERS | HQ | AUDIT
PUBLIC = {None, *ALL}
ENDED = {"settled", "erased"}
HOLDS_BIDS = {"open", "clearing", "stalled", "settled", "cancelled"}
UNENDED = {"draft", "open", "clearing", "stalled"}

# Reserve prices and odd quantities make each payment and grant a marker too.
TERMS = markers.TERMS | {
    "resources": [{"name": "dev", "capacity": 1000, "reserve_price": 10_000}, markers.TERMS["resources"][1]],
    "audit": "evidence",
}
GRANTS = {"motor": "31.7531", "life": "42.8642"}
PAYMENTS = {"motor": "317531", "life": "428642"}
USED, PAID = "74.6173", "746173"
REFERENCES = {"motor": "okapi", "life": "numbat"}
SHEETS = {
    bidder: [won | {"demand": {"dev": GRANTS[bidder]}}, lost | {"reference": REFERENCES[bidder]}]
    for bidder, (won, lost) in markers.SHEETS.items()
}

# Who may visit it, and in which states it is shown or acts.
RULES = {
    "GET /static/{name}": (PUBLIC, STATES),
    "GET /sign-in": (PUBLIC, None),
    "POST /sign-in": (PUBLIC, None),
    "POST /sign-out": (PUBLIC, None),
    "GET /sign-in/oidc": (PUBLIC, None),
    "GET /sign-in/oidc/callback": (PUBLIC, None),
    "GET /invitation/{secret}": (PUBLIC, None),
    "POST /invitation/{secret}": (PUBLIC, None),
    "GET /": (ALL, STATES),
    "GET /account": (ALL, STATES),
    "POST /account/password": (ALL, None),
    "POST /account/tokens": (ALL, STATES),
    "POST /account/tokens/revoke": (ALL, None),
    "GET /checkpoint.txt": (ALL, STATES),
    "GET /verifier.html": (PUBLIC, STATES),
    "GET /log.json": (AUDIT, STATES),
    "GET /rounds/new": (HQ, STATES),
    "POST /rounds/new": (HQ, STATES),
    "GET /rounds/{id}": (ALL, STATES),
    "GET /rounds/{id}/progress": (ALL, STATES),
    "GET /rounds/{id}/copy": (HQ, STATES),
    "GET /rounds/{id}/terms": (HQ, {"draft"}),
    "POST /rounds/{id}/terms": (HQ, STATES),
    "GET /rounds/{id}/open": (HQ, {"draft"}),
    "POST /rounds/{id}/open": (HQ, {"draft"}),
    "GET /rounds/{id}/amend": (HQ, {"open"}),
    "POST /rounds/{id}/amend": (HQ, STATES),
    "GET /rounds/{id}/restart": (HQ, {"stalled"}),
    "POST /rounds/{id}/restart": (HQ, {"stalled"}),
    "POST /rounds/{id}/remind": (HQ, {"open"}),
    "GET /rounds/{id}/close": (HQ, {"open"}),
    "POST /rounds/{id}/close": (HQ, {"open"}),
    "GET /rounds/{id}/cancel": (HQ, UNENDED),
    "POST /rounds/{id}/cancel": (HQ, UNENDED),
    "POST /rounds/{id}/extend": (HQ, {"stalled"}),
    "GET /rounds/{id}/sheet": (BIDDERS, {"open"}),
    "POST /rounds/{id}/sheet": (BIDDERS, HOLDS_BIDS),
    "GET /rounds/{id}/withdraw": (BIDDERS, {"open"}),
    "POST /rounds/{id}/withdraw": (BIDDERS, {"open"}),
    "GET /rounds/{id}/files.zip": (AUDIT | BIDDERS, STATES),
    "GET /rounds/{id}/receipt.json": (BIDDERS, HOLDS_BIDS),
    "GET /rounds/{id}/statement.json": (BIDDERS, {"settled"}),
    "GET /rounds/{id}/report.json": (AUDIT, ENDED),
    "POST /rounds/{id}/evidence.json": (AUDIT, {"settled"}),
} | {
    f"GET /rounds/{{id}}/{name}.{kind}": rule
    for kind in ("xlsx", "csv")
    for name, rule in {
        "template": (BIDDERS, STATES),
        "bids": (BIDDERS, HOLDS_BIDS),
        "result": (BIDDERS, {"settled"}),
        "grants": (HQ | AUDIT, ENDED),
        "usage": (HQ | AUDIT, ENDED),
        "payments": (AUDIT, ENDED),
    }.items()
}
CHANGES_THE_ROUND = ("/remind", "/open", "/close", "/cancel", "/extend", "/restart", "/withdraw")


class Scene:
    """A round in some state, and what each invited bidder's editor held while it was open."""

    def __init__(self, firm, state, **more):
        terms = TERMS | {"time_limit": "0.000001" if state == "stalled" else 60} | more
        self.id = firm.draft(**terms)
        self.forms = {}
        if state == "draft":
            return
        firm.steer(self.id, "open")
        firm.bid(self.id, SHEETS)
        for who in SHEETS:
            version = firm.get(who, self.id, "/bids/mine").headers["ETag"].strip('"')
            draft = Visitor(firm, who).get(f"/rounds/{self.id}/sheet").values("draft")[0]
            self.forms[who] = {"draft": draft, "version": version}
        if state != "open":
            firm.steer(self.id, "cancel" if state == "cancelled" else "close")
        if state in ("stalled", *ENDED):
            assert firm.cleared(self.id) == state.replace("erased", "settled")
        if state == "erased":
            key_management.erase_round(firm.house, self.id)


def readable(firm, page):
    """All that the answer holds, with workbooks and drafts unpacked and thousands separators dropped."""
    content = page.response.content
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as workbook:
            content = b"\n".join(map(workbook.read, workbook.namelist()))
    drafts = [serializer(firm.house, "draft").loads(packed) for packed in page.values("draft")]
    content += repr((drafts, page.response.headers)).encode()
    return content + re.sub(rb"(?<=\d),(?=\d{3})", b"", content)


def secret_from(who, route, state):
    others = {"motor", "life"} - {who}
    hidden = [markers.WELFARE, *(REFERENCES[other] for other in others)]
    if not (who == "audit" and route.endswith("/evidence.json")):
        hidden += markers.of(*others)
    if who not in ("hq", "audit"):
        hidden += [markers.QUOTAS[other] for other in others]
    if who not in ("hq", "audit") or state not in ENDED:
        hidden += [USED, *(GRANTS[other] for other in others)]
    if who != "audit" or state not in ENDED:
        hidden += [PAID, *(PAYMENTS[other] for other in others)]
    return hidden


def check_status(route, who, state, page):
    callers, states = RULES[route]
    target = page.response.headers.get("Location", "")
    if who not in callers:
        assert page.status == 403 if who else page.status == 401 or target.startswith("/sign-in")
    elif "{id}" in route and who in BIDDERS and (who == "outsider" or state == "draft"):
        assert page.status == 404
    elif states is None:
        assert page.status < 500
    elif state in states:
        assert page.status == (303 if route[0] == "P" and route.endswith(CHANGES_THE_ROUND) else 200)
    else:
        assert page.status in (409, 410) or (route[0] == "G" and re.fullmatch("/rounds/[0-9a-f]+", target))


@pytest.mark.slow
@pytest.mark.parametrize("state", STATES)
def test_every_page_for_every_role(firm, state, caplog):
    caplog.set_level(logging.DEBUG, "auctionhouse")
    routes = {f"{m} {r.path}" for r in create_pages(firm.house).routes for m in r.methods - {"HEAD"}}
    assert routes == RULES.keys()
    visitors = {who: Visitor(firm, who, follow_redirects=False) for who in CALLERS}
    tokens = {who: visitor.get("/no-such-page").values("csrf") for who, visitor in visitors.items()}
    tokens[None] = visitors[None].get("/sign-in").values("csrf")
    scene = Scene(firm, state)
    for route, (_, states) in RULES.items():
        method, pattern = route.split()
        path = pattern.format(id=scene.id, secret="none", name="base.css")
        for who, visitor in visitors.items():
            form = {
                "csrf": tokens[who],
                "seconds": 60,
                "repeated": "other",
            } | scene.forms.get(who, {})
            page = visitor.send(method, path, data=form if method == "POST" else None)
            case = (route, who, page.status, page.text)
            try:
                check_status(route, who, state, page)
            except AssertionError:
                pytest.fail(repr(case))
            assert markers.found_in(readable(firm, page), secret_from(who, route, state)) == [], case
            if "static" not in route:
                assert page.response.headers["Cache-Control"] == "no-store", case
                assert "default-src 'none'" in page.response.headers["Content-Security-Policy"], case
            if route == "POST /sign-out" and who:
                visitor.become(who)
        if method == "POST" and route.endswith(CHANGES_THE_ROUND) and state in states:
            scene = Scene(firm, state)
    logged = repr([vars(record) for record in caplog.records]).encode()
    assert markers.found_in(logged, [*markers.of("motor", "life"), "ah_"]) == []


def test_the_markers_are_found_where_they_belong(firm):
    def found(who, path, wanted):
        return markers.found_in(readable(firm, Visitor(firm, who).get(f"/rounds/{path}")), wanted) == wanted

    settled, open_, disclosed = (
        Scene(firm, "settled").id,
        Scene(firm, "open").id,
        Scene(firm, "settled", disclosure="charges").id,
    )
    assert found("life", settled, [*markers.of("life"), markers.QUOTAS["life"], PAYMENTS["life"]])
    assert found("life", f"{settled}/bids.xlsx", [*markers.of("life"), GRANTS["life"]])
    assert found("life", f"{settled}/result.xlsx", [REFERENCES["life"], GRANTS["life"], PAYMENTS["life"]])
    assert found("audit", f"{settled}/payments.xlsx", [PAID, *PAYMENTS.values()])
    assert found("life", f"{open_}/sheet", markers.of("life"))
    assert found("hq", settled, [USED, *GRANTS.values(), *markers.QUOTAS.values()])
    assert found("hq", disclosed, [*PAYMENTS.values()])
    assert found("audit", settled, [PAID, *PAYMENTS.values()])


def test_a_planned_result_keeps_near_misses_hiring_and_cost_centers_to_their_readers(firm):
    """Life's job needs hiring, and motor's loses narrowly to it."""
    extra = {"quantity": 4, "step": 4, "price": "2345.67"}
    terms = {"periods": ["H1"], "resources": [{"name": "dev", "capacity": ["63.1597"], "extra": extra}]}
    sheets = {
        "life": [{"job": "quokka", "bid": 500_000, "demand": {"dev": "66.4826"}, "reference": "numbat"}],
        "motor": [{"job": "zebra", "bid": 471_893, "demand": {"dev": "57.9513"}, "reference": "okapi"}],
    }
    with firm.house.database.write() as tx:
        set_cost_center(tx, "life", "CC-wombat")
    round_id = firm.play(sheets, **terms, feedback="near_misses")
    firm.work_out_feedback()
    readers = {
        "zebra": {"motor"},
        "okapi": {"motor"},
        "up to 10% more": {"motor"},
        '"within":10': {"motor"},
        "quokka": {"life"},
        "numbat": {"life"},
        "wombat": {"life", "audit"},
        "481275.68": {"life", "audit"},  # life's payment
        "66.4826": {"life", "hq", "audit"},  # granted, and so used
        "57.9513": {"motor", "hq"},  # turned away, as the summary gives it
        "<strong>58</strong>": {"hq", "audit"},  # and as the map rounds it
        "9382.68": {"hq", "audit"},  # the hiring cost
    }
    paths = [route.split()[1].format(id=round_id) for route in RULES if route.startswith("GET /rounds/{id}")]
    for who in ("motor", "life", "hq", "audit"):
        visitor, token = Visitor(firm, who), {"Authorization": f"Bearer {firm.tokens[who]}"}
        pages = [visitor.get(path) for path in paths]
        pages += [
            visitor.get(f"/v1/rounds/{round_id}/{name}", headers=token)
            for name in ("result", "summary", "payments", "report", "log")
        ]
        seen = markers.found_in(b"\n".join(readable(firm, page) for page in pages), readers)
        assert seen == [marker for marker, allowed in readers.items() if who in allowed], who


def test_a_bidder_cannot_tell_who_else_has_submitted(firm):
    round_id, life = firm.open(), Visitor(firm, "life")
    paths = ("/", f"/rounds/{round_id}", f"/rounds/{round_id}/progress")
    before = [life.get(path).response.text for path in paths]
    firm.bid(round_id, {"motor": SHEETS["motor"]})
    assert [life.get(path).response.text for path in paths] == before


def test_the_pages_stay_out_of_the_api_document(firm):
    paths = firm.must(None, "GET", "/openapi.json").json()["paths"]
    assert [path for path in paths if not path.startswith("/v1/")] == ["/healthz"]
