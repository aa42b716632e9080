"""Against a real provider on the loopback interface."""

import base64
import hashlib
import re
from types import SimpleNamespace
from urllib.parse import parse_qs

import httpx
import pytest
from joserfc import jwt
from oidc_provider_mock import run_server_in_thread
from typer.testing import CliRunner

from auctionhouse.cli.main import app
from auctionhouse.house.accounts import service as accounts
from auctionhouse.house.house import open_house
from auctionhouse.house.settings import Settings
from tests.support.firm import LocalFirm
from tests.support.postgres import free_port
from tests.web.visitor import Visitor, invitation_path

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


@pytest.fixture(scope="module")
def provider():
    with pytest.MonkeyPatch.context() as patch, run_server_in_thread(require_nonce=True) as server:
        patch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")
        yield server


@pytest.fixture
def issuer(provider):
    return f"http://localhost:{provider.server_port}"


@pytest.fixture
def user(tmp_path, issuer):
    oidc = {"oidc_issuer": issuer, "oidc_client_id": "auctionhouse", "oidc_client_secret": "client-secret"}
    firm = LocalFirm(open_house(Settings(data_dir=tmp_path, public_url="http://testserver", **oidc)))
    accounts.link_oidc(firm.house, "motor", "subject-1")
    yield Visitor(firm, follow_redirects=False)
    firm.house.database.close()


def begin(user):
    return httpx.URL(user.get("/sign-in/oidc?next=/account").response.headers["Location"])


def authorize(url, **form):
    """The address that the provider sends the browser back to."""
    return httpx.URL(httpx.post(url, data=form or {"sub": "subject-1"}).headers["Location"])


def is_refused(user, callback, reason):
    page = user.get(str(callback))
    return page.status == 401 and reason in page.text and user.get("/account").status == 303


def test_a_linked_account_signs_in_with_pkce(user, monkeypatch):
    sent, send = [], httpx.AsyncClient.send

    async def watched(client, request, **options):
        sent.append(request)
        return await send(client, request, **options)

    monkeypatch.setattr(httpx.AsyncClient, "send", watched)
    assert "company's sign-in" in user.get("/sign-in").text
    url = begin(user)
    assert user.get(str(authorize(url))).response.headers["Location"] == "/account"
    account = user.get("/account").text
    assert "motor Bidder" in account and "have no password here" in account

    # The provider does not test the verifier itself.
    (verifier,) = parse_qs(next(each.content for each in sent if each.method == "POST"))[b"code_verifier"]
    challenge = base64.urlsafe_b64encode(hashlib.sha256(verifier).digest()).rstrip(b"=").decode()
    assert (url.params["code_challenge_method"], url.params["code_challenge"]) == ("S256", challenge)


def test_only_accounts_that_the_operator_has_linked(user):
    assert is_refused(user, authorize(begin(user), sub="motor"), "No account is linked")
    accounts.link_oidc(user.house, "motor", None)
    assert is_refused(user, authorize(begin(user)), "No account is linked")


def test_the_answer_must_belong_to_this_browser_and_attempt(user):
    assert is_refused(user, authorize(begin(user)).copy_set_param("state", "other"), "not begun in this")
    assert is_refused(user, authorize(begin(user).copy_set_param("nonce", "other")), "not be confirmed")
    assert is_refused(user, authorize(begin(user)).copy_set_param("code", "other"), "not be confirmed")
    callback = authorize(begin(user))
    user.http.cookies.clear()
    assert is_refused(user, callback, "not begun in this")


@pytest.mark.parametrize("claim", [{"iss": "http://localhost/other"}, {"aud": "other"}, {"exp": 1}])
def test_a_signed_token_must_be_current_and_from_this_issuer_for_this_service(user, monkeypatch, claim):
    encode = jwt.encode
    monkeypatch.setattr(jwt, "encode", lambda head, claims, *a, **k: encode(head, claims | claim, *a, **k))
    assert is_refused(user, authorize(begin(user)), "not be confirmed")


def test_a_refusal_at_the_provider_is_explained(user):
    url = begin(user)
    callback = authorize(url, action="deny").copy_set_param("state", url.params["state"])
    assert is_refused(user, callback, "cancelled or refused")


@pytest.mark.parametrize("issuer", [f"http://127.0.0.1:{free_port()}"], ids=["away"])
def test_a_provider_that_is_away_leaves_the_password_form(user):
    page = user.get("/sign-in/oidc")
    assert page.status == 503 and "does not answer" in page.text and page.offers("Sign in")


def test_without_a_provider_none_is_offered(firm):
    assert "company" not in Visitor(firm).get("/sign-in").text
    assert Visitor(firm).get("/sign-in/oidc").status == 404


def from_invitation(user, path):
    [link] = re.findall(r'href="(\?oidc=\w+)"', user.get(path).response.text)
    return httpx.URL(user.get(path + link).response.headers["Location"])


def test_an_invitation_links_the_account_at_its_first_single_sign_on(user):
    pairwise = "-Xq3_" + "k" * 240
    assert is_refused(user, authorize(begin(user), sub=pairwise), f"this subject: {pairwise}")
    path = invitation_path(user.house, "life")
    taken = user.get(str(authorize(from_invitation(user, path))))
    assert taken.status == 409 and "already linked to the account motor" in taken.text

    late = Visitor(SimpleNamespace(house=user.house, http=user.http), follow_redirects=False)
    late_callback = authorize(from_invitation(late, path), sub="latecomer")
    user.get(str(authorize(from_invitation(user, path), sub=pairwise)))
    assert "life Bidder" in user.get("/account").text and user.get(path).status == 404
    assert is_refused(late, late_callback, "invitation is not valid")
    user.end_session()
    user.get(str(authorize(begin(user), sub=pairwise)))
    assert "life Bidder" in user.get("/account").text


def test_only_a_press_in_this_browser_begins_the_linking(user):
    path = invitation_path(user.house, "life")
    [link] = re.findall(r'href="(\?oidc=\w+)"', user.get(path).response.text)
    user.http.cookies.clear()
    assert user.get(path + link).status == 403


def test_a_matching_address_links_nothing(user, issuer):
    accounts.edit_account(user.house, "life", email="life@example.com")
    claims = {"email": "life@example.com", "email_verified": True}
    httpx.put(f"{issuer}/users/namesake", json=claims).raise_for_status()
    assert is_refused(user, authorize(begin(user), sub="namesake"), "No account is linked")


@pytest.mark.parametrize("subject", ["-Xq3_k", "--Xq3=k"])
def test_the_operator_links_a_subject_that_begins_with_a_dash(user, issuer, subject):
    arguments = ["account", "link", "life", subject, "--data-dir", str(user.house.settings.data_dir)]
    assert CliRunner().invoke(app, arguments, env={"AUCTIONHOUSE_OIDC_ISSUER": issuer}).exit_code == 0
    user.get(str(authorize(begin(user), sub=subject)))
    assert "life Bidder" in user.get("/account").text
