import logging
import re

import pytest

from auctionhouse.house.accounts import service as accounts
from auctionhouse.web.app import create_pages
from tests.web.visitor import PASSWORD, Visitor, invitation_path


def is_signed_in(visitor):
    return visitor.get("/account").path == "/account"


def test_an_invitation_survives_looks_and_mistakes_but_works_only_once(firm, caplog):
    caplog.set_level(logging.DEBUG, "auctionhouse")
    path, user = invitation_path(firm.house, "motor"), Visitor(firm)
    scanner = Visitor(firm)
    assert [scanner.send(method, path).status for method in ("HEAD", "GET", "GET")] == [200] * 3
    assert not is_signed_in(scanner)

    form, late = user.get(path), scanner.get(path)
    assert "differ" in form.press("Set the", new_password=PASSWORD, repeated="other").text
    assert "needs 12 to" in form.press("Set the", new_password="short", repeated="short").text
    assert form.press("Set the", new_password=PASSWORD, repeated=PASSWORD).path == "/"
    assert is_signed_in(user)

    assert "no longer works" in late.press("Set the", new_password="x" * 12, repeated="x" * 12).text
    assert "no longer works" in scanner.get(path).text
    assert scanner.sign_in("motor").path == "/"
    logged = repr([vars(record) for record in caplog.records])
    assert "/invitation/{secret}" in logged and path.rpartition("_")[2] not in logged


def test_signing_in_leads_back_to_the_page_but_never_to_another_site(firm):
    Visitor(firm).accept_invitation("hq")
    form = Visitor(firm).get("/rounds/new")
    assert form.press("Sign in", username="hq", password=PASSWORD).path == "/rounds/new"
    signed_in = Visitor(firm, "hq", follow_redirects=False)
    for target in ("//elsewhere.invalid", "https://elsewhere.invalid", "/\\elsewhere.invalid", "/\t/a"):
        assert signed_in.get("/sign-in", params={"next": target}).response.headers["Location"] == "/"


def test_signing_out_or_revoking_ends_the_session_itself(firm):
    user, copy = Visitor(firm, "motor"), Visitor(firm)
    copy.http.cookies.update(user.http.cookies)
    assert is_signed_in(copy)
    assert "You are signed out" in user.get("/").press("Sign out").text
    assert not is_signed_in(copy)

    user.become("motor")
    accounts.revoke_account(firm.house, "motor")
    assert not is_signed_in(user)


def test_tokens_and_sessions_do_not_stand_in_for_each_other(firm):
    user = Visitor(firm, "motor")
    assert user.get("/v1/rounds").status == 401
    user.end_session()
    user.http.cookies.set("auctionhouse-session", firm.tokens["motor"])
    assert not is_signed_in(user)


@pytest.mark.slow
def test_guessing_is_throttled(firm):
    user = Visitor(firm)
    Visitor(firm).accept_invitation("motor")
    unknown, wrong = user.sign_in("nobody"), user.sign_in("motor", "wrong")
    assert (unknown.status, unknown.text) == (wrong.status, wrong.text)
    assert [user.sign_in("motor", "wrong").status for _ in range(9)] == [401] * 9
    refused = user.sign_in("motor")
    assert refused.status == 429 and "Try again in 15 minutes" in refused.text
    assert int(refused.response.headers["Retry-After"]) > 800
    assert Visitor(firm, client=("127.0.0.2", 1)).sign_in("motor").path == "/"


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_cookies_are_out_of_reach(firm, scheme):
    user = Visitor(firm, base_url=f"{scheme}://testserver", follow_redirects=False)
    cookie = user.accept_invitation("motor").response.headers["Set-Cookie"]
    assert "HttpOnly" in cookie and "SameSite=lax" in cookie and "Domain" not in cookie
    assert ("; Secure" in cookie, cookie.startswith("__Host-")) == (scheme == "https",) * 2
    assert is_signed_in(user)


def test_every_form_needs_its_token_and_its_own_origin(firm):
    round_id = firm.open()
    users = {who: Visitor(firm, who) for who in ("hq", "motor", "audit")}
    strangers_token = Visitor(firm).get("/sign-in").values("csrf")[0]
    posts = [route.path for route in create_pages(firm.house).routes if "POST" in route.methods]
    assert len(posts) > 10
    for user in users.values():
        token = user.get("/").values("csrf")[0]
        for path in (each.format(id=round_id, secret="none") for each in posts):
            for csrf, headers, reason in [
                ("", {}, "out of date"),
                (strangers_token, {}, "out of date"),
                (token, {"Origin": "https://elsewhere.invalid"}, "another site"),
                (token, {"Origin": "null"}, "another site"),
                (token, {"Sec-Fetch-Site": "same-site"}, "another site"),
            ]:
                page = user.send("POST", path, data={"csrf": csrf}, headers=headers)
                assert page.status == 403 and reason in page.text, path
    assert firm.state(round_id) == "open"
    own = {
        "data": {"csrf": users["hq"].get("/").values("csrf")[0]},
        "headers": {"Origin": "http://testserver"},
    }
    users["hq"].send("POST", f"/rounds/{round_id}/close", **own)
    assert firm.state(round_id) == "clearing"


def test_headers(firm):
    page = Visitor(firm).get("/sign-in")
    headers, policy = page.response.headers, page.response.headers["Content-Security-Policy"]
    assert "frame-ancestors 'none'" in policy and "form-action 'self'" in policy and "unsafe" not in policy
    assert (headers["Referrer-Policy"], headers["X-Content-Type-Options"]) == ("strict-origin", "nosniff")
    for url in re.findall(r'"(/static/[^"]+)"', page.response.text):
        assert "immutable" in firm.http.get(url).headers["Cache-Control"]
    assert firm.http.get("/static/base.css?v=old").headers["Cache-Control"] == "no-cache"
    assert firm.http.get("/static/..%2Fsite.py").status_code == 404


def test_changing_the_password_ends_other_sessions(firm):
    user, new = Visitor(firm), {"new_password": "another long one", "repeated": "another long one"}
    user.accept_invitation("motor")
    other, form = Visitor(firm, "motor"), user.get("/account")
    assert "current password is wrong" in form.press("Change the", current="wrong", **new).text
    assert "Your password is changed" in form.press("Change the", current=PASSWORD, **new).text
    assert not is_signed_in(other)
    assert other.sign_in("motor").status == 401
    assert other.sign_in("motor", new["repeated"]).path == "/"


def test_users_manage_their_own_tokens(firm):
    user = Visitor(firm, "motor")
    page = user.get("/account").press("Create a token", label="nightly")
    firm.tokens["script"], token_id = re.search(r"(ah_(\w{16})_\w{64})", page.text).groups()
    assert firm.call("script", "GET", "/v1/rounds").status_code == 200
    assert firm.tokens["script"] not in user.get("/account").text

    assert Visitor(firm, "life").get("/account").press("Revoke", token=token_id).status == 404
    assert "is revoked" in page.press("Revoke nightly").text
    assert firm.call("script", "GET", "/v1/rounds").status_code == 401
